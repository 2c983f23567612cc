"""Judges each of the paper's numerical claims by a stated rule, on the measured tables.

The paper regularizes the logarithm with a parameter ε and a polynomial of degree k. Its schemes are
relaxation Runge-Kutta (RRK) methods with step τ, which scale each update by a factor γ to conserve
the mass. A Gausson is the equation's Gaussian soliton. The *window* is the interval of x between
two Gaussons after their collision.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from logse import SCHEMES
from logse.interface import queries

from ..analysis import orders
from ..analysis.kinds.spatial import points_per_axis
from ..analysis.tables import Table, final_rows, group_numbers, split, varying
from ..experiment.columns import (
    DENSITY_ERROR,
    ENERGY_ERROR,
    GAMMA_DEVIATION,
    L2_ERROR,
    REGULARIZATION_ERRORS,
    Column,
)
from ..experiment.parameters import LEADING_PARAMETERS
from ..experiment.study import Case, Study
from ..names import PAPER_STUDIES
from ..present.words import as_printed, describe, heading
from ..verification.printed import with_printed
from . import collision_budget
from .outputs import BUDGET_STUDY
from .verdicts import SHARED_RULE, Claim

PAPER_SCHEMES = {"rrk12": "RRK(1,2)", "rrk23": "RRK(2,3)", "rrk64": "RRK(6,4)", "rrk85": "RRK(8,5)"}
COLUMNS_THAT_NEED_A_REFERENCE = (
    "error",
    "order",
    "density_error",
    "density_order",
    "relative_error",
)
# A reference can decide a claim if its ε or τ is smaller than the run's by these factors.
MIN_EPS_RATIO = 100
MIN_TAU_RATIO = 4

# The limits that the claims' rules state. The texts of the rules repeat the last two as 1% and 50%.
ORDER_SLACK = 0.2  # by which a measured order may fall short
MASS_LIMIT = 1e-13  # the relative drift of the mass that rounding explains
ONE_PERCENT = 0.01
HALF = 0.5

GAUSSON_RADIUS = 3  # in units of 1/√|λ|: beyond it lies 1e-5 of a Gausson's mass
# The window spans the gap if each end is between 1 and this many radii from a Gausson's centre.
MAX_WINDOW_MARGIN = 3


def judge(studies: dict[str, Study], tables: dict[str, Table], printed: Table) -> list[Claim]:
    """Return all claims with their verdicts. `printed` is the paper's Table 4.1."""
    rows = {
        name: _rows_of_papers_method(studies.get(name), tables.get(name)) for name in PAPER_STUDIES
    }
    # The last row of each run of the collision. A run that broke down has no drift, and is dropped.
    end_rows = final_rows(rows["dynamics"], ["run"]).dropna(subset="mass_drift")
    budget_row = collision_budget.finest_row(
        studies.get(BUDGET_STUDY), tables.get(BUDGET_STUDY), studies.get("dynamics")
    )
    return [
        *_orders_in_eps(rows["regularization"]),
        _larger_k_is_better(rows["regularization"]),
        *_orders_in_tau(rows["temporal"]),
        _table_4_1_is_reproduced(studies.get("spatial"), rows["spatial"], printed),
        _mass_is_conserved(rows.values()),
        _gaussons_pass_through(studies.get("dynamics"), end_rows, budget_row),
        _collision_is_resolved(end_rows, budget_row),
    ]


def _rows_of_papers_method(study: Study | None, table: Table) -> Table:
    """Return the rows of the paper's method: relaxed RRK, fixed steps, energy regularization.

    An error is blanked if its reference is too coarse for it to mean anything.
    """
    if study is None:
        return pd.DataFrame(columns=[*LEADING_PARAMETERS, "run", "mass_drift"])
    unjudged_runs = [
        case.run.name for case in study.cases if not _has_finer_reference(study.name, case)
    ]
    is_unjudged = table["run"].isin(unjudged_runs)
    table = table.copy()
    for name in COLUMNS_THAT_NEED_A_REFERENCE:
        if name in table:
            table[name] = table[name].mask(is_unjudged)

    is_relaxed_rrk = table["scheme"].isin(PAPER_SCHEMES) & (table["conserve"] == "mass")
    return table[is_relaxed_rrk & (table["regularization"] == "energy") & table["tau"].notna()]


def _has_finer_reference(study_name: str, case: Case) -> bool:
    """Tell whether a case's reference is exact, or fine enough to decide the study's claims.

    It must have a much smaller ε in the regularization study, a much smaller τ in the temporal
    study, and more points in the dynamics study. The spatial study is only compared with Table 4.1,
    so any reference will do.
    """
    run = case.run
    reference = case.reference
    if reference is None or reference.accuracy or study_name == "spatial":
        return True
    if study_name == "regularization":
        return bool(reference.eps <= run.eps / MIN_EPS_RATIO)
    if study_name == "temporal":
        if reference.tau and run.tau:
            return bool(reference.tau <= run.tau / MIN_TAU_RATIO)
        return True
    return all(finer > count for finer, count in zip(reference.N, run.N, strict=True))


