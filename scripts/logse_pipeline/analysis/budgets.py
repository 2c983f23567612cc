"""The cells of a table that come from an error budget: errors, error bars and chosen settings."""

import math
from typing import Any

import logse

from ..experiment import columns
from ..experiment.run import shape_text
from ..experiment.study import Study


def error_cells(study: Study, estimate: logse.Solution | None, output: int) -> dict[str, float]:
    """Return the total error at one output, its shares, and the error bar of each observable.

    `estimate` is the solution that holds the budget, or None if its run broke down.
    """
    cells = dict.fromkeys(columns.of_budget(study), math.nan)
    if not estimate:
        return cells
    budget = estimate.error
    assert budget
    for source, record in columns.BUDGET.items():
        cells[record.name] = getattr(budget, source)[output]
    for name, errors in budget.observables.items():
        cells[columns.error_bar_of(name)] = errors[output]
    if "ground_mu_error_bar" in cells:
        cells["ground_mu_error_bar"] = estimate.parameters["ground_mu_error_bar"]
    return cells


def chosen_cells(solution: logse.Solution | None) -> dict[str, Any]:
    """Return the settings that `accuracy` chose, as a config would give them."""
    settings = {}
    if solution:
        settings = dict(solution.parameters)
        settings["scheme"] = settings["scheme"] or math.nan  # A ground state has none.
        settings["N"] = shape_text(solution.grid.intervals)
        settings["box"] = _box_text(solution.grid)
    cells = {}
    for key, record in columns.CHOSEN.items():
        cells[record.name] = math.nan
        if settings.get(key) is not None:
            cells[record.name] = settings[key]
    return cells


def _box_text(grid: logse.Grid) -> str:
    """Return the box with all its digits, as in [-8.0, 8.0] or [[-8.0, 8.0], [0.0, 1.0]]."""
    sides = [[float(left), float(right)] for left, right in grid.box]
    if grid.ndim == 1:
        return str(sides[0])
    return str(sides)
