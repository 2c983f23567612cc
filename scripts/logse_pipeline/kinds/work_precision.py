"""The error against the cost of a run, counted in FFTs so that no machine affects it."""

from .. import orders
from ..csvfiles import Row
from ..measure import outcomes
from ..study import Study
from .temporal import SWEPT, finer, step_size

__all__ = ["SHOWN", "SWEPT", "finer", "table"]
SHOWN = ("steps", "ffts", "error", "order")


def table(study: Study) -> list[Row]:
    rows = []
    for outcome in outcomes(study):
        solution = outcome.solution
        cost = {
            "ffts": solution and solution.diagnostics.transforms,
            "rejected_steps": solution and solution.diagnostics.rejected_steps,
        }
        rows.append(outcome.row(outcome.error_columns() | cost))
    for series in orders.series(rows, *SWEPT):
        orders.add_orders(series, step_size)
    return rows
