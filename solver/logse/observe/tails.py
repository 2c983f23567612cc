"""Watches the two tails of a state, which show how well the grid and the box hold it.

Along each axis, the *spectral tail* is the share of the norm in the top fifth of the wavenumbers,
and the *spatial tail* is the share in the outer sixteenths of the box.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..space.grid import ComplexArray, Grid, RealArray
from . import integrals
from .edges import RIM_SHARE

# A run is looked at this many times, or after each step if it has fewer. A packet that takes less
# than the time between two looks to cross the edge of the box can be missed.
LOOKS = 32


@dataclass
class TailRecord:
    """The largest tails so far, with one value for each axis. A checkpoint stores this.

    Attributes:
        next_look: The time from which the next look is due.
        spectral: The largest spectral tails.
        spatial: The largest spatial tails. They are 0 along axes that are not open.
        spectral_at_outputs: The value that `spectral` had at each output time.
        spatial_at_outputs: Likewise for `spatial`.
    """

    next_look: float
    spectral: list[float]
    spatial: list[float]
    spectral_at_outputs: list[list[float]] = field(default_factory=list)
    spatial_at_outputs: list[list[float]] = field(default_factory=list)


class TailWatch:
    """Keeps the `TailRecord` of one run."""

    def __init__(self, grid: Grid, open_axes: Sequence[int], times: Sequence[float]) -> None:
        self._grid = grid
        self.open_axes = open_axes
        self._interval = (times[-1] - times[0]) / LOOKS
        self.record = TailRecord(times[0], [0.0] * grid.ndim, [0.0] * grid.ndim)

    def look(self, t: float, spectrum: ComplexArray) -> None:
        """Measure the tails of the state at time t, which is given by its spectrum."""
        record = self.record
        record.next_look = t + self._interval
        record.spectral = np.maximum(record.spectral, spectral_tails(self._grid, spectrum)).tolist()
        if self.open_axes:
            tails = spatial_tails(self._grid, self._grid.to_space(spectrum), self.open_axes)
            record.spatial = np.maximum(record.spatial, tails).tolist()

    def look_at_output(self, t: float, spectrum: ComplexArray) -> None:
        """Measure the tails at an output time, and keep the largest ones up to it."""
        self.look(t, spectrum)
        self.record.spectral_at_outputs.append(self.record.spectral)
        self.record.spatial_at_outputs.append(self.record.spatial)


def spectral_tails(grid: Grid, spectrum: ComplexArray) -> RealArray:
    """Return the spectral tail along each axis."""
    power = spectrum.real**2 + spectrum.imag**2
    total = power.sum()
    tails = np.zeros(grid.ndim)
    if not 0 < total < math.inf:
        return tails
    for axis, basis in enumerate(grid.bases):
        tails[axis] = math.sqrt(power.swapaxes(0, axis)[basis.top_modes].sum() / total)
    return tails


def spatial_tails(grid: Grid, u: ComplexArray, open_axes: Sequence[int]) -> RealArray:
    """Return the spatial tail along each axis, or 0 for an axis that is not open."""
    density = u.real**2 + u.imag**2
    tails = np.zeros(grid.ndim)
    for axis in open_axes:
        profile = integrals.marginal(grid, density, axis)
        total = profile.sum()
        if 0 < total < math.inf:
            count = math.ceil(RIM_SHARE * len(profile))
            tails[axis] = math.sqrt((profile[:count].sum() + profile[-count:].sum()) / total)
    return tails
