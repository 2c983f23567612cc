// The workflow puts the pipeline's prelude.typ in front of this file.
// `facts` holds the contents of facts.json, which the workflow writes.
#let title = [Relaxation Runge–Kutta methods for the logarithmic Schrödinger equation: a replication]

#set document(title: title, date: none)

#let picture(name) = if name in facts.figures {
  figure(
    image("/paper/figures/" + name + ".pdf", width: 90%),
    caption: {
      if name.starts-with("fig") [(Fig. #name.slice(3).replace("_", ".") of the paper.) ]
      typeset(facts.figures.at(name))
    },
  )
}

#let measurements(name, caption, breakable: false) = if name in facts.studies {
  let shown = facts.studies.at(name).table
  show figure: set block(breakable: breakable)
  figure(
    ruled(shown.header.len(), shown.header, shown.groups, inset: (x: 5pt, y: 2.6pt)),
    caption: [#caption #typeset(shown.note)],
  )
}

#let warning-words = (
  edge: "the solution reaches the edge of the box",
  resolution: "the spectrum is not resolved",
  center: "the state lies across the edge of the box",
  energy: "the energy drifts",
  unstable: "the step is unstable",
  eps: "ε changes the solution",
  shortened: "the output times shortened every step",
  failed: "the run broke down",
  estimate_failed: "the error could not be estimated",
  poor_reference: "the reference is too inaccurate to measure the error",
  h1_poor_reference: "the reference is too inaccurate to measure the H¹ error",
  linf_poor_reference: "the reference is too inaccurate to measure the maximum error",
)

#let study(name, title, body) = if name in facts.studies {
  let found = facts.studies.at(name)
  [#heading(level: 2, title) #label(name)]
  typeset(found.settings)
  if found.warnings.len() > 0 [
    The solver warned that
    #found.warnings.pairs().map(((key, count)) => {
      let of = if key.starts-with("reference_") { " for the reference" } else { "" }
      [#warning-words.at(key.trim("reference_", at: start), default: key)#of (#count of #found.runs runs)]
    }).join(", ", last: " and that ").
  ]
  body
}

#let count(verdict) = facts.claims.filter(claim => claim.verdict == verdict).len()
#let rules = facts.claims.map(claim => claim.rule).dedup()

#align(center, text(size: 15pt, weight: "bold", par(justify: false, title)))

This report recomputes the numerical experiments of J. Yan, H. Zhang, Y. Wei and X. Qian,
_High-order and mass-conservative regularized implicit-explicit relaxation Runge-Kutta methods for
the logarithmic Schrödinger equation_, with the solver logse. We replicate the preprint
arXiv:2411.08271; its journal version also treats a singular power, and is not replicated here.
The report is independent, and does not speak
for those authors. Of #facts.claims.len() claims, the measurements confirm #count("confirmed"),
qualify #count("qualified") and contradict #count("contradicted").
#if facts.paper_settings [
  This build uses the settings of the full reproduction, which are listed in @results.
] else [
  *The settings of this build differ from those of the full reproduction, so its verdicts hold only
  for the settings listed in @results.*
]

= Verdicts

