"""Fig. 4.4: the first run's state, above the errors of all runs against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import logse

from ..runs import run_path
from . import convergence, state, style

LOWEST = 1e-16  # a log axis has no place for the exact zeros of a conserved quantity
HISTORIES = {
    "mass_error": ("mass", r"$|M - M_0| \,/\, M_0$"),
    "energy_error": ("energy", r"$|E - E_0| \,/\, |E_0|$"),
    "relative_error": ("error", r"$\| u - u_\mathrm{ref} \| \,/\, \| u_0 \|$"),
}


def draw(table: convergence.Table) -> Figure:
    finished = table[table["t"].notna()]
    if finished.empty:
        figure = Figure(figsize=(style.WIDTH, 1))
        figure.text(0.5, 0.5, "Every run of this study broke down.", ha="center")
        return figure
    return draw_run(logse.load(run_path(finished["run"].iloc[0])), finished)


def draw_run(solution: logse.Solution, table: convergence.Table) -> Figure:
    heights = (2.9 if solution.grid.ndim == 1 else 1.9, 2.3)
    figure: Any = Figure(figsize=(style.WIDTH, sum(heights)), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=heights)
    used = state.draw_states(top, solution)
    keys = convergence.varying(table)
    if keys:
        first = style.label({key: table[key].iloc[0] for key in keys})
        top.suptitle(first, fontsize=9)
    columns = [column for column in HISTORIES if table[column].notna().any()]
    axes = list(bottom.subplots(1, len(columns)))
    for index, (panel, column) in enumerate(zip(axes, columns, strict=True)):
        _history(panel, table, keys, column)
        style.title(panel, used + index, HISTORIES[column][0])
    style.legend(bottom, axes)
    return figure


def _history(axes: Axes, table: convergence.Table, keys: list[str], column: str) -> None:
    parts = list(convergence.split(table, keys))
    for index, (label, part) in enumerate(parts):
        later = part[part["t"] > 0]
        spacing = max(len(later) // 4, 1)
        marks: dict[str, Any] = {"markevery": (index * spacing // len(parts), spacing)}
        marks["clip_on"] = False
        values = np.maximum(later[column], LOWEST)
        axes.plot(later["t"], values, label=label, linewidth=0.9, **marks, **style.line(index))
    axes.set(yscale="log", xlabel="$t$", ylabel=HISTORIES[column][1], xlim=(0, table["t"].max()))
    low, high = np.log10(axes.get_ylim())
    if high - low < 2:  # or there would be no two decades to label
        axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.92", linewidth=0.5)
