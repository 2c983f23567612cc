"""The error, and the distance of γ from 1, against the step size or the tolerance."""

import sys
from typing import Any

import numpy as np

from logse.settings import SMALLEST_TOL

from .. import orders
from ..csvfiles import Row
from ..measure import Outcome, outcomes
from ..runs import Run
from ..study import Study

SWEPT = ("tau", "tol")
SHOWN = ("error", "order", "fitted_order", "gamma_dev", "gamma_order", "gamma_fitted_order")


def finer(study: Study, run: Run) -> dict[str, Any]:
    if run.tau:
        return {"scheme": "ifrk8", "tau": min(study.sweep["tau"]) / 8}
    return {"scheme": "ifrk8", "tol": max(min(study.sweep["tol"]) / 1000, SMALLEST_TOL)}


def step_size(row: Row) -> float:
    """τ or tol; but the longest step, where output times left no room for one of size τ."""
    return float(
        row["longest_step"] if "shortened" in row["warnings"] else row["tau"] or row["tol"]
    )


def table(study: Study) -> list[Row]:
    rows = []
    for outcome in outcomes(study):
        rows.append(outcome.row(outcome.error_columns() | _gamma_columns(outcome)))
    for series in orders.series(rows, *SWEPT):
        orders.add_orders(series, step_size)
        orders.add_orders(series, step_size, "gamma_dev", "gamma_")
    return rows


def _gamma_columns(outcome: Outcome) -> Row:
    """max|γ - 1|, without the steps that were resized to land on the final time."""
    solution, tau = outcome.solution, outcome.run.tau
    deviation = at_floor = None
    if solution:
        whole = solution.step_sizes == tau if tau else np.arange(len(solution.gamma) - 1)
        if (gamma := solution.gamma[whole]).size:
            deviation = float(np.abs(gamma - 1).max())
            # Rounding scatters γ by up to 4 units over the step size; that must stay below a tenth.
            shortest = float(solution.step_sizes[whole].min())
            at_floor = deviation <= 40 * sys.float_info.epsilon / shortest
    return orders.columns("gamma_dev", deviation, at_floor, "gamma_")
