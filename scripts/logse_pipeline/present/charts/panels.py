"""A figure of the size that a config asks for, with its curves in a grid of panels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from logse.draw import style

from ...analysis.tables import Table, group_numbers
from ...config import models
from ...experiment.study import NORMS
from .. import schemes
from ..plots import curves, guides, labels, series
from .rows import QUANTITY, Roles

VALUE, ROW, COL = "its value", "its row", "its column"
MOST_PANELS = 36
NARROW = 2  # inches: a panel below this gets smaller markers


def new_figure(
    size: Sequence[float], rows: int, cols: int, height: float = 2.1, **shared: Any
) -> tuple[Figure, Any]:
    if rows * cols > MOST_PANELS:
        raise ValueError(f"it would have {rows * cols} panels. Choose fewer values under where")
    width = size[0] if size else style.WIDTH if cols > 1 else 0.7 * style.WIDTH
    usual = 0.7 + rows * min(height * (1.3 if rows * cols == 1 else 1), 1.1 * width / cols)
    figure = Figure(figsize=(width, size[1] if size[1:] else usual), layout="constrained")
    return figure, figure.subplots(rows, cols, squeeze=False, **shared)


def draw(
    chart: models.Figure,
    points: Table,
    x: str,
    roles: Roles,
    own: Mapping[Any, str],
    inputs: Sequence[str],
) -> tuple[Figure, list[guides.Guide]]:
    """`points` has a row for each: with its VALUE, and the name of that as its QUANTITY."""
    points = _with_series(points, roles, own, marks=not chart.state)
    # A y-axis is shared by the panels that show the same quantity.
    by_col, by_row = QUANTITY in roles.col, QUANTITY in roles.row
    shared: Any = {
        "sharey": {(0, 0): True, (0, 1): "row", (1, 0): "col"}.get((by_col, by_row), False)
    }
    if "y" in chart.limits:
        shared["sharey"] = True
    shape = [len(points[key].cat.categories) for key in (ROW, COL)]
    figure, grid = new_figure(chart.size, shape[0], shape[1], sharex="col", **shared)
    slopes, panels = [], points.groupby([points[ROW].cat.codes, points[COL].cat.codes])
    for index, (place, part) in enumerate(panels):
        axes, names = grid[place], list(part[QUANTITY].unique())
        curves.draw(axes, part, x, VALUE, chart.log, marks=not chart.state)
        if "its at_floor" in part:
            curves.mark_doubts(axes, part, x, VALUE, "its ")
        if figure.get_figwidth() < NARROW * shape[1]:
            axes.margins(x=0.09)
            for line in axes.lines:
                line.set_markersize(0.7 * line.get_markersize())
        if place[0] == shape[0] - 1:
            axes.set_xlabel(own.get("x") or labels.quantity(x), visible=True)
        if not place[1] or (by_col and "y" not in own):
            axes.set_ylabel(own.get("y") or _y_label(names, own, inputs), visible=True)
        titled = [key for key in (*roles.row, *roles.col) if key != QUANTITY or "y" in own]
        title = series.of_rows(points, titled, own)[part.index[0]].label
        style.title(axes, index, (title or " ") if len(panels) > 1 else "")
        _scale(axes, chart, points[x], names, x in inputs)
        slopes += _guides(axes, chart, part, x)
    for axes in (axes for place, axes in np.ndenumerate(grid) if place not in panels.groups):
        axes.set_axis_off()
    style.legend(figure, list(grid.flat), may_grow=len(chart.size) < 2)
    return figure, slopes


def _y_label(names: Sequence[str], words: Mapping[Any, str], inputs: Sequence[str]) -> str:
    if len(names) > 1 and all(name in NORMS for name in names):  # the legend names the norms
        return "error"
    return ", ".join(words.get(name) or labels.quantity(name, inputs) for name in names)


def _with_series(points: Table, roles: Roles, words: Mapping[Any, str], marks: bool) -> Table:
    """Add the series of each role. Raise ValueError if two curves would look the same."""
    hue_keys = roles.hue or roles.style
    has_dashes = bool(roles.hue and roles.style and roles.style != roles.hue)
    features = ["color"]
    if marks:
        features.append("marker")
    if not has_dashes:
        features.append("linestyle")

    # Without the schemes' colours, series take the colours and dashes in turn.
    in_turn = points.drop(columns=schemes.COLOUR)
    hues = series.of_rows(points, hue_keys, words)
    if series.look_alike(hues.cat.categories, features):
        hues = series.of_rows(in_turn, hue_keys, words)
    if series.look_alike(hues.cat.categories, features):
        raise ValueError(_too_many(hue_keys, len(hues.cat.categories)))
    if not hue_keys:  # then each panel has one curve, which gets the colour of its scheme
        hues = _unlabelled_schemes(points, [*roles.row, *roles.col])

    columns = {curves.HUE: hues}
    columns[ROW] = series.of_rows(in_turn, roles.row, words)
    columns[COL] = series.of_rows(in_turn, roles.col, words)
    if has_dashes:
        columns[curves.DASHES] = series.of_rows(in_turn, roles.style, words)
        kinds = columns[curves.DASHES].cat.categories
        if series.look_alike(kinds, ["linestyle"]):
            limit = f"There are {len(style.DASHES)} kinds of dashes"
            raise ValueError(f"{_too_many(roles.style, len(kinds))}. {limit}")
    return points.assign(**columns)


def _unlabelled_schemes(points: Table, panel_keys: Sequence[str]) -> Any:
    """Return a series without a label for each scheme, if no panel's curve mixes schemes."""
    in_panel = points["scheme"].groupby(group_numbers(points, dict.fromkeys(panel_keys)))
    if in_panel.nunique(dropna=False).max() > 1:
        return series.of_rows(points, [])
    no_words = {("scheme", name): "" for name in points["scheme"].unique()}
    return series.of_rows(points, ["scheme"], no_words)


