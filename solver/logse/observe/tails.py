"""Watches the tails of a state, which show how well the grid and the box hold it.

Along each axis, the *spectral tail* is the share of the norm in the top fifth of the wavenumbers,
and the *spatial tail* is the share in the outer sixteenths of the box. Each also has a *wide*
version, which begins further in. The ratio of the two shows how fast the state decays.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..space.basis import TOP_MODES_FROM
from ..space.grid import ComplexArray, Grid, RealArray
from . import integrals
from .edges import RIM_SHARE

# A run is looked at this many times, or after each step if it has fewer.
LOOKS = 32
# Where the tail and the wide tail begin, as fractions of the largest wavenumber, and of the
# distance from the centre of the box to its end
STARTS = {"grid": (TOP_MODES_FROM, 0.6), "box": (1 - 2 * RIM_SHARE, 0.7)}
# A wave that travels this share of the box between two looks may cross the edge unseen.
UNSEEN_TRAVEL = 1 / 4

# For each open axis, the ends at which waves can leave the box: -1 for the left, 1 for the right
OpenEnds = Mapping[int, tuple[int, ...]]


class Tails(NamedTuple):
    """Shares of the norm. The last index of each array is the axis.

    Attributes:
        spectral: The spectral tail.
        wide_spectral: Its wide version.
        spatial: The spatial tail. It and the next two are 0 along an axis that is not open.
        wide_spatial: Its wide version.
        too_fast: The share in waves so fast that they could cross the edge between two looks.
    """

    spectral: RealArray
    wide_spectral: RealArray
    spatial: RealArray
    wide_spatial: RealArray
    too_fast: RealArray

    def of(self, source: str) -> tuple[RealArray, RealArray]:
        """Return the tail and the wide tail that belong to the "grid" or to the "box"."""
        if source == "grid":
            return self.spectral, self.wide_spectral
        return self.spatial, self.wide_spatial


@dataclass
class TailRecord:
    """What a `TailWatch` has seen, as nested lists. A checkpoint stores this.

    Attributes:
        last_look: The time of the last look.
        largest: The largest `Tails` so far.
        at_outputs: The value that `largest` had at each output time.
    """

    last_look: float
    largest: Any = 0.0
    at_outputs: list[Any] = field(default_factory=list)


class TailWatch:
    """Keeps the `TailRecord` of one run."""

    def __init__(
        self, grid: Grid, open_ends: OpenEnds, times: Sequence[float], kappa: float
    ) -> None:
        self._grid = grid
        self._kappa = kappa
        self._interval = (times[-1] - times[0]) / LOOKS
        self.open_ends = open_ends
        self.record = TailRecord(last_look=times[0])

    def is_due(self, t: float) -> bool:
        """Return whether it is time for another look."""
        return t >= self.record.last_look + self._interval

    def look(self, t: float, spectrum: ComplexArray) -> None:
        """Measure the tails of the state at time t, which is given by its spectrum."""
        record = self.record
        travel_per_wavenumber = 2 * self._kappa * (t - record.last_look)
        tails = tails_of(self._grid, spectrum, self.open_ends, travel_per_wavenumber)
        record.largest = np.maximum(record.largest, np.array(tails)).tolist()
        record.last_look = t

    def look_at_output(self, t: float, spectrum: ComplexArray) -> None:
        """Measure the tails at an output time, and keep the largest ones up to it."""
        self.look(t, spectrum)
        self.record.at_outputs.append(self.record.largest)

    def at_outputs(self) -> Tails:
        """Return the largest tails up to each output time, as arrays by output and axis."""
        return Tails(*np.array(self.record.at_outputs).swapaxes(0, 1))


def tails_of(
    grid: Grid, spectrum: ComplexArray, open_ends: OpenEnds, travel_per_wavenumber: float = 0
) -> Tails:
    """Return the tails of one state.

    A wave of wavenumber ξ is taken to have moved by `travel_per_wavenumber` ξ since the last look.
    """
    tails = Tails(*np.zeros((len(Tails._fields), grid.ndim)))
    power = spectrum.real**2 + spectrum.imag**2
    for axis, basis in enumerate(grid.bases):
        other_axes = tuple(other for other in range(grid.ndim) if other != axis)
        profile = power.sum(axis=other_axes)
        wavenumbers = np.abs(basis.wavenumbers)
        fractions = wavenumbers / wavenumbers.max()
        tails.spectral[axis] = _share(profile, fractions >= STARTS["grid"][0])
        tails.wide_spectral[axis] = _share(profile, fractions >= STARTS["grid"][1])
        if axis in open_ends:
            travel = travel_per_wavenumber * wavenumbers
            tails.too_fast[axis] = _share(profile, travel > UNSEEN_TRAVEL * grid.lengths[axis])
    del power  # On a large grid, the next arrays need its memory.

    if open_ends:
        density = np.abs(grid.to_space(spectrum)) ** 2
        for axis in open_ends:
            profile = integrals.marginal(grid, density, axis)
            positions = np.linspace(-1, 1, len(profile), endpoint=False)
            fractions = np.max([end * positions for end in open_ends[axis]], axis=0)
            tails.spatial[axis] = _share(profile, fractions >= STARTS["box"][0])
            tails.wide_spatial[axis] = _share(profile, fractions >= STARTS["box"][1])
    return tails


def _share(profile: RealArray, is_counted: Any) -> float:
    """Return the share of the norm in a part of a density."""
    total = profile.sum()
    if not 0 < total < math.inf:
        return 0.0
    return math.sqrt(profile[is_counted].sum() / total)
