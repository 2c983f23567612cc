"""The error budget of a study, as its summary and the report show it.

A study may have many runs, so these texts are about the one with the largest total error.
"""

import math
from dataclasses import replace

import logse

from ...analysis.tables import Row, Table, has_warning
from ...experiment.run import Run
from ...experiment.study import Study
from ..words import describe, series_labels


def budget_lines(study: Study, table: Table) -> list[str]:
    """Return the lines for a summary: a small table, the setting to change first, and notes."""
    row = _worst_row(study, table)
    if row is None:
        return []
    lines = text_of_budget(*_run_and_solution(study, row)).splitlines()
    subject = _subject(study, table, row)
    if subject:
        lines.insert(0, subject)
    return lines


def budget_sentences(study: Study, table: Table) -> list[str]:
    """Return the same for the report, which typesets a table of its own."""
    row = _worst_row(study, table)
    if row is None:
        return []
    run, solution = _run_and_solution(study, row)
    budget = solution.error
    assert budget
    sentences = [_subject(study, table, row)]
    if budget.is_accurate:
        sentences.append(f"The accuracy {run.accuracy:g} is met.")
    else:
        sentences.append(budget.advice)
    sentences += [_chosen_box(run, solution), *budget.notes]
    return [" ".join(filter(None, sentences))]


def text_of_budget(run: Run, solution: logse.Solution) -> str:
    """Return the printed budget of a run that has one, and the box if `accuracy` chose that."""
    budget = solution.error
    assert budget
    if not run.takes_steps:  # Its file stores a ground state as an output at t = 0.
        budget = replace(budget, times=None)
    return f"{budget}\n{_chosen_box(run, solution)}".rstrip()


def _worst_row(study: Study, table: Table) -> Row | None:
    """Return the row with the largest total error, or None if no run has a budget."""
    if not study.has_budget:
        return None
    is_lost = has_warning(table, "failed") | has_warning(table, "estimate_failed")
    errors = table.loc[~is_lost, "total_error"].fillna(math.inf)  # An empty cell is unknown.
    if errors.empty:
        return None
    return table.loc[errors.idxmax()]


def _run_and_solution(study: Study, row: Row) -> tuple[Run, logse.Solution]:
    run = study.case_of(row).budget_run
    assert run
    return run, logse.load(run.path)


def _subject(study: Study, table: Table, row: Row) -> str:
    """Return the sentence that says which run is meant, or nothing if there is only one."""
    if len(study.cases) == 1:
        return ""
    settings = describe(row, series_labels(study, table), table)
    return f"The run with {settings} has the largest total error."


def _chosen_box(run: Run, solution: logse.Solution) -> str:
    if not (run.accuracy and run.problem.open_axes):
        return ""
    sides = [f"[{left:.6g}, {right:.6g}]" for left, right in solution.grid.box]
    return f"The box that was chosen is {' × '.join(sides)}."
