"""Puts the error budget of the collision on the whole line into words and into a table.

The study `dynamics` compares runs in the paper's periodic box, so its errors leave out that of the
box. The study `collision_budget` repeats the collision with an open boundary and `estimate_error`.
"""

import math
from typing import Any

import pandas as pd

from ..analysis.kinds.spatial import points_per_axis
from ..analysis.tables import Table, final_rows
from ..experiment import columns
from ..experiment.study import Study
from ..present.tabular import TextTable
from ..present.words import heading, in_words, series_labels

HEADINGS = {"total": "total", "time": "steps", "grid": "grid", "box": "box", "eps": "ε"}
WINDOW_ERROR_BAR = columns.error_bar_of("window_mass")


def end_rows(table: Table) -> Table:
    """Return the last row of each run that finished, from the coarsest grid to the finest."""
    rows = final_rows(table, ["run"]).dropna(subset="t")
    return rows.iloc[points_per_axis(rows).argsort(kind="stable")]


def finest_row(study: Study | None, table: Table, dynamics: Study | None) -> Any:
    """Return the last row of the finest run, or None unless it is the collision of `dynamics`.

    A user may change the collision, and the budget then says nothing about it.
    """
    if not (study and study.has_budget and dynamics and _is_same_collision(study, dynamics)):
        return None
    rows = end_rows(table)
    if rows.empty:
        return None
    return rows.iloc[-1]


def _is_same_collision(study: Study, dynamics: Study) -> bool:
    """Tell whether the study solves the problem of `dynamics`, but on the whole line."""
    expected = {(case.run.problem, case.window) for case in dynamics.cases}
    for case in study.cases:
        problem = case.run.problem
        if not problem.open_axes:
            return False
        if {(problem.replace(boundary="periodic"), case.window)} != expected:
            return False
    return True


def window_in_words(row: Any) -> str:
    """Return the share of the mass in the window with its error bar, as in "11.52% ± 0.03%"."""
    share = 100 * row["window_mass"]
    error = 100 * row[WINDOW_ERROR_BAR]
    if not 0 < error < math.inf:
        return f"{share:.1f}% with an unknown error"
    decimals = max(-math.floor(math.log10(error)), 0)  # The error bar gets one digit.
    rounded_up = math.ceil(error * 10**decimals) / 10**decimals
    return f"{share:.{decimals}f}% ± {rounded_up:.{decimals}f}%"


def total_in_words(row: Any) -> str:
    """Return the total error of a row, and the share of the box."""
    total = _percentage(row[columns.BUDGET["total"].name])
    box = _percentage(row[columns.BUDGET["box"].name])
    return f"{total} for N = {row['N']}, with {box} from the box"


def text_table(study: Study, table: Table) -> TextTable:
    """Return each run's budget at the final time, and its mass in the window."""
    rows = end_rows(table)
    keys = series_labels(study, table)
    cells = {heading(key): in_words(rows, key) for key in keys}
    for source, record in columns.BUDGET.items():
        cells[HEADINGS[source]] = [_percentage(error) for error in rows[record.name]]
    if rows["window_mass"].notna().all():
        cells["mass in the window"] = [window_in_words(row) for _, row in rows.iterrows()]
    text = pd.DataFrame(cells, rows.index)
    return TextTable(list(cells), groups=[text.to_numpy().tolist()], labels=len(keys))


def _percentage(error: float) -> str:
    """Return an estimated error in per cent, with the two digits that an estimate deserves."""
    if not math.isfinite(error):
        return "unknown"
    if error == 0:
        return "0"
    percentage = float(f"{100 * error:.2g}")
    decimals = max(1 - math.floor(math.log10(percentage)), 0)
    return f"{percentage:.{decimals}f}%"
