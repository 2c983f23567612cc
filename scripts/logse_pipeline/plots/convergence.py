"""Log-log panels of an error against a size, with slope guides and floor marks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, NullLocator

from ..study import PARAMETERS
from . import style

Table = Any  # a pandas.DataFrame
ERROR = r"$\| u - u_\mathrm{ref} \|$"


def varying(table: Table, *leaving_out: str) -> list[str]:
    return [key for key in PARAMETERS if key not in leaving_out and table[key].nunique() > 1]


def split(table: Table, keys: Sequence[str]) -> Iterator[tuple[str, Table]]:
    """The parts of the table in which the keys are constant, each with its label."""
    if not keys:
        yield "", table
        return
    for values, part in table.groupby(list(keys), sort=False, dropna=False):
        yield style.label(dict(zip(keys, values, strict=True))), part


def step_column(table: Table) -> tuple[str, str]:
    return ("tau", r"step size $\tau$") if table["tau"].notna().any() else ("tol", "tolerance")


def draw_series(
    axes: Axes, table: Table, keys: Sequence[str], x: str, y: str = "error", prefix: str = ""
) -> None:
    if not ((table[y] > 0) & (table[x] > 0)).any():
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "no positive value", ha="center", transform=axes.transAxes)
        return
    axes.set(xscale="log", yscale="log")
    for index, (label, part) in enumerate(split(table, keys or ["scheme"])):
        shown = part[(part[y] > 0) & (part[x] > 0)]
        # Later series are drawn smaller, so that coinciding ones all stay visible.
        size = max(5.5 - 0.7 * index, 3.4)
        axes.plot(shown[x], shown[y], label=label, markersize=size, **style.line(index))
        if len(floor := shown[shown[f"{prefix}at_floor"] == 1]):
            ring: Any = {"marker": "o", "markersize": 10, "mfc": "none", "mec": "0.1", "mew": 0.6}
            axes.plot(floor[x], floor[y], ls="none", label=style.FLOOR, **ring)
    axes.grid(color="0.92", linewidth=0.5)


def tick_each(axes: Axes, values: Sequence[float], labels: Sequence[str] | None = None) -> None:
    """Ticks at the swept values, where a log axis would show too few."""
    if not axes.lines:
        return
    if len(values) <= 6 and min(values) > 0 and (labels or max(values) < 100 * min(values)):
        axes.set_xticks(values, labels or [f"${style.number(value)}$" for value in values])
        axes.xaxis.set_minor_locator(NullLocator())
    elif min(values) > 0 and max(values) > 10 * min(values):
        axes.xaxis.set_minor_formatter(NullFormatter())


def slope_guide(axes: Axes, table: Table, x: str, y: str, slope: int, drop: float = 4) -> None:
    """A short line of the given slope, a factor `drop` under the lowest curve."""
    shown = table[(table[y] > 0) & (table[x] > 0)]
    if shown[x].nunique() < 2:
        return
    low, high = np.log([shown[x].min(), shown[x].max()])
    ends = np.exp([low + 0.25 * (high - low), low + 0.6 * (high - low)])
    lowest = shown.groupby(x)[y].min()
    samples = np.linspace(np.log(ends[0]), np.log(ends[1]), 9)
    curve = np.interp(samples, np.log(lowest.index), np.log(lowest))
    heights = np.exp((curve - slope * samples).min()) * ends**slope / drop
    axes.plot(ends, heights, color=style.GUIDE, linewidth=0.7)
    middle = (float(np.sqrt(ends.prod())), float(np.sqrt(heights.prod())))
    text: Any = {"color": style.GUIDE, "fontsize": 8, "va": "top", "textcoords": "offset points"}
    axes.annotate(f"slope {slope}", middle, (2, -1), **text)
