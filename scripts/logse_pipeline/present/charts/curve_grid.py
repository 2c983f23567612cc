"""Draws the curves of a chart in a grid of panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from logse.draw import layout, legends, scales, style

from ...analysis.tables import Table, group_numbers
from ...config import models
from ...experiment.columns import NORM_NAMES, Column, Role
from .. import schemes
from ..plots import budgets, curves, guides, labels, marks, series
from .roles import Roles
from .rows import QUANTITY

# Columns of the table of points. The blank in their names keeps them apart from users' columns.
VALUE = "y value"
PANEL_ROW = "panel row"
PANEL_COLUMN = "panel column"
# Where VALUE is a norm of the error, these companion columns say whether it is reliable.
VALUE_AS_ERROR = Column(VALUE, Role.ERROR, at_floor="y at floor", reference_error="y of reference")

MAX_PANELS = 36  # More would be too small to read on one page.
NARROW_PANEL = 2  # In inches. A narrower panel gets smaller markers.
MAX_DECADES_WITH_MINOR_LABELS = 1.5  # A longer logarithmic y-axis labels only the powers of ten.
SMALLEST_POSITIVE = 1e-300  # Stands for the lower limit of a logarithmic axis that has none.


def check_panel_count(count: int) -> None:
    """Raise ValueError if a chart would have too many panels."""
    if count > MAX_PANELS:
        raise ValueError(f"it would have {count} panels. Choose fewer values under where")


def draw(
    chart: models.Figure,
    points: Table,
    x: str,
    roles: Roles,
    overrides: labels.Overrides,
    inputs: Sequence[str],
) -> tuple[Figure, list[guides.Guide]]:
    """Draw the points, and return the figure with the slope guides that are still to be placed.

    Args:
        chart: The chart's settings.
        points: A row for each point, with its VALUE and the QUANTITY that this is a value of.
        x: The column on the x-axis.
        roles: The columns that decide the colours, the dashes and the panels.
        overrides: The labels that replace the default ones.
        inputs: The columns that hold settings of the runs, and not results.
    """
    has_markers = not chart.state
    points = _with_series(points, roles, overrides, has_markers)
    row_count = len(points[PANEL_ROW].cat.categories)
    column_count = len(points[PANEL_COLUMN].cat.categories)
    check_panel_count(row_count * column_count)
    figure = layout.new_figure(layout.grid_size(row_count, column_count, chart.size))
    sharey = _shared_y_axes(chart, roles)
    panels = layout.add_panels(
        figure, row_count * column_count, column_count, sharex="col", sharey=sharey
    )
    has_y_label = "y" in overrides
    # Unless the user has labelled the y-axis, it names the quantity, and the titles need not.
    title_keys = [key for key in (*roles.row, *roles.col) if key != QUANTITY or has_y_label]
    titles = series.of_rows(points, title_keys, overrides)

    slope_guides = []
    by_panel = points.groupby([points[PANEL_ROW].cat.codes, points[PANEL_COLUMN].cat.codes])
    empty_panels = list(panels)
    for index, ((row, column), panel_points) in enumerate(by_panel):
        axes = panels[row * column_count + column]
        empty_panels.remove(axes)
        quantities = list(panel_points[QUANTITY].unique())
        curves.draw(axes, panel_points, x, VALUE, chart.log, markers=has_markers)
        if VALUE_AS_ERROR.at_floor in panel_points:
            marks.draw_unreliable(axes, panel_points, x, VALUE_AS_ERROR)
        if figure.get_figwidth() < NARROW_PANEL * column_count:
            _adapt_to_narrow_panel(axes)
        if row == row_count - 1:
            axes.set_xlabel(_label("x", overrides, labels.quantity(x)), visible=True)
        if column == 0 or (QUANTITY in roles.col and not has_y_label):
            axes.set_ylabel(_y_label(quantities, overrides, inputs), visible=True)
        if len(by_panel) > 1:
            _set_title(axes, index, titles[panel_points.index[0]].label)
        if axes.get_xscale() == "log" and x in inputs:
            curves.tick_swept_values(axes, points[x])
        _set_y_ticks(axes, chart, quantities)
        _set_limits(axes, chart)
        slope_guides += _guides(axes, chart, panel_points, x)
    for axes in empty_panels:
        axes.set_axis_off()
    has_fixed_height = len(chart.size) == 2
    legends.add_below(figure, panels, may_grow=not has_fixed_height)
    return figure, slope_guides


def _with_series(
    points: Table, roles: Roles, overrides: labels.Overrides, has_markers: bool
) -> Table:
    """Add the columns that give each point its colour, its dashes and its panel.

    Each of them holds a `Series` for each point. Raise ValueError if two curves would look alike.
    """
    hue_keys = roles.hue
    if not hue_keys:  # Curves that differ only in their dashes get different colours too.
        hue_keys = roles.style
    has_dashes = bool(roles.style) and roles.style != hue_keys
    features = ["color"]
    if has_markers:
        features.append("marker")
    if not has_dashes:
        features.append("linestyle")

    # Without the schemes' colours, the series take the colours and dashes in turn.
    uncoloured = points.drop(columns=schemes.COLOUR)
    hues = series.of_rows(points, hue_keys, overrides)
    if series.look_alike(hues.cat.categories, features):
        hues = series.of_rows(uncoloured, hue_keys, overrides)
    if series.look_alike(hues.cat.categories, features):
        raise ValueError(_look_alike_message(hue_keys, len(hues.cat.categories)))
    if not hue_keys:  # Then each panel has one curve, which gets the colour of its scheme.
        hues = _unlabelled_schemes(points, [*roles.row, *roles.col])

    columns = {
        curves.HUE: hues,
        PANEL_ROW: series.of_rows(uncoloured, roles.row, overrides),
        PANEL_COLUMN: series.of_rows(uncoloured, roles.col, overrides),
    }
    if has_dashes:
        columns[curves.DASHES] = series.of_rows(uncoloured, roles.style, overrides)
        dashes = columns[curves.DASHES].cat.categories
        if series.look_alike(dashes, ["linestyle"]):
            message = _look_alike_message(roles.style, len(dashes))
            raise ValueError(f"{message}. There are {len(style.DASHES)} kinds of dashes")
    return points.assign(**columns)


def _unlabelled_schemes(points: Table, panel_keys: Sequence[str]) -> Any:
    """Return series that give each panel's only curve its scheme's colour, and no legend entry.

    If a panel has several schemes, all points form one series instead.
    """
    schemes_by_panel = points["scheme"].groupby(group_numbers(points, dict.fromkeys(panel_keys)))
    if schemes_by_panel.nunique(dropna=False).max() > 1:
        return series.of_rows(points, [])
    empty_labels = {("scheme", name): "" for name in points["scheme"].unique()}
    return series.of_rows(points, ["scheme"], empty_labels)


def _look_alike_message(keys: Sequence[str], count: int) -> str:
    return (
        f"some of the {count} values of {', '.join(keys)} would look alike. Choose fewer under "
        "where, or give them another role among hue, style, col and row"
    )


def _shared_y_axes(chart: models.Figure, roles: Roles) -> bool | str:
    """Return matplotlib's `sharey`, by which the panels of one quantity share their y-axis."""
    if "y" in chart.limits:
        return True
    if QUANTITY in roles.row and QUANTITY in roles.col:
        return False
    if QUANTITY in roles.row:
        return "row"
    if QUANTITY in roles.col:
        return "col"
    return True


