"""The warnings of a study: those of its runs, and those that only the whole table reveals."""

from collections.abc import Iterator

import logse
from logse.interface import queries

from ...analysis import orders
from ...analysis.tables import Table, final_rows, has_warning
from ...experiment import columns
from ...experiment.study import Study
from ...verification import printed
from ..words import describe, heading
from .run_files import read_meta
from .run_warnings import failed_observables, identifying_keys, warning_line, worst_of_each_kind

# A message lists at most this many values that disagree with a publication.
MAX_DISAGREEMENTS = 8
# Empirical: if the last pairwise order of a series is below this, its error has stopped falling.
STALLED_ORDER = 0.25
# The exact solution must agree with the initial data to this relative distance.
EXACT_START_TOLERANCE = 1e-4


def warnings(study: Study, table: Table) -> Iterator[str]:
    """Yield the text of each warning about the study."""
    yield from worst_of_each_kind(study, table)
    yield from failed_observables(study, table)
    yield from _check_published_values(study, table)
    yield from _check_stalled_series(study, table)
    yield from _check_exact_solution(study)
    yield from _check_reference(table)


def _check_published_values(study: Study, table: Table) -> Iterator[str]:
    """Warn if our values differ from the published ones that the study names."""
    disagreeing = [pair for pair in printed.pairs(study, table) if not pair.agrees]
    if not study.published or not disagreeing:
        return
    keys = identifying_keys(study, table)
    if study.kind == "dynamics":
        keys.append("t")

    items = []
    for entry, row_index, our_value in disagreeing[:MAX_DISAGREEMENTS]:
        settings = describe(table.loc[row_index], keys, table)
        quantity = heading(entry.column, study.user_observables)
        our_text = f"{our_value:.{entry.digits + 1}g}"
        items.append(f"with {settings}, the {quantity} is {our_text} and not {entry.text}")
    if len(disagreeing) > MAX_DISAGREEMENTS:
        items.append(f"and {len(disagreeing) - MAX_DISAGREEMENTS} more")
    message = f"we disagree with {study.published.source}: {'; '.join(items)}."
    yield warning_line("published", message)


def _check_stalled_series(study: Study, table: Table) -> Iterator[str]:
    """Warn if the error against the exact solution stops falling, above the level of rounding."""
    if study.reference != "exact" or not study.swept:
        return
    error = columns.column(study.plot[0])  # the norm that the study's figure shows
    finest_rows = final_rows(table, study.fixed)  # Each series runs from coarse to fine.
    has_low_order = finest_rows[error.order] < STALLED_ORDER
    stalled_count = (has_low_order & ~orders.is_at_floor(finest_rows, error)).sum()
    if not stalled_count:
        return

    suspects = "the steps, the grid or the box"
    if study.is_regularized:
        suspects = "the steps, the grid, ε or the box"
    message = (
        f"in {stalled_count} of {len(finest_rows)} series the error has stopped falling, so it is "
        f"dominated by a setting that the study does not sweep: {suspects}. Refine that setting, "
        "or use reference: finer, which leaves its error out."
    )
    yield warning_line("stalled", message)


def _check_exact_solution(study: Study) -> Iterator[str]:
    """Warn, once, if the user's exact solution does not start from the initial data."""
    if study.reference != "exact":
        return
    run_of_problem = {case.run.problem: case.run for case in study.cases}
    for problem, run in run_of_problem.items():
        has_two_formulas = problem.exact and problem.initial != problem.exact
        if not has_two_formulas or "failure" in read_meta(run.name):
            continue
        solution = logse.load(run.path)
        grid = solution.grid
        u0 = solution.snapshots[0]
        distance = grid.norm(u0 - queries.exact_solution(problem, grid, problem.t_start))
        if distance > EXACT_START_TOLERANCE * grid.norm(u0):
            message = (
                "at t_start, the formula under exact already differs from the initial data by "
                f"{distance:.1e}. Check both formulas, or leave out the key initial."
            )
            yield warning_line("exact", message)
            return


def _check_reference(table: Table) -> Iterator[str]:
    """Warn, for each norm, if the reference is too inaccurate to measure the error of some rows."""
    for norm in columns.NORMS:
        row_count = has_warning(table, norm.poor_reference).sum()
        if not row_count:
            continue
        subject = f"{row_count} of {len(table)} rows"
        if norm is not columns.L2_ERROR:
            subject = f"the {heading(norm.name)} of {subject}"
        message = (
            f"the reference is not accurate enough for {subject}, which are marked and left out of "
            "the fitted order. Give a finer one, under the key reference."
        )
        yield warning_line(norm.poor_reference, message)
