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
from . import features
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
# A grid holds a wavenumber safely if its largest one is this many times higher.
WAVENUMBER_MARGIN = 1.3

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
        largest_spacing: For some axes, the spacing above which a grid may miss a narrow feature
            of V or s.
        amplified: For some axes, the highest wavenumber that the equation may amplify.
        has_pulses: Whether V or s jumps in time, or changes much faster at times than usually.
    """

    in_space: dict[int, Distribution] = field(default_factory=dict)
    in_spectrum: dict[int, Distribution] = field(default_factory=dict)
    peak: float = 0.0
    largest_spacing: dict[int, float] = field(default_factory=dict)
    amplified: dict[int, float] = field(default_factory=dict)
    has_pulses: bool = False

    def spacing_limit(self, axis: int) -> float:
        """Return the spacing above which a grid may miss something without showing any sign."""
        limit = self.largest_spacing.get(axis, math.inf)
        if self.amplified.get(axis):
            limit = min(limit, math.pi / (WAVENUMBER_MARGIN * self.amplified[axis]))
        return limit

    def add_amplified(self, axis: int, wavenumber: float) -> None:
        """Note that waves up to this wavenumber may grow."""
        self.amplified[axis] = max(self.amplified.get(axis, 0.0), wavenumber)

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

    def add_initial_data(
        self, sampler: Sampler, grid: Grid, open_axes: tuple[int, ...]
    ) -> ComplexArray:
        """Survey the initial data, and return their samples. `grid` is fine, in the user's box.

        Raises:
            ValueError: The data do not decay along an open axis.
        """
        if open_axes:
            wide_grid, values = _sample_widely(sampler, grid, open_axes)
            self.in_space = _distributions_in_space(values, wide_grid, open_axes)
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
        for axis in range(grid.ndim):
            self.add_amplified(axis, features.highest_line(values, grid, axis, harmless=0))
        return values

    def add_coefficient(
        self, values: NDArray[Any], grid: Grid, harmless: float, *, is_aliased: bool
    ) -> None:
        """Survey V or s, from its values on a fine grid at one time.

        A feature is ignored if its mean over the box is below `harmless`. A narrow one only matters
        if the coefficient `is_aliased`, which means that a run takes its values at the points.
        """
        for axis, h in enumerate(grid.spacing):
            self.add_amplified(axis, features.highest_line(values, grid, axis, harmless))
            stride = is_aliased and features.largest_stride(values.swapaxes(0, axis), harmless)
            if stride:
                known_spacing = self.largest_spacing.get(axis, math.inf)
                self.largest_spacing[axis] = min(known_spacing, stride * h)


def survey_grid(box: Box, boundary: tuple[str, ...], least_intervals: Iterable[int] = ()) -> Grid:
    """Return the grid on which data are surveyed, with at least so many intervals on each axis."""
    intervals = SURVEY_INTERVALS.get(len(box), INTERVALS_IN_MANY_DIMENSIONS)
    counts = [max(intervals, least) for least in least_intervals]
    return Grid(box, counts or intervals, boundary)


def _sample_widely(
    sampler: Sampler, grid: Grid, open_axes: tuple[int, ...]
) -> tuple[Grid, ComplexArray]:
    """Return a grid with as many points in a far larger box, and the values on it."""
    widening = WIDENING.get(grid.ndim, 2)
    while True:
        box = list(grid.box)
        for axis in open_axes:
            left, right = box[axis]
            margin = (widening - 1) * (right - left) / 2
            box[axis] = (left - margin, right + margin)
        wide_grid = Grid(box, grid.intervals, grid.boundary)
        try:
            return wide_grid, sampler(wide_grid)
        except ValueError:  # A formula such as sinh(x)/cosh(x)^2 overflows far out.
            if widening <= 2:
                raise
            widening //= 2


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
            f"along the open axis {name}, much of the initial mass lies outside "
            f"[{left + quarter:g}, {right - quarter:g}]. Give a box that roughly holds the initial "
            "data. If they do not decay, use a periodic box or walls"
        )