def _too_many(keys: Sequence[str], count: int) -> str:
    return (
        f"some of the {count} values of {', '.join(keys)} would look alike. Choose fewer under "
        "where, or give them another role among hue, style, col and row"
    )


def _scale(axes: Axes, chart: models.Figure, x: Any, names: list[str], is_swept: bool) -> None:
    if axes.get_xscale() == "log" and is_swept:
        curves.tick_each(axes, x)
    if axes.get_yscale() == "log":
        if np.ptp(np.log10(chart.limits.get("y") or axes.get_ylim())) > 1.5:
            axes.yaxis.set_minor_formatter(NullFormatter())
    elif chart.state and names == ["phase"]:
        axes.set_yticks([-np.pi, 0, np.pi], [r"$-\pi$", "$0$", r"$\pi$"])
    elif axes.lines:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(**{f"{axis}lim": chart.limits[axis] for axis in "xy" if axis in chart.limits})


def _guides(axes: Axes, chart: models.Figure, part: Table, x: str) -> list[guides.Guide]:
    """Each goes beside the curve whose slope is nearest."""
    for axis, column in (("x", x), ("y", VALUE)) if chart.slopes else ():
        part = part[part[column].between(*sorted(chart.limits.get(axis, (1e-300, np.inf))))]
    keys = [key for key in (curves.HUE, curves.DASHES) if key in part]
    own = [
        rows
        for _, rows in part.groupby(keys, observed=True)
        if chart.slopes and rows[x].nunique() > 1
    ]
    fitted = np.array([np.polyfit(np.log(rows[x]), np.log(rows[VALUE]), 1)[0] for rows in own])
    return [
        guide
        for slope in (chart.slopes if own else ())
        for guide in guides.guide(axes, own[np.abs(fitted - slope).argmin()], x, VALUE, slope)
    ]
