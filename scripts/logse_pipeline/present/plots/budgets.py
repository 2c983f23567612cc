"""Finds the estimated errors in a study's table, and draws the error budgets of its runs.

An error that could not be estimated is an empty cell in a table, and is infinite in a drawing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from logse import ErrorBudget
from logse.draw import budget, layout, notes

from ...analysis.tables import Table, has_warning
from ...experiment import columns
from ...experiment.study import Study
from . import solutions

TOTAL = columns.BUDGET["total"].name
COLUMNS = [record.name for record in columns.BUDGET.values()]
ROW_HEIGHT = 2.0  # In inches, of a row of budgets.
LEGEND_HEIGHT = 0.4  # In inches. Several budgets have their legend below them.
EXPLANATION = (
    "The total error is an estimate of the relative L² distance from the true solution. It is the "
    "sum of the errors from the time steps, the grid, the box (along open axes) and ε."
)


def is_budget_column(study: Study, name: str) -> bool:
    """Tell whether a column of the study is its total error, or the share of a source."""
    return study.has_budget and name in COLUMNS


def error_bar_column(study: Study, name: str) -> str:
    """Return the column with the error bars of that column, or "" if the study has none."""
    error_bar = columns.error_bar_of(name)
    if error_bar in columns.of_budget(study):
        return error_bar
    return ""


def error_bars(studies: Sequence[Study], table: Table, name: str) -> Table:
    """Return the error bar of that column in each row of several studies, or NaN if it has none."""
    having_bars = [study.name for study in studies if error_bar_column(study, name)]
    errors = table[columns.error_bar_of(name)].fillna(np.inf)
    return errors.where(table["study"].isin(having_bars))


def explain(figure: Any, table: Table) -> None:
    """Say in the caption what the total error is, and in how many of the runs it is unknown."""
    figure_notes = notes.of(figure)
    figure_notes.explanations.append(EXPLANATION)
    is_unknown = ~np.isfinite(table[TOTAL]) & ~has_warning(table, "failed")
    if is_unknown.any():
        count = table.loc[is_unknown, "run"].nunique()
        figure_notes.omissions.append(f"The total error is unknown in {count} of the runs.")


def of_run(table: Table, run: str) -> ErrorBudget:
    """Return as much of a run's budget as the table of a dynamics study holds."""
    rows = table[table["run"] == run].drop_duplicates("t")
    shares: dict[str, Any] = {}
    for source, record in columns.BUDGET.items():
        if record.name != TOTAL:
            shares[source] = rows[record.name].fillna(np.inf).to_numpy(float)
    times = rows["t"].to_numpy()
    return ErrorBudget(times=times, observable_shares={}, settings={}, advice="", **shares)


def height(budget_count: int) -> float:
    """Return the height in inches that `draw` needs."""
    if budget_count == 1:
        return ROW_HEIGHT
    return ROW_HEIGHT + LEGEND_HEIGHT


def draw(
    figure: Any, budgets: Sequence[ErrorBudget], titles: Sequence[str], first_letter: int
) -> None:
    """Fill a figure or subfigure with a row of budgets. `first_letter` counts from 0 for (a)."""
    panels = budget.draw(figure, budgets)
    for index, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        layout.title(axes, first_letter + index, solutions.fitted_title(title, len(panels)))