def _settings_other_than(swept: str, rows: Table) -> list[str]:
    """Return the columns that are constant within a series in which `swept` varies.

    This relies on the order of a table's columns: the settings come first, and end with `tol`,
    which the paper's method does not use.
    """
    settings = rows.columns[: rows.columns.get_loc("tol")]
    return [key for key in settings if key != swept]


def _range_text(values: list[float]) -> str:
    low = f"{min(values):.2f}"
    high = f"{max(values):.2f}"
    if low == high:
        return low
    return f"{low} to {high}"


def _orders_in_eps(rows: Table) -> Iterator[Claim]:
    yield _order_claim("The solution converges linearly in ε", rows, L2_ERROR, "eps", 1)
    yield _order_claim("The density converges linearly in ε", rows, DENSITY_ERROR, "eps", 1)
    yield _order_claim("The energy converges quadratically in ε", rows, ENERGY_ERROR, "eps", 2)


def _orders_in_tau(rows: Table) -> Iterator[Claim]:
    by_scheme = {key: rows[rows["scheme"] == key] for key in PAPER_SCHEMES}
    for key, name in PAPER_SCHEMES.items():
        order = SCHEMES[key].order - 1
        text = f"For {name}, γ tends to 1 at order {order} in τ"
        yield _order_claim(text, by_scheme[key], GAMMA_DEVIATION, "tau", order)
    for key, name in PAPER_SCHEMES.items():
        order = SCHEMES[key].order
        text = f"{name} converges at order {order} in τ"
        yield _order_claim(text, by_scheme[key], L2_ERROR, "tau", order)


def _order_claim(text: str, rows: Table, error: Column, swept: str, order: int) -> Claim:
    """Judge the claim that an error falls like `swept` to the power `order`, or faster."""
    claim = Claim(
        claim=text,
        expected=f"order at least {order}",
        rule="Without points at the rounding floor, both the fitted order and the finest pairwise "
        f"order of a series are at least the claimed one less {ORDER_SLACK}. {SHARED_RULE}",
    )
    fixed = _settings_other_than(swept, rows)
    fitted_orders = []
    pairwise_orders = []
    checks = []
    shortfalls = []
    for series in split(rows, fixed):
        pairwise = list(series.loc[orders.is_reliable(series, error), error.order].dropna())
        fitted = series[error.fitted_order].iloc[0]
        if not pairwise or np.isnan(fitted):
            continue
        fitted_orders.append(fitted)
        pairwise_orders += pairwise
        finest = pairwise[-1]
        holds = min(fitted, finest) >= order - ORDER_SLACK
        checks.append(holds)
        if not holds:
            label = describe(series.iloc[0], varying(rows, fixed))
            shortfalls.append(f"{label} (fitted {fitted:.2f}, finest pair {finest:.2f})".strip())

    if not checks:
        return claim.untested("two points above the floor with a finer reference")
    measured = (
        f"in {len(checks)} series, fitted order {_range_text(fitted_orders)} and pairwise "
        f"{_range_text(pairwise_orders)}"
    )
    if shortfalls:
        measured += f"; too low for {'; '.join(shortfalls)}"
    return claim.judged(measured, checks)


def _larger_k_is_better(rows: Table) -> Claim:
    claim = Claim(
        claim="A larger k gives smaller errors",
        expected="smaller at every ε",
        rule=f"At equal ε, each of the three errors is smaller for the larger k. {SHARED_RULE}",
    )
    series = group_numbers(rows, _settings_other_than("k", rows))
    checks = []
    gain_texts = []
    for error in REGULARIZATION_ERRORS:
        if error.name not in rows:
            continue
        errors = rows[error.name].where(rows[error.name] > 0)
        errors_at_smaller_k = errors.groupby(series).shift()
        gains = list((errors_at_smaller_k / errors).dropna())
        if gains:
            checks += [gain > 1 for gain in gains]
            gain_texts.append(f"{heading(error.name)} {_range_text(gains)}")

    if not checks:
        return claim.untested("two degrees k at the same ε")
    measured = (
        f"smaller in {sum(checks)} of {len(checks)} comparisons; "
        f"gain factors: {', '.join(gain_texts)}"
    )
    return claim.judged(measured, checks)


def _table_4_1_is_reproduced(study: Study | None, rows: Table, printed: Table) -> Claim:
    claim = Claim(
        claim="The spatial errors and orders are those of Table 4.1",
        expected=", ".join(as_printed("error", error) for error in printed["error"]),
        rule=f"With the paper's settings, a value rounds to the printed one. {SHARED_RULE}",
    )
    untested = claim.untested("run with the settings of that table")
    if not study or rows.empty:
        return untested
    comparison = with_printed(study, rows)
    if not comparison.values_compared:
        return untested

    total = int(printed[["error", "order"]].count().sum())
    agreeing = comparison.values_compared - len(comparison.mismatches)
    measured = f"{agreeing} of the {total} printed values are met to every digit"
    if comparison.values_compared < total:
        measured += f"; {total - comparison.values_compared} were not computed"
    # Confirmed if all values agree, qualified if some do, and contradicted if none does.
    return claim.judged(measured, [agreeing > 0, agreeing >= total])


