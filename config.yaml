# yaml-language-server: $schema=config.schema.json
#
# The experiments of Yan, Zhang, Wei and Qian (arXiv:2411.08271), at the resolution of their paper.
# Each study runs every combination of the values in its lists. "Assumed" marks a value that the
# paper does not state. A file given with --configfile overrides the settings here.
format_version: 1

problems:
  paper_gausson:                # Section 4.1: a Gausson at rest
    box: [-10, 10]
    lam: -1
    t_end: 1
    initial: {type: gausson, amplitude: 1, velocity: 0}

  paper_collision: &collision   # Section 4.2: two Gaussons that meet at t = 7.5
    box: [-40, 40]
    lam: -1
    t_end: 15                   # assumed
    initial:
      type: gaussians
      terms:
        - {amplitude: 1, alpha: 1, center: -30, velocity: 2}
        - {amplitude: 1, alpha: 1, center: 30, velocity: -2}

studies:
  regularization:               # Fig. 4.1
    kind: regularization
    problem: paper_gausson
    scheme: rrk23
    k: [2, 10]
    eps: [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6]   # assumed
    N: 8192                     # h = 5/2^11
    tau: 1e-5
    reference: exact

  temporal:                     # Figs. 4.2 and 4.3
    kind: temporal
    problem: paper_gausson
    scheme: [rrk12, rrk23, rrk64, rrk85]
    k: [2, 4]
    eps: [1e-5, 1e-10]          # stated for Fig. 4.2, assumed for Fig. 4.3
    N: 8192
    tau: [0.1*2^-1, 0.1*2^-2, 0.1*2^-3, 0.1*2^-4, 0.1*2^-5]
    reference: {scheme: rrk23, N: 8192, tau: 1e-5}

  spatial:                      # Table 4.1
    kind: spatial
    problem: paper_gausson
    scheme: rrk23
    k: 2                        # assumed
    eps: 1e-6
    N: [12, 14, 16, 18, 20]
    tau: 1e-5
    reference: {N: 8192, tau: 1e-5}

  dynamics:                     # Fig. 4.4
    kind: dynamics
    problem: paper_collision
    scheme: rrk23
    conserve: [mass, none]      # the run without relaxation is our addition
    k: 2                        # assumed
    eps: 1e-6                   # assumed
    N: [256, 512, 1024]         # the paper's grid (h = 5/16), and two finer ones to check it
    tau: 2e-3
    snapshots: 151
    window: [-24, 24]           # finally empty, if the Gaussons pass through each other intact
    reference: {conserve: mass, N: 4096, tau: 5e-4}

  collision_budget:             # our addition, which is left out if `dynamics` is removed
    kind: dynamics
    problem: {<<: *collision, boundary: open}   # the collision on the whole line
    scheme: rrk23
    k: 2
    eps: 1e-6
    N: [256, 512, 1024]
    tau: 2e-3
    snapshots: 31
    window: [-24, 24]
    estimate_error: true
