"""The figure of `Solution.plot`: the state, and below it the observables against time.

A solution with an error budget also gets error bars, and a panel with that budget.
"""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..space.grid import RealArray
from . import budget, error_bars, layout, legends, pyplot_figures, scales, state, style
from .drawable import Drawable

COLUMNS = 3  # Of the panels of observables.
BUDGET_HEIGHT = 2.2  # In inches.
Curves = dict[str, str]  # The names of a panel's observables, by their labels in the legend.


def overview(solution: Drawable) -> Figure:
    """Return a pyplot figure with the solution's state and observables."""
    extra_rows = math.ceil(len(solution.own_observables) / COLUMNS)
    heights = [state.height(solution), 3.6 + 1.7 * extra_rows]  # Inches.
    if solution.error:
        heights.append(BUDGET_HEIGHT)
    figure = pyplot_figures.new_figure((layout.WIDTH, sum(heights)))
    with style.applied():
        parts = figure.subfigures(len(heights), height_ratios=heights)
        letters_used = state.draw_states(parts[0], solution)
        letters_used += _draw_observables(parts[1], solution, letters_used)
        if solution.error:
            (axes,) = budget.draw(parts[2], [solution.error])
            layout.title(axes, letters_used, budget.TITLE)
        figure.draw_without_rendering()  # This creates the ticks while the style is in force.
    return figure


def _draw_observables(figure: Any, solution: Drawable, first_letter: int) -> int:
    """Fill a subfigure with a panel for each observable, and return the number of panels.

    `first_letter` counts from 0 for (a).
    """
    observables = _curves_by_title(solution)
    panels = layout.add_panels(figure, len(observables), COLUMNS, sharex=True)
    for index, (title, curves) in enumerate(observables):
        _draw_curves(panels[index], solution, curves)
        layout.title(panels[index], first_letter + index, title)
    for axes in panels[-COLUMNS:]:  # These are the lowest of each column.
        axes.tick_params(labelbottom=True)
        axes.set(xlabel="$t$", xlim=(solution.times[0], solution.times[-1]))
    if solution.error and len(solution.times) <= style.MAX_MARKED_TIMES:
        error_bars.make_room_at_the_ends(panels[0])
    return len(panels)


def _curves_by_title(solution: Drawable) -> list[tuple[str, Curves]]:
    """Return the title and the curves of each panel."""
    energies = {"total": "energy"}
    for part in ("kinetic", "potential", "interaction"):
        if solution.observables[f"{part}_energy"].any():
            energies[part] = f"{part}_energy"

    def along_each_axis(name: str) -> Curves:
        return {f"${axis}$": f"{name}_{axis}" for axis in solution.grid.axis_names}

    panels = [
        ("mass", {"": "mass"}),
        ("energy", energies),
        ("peak of $|u|$", {"": "peak"}),
        ("centre", along_each_axis("center")),
        ("width", along_each_axis("width")),
        ("momentum", along_each_axis("momentum")),
    ]
    for name in solution.own_observables:
        panels.append((name, {"": name}))
    return panels


def _draw_curves(axes: Axes, solution: Drawable, curves: Curves) -> None:
    """Draw the curves of one panel, with a legend if there are several."""
    times = solution.times
    observables = {"mass": solution.mass, "energy": solution.energy, **solution.observables}
    shown_values: list[RealArray] = []
    for index, (label, name) in enumerate(curves.items()):
        values = observables[name]
        look = style.line_over_time(index, len(times))
        axes.plot(times, values, label=label, **look)
        shown_values.append(values)
        if solution.error:
            errors = solution.error.observables[name]
            is_band = len(times) > style.MAX_MARKED_TIMES
            error_bars.draw(axes, times, values, errors, look["color"], is_band=is_band)
            shown_values += error_bars.ends(values, errors)
    scales.set_linear_y_axis(axes, np.array(shown_values))
    if len(curves) > 1:
        legends.add_inside(axes, len(curves))