def _mass_is_conserved(tables: Iterable[Table]) -> Claim:
    claim = Claim(
        claim="Relaxation conserves the mass",
        expected=f"relative drift at most {MASS_LIMIT:g}",
        rule=f"Over all steps of a relaxed run, the mass changes by at most {MASS_LIMIT:g}. "
        f"{SHARED_RULE}",
    )
    drifts_by_table = []
    for table in tables:
        drifts = table.set_index("run")["mass_drift"].dropna()
        if not drifts.empty:
            drifts_by_table.append(drifts)
    if not drifts_by_table:
        return claim.untested("relaxed run")
    drifts = pd.concat(drifts_by_table).groupby("run").max()
    measured = f"largest relative drift {drifts.max():.1e} in {len(drifts)} runs"
    return claim.judged(measured, drifts <= MASS_LIMIT)


def _gaussons_pass_through(study: Study | None, end_rows: Table, budget_row: Any) -> Claim:
    """Judge the claim in the paper's box. `budget_row`, if not None, adds an error bar."""
    claim = Claim(
        claim="Colliding Gaussons pass completely through each other",
        expected="under 1% of the mass is left between them",
        rule="On the finest grid, take the share of the mass that is left in a window that spans "
        "the gap between them. Confirmed below 1%, qualified below 50%, else contradicted.",
    )
    if not study or end_rows.empty or not all(map(_would_end_beside_window, study.cases)):
        return claim.untested("two Gaussons that cross and end beside the window")
    coarse_to_fine = np.lexsort((-end_rows["tau"], points_per_axis(end_rows)))
    finest = end_rows.iloc[coarse_to_fine[-1]]
    share = finest["window_mass"]
    start, stop = study.cases[0].window
    measured = (
        f"{share:.1%} of the mass is left in {start:g} < x < {stop:g} at "
        f"t = {finest['t']:g} (N = {finest['N']})"
    )
    if budget_row is not None:
        measured += f"; on the whole line, {collision_budget.window_in_words(budget_row)}"
    return claim.judged(measured, [share < ONE_PERCENT, share < HALF])


def _would_end_beside_window(case: Case) -> bool:
    """Tell whether two free Gaussons that passed undisturbed would end just outside the window."""
    problem = case.run.problem
    gaussians = queries.gaussians(problem)
    if problem.has_walls or problem.kappa != 1 or not queries.has_only_logarithm(problem):
        return False
    if problem.ndim != 1 or len(gaussians) != 2 or not case.window:
        return False
    # A Gaussian keeps its shape, and so is a Gausson, only if α = -λ.
    if any(term.alpha != (-problem.lam,) or not term.amplitude for term in gaussians):
        return False

    from_left, from_right = sorted(gaussians, key=lambda term: term.center)
    # A Gausson with the phase exp(ivx) travels at the speed 2v.
    right_center = from_left.center[0] + 2 * from_left.velocity[0] * problem.duration
    left_center = from_right.center[0] + 2 * from_right.velocity[0] * problem.duration
    radius = GAUSSON_RADIUS / math.sqrt(-problem.lam)
    box_start, box_stop = problem.box[0]
    if left_center < box_start + radius or right_center > box_stop - radius:
        return False
    window_start, window_stop = case.window
    margins = (window_start - left_center, right_center - window_stop)
    return all(radius <= margin <= MAX_WINDOW_MARGIN * radius for margin in margins)


def _collision_is_resolved(end_rows: Table, budget_row: Any) -> Claim:
    """Judge the claim in the paper's box. `budget_row`, if not None, adds the total error."""
    claim = Claim(
        claim="The collision is resolved on the coarsest grid (implied by Fig. 4.4)",
        expected="within 1% of a finer run",
        rule="Confirmed if the final state is within 1% of the reference. Otherwise qualified if "
        "the mass in the window is within one percentage point of the finest grid's, else "
        "contradicted.",
    )
    if end_rows.empty or end_rows["relative_error"].isna().all():
        return claim.untested("reference on a finer grid")
    with_errors = end_rows.dropna(subset="relative_error")
    series = next(split(with_errors, _settings_other_than("N", with_errors)))
    coarsest = series.iloc[0]
    is_resolved = coarsest["relative_error"] < ONE_PERCENT
    shares = list(series["window_mass"].dropna())
    looks_the_same = len(shares) > 1 and abs(shares[0] - shares[-1]) < ONE_PERCENT

    errors = [f"{100 * row.relative_error:.3g}% for N = {row.N}" for row in series.itertuples()]
    measured = f"relative error at t = {coarsest['t']:g}: {', '.join(errors)}"
    if budget_row is not None:
        measured += (
            "; these leave out the box. On the whole line, the estimated total error is "
            f"{collision_budget.total_in_words(budget_row)}"
        )
    return claim.judged(measured, [is_resolved, is_resolved or looks_the_same])