#{
  show figure: set block(breakable: true)
  figure(
    ruled(
      (4fr, 6fr, auto, auto),
      ("claim", "measured", "verdict", "rule"),
      facts.claims.map(claim => ((
        claim.claim,
        claim.measured,
        if claim.verdict == "confirmed" { claim.verdict } else { strong(claim.verdict) },
        [#numbering("A", rules.position(rule => rule == claim.rule) + 1)],
      ),)),
    ),
    caption: [The paper's numerical claims. A claim that cannot be tested with these settings counts as qualified.],
  )
}

#text(size: 9pt, enum(numbering: "A.", ..rules.map(typeset)))

= Method

The equation is $i u_t + Delta u = lambda u ln abs(u)^2$ on a periodic box. With $rho = abs(u)^2$ it
conserves the mass $M = integral rho$ and the energy $E = integral abs(nabla u)^2 + lambda F(rho)$, where
$F = rho ln rho - rho$. The logarithm is unbounded where $u$ vanishes. The energy regularization of
degree $k$ therefore replaces $F$, for $rho < epsilon^2$ and with $z = 1 - rho slash epsilon^2$, by
$ F^epsilon = rho (ln epsilon^2 - 1 - sum_(j=1)^k z^j / j), $
and replaces $ln rho$ by the derivative $f$ of $F^epsilon$. Space is discretized by Fourier collocation
on $N$ points with spacing $h$. Errors are measured in the discrete $L^2$ norm, which in one
dimension is $norm(e)^2 = h sum_j abs(e_j)^2$.

A step of size $tau$ treats $g^I = i Delta u$ implicitly, which is a division in Fourier space, and
$g^E = -i lambda u f$ explicitly. From the stage values $g^I_j$ and $g^E_j$ of an additive Runge–Kutta
pair with weights $b_j$, it computes the increment $d$, the relaxation coefficient $gamma$, and the
new state and time:
$ d = tau sum_j b_j (g^I_j + g^E_j), quad gamma = -(2 "Re" chevron.l d, u chevron.r) / norm(d)^2, quad
  u <- u + gamma d, quad t <- t + gamma tau. $
This $gamma$ leaves $norm(u)$ unchanged. Since a step advances the time by $gamma tau$, the last step
before an output time is resized so that it ends exactly at that time. RRK($s$,$p$) is the relaxed form of a pair of
order $p$.

= Misprints and assumptions

We take four passages in the paper to be misprints.
- The explicit part is printed as $+i lambda u f$. The equation requires the minus sign.
- The regularizing polynomial lacks brackets. The factor $rho$ must multiply the whole sum, since
  otherwise $F^epsilon (0) != 0$.
- The condition under which $gamma$ is set to 1 should read $d = 0$.
- The experiments denote the degree by $n$ instead of $k$. The model "ERSSE" is named but never defined.

The paper does not specify the following details. The values that we use are listed in @results.
- It gives no coefficients for RK(1,2) and RK(2,3). Based on their names, we take the pairs (1,2,2)
  and (2,3,3) of Ascher, Ruuth and Spiteri (1997). The other two pairs are those of Kennedy and
  Carpenter (2003).
- Its text gives no $epsilon$ for Figs. 4.1 and 4.3, and no final time, $epsilon$ or $k$ for Fig. 4.4.
- Table 4.1 states neither $k$ nor the norm. We use the norm above on the coarse grid, and evaluate
  the reference solution at the points of that grid.

Our copy of the paper lacks its figures, so only Table 4.1 can be compared number by number. We
compare the figures below with their descriptions in the paper's text.

= Results <results>

#study("regularization", [Convergence in $epsilon$])[
  #picture("fig4_1")
  #measurements("regularization", [Regularization errors, with pairwise orders in $epsilon$.])
]
#study("temporal", [Convergence in time])[
  The appendix lists the values.
  #picture("fig4_2")
  #picture("fig4_3")
]
#study("spatial", [Convergence in space])[
  #measurements("spatial", [(Table 4.1 of the paper.) Spatial errors, beside the printed values.])
]
#study("dynamics", [Dynamics])[
  #picture("fig4_4")
  #measurements("dynamics", [The values of each run at the final time. The drifts are the largest changes of mass and energy during the run.])
]
#if facts.budget != none {
  study("collision_budget", [The total error of the collision])[

    The errors in the figure and the table of @dynamics compare runs in the same periodic box, so
    they leave out the error of the box. The collision sheds radiation, which leaves that box at one
    end and re-enters at the other. Here the true solution is that on the whole line with
    $epsilon = 0$. Each run is compared with runs that have shorter steps, a finer grid and a larger
    box, which gives the shares in @budget. Their sum is an estimate, and not a proof.
    #if "total" in facts.budget [
      At the final time, the estimated total error is #typeset(facts.budget.total).
    ]
    #if "window" in facts.budget [
      On that grid, the share of the mass that stays between the Gaussons is
      #typeset(facts.budget.window).
    ]

    #let shown = facts.budget.table
    #figure(
      ruled(shown.header.len(), shown.header, shown.groups, inset: (x: 5pt, y: 2.6pt)),
      caption: [
        The estimated relative error at the final time on the whole line, and its four shares. The
        mass in the window is given with its estimated total error.
      ],
    ) <budget>
    #picture("collision_budget")
  ]
}

= Verification

#if facts.verification.len() == 0 [
  No run of this build has a printed or stored counterpart, so nothing was compared.
] else [
  Before this report was typeset, #facts.verification.map(row => row.values_compared).sum() values were
  compared with their printed or stored counterparts, and all agreed. #typeset(facts.tolerances)
]
#versions

#references

#if "temporal" in facts.studies [
  #pagebreak(weak: true)
  #heading(numbering: none)[Appendix: convergence in time]
  #measurements("temporal", [Errors and $max abs(gamma - 1)$, with pairwise and fitted orders.], breakable: true)
]
