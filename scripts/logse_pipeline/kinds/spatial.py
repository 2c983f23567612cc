"""The error against the number of grid points."""

import math
from typing import Any

from .. import orders
from ..csvfiles import Row
from ..measure import outcomes
from ..runs import Run
from ..study import Study

SWEPT = ("N",)
SHOWN = ("error", "order")


def finer(study: Study, run: Run) -> dict[str, Any]:
    """With the same steps, so that their error cancels."""
    finest = tuple(2 * max(counts) for counts in zip(*study.sweep["N"], strict=True))
    return {"N": finest, "conserve": run.conserve}


def points_per_axis(row: Row) -> float:
    counts = [int(count) for count in str(row["N"]).split("x")]
    return float(math.prod(counts) ** (1 / len(counts)))


def table(study: Study) -> list[Row]:
    rows = [outcome.row(outcome.error_columns()) for outcome in outcomes(study)]
    groups = orders.series(rows, *SWEPT)
    for series in groups:
        orders.add_orders(series, lambda row: 1 / points_per_axis(row))
    return [row for series in groups for row in series]
