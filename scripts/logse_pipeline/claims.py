"""The paper's numerical claims, each judged by a stated rule on the measured tables."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from logse import SCHEMES

from . import orders
from .comparison import as_printed, with_printed
from .csvfiles import Row, grouped
from .display import describe, varying
from .kinds.regularization import MEASURES
from .outputs import PAPER_STUDIES
from .study import Case, Study

PAPER_SCHEMES = {"rrk12": "RRK(1,2)", "rrk23": "RRK(2,3)", "rrk64": "RRK(6,4)", "rrk85": "RRK(8,5)"}
SLACK = 0.2  # by which a measured order may fall short
MASS_LIMIT = 1e-13
ONE_PERCENT = 0.01
NO_ERROR = dict.fromkeys(("error", "order", "density_error", "density_order", "relative_error"))
SHARES = "Confirmed if that holds in every case, qualified if in some, contradicted if in none."


@dataclass(frozen=True)
class Claim:
    claim: str
    expected: str
    measured: str
    verdict: str
    rule: str


def judge(
    studies: dict[str, Study], tables: dict[str, list[Row]], printed: list[Row]
) -> list[Claim]:
    def papers_method(name: str) -> list[Row]:
        cases = studies[name].cases() if name in studies else []
        unfit = {case.run.name for case in cases if not _has_finer_reference(name, case)}
        return [
            row | NO_ERROR if row["run"] in unfit else row
            for row in tables.get(name, [])
            if row["scheme"] in PAPER_SCHEMES
            and (row["conserve"], row["regularization"]) == ("mass", "energy")
            and row["tau"]
        ]

    rows = {name: papers_method(name) for name in PAPER_STUDIES}
    ends = [run[-1] for run in grouped(rows["dynamics"], ["run"]).values() if run[-1]["t"]]
    return [
        *_rates_in_eps(rows["regularization"]),
        _larger_k(rows["regularization"]),
        *_orders_in_tau(rows["temporal"]),
        _table(rows["spatial"], printed),
        _mass([row for table in rows.values() for row in table]),
        _passing(studies.get("dynamics"), ends),
        _collision_grid(ends),
    ]


def _has_finer_reference(study: str, case: Case) -> bool:
    """In the respect that the study's claims are about. An exact solution always is."""
    run, finer = case
    if finer is None or study == "spatial":
        return True
    if study == "regularization":
        return finer.eps <= run.eps / 100
    if study == "temporal":
        return not (finer.tau and run.tau) or finer.tau <= run.tau / 4
    return all(more > points for more, points in zip(finer.N, run.N, strict=True))


def verdict_of(holds: Iterable[bool]) -> str:
    found = set(holds)
    return "confirmed" if found == {True} else "contradicted" if found == {False} else "qualified"


def _untested(claim: str, expected: str, rule: str, lacking: str) -> Claim:
    return Claim(claim, expected, f"not tested: this config has no {lacking}", "qualified", rule)


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    low, high = f"{ordered[0]:.2f}", f"{ordered[-1]:.2f}"
    return low if low == high else f"{low} to {high}"


def _order_claim(claim: str, rows: list[Row], swept: str, order: int, prefix: str = "") -> Claim:
    """An order is an upper bound on the error, so a faster fall is no contradiction."""
    expected = f"order at least {order}"
    rule = (
        "Without points at the rounding floor, both the fitted order and the finest pairwise "
        f"order of a series are at least the claimed one less {SLACK}. {SHARES}"
    )
    labels = [key for key in varying(rows) if key != swept]
    fits, pairwise, holds, short = [], [], [], []
    for series in orders.series(rows, swept):
        clear = [
            r for r in series if r[f"{prefix}order"] is not None and not r[f"{prefix}at_floor"]
        ]
        if not clear or (fit := series[0][f"{prefix}fitted_order"]) is None:
            continue
        pairwise += [row[f"{prefix}order"] for row in clear]
        finest = pairwise[-1]
        fits.append(fit)
        holds.append(min(fit, finest) >= order - SLACK)
        if not holds[-1]:
            short.append(
                f"{describe(series[0], labels)} (fitted {fit:.2f}, finest pair {finest:.2f})"
            )
    if not fits:
        return _untested(claim, expected, rule, "two points above the floor with a finer reference")
    measured = f"in {len(fits)} series, fitted order {_span(fits)} and pairwise {_span(pairwise)}"
    if short:
        measured += f"; too low for {'; '.join(text.strip() for text in short)}"
    return Claim(claim, expected, measured, verdict_of(holds), rule)


def _rates_in_eps(rows: list[Row]) -> Iterator[Claim]:
    yield _order_claim("The solution converges linearly in ε", rows, "eps", 1)
    yield _order_claim("The density converges linearly in ε", rows, "eps", 1, "density_")
    yield _order_claim("The energy converges quadratically in ε", rows, "eps", 2, "energy_")


def _orders_in_tau(rows: list[Row]) -> Iterator[Claim]:
    by_scheme = {key: [row for row in rows if row["scheme"] == key] for key in PAPER_SCHEMES}
    for key, name in PAPER_SCHEMES.items():
        order = SCHEMES[key].order - 1
        claim = f"For {name}, γ tends to 1 at order {order} in τ"
        yield _order_claim(claim, by_scheme[key], "tau", order, "gamma_")
    for key, name in PAPER_SCHEMES.items():
        order = SCHEMES[key].order
        yield _order_claim(f"{name} converges at order {order} in τ", by_scheme[key], "tau", order)


