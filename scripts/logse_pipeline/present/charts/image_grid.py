"""Draws the planes of a chart as images in a grid of panels."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from logse.draw import layout, scales, state
from logse.draw.snapshots import Interval

from ...analysis.tables import Table
from ...config import models
from ..plots import labels, series, solutions
from .curve_grid import check_panel_count
from .rows import QUANTITY
from .views import PARTS, View

# Sizes in inches.
SIDE_MARGINS = 1.1  # For the y-axis and the colour bar.
MAX_IMAGE_WIDTH = 2.4
TITLE_HEIGHT = 0.3
X_AXIS_HEIGHT = 0.4


def draw(
    chart: models.Figure,
    views: Sequence[View],
    view_table: Table,
    keys: list[str],
    overrides: labels.Overrides,
    limits: Sequence[Interval],
) -> Figure:
    """Draw the views. Each part of the state, such as |u|, gets a block of rows and one colour bar.

    `keys` are the columns that tell the runs apart. `view_table` has a row for each view, with its
    time and its values of the `keys`. `limits` are the ranges of x and y.
    """
    if chart.hue or chart.style or chart.log:
        raise ValueError("hue, style and log do not go with pictures of a plane. Remove them")
    varying_keys = [key for key in (*keys, "t") if view_table[key].nunique() > 1]
    column_keys = _column_keys(chart, varying_keys)
    row_keys = [key for key in varying_keys if key not in column_keys]
    title_keys = [*row_keys, *column_keys, "t"]
    if "z" in view_table:
        title_keys.append("z")
    columns = series.of_rows(view_table, column_keys, overrides).cat
    rows = series.of_rows(view_table, row_keys, overrides).cat
    titles = series.of_rows(view_table, title_keys, overrides)

    column_count = len(columns.categories)
    row_count = len(rows.categories)  # In each block.
    block_size = row_count * column_count
    panel_count = block_size * len(chart.state)
    check_panel_count(panel_count)
    figure = layout.new_figure(_size(chart, row_count * len(chart.state), column_count, limits))
    panels = layout.add_panels(figure, panel_count, column_count, sharex=True, sharey=True)
    figure.set_layout_engine("compressed")

    for block, part in enumerate(chart.state):
        first = block * block_size
        peak = _peak(views, part)
        for view, row, column, title in zip(views, rows.codes, columns.codes, titles, strict=True):
            index = first + row * column_count + column
            axes = panels[index]
            image = _draw_part(axes, chart, view, part, peak)
            state.zoom(axes, view.grid, limits)
            axes.set(xlabel=overrides.get("x", "$x$"), ylabel=overrides.get("y", "$y$"))
            axes.label_outer()
            layout.title(axes, index, title.label)
        block_panels = panels[first : first + block_size]
        colour_bar = figure.colorbar(image, ax=block_panels, aspect=15 * row_count, pad=0.03)
        colour_bar.set_label(overrides[part])
        if part == "phase":
            scales.tick_phase(colour_bar)
    solutions.explain_different_boxes(figure, [view.grid for view in views])
    return figure


def _column_keys(chart: models.Figure, varying_keys: list[str]) -> list[str]:
    """Return the keys that get panels side by side: those under `col`, or else preferably t."""
    configured = [key for key in chart.col if key != QUANTITY]
    if configured:
        return configured
    free_keys = [key for key in varying_keys if key not in chart.row]
    if "t" in free_keys:
        return ["t"]
    return free_keys


def _size(
    chart: models.Figure, row_count: int, column_count: int, limits: Sequence[Interval]
) -> tuple[float, float]:
    """Return the figure's size. What the chart leaves open is fitted to the images' shape."""
    if len(chart.size) == 2:
        return chart.size[0], chart.size[1]
    width = layout.WIDTH
    if chart.size:
        width = chart.size[0]
    image_width = min((width - SIDE_MARGINS) / column_count, MAX_IMAGE_WIDTH)
    if not chart.size:
        width = SIDE_MARGINS + image_width * column_count
    (left, right), (bottom, top) = limits
    aspect_ratio = np.clip(abs((top - bottom) / (right - left)), 1 / 3, 1.5)
    return width, X_AXIS_HEIGHT + row_count * (TITLE_HEIGHT + aspect_ratio * image_width)


def _peak(views: Sequence[View], part: str) -> float:
    """Return the largest magnitude of that part of the state, or 1 if that is 0."""
    if part == "phase":  # Its picture fades out with the modulus.
        part = "modulus"
    peak = max(np.abs(PARTS[part](view.u)).max() for view in views)
    if peak == 0:
        return 1
    return peak


def _draw_part(axes: Axes, chart: models.Figure, view: View, part: str, peak: float) -> AxesImage:
    """Draw one part of the state, and return the image."""
    if part == "phase":
        return state.draw_phase(axes, view.grid, view.u, peak)
    if part in ("real", "imaginary"):
        colour_map = "RdBu_r"
        default_limits = (-peak, peak)
    else:
        colour_map = None
        default_limits = (0, peak)
    low, high = chart.limits.get("value", default_limits)
    values = PARTS[part](view.u).T
    return state.draw_image(axes, view.grid, values, vmin=low, vmax=high, cmap=colour_map)
