"""Error bars on a curve: a bar at each point if the points are few, and otherwise a band.

An error that is unknown is infinite, so its bar spans the whole panel. A missing error has no bar.
Nothing here is a matplotlib line, so `Axes.lines` holds only the curves.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..space.grid import RealArray

BAND_OPACITY = 0.25
UNKNOWN_OPACITY = 0.1  # Of a band that fills its panel, and must not hide the other curves.
BAR_WIDTH = 0.8  # In points.
CAP_LENGTH = 7  # In points. It exceeds a marker's size, so that even a very short bar is seen.
END_MARGIN = 0.05  # As a share of the x-axis. It keeps the outer bars off the panel's frame.


def draw(
    axes: Axes, x: RealArray, values: RealArray, errors: RealArray, colour: Any, *, is_band: bool
) -> None:
    """Draw the range from `values - errors` to `values + errors`, as a band or as bars."""
    low, high = ends(values, errors)
    is_unknown = np.isinf(errors)
    whole_height: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": colour}
    if is_band:
        axes.fill_between(x, low, high, color=colour, alpha=BAND_OPACITY, linewidth=0)
        if is_unknown.any():
            where = is_unknown.tolist()
            axes.fill_between(x, 0, 1, where=where, alpha=UNKNOWN_OPACITY, **whole_height)
        return

    has_bar = np.isfinite(low)
    if has_bar.any():
        axes.vlines(x[has_bar], low[has_bar], high[has_bar], color=colour, linewidth=BAR_WIDTH)
        for end in (low, high):
            axes.scatter(x, end, CAP_LENGTH**2, color=colour, marker="_", linewidth=BAR_WIDTH)
    if is_unknown.any():
        axes.vlines(x[is_unknown], 0, 1, linewidth=BAR_WIDTH, linestyle=":", **whole_height)


def ends(values: RealArray, errors: RealArray) -> list[RealArray]:
    """Return the lower and the upper ends of the bars. They are NaN where the error is unknown."""
    known_errors = np.where(np.isfinite(errors), errors, np.nan)
    return [values - known_errors, values + known_errors]


def make_room_at_the_ends(axes: Axes) -> None:
    """Widen a time axis that ends at the first and the last output, so that their bars show."""
    start, end = axes.get_xlim()
    margin = END_MARGIN * (end - start)
    axes.set_xlim(start - margin, end + margin)
