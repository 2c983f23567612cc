"""What the data demand of the grid and the box, found by sampling them finely before any run.

Two runs can agree and both be wrong, if both miss the same thing: a packet outside their boxes, an
oscillation that both alias, or a barrier between their points. The survey guards against that.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..observe import integrals
from ..space.grid import ComplexArray, Grid, RealArray
from .resolution import Box, Resolution

# By the number of axes: the intervals along each axis of the grid on which the data are sampled,
SURVEY_INTERVALS = {1: 2**13, 2: 320, 3: 64}
# and how many times larger than the user's the box is in which initial data are looked for.
WIDENING = {1: 8, 2: 4, 3: 2}
INTERVALS_IN_MANY_DIMENSIONS = 16
# Data with more than this share of their mass in the outer half of that box do not decay.
MASS_WITHOUT_DECAY = 0.3
# The spectrum is taken in a box that cuts off at most this share of the norm.
NEGLIGIBLE_NORM = 1e-14
# A grid misses a feature if, in some stretch of this many cells, it sees less than this share of
# the total variation. A jump or a kink is seen by every grid.
CELLS_IN_A_STRETCH = 4
VARIATION_SEEN = 0.4
ROUNDING = 1e-11  # Variation below this share of the largest value may be rounding error.

Sampler = Callable[[Grid], NDArray[Any]]


@dataclass(frozen=True)
class Distribution:
    """How the mass of a state is distributed along one axis, in space or over the wavenumbers.

    Attributes:
        positions: The coordinates or the wavenumbers, in increasing order.
        shares: The share of the mass at each of them.
    """

    positions: RealArray
    shares: RealArray

    def norm_outside(self, low: float, high: float) -> float:
        """Return the share of the norm that lies outside an interval."""
        is_outside = (self.positions < low) | (self.positions > high)
        return math.sqrt(self.shares[is_outside].sum())

    def extent(self, norm_outside: float) -> tuple[float, float]:
        """Return the shortest interval that leaves out at most so much of the norm on each side."""
        first = np.searchsorted(np.cumsum(self.shares), norm_outside**2, side="right")
        from_the_end = np.searchsorted(np.cumsum(self.shares[::-1]), norm_outside**2, side="right")
        last = len(self.shares) - 1 - from_the_end
        low = self.positions[max(int(first) - 1, 0)]
        high = self.positions[min(int(last) + 1, len(self.shares) - 1)]
        return float(low), float(high)

    @property
    def mean(self) -> float:
        """The mean position."""
        return float((self.positions * self.shares).sum())


@dataclass
class Survey:
    """The findings. They are empty for data that are 0, or not known before the run.

    Attributes:
        in_space: The distribution of the initial data along each open axis.
        in_spectrum: Their distribution over the wavenumbers of each axis.
        peak: Their largest modulus.
        largest_spacing: For some axes, the spacing above which a grid may miss a feature of V or s.
    """

    in_space: dict[int, Distribution] = field(default_factory=dict)
    in_spectrum: dict[int, Distribution] = field(default_factory=dict)
    peak: float = 0.0
    largest_spacing: dict[int, float] = field(default_factory=dict)

    def missed_norms(self, source: str, resolution: Resolution) -> RealArray:
        """Return for each axis the share of the initial norm that the "grid" or the "box" lacks."""
        norms = np.zeros(len(resolution.N))
        if source == "box":
            for axis, distribution in self.in_space.items():
                norms[axis] = distribution.norm_outside(*resolution.box[axis])
        else:
            for axis, distribution in self.in_spectrum.items():
                highest = math.pi / resolution.spacing[axis]
                norms[axis] = distribution.norm_outside(-highest, highest)
        return norms

    def add_initial_data(self, sampler: Sampler, grid: Grid, open_axes: tuple[int, ...]) -> None:
        """Survey the initial data. `grid` is a fine grid in the user's box.

        Raises:
            ValueError: The data do not decay along an open axis.
        """
        if open_axes:
            wide_grid = widened(grid, open_axes)
            self.in_space = _distributions_in_space(sampler(wide_grid), wide_grid, open_axes)
            box = list(grid.box)
            for axis, distribution in self.in_space.items():
                _check_decay(distribution, wide_grid, axis)
                box[axis] = distribution.extent(NEGLIGIBLE_NORM)
            grid = Grid(box, grid.intervals, grid.boundary)
        values = sampler(grid)
        # This box holds all of the data, on a finer grid than the wide one.
        self.in_space = _distributions_in_space(values, grid, open_axes)
        self.in_spectrum = _distributions_in_spectrum(values, grid)
        self.peak = float(np.abs(values).max())

    def add_coefficient(self, samples: Iterable[NDArray[Any]], grid: Grid, harmless: float) -> None:
        """Survey V or s, from its values on a fine grid at a few times.

        A feature is ignored if its mean over the box is below `harmless`.
        """
        for values in samples:
            for axis, h in enumerate(grid.spacing):
                stride = _largest_stride(values.swapaxes(0, axis), harmless)
                if stride:
                    known_spacing = self.largest_spacing.get(axis, math.inf)
                    self.largest_spacing[axis] = min(known_spacing, stride * h)


def survey_grid(box: Box, boundary: tuple[str, ...], least_intervals: Iterable[int] = ()) -> Grid:
    """Return the grid on which data are surveyed, with at least so many intervals on each axis."""
    intervals = SURVEY_INTERVALS.get(len(box), INTERVALS_IN_MANY_DIMENSIONS)
    counts = [max(intervals, least) for least in least_intervals]
    return Grid(box, counts or intervals, boundary)


def widened(grid: Grid, open_axes: tuple[int, ...]) -> Grid:
    """Return the grid with as many points, in a box that is far larger along the open axes."""
    box = list(grid.box)
    for axis in open_axes:
        left, right = box[axis]
        margin = (WIDENING.get(grid.ndim, 2) - 1) * (right - left) / 2
        box[axis] = (left - margin, right + margin)
    return Grid(box, grid.intervals, grid.boundary)


def _distributions_in_space(
    values: ComplexArray, grid: Grid, axes: tuple[int, ...]
) -> dict[int, Distribution]:
    density = np.abs(values) ** 2
    distributions = {}
    for axis in axes:
        profile = integrals.marginal(grid, density, axis)
        if profile.any():
            distributions[axis] = Distribution(grid.axes[axis], profile / profile.sum())
    return distributions


def _distributions_in_spectrum(values: ComplexArray, grid: Grid) -> dict[int, Distribution]:
    power = np.abs(grid.to_spectrum(values)) ** 2
    distributions = {}
    for axis, basis in enumerate(grid.bases):
        profile = power.swapaxes(0, axis).reshape(basis.points, -1).sum(axis=1)
        if profile.any():
            order = np.argsort(basis.wavenumbers)
            shares = profile[order] / profile.sum()
            distributions[axis] = Distribution(basis.wavenumbers[order], shares)
    return distributions


def _check_decay(distribution: Distribution, wide_grid: Grid, axis: int) -> None:
    left, right = wide_grid.box[axis]
    quarter = (right - left) / 4
    if distribution.norm_outside(left + quarter, right - quarter) ** 2 > MASS_WITHOUT_DECAY:
        name = wide_grid.axis_names[axis]
        raise ValueError(
            f"the initial data do not decay along the open axis {name}: much of their mass lies "
            f"outside [{left + quarter:g}, {right - quarter:g}]. On the whole line they must have "
            "a finite mass. Give a box that holds them, or use a periodic box or walls"
        )


def _largest_stride(lines: NDArray[Any], harmless: float) -> int:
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
