"""The box and the grid of the first run for an accuracy, from the survey of the data.

The first run should be too coarse: each source is refined at least once, in order to measure it.
The constants here are empirical. They change the work, but not whether a result is certified.
"""

import math

import numpy as np

from ..space.basis import TOP_MODES_FROM
from .resolution import Box, fast_length, rounded_down
from .survey import Survey

# The first grid and box leave out the accuracy to this power. For a Gaussian, the least refinement
# then more than meets the accuracy.
FIRST_ERROR_POWER = 0.55
LARGEST_FIRST_ERROR = 0.03
# The first tolerance is this multiple of the accuracy, within these bounds. The lower one keeps the
# first runs cheap, while the errors of the grid and the box are still far larger.
FIRST_TOL_FACTOR = 50
FIRST_TOLS = (1e-5, 3e-2)
FEWEST_INTERVALS = 8
# The first grid along an axis about which nothing is known before the first run
INTERVALS_WITHOUT_SURVEY = 24
# The spectrum of rough data hardly decays. So the first grid is at most this many times finer than
# one that leaves out BULK of the norm.
BULK = 0.1
MOST_TIMES_THE_BULK = 4
RIM_ALLOWANCE = 8 / 7  # The data should not reach the outer sixteenths of the box.


def first_tol(accuracy: float) -> float:
    """Return the tolerance of the first run."""
    return rounded_down(float(np.clip(FIRST_TOL_FACTOR * accuracy, *FIRST_TOLS)))


def first_box(survey: Survey, users_box: Box, accuracy: float, kappa_t: float) -> Box:
    """Return a box that holds the initial data, and the way that they would travel if free.

    `kappa_t` is κ times the duration. A trap would end that way early, so it is followed only as
    far as the user's box goes.
    """
    box = list(users_box)
    for axis, in_space in survey.in_space.items():
        low, high = in_space.extent(_first_error(accuracy))
        travel = 2 * kappa_t * survey.in_spectrum[axis].mean
        users_left, users_right = users_box[axis]
        low = min(low, max(low + travel, users_left))
        high = max(high, min(high + travel, users_right))

        half_length = RIM_ALLOWANCE * (high - low) / 2
        unit = 10.0 ** math.floor(math.log10(half_length / 2))  # for ends that are easy to retype
        center = round((low + high) / 2 / unit)
        half_width = math.ceil(half_length / unit)
        box[axis] = (_times(center - half_width, unit), _times(center + half_width, unit))
    return tuple(box)


def first_intervals(survey: Survey, box: Box, accuracy: float) -> tuple[int, ...]:
    """Return the number of intervals along each axis of the box."""
    counts = []
    for axis, (left, right) in enumerate(box):
        length = right - left
        count: float = INTERVALS_WITHOUT_SURVEY
        if axis in survey.in_spectrum:
            spectrum = survey.in_spectrum[axis]
            wanted = max(map(abs, spectrum.extent(_first_error(accuracy))))
            bulk = max(map(abs, spectrum.extent(BULK)))
            wavenumber = min(wanted, MOST_TIMES_THE_BULK * bulk) / TOP_MODES_FROM
            count = max(wavenumber * length / math.pi, FEWEST_INTERVALS)
        count = max(count, length / survey.spacing_limit(axis))
        counts.append(fast_length(count))
    return tuple(counts)


def _first_error(accuracy: float) -> float:
    return float(min(accuracy**FIRST_ERROR_POWER, LARGEST_FIRST_ERROR))


def _times(count: int, unit: float) -> float:
    """Return a multiple of a power of ten, without the rounding error of the product."""
    return float(f"{count * unit:.15g}")