def _adapt_to_narrow_panel(axes: Axes) -> None:
    axes.margins(x=0.09)
    for line in axes.lines:
        line.set_markersize(0.7 * line.get_markersize())


def _label(name: str, overrides: labels.Overrides, default: str) -> str:
    """Return the user's label for an axis or a column, unless it is missing or empty."""
    if overrides.get(name):
        return overrides[name]
    return default


def _y_label(quantities: Sequence[str], overrides: labels.Overrides, inputs: Sequence[str]) -> str:
    """Return the label of a y-axis that shows those quantities."""
    if len(quantities) > 1 and all(name in NORM_NAMES for name in quantities):
        return _label("y", overrides, "error")  # The legend names the norms.
    if len(quantities) > 1 and all(name in budgets.COLUMNS for name in quantities):
        return _label("y", overrides, labels.ESTIMATED_ERROR)
    texts = [_label(name, overrides, labels.quantity(name, inputs)) for name in quantities]
    return _label("y", overrides, ", ".join(texts))


def _set_title(axes: Axes, index: int, title: str) -> None:
    if not title:
        title = " "  # With an empty title, the panel would not get its letter.
    layout.title(axes, index, title)


def _set_y_ticks(axes: Axes, chart: models.Figure, quantities: list[str]) -> None:
    if axes.get_yscale() == "log":
        limits = chart.limits.get("y", axes.get_ylim())
        if np.ptp(np.log10(limits)) > MAX_DECADES_WITH_MINOR_LABELS:
            axes.yaxis.set_minor_formatter(NullFormatter())
    elif chart.state and quantities == ["phase"]:
        scales.tick_phase(axes.yaxis)
    elif axes.lines:
        axes.ticklabel_format(axis="y", useOffset=False)


def _set_limits(axes: Axes, chart: models.Figure) -> None:
    if "x" in chart.limits:
        axes.set(xlim=chart.limits["x"])
    if "y" in chart.limits:
        axes.set(ylim=chart.limits["y"])


def _guides(axes: Axes, chart: models.Figure, points: Table, x: str) -> list[guides.Guide]:
    """Return a guide for each of the chart's slopes, beside the curve whose slope is nearest."""
    if not chart.slopes:
        return []
    for axis, column in (("x", x), ("y", VALUE)):
        low, high = sorted(chart.limits.get(axis, (SMALLEST_POSITIVE, np.inf)))
        points = points[points[column].between(low, high)]
    keys = [key for key in (curves.HUE, curves.DASHES) if key in points]
    candidates = [rows for _, rows in points.groupby(keys, observed=True) if rows[x].nunique() > 1]
    if not candidates:
        return []
    fitted_slopes = np.array(
        [np.polyfit(np.log(rows[x]), np.log(rows[VALUE]), 1)[0] for rows in candidates]
    )
    slope_guides = []
    for slope in chart.slopes:
        nearest = candidates[np.abs(fitted_slopes - slope).argmin()]
        slope_guides.append(guides.for_rows(axes, nearest, x, VALUE, slope))
    return slope_guides
