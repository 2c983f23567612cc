"""Slope guides, placed by search where neither they nor their labels touch anything drawn."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from logse.draw import notes, style

from ...analysis.tables import Table

CLEARANCE = 4  # points, around labels and beside guides
# Where a guide may start and end, as shares of its curve's extent in x; the best come first
SPANS = ((0.3, 0.6), (0.55, 0.85), (0.1, 0.4), (0.7, 0.97), (0.4, 0.55), (0.8, 0.95), (0.05, 0.2))
DISTANCES = (2, 3, 4.5, 7, 10, 14, 19, 25, 32)  # from the curve, in units of CLEARANCE
TALLEST = 0.35  # share of the panel's height; a steeper guide is shortened to this
GRID = 9  # places along each side of a panel, tried if there is no room beside the curve


class Guide(NamedTuple):
    axes: Axes
    slope: float
    x: Any  # of the points that it belongs to
    y: Any


def guide(axes: Axes, table: Table, x: str, y: str, slope: float) -> list[Guide]:
    lowest = table[(table[y] > 0) & (table[x] > 0)].groupby(x)[y].min()
    return (
        [Guide(axes, slope, lowest.index.to_numpy(), lowest.to_numpy())]
        if len(lowest) > 1 and slope
        else []
    )


def place(figure: Figure, guides: list[Guide]) -> None:
    """Fix the layout, and draw the guides within the limits that the data have set."""
    style.settle(figure)
    left_out = set()
    for one in guides:
        one.axes.set_autoscale_on(False)
        if not _draw(one):
            left_out.add(one.slope)
    if left_out:
        slopes = ", ".join(f"{slope:.3g}" for slope in sorted(left_out))
        notes.of(figure).warnings.append(
            f"There is no room for a guide of slope {slopes} in every panel. Give a larger size or "
            "wider limits, under figures."
        )


def _draw(one: Guide) -> bool:
    """Draw the guide at the first free place, and tell whether there was one."""
    axes = one.axes
    gap = CLEARANCE * axes.figure.dpi / 72
    curves = [Path(axes.transData.transform(line.get_xydata())) for line in axes.lines]
    curves += [
        axes.transData.transform_path(edge)
        for band in axes.collections
        for edge in band.get_paths()
    ]
    labels = [text.get_window_extent() for text in axes.texts]
    name = f"slope {one.slope:.3g}".replace("-", "−")
    text = axes.text(1, 1, name, color=style.GUIDE, fontsize=style.small(), in_layout=False)
    size = text.get_window_extent().size

    def is_free(box: Bbox) -> bool:
        if not all(axes.bbox.contains(*corner) for corner in (box.min, box.max)):
            return False
        if box.count_overlaps(labels):
            return False
        return not any(path.intersects_bbox(box, filled=path.codes is not None) for path in curves)

    for ends, side in itertools.chain(_beside_the_curve(one, gap), _anywhere(one)):
        corner = _label_corner(ends, side, size, gap)
        dots = (Bbox([point, point]).padded(gap) for point in np.linspace(ends[0], ends[1], 24))
        if is_free(Bbox([corner, corner + size]).padded(gap / 2)) and all(map(is_free, dots)):
            to_data = axes.transData.inverted()
            text.set(position=to_data.transform(corner), va="bottom")
            axes.plot(*to_data.transform(ends).T, color=style.GUIDE, linewidth=0.7)
            return True
    text.remove()
    return False


def _label_corner(ends: Any, side: int, size: Any, gap: float) -> Any:
    """Return the lower left corner of a label above (side 1) or below (-1) a line's middle."""
    run, rise = ends[1] - ends[0]
    is_rising = run * rise > 0
    direction = np.array([-side if is_rising else side, side])
    nearest_corner = ends.mean(axis=0) + 0.4 * gap * direction
    return nearest_corner - size * (direction < 0)


def _widest(one: Guide) -> float:
    """Return the extent in ln x at which the guide is as tall as it may be."""
    return TALLEST * np.ptp(np.log(one.axes.get_ylim())) / abs(one.slope)


def _beside_the_curve(one: Guide, gap: float) -> Iterator[tuple[Any, int]]:
    """Yield the ends of lines on the screen, each with its side of the curve, nearest first."""
    x = np.log(one.x)
    y = np.log(one.y)
    for distance, side, (start, end) in itertools.product(DISTANCES, (-1, 1), SPANS):
        width = min((end - start) * np.ptp(x), _widest(one))
        along = x[0] + start * np.ptp(x) + np.linspace(0, width, 9)
        level = side * (side * (np.interp(along, x, y) - one.slope * along)).max()
        ends = np.exp([[at, level + one.slope * at] for at in along[[0, -1]]])
        yield one.axes.transData.transform(ends) + np.array([0, side * distance * gap]), side


def _anywhere(one: Guide) -> Iterator[tuple[Any, int]]:
    """Yield short lines all over the panel, each with the side for its label."""
    x_limits = np.log(one.axes.get_xlim())
    y_limits = np.log(one.axes.get_ylim())
    width = min(np.ptp(x_limits) / 6, _widest(one) / 2)
    half = np.array([width, one.slope * width]) / 2
    heights = np.linspace(y_limits[0], y_limits[1], 2 * GRID)
    places = np.linspace(x_limits[0], x_limits[1], GRID + 2)
    for y, x, side in itertools.product(heights[1:-1], places[1:-1], (-1, 1)):
        ends = np.array([x, y]) + np.array([-half, half])
        yield one.axes.transData.transform(np.exp(ends)), side