def _larger_k(rows: list[Row]) -> Claim:
    claim, expected = "A larger k gives smaller errors", "smaller at every ε"
    rule = f"At equal ε, each of the three errors is smaller for the larger k. {SHARES}"
    pairs = [pair for series in orders.series(rows, "k") for pair in itertools.pairwise(series)]
    gains = {
        measure: [a[measure] / b[measure] for a, b in pairs if a[measure] and b[measure]]
        for measure in MEASURES
    }
    holds = [gain > 1 for found in gains.values() for gain in found]
    if not holds:
        return _untested(claim, expected, rule, "two degrees k at the same ε")
    factors = ", ".join(
        f"{m.replace('_', ' ')} {_span(found)}" for m, found in gains.items() if found
    )
    measured = f"smaller in {sum(holds)} of {len(holds)} comparisons; gain factors: {factors}"
    return Claim(claim, expected, measured, verdict_of(holds), rule)


def _table(rows: list[Row], printed: list[Row]) -> Claim:
    claim = "The spatial errors and orders are those of Table 4.1"
    expected = ", ".join(as_printed("error", row["error"]) for row in printed)
    rule = f"With the paper's settings, a value rounds to the printed one. {SHARES}"
    found = with_printed(rows, printed)
    if not found.values_compared:
        return _untested(claim, expected, rule, "run with the settings of that table")
    total = sum(row[column] is not None for row in printed for column in ("error", "order"))
    agreeing = found.values_compared - len(found.mismatches)
    measured = f"{agreeing} of the {total} printed values are met to every digit"
    if found.values_compared < total:
        measured += f"; {total - found.values_compared} were not computed"
    return Claim(claim, expected, measured, verdict_of(j < agreeing for j in range(total)), rule)


def _mass(rows: list[Row]) -> Claim:
    claim, expected = "Relaxation conserves the mass", f"relative drift at most {MASS_LIMIT:g}"
    rule = f"Over all steps of a relaxed run, the mass changes by at most {MASS_LIMIT:g}. {SHARES}"
    drifts = {row["run"]: row["mass_drift"] for row in rows if row["mass_drift"] is not None}
    if not drifts:
        return _untested(claim, expected, rule, "relaxed run")
    measured = f"largest relative drift {max(drifts.values()):.1e} in {len(drifts)} runs"
    return Claim(
        claim, expected, measured, verdict_of(d <= MASS_LIMIT for d in drifts.values()), rule
    )


def _passing(study: Study | None, ends: list[Row]) -> Claim:
    claim = "Colliding Gaussons pass completely through each other"
    expected = "under 1% of the mass is left between them"
    rule = (
        "On the finest grid, take the share of the mass that is left in a window that spans the "
        "gap between them. Confirmed below 1%, qualified below 50%, else contradicted."
    )
    if not study or not ends or not _would_cross_and_clear(study):
        return _untested(claim, expected, rule, "two Gaussons that cross and end beside the window")
    finest = max(ends, key=lambda row: (row["N"], -row["tau"]))
    left = finest["window_mass"]
    measured = (
        f"{left:.1%} of the mass is left in {study.window[0]:g} < x < {study.window[1]:g} at "
        f"t = {finest['t']:g} (N = {finest['N']})"
    )
    return Claim(claim, expected, measured, verdict_of([left < ONE_PERCENT, left < 0.5]), rule)


def _would_cross_and_clear(study: Study) -> bool:
    problem = study.problem
    if len(problem.box) != 1 or len(problem.terms) != 2 or not study.window:
        return False
    if any(term.alpha != (-problem.lam,) or not term.amplitude for term in problem.terms):
        return False
    first, second = sorted(problem.terms, key=lambda term: term.center)
    right, left = (t.center[0] + 2 * t.velocity[0] * problem.t_end for t in (first, second))
    reach = 3 / math.sqrt(-problem.lam)  # beyond it lies 1e-5 of a Gausson's mass
    (low, high), (start, stop) = problem.box[0], study.window
    inside = low + reach <= left and right <= high - reach
    return inside and all(reach <= margin <= 3 * reach for margin in (start - left, right - stop))


def _collision_grid(ends: list[Row]) -> Claim:
    claim = "The collision is resolved on the coarsest grid (implied by Fig. 4.4)"
    expected = "within 1% of a finer run"
    rule = (
        "Confirmed if the final state is within 1% of the reference. Otherwise qualified if the "
        "mass in the window is within one percentage point of the finest grid's, else contradicted."
    )
    judged = [row for row in ends if row["relative_error"] is not None]
    if not judged:
        return _untested(claim, expected, rule, "reference on a finer grid")
    series = orders.series(judged, "N")[0]
    errors = ", ".join(f"{100 * row['relative_error']:.3g}% for N = {row['N']}" for row in series)
    shares = [row["window_mass"] for row in series if row["window_mass"] is not None]
    same_picture = len(shares) > 1 and abs(shares[0] - shares[-1]) < ONE_PERCENT
    resolved = series[0]["relative_error"] < ONE_PERCENT
    measured = f"relative error at t = {series[0]['t']:g}: {errors}"
    return Claim(claim, expected, measured, verdict_of([resolved, resolved or same_picture]), rule)
