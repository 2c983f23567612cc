"""Observed orders of convergence, pairwise and fitted."""

import itertools
import math
import statistics
from collections.abc import Callable

from .csvfiles import Row, grouped
from .study import PARAMETERS


def series(rows: list[Row], *swept: str) -> list[list[Row]]:
    """Groups of rows that differ only in the swept parameters."""
    return list(grouped(rows, (key for key in PARAMETERS if key not in swept)).values())


def columns(value: str, number: float | None, at_floor: bool | None, prefix: str = "") -> Row:
    """A measured value, with room beside it for `add_orders` to fill."""
    orders = dict.fromkeys((f"{prefix}order", f"{prefix}fitted_order"))
    return {value: number, **orders, f"{prefix}at_floor": at_floor}


def add_orders(
    rows: list[Row], size: Callable[[Row], float], value: str = "error", prefix: str = ""
) -> None:
    """Slopes of log value against log size, for one series from coarse to fine.

    A pairwise order is kept at the rounding floor, where the row is marked; the fit leaves it out.
    """

    def point(row: Row) -> tuple[float, float] | None:
        return (math.log(size(row)), math.log(row[value])) if size(row) and row[value] else None

    for coarse, fine in itertools.pairwise(rows):
        if (a := point(coarse)) and (b := point(fine)) and a[0] != b[0]:
            fine[f"{prefix}order"] = (b[1] - a[1]) / (b[0] - a[0])
    clear = [found for row in rows if not row[f"{prefix}at_floor"] and (found := point(row))]
    if len({x for x, _ in clear}) > 1:
        slope = statistics.linear_regression([x for x, _ in clear], [y for _, y in clear]).slope
        for row in rows:
            row[f"{prefix}fitted_order"] = slope
