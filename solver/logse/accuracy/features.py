"""Finds the features of finely sampled data that a coarse grid would miss altogether.

A *narrow feature* may fall between the points of a grid. A *spectral line* is an isolated peak in
the spectrum. However weak it is, a resonance or an instability may amplify it, and only a grid that
holds its wavenumber shows that.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..space.grid import Grid, RealArray

# A grid misses a feature if, in some stretch of this many cells, it sees less than this share of
# the total variation. A jump or a kink is seen by every grid.
CELLS_IN_A_STRETCH = 4
VARIATION_SEEN = 0.4
ROUNDING = 1e-11  # Variation below this share of the largest value may be rounding error.
# The spectrum is summed over bands whose ends have this ratio. A band holds a line if its amplitude
# is that many times larger than in one of the few bands below it.
BAND_RATIO = 2**0.25
LINE_CONTRAST = 30
BANDS_BELOW = 4


def highest_line(values: NDArray[Any], grid: Grid, axis: int, harmless: float) -> float:
    """Return a wavenumber just above the last spectral line along an axis, or 0 if there is none.

    A line is ignored if its root mean square is below `harmless`.
    """
    lines = values.swapaxes(0, axis)[: grid.intervals[axis]]
    count = len(lines)
    # The window hides the seam of data that are not periodic, such as a trap.
    window = np.sin(np.pi * np.arange(count) / count) ** 8
    spectrum = np.fft.fft((lines.T * window / window.mean()).T, axis=0, norm="forward")
    power = (np.abs(spectrum) ** 2).reshape(count, -1).mean(axis=1)

    modes = np.abs(np.fft.fftfreq(count, 1 / count))
    # Each of the first bands holds one mode, since they would otherwise be empty.
    ends = np.unique(np.ceil(BAND_RATIO ** np.arange(math.log(count, BAND_RATIO))))
    amplitudes = np.sqrt(np.bincount(np.searchsorted(ends, modes), power))
    least_amplitude = max(harmless, ROUNDING * amplitudes.max())
    for band in reversed(range(1, len(amplitudes))):
        below = amplitudes[max(band - BANDS_BELOW, 0) : band].min()
        if amplitudes[band] > max(least_amplitude, LINE_CONTRAST * below):
            return float(2 * math.pi * ends[band] / grid.lengths[axis])
    return 0.0


def largest_stride(lines: NDArray[Any], harmless: float) -> int:
    """Return how many points along axis 0 may be merged into a cell, or 0 if any number may."""
    stride = 2
    while 3 * CELLS_IN_A_STRETCH * stride <= len(lines):
        harmless_variation = max(harmless * len(lines) / stride, ROUNDING * np.abs(lines).max())
        if _misses_a_feature(lines, stride, harmless_variation):
            return stride // 2
        stride *= 2
    return 0


def _misses_a_feature(lines: NDArray[Any], stride: int, harmless_variation: float) -> bool:
    """Return whether taking only every `stride`-th point may miss a bump or an oscillation."""
    # Subtracting a moving average keeps a steep trap from hiding a small feature.
    half_width = CELLS_IN_A_STRETCH * stride // 2
    width = 2 * half_width + 1
    sums = np.cumsum(lines, axis=0)
    detail = lines[half_width + 1 : -half_width] - (sums[width:] - sums[:-width]) / width

    for first in (0, stride // 2):  # A bump may lie exactly on a point of one of these grids.
        values = detail[first:]
        variation_so_far = np.cumsum(np.abs(np.diff(values, axis=0, prepend=values[:1])), axis=0)
        true_variation = _sums_over_stretches(np.diff(variation_so_far[::stride], axis=0))
        seen_variation = _sums_over_stretches(np.abs(np.diff(values[::stride], axis=0)))
        is_missed = seen_variation < VARIATION_SEEN * true_variation
        if (is_missed & (true_variation > harmless_variation)).any():
            return True
    return False


def _sums_over_stretches(by_cell: RealArray) -> RealArray:
    windows = np.lib.stride_tricks.sliding_window_view(by_cell, CELLS_IN_A_STRETCH, axis=0)
    return windows.sum(axis=-1)
