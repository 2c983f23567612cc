"""The distance from the equation without regularization, against ε."""

from typing import Any

import numpy as np

from logse.regularization import Regularization

from .. import orders
from ..csvfiles import Row
from ..measure import Outcome, outcomes
from ..runs import Run
from ..study import Study

SWEPT = ("eps",)
MEASURES = {"error": "", "density_error": "density_", "energy_error": "energy_"}  # and prefixes
SHOWN = ("error", "order", "density_error", "density_order", "energy_error", "energy_order")


def finer(study: Study, run: Run) -> dict[str, Any]:
    return {"regularization": "energy", "k": 2, "eps": 0.0, "conserve": run.conserve}


def table(study: Study) -> list[Row]:
    rows = [outcome.row(_measure(outcome)) for outcome in outcomes(study)]
    groups = orders.series(rows, *SWEPT)
    for series in groups:
        for value, prefix in MEASURES.items():
            orders.add_orders(series, lambda row: row["eps"], value, prefix)
    return [row for series in groups for row in series]


def _measure(outcome: Outcome) -> Row:
    run, solution, truth = outcome.run, outcome.solution, outcome.truth()
    density = energy = None
    if solution and truth is not None:
        density = run.grid.norm(np.abs(solution.u) ** 2 - np.abs(truth) ** 2)
        # E(u₀) - E^ε(u₀) would cancel to noise, so the densities are subtracted first.
        law = Regularization(run.regularization, run.eps, run.k)
        gap = law.density_gap(np.abs(solution.snapshots[0]) ** 2)
        energy = abs(run.problem.lam * run.grid.integrate(gap)) if run.eps else 0.0
    return (
        outcome.error_columns()
        | orders.columns("density_error", density, outcome.at_floor(density), "density_")
        | orders.columns("energy_error", energy, None if energy is None else not energy, "energy_")
    )
