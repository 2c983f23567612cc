"""Finds the lowest of several local minima of the energy, and the warnings that apply to it."""

import enum
from dataclasses import dataclass

import numpy as np

from ..advice import Advice
from ..advice import ground as ground_advice
from ..equation.powers import read_powers
from ..observe import detectors
from ..space.grid import Grid
from . import starts
from .sphere import Point, Sphere, Values, descend

# This tolerance is enough to tell minima apart, since the error of the energy is its square.
ROUGH_TOLERANCE = 1e-5
# A descent may stop at a saddle point. So its result is perturbed and the descent is repeated, at
# most this many times.
MOST_PERTURBATIONS = 6
# One energy counts as lower than another only if the difference exceeds their uncertainty, which is
#   ROUNDING_SAFETY_FACTOR · rounding error
#   + TOLERANCE_SAFETY_FACTOR · ROUGH_TOLERANCE² · kinetic energy.
ROUNDING_SAFETY_FACTOR = 10
TOLERANCE_SAFETY_FACTOR = 100
# With this fraction of its norm in the top fifth of the wavenumbers, a state has shrunk to the grid
# spacing.
TAIL_AT_GRID_SCALE = 1e-3
# A state fills an axis if its density, summed over the other axes, nowhere falls below this
# fraction of its peak.
LEAST_DENSITY_IF_FILLED = 1e-3

# Values of the opposite sign below this share of the peak may be ripples of a coarse grid.
OPPOSITE_SIGN = 0.05


class Attraction(enum.Enum):
    """How fast a negative interaction energy grows as a state shrinks, against the kinetic one."""

    SUBCRITICAL = enum.auto()  # more slowly, or there is none: the state cannot collapse
    CRITICAL = enum.auto()  # equally fast: the state collapses above a critical mass
    SUPERCRITICAL = enum.auto()  # faster: any state that is narrow enough collapses


# A state at the scale of the grid has collapsed if -(interaction energy)/(kinetic energy) exceeds
# this ratio. The values are empirical. They are below 1, since the grid stops a collapse early.
COLLAPSE_RATIO = {Attraction.CRITICAL: 0.9, Attraction.SUPERCRITICAL: 0.7}


def attraction_of(nonlinearity: str | None, ndim: int) -> Attraction:
    """Classify the formula of the nonlinearity g(ρ), where ρ = |u|², by its highest power c ρ^α.

    That power attracts if c < 0. It is critical if α · ndim = 2, unless it has a factor ln ρ.
    """
    if nonlinearity is None:
        return Attraction.SUBCRITICAL
    powers = read_powers(nonlinearity)
    if not powers:
        return Attraction.SUBCRITICAL
    highest = max(powers)
    alpha_tolerance = 1e-12  # The critical α in 3D is 2/3, which a double holds only roughly.
    if powers[highest] >= 0 or highest.alpha * ndim < 2 - alpha_tolerance:
        return Attraction.SUBCRITICAL
    if highest.logs or highest.alpha * ndim > 2 + alpha_tolerance:
        return Attraction.SUPERCRITICAL
    return Attraction.CRITICAL


@dataclass
class Search:
    """A search for the minimum of the energy among the states of one mass."""

    sphere: Sphere
    attraction: Attraction
    tol: float
    max_iterations: int

    def lowest_minimum(self, starting_points: list[Point]) -> Point:
        """Go downhill from each point, and refine the best of the results to the tolerance."""
        best = self._descend_roughly(starting_points[0])
        for start in starting_points[1:]:
            point = self._descend_roughly(start)
            if self._is_better(point, best):
                best = point
        best = self._leave_saddle_points(best)
        if _changes_sign(best.u):
            # A ground state has no node. But between two wells that hardly interact, a change of
            # sign costs too little energy for the descent to notice.
            best = self.sphere.at(np.abs(best.u), best.iterations)
        return descend(self.sphere, best, self.tol, self.max_iterations)

    def warnings(self, point: Point) -> list[Advice]:
        """Return the reasons why this point may not be the ground state that the user wants."""
        if self._has_collapsed(point):
            return [ground_advice.COLLAPSE]
        warnings = []
        if not self.sphere.has_converged(point, self.tol):
            residual = self.sphere.residual(point)
            warnings.append(ground_advice.not_converged(residual, point.iterations))
        if self.attraction is Attraction.SUPERCRITICAL:
            warnings.append(ground_advice.METASTABLE)
        filled_axes = _filled_axes(point.u, self.sphere.grid)
        if filled_axes:
            warnings.append(ground_advice.fills_box(" and ".join(filled_axes)))
        tail = detectors.spectral_tail(point.u, self.sphere.grid)
        if tail > detectors.TAIL_LIMIT:
            warnings.append(ground_advice.unresolved(tail))
        return warnings

    def _leave_saddle_points(self, best: Point) -> Point:
        """Perturb the point and descend again, for as long as that lowers the energy."""
        for _ in range(MOST_PERTURBATIONS):
            if best.iterations >= self.max_iterations or self._has_collapsed(best):
                break
            point = self._descend_roughly(starts.perturbed(self.sphere, best))
            if not self._is_better(point, best):
                break
            best = point
            if np.iscomplexobj(best.u):
                # Prefer the real state |u|, which without a grid has no more energy than u.
                modulus = self._descend_roughly(self.sphere.at(np.abs(best.u), best.iterations))
                if not self._is_better(best, modulus):
                    best = modulus
        return best

    def _descend_roughly(self, point: Point) -> Point:
        return descend(self.sphere, point, max(self.tol, ROUGH_TOLERANCE), self.max_iterations)

    def _is_better(self, point: Point, other: Point) -> bool:
        """Return whether `point` has clearly less energy than `other`.

        If only one of them has collapsed, that one is the worse, whatever its energy.
        """
        if self._has_collapsed(point) != self._has_collapsed(other):
            return self._has_collapsed(other)
        margin = ROUNDING_SAFETY_FACTOR * self.sphere.energy_rounding_error(other)
        margin += TOLERANCE_SAFETY_FACTOR * ROUGH_TOLERANCE**2 * other.kinetic
        return point.energy < other.energy - margin

    def _has_collapsed(self, point: Point) -> bool:
        """Return whether the state is as narrow as the grid allows, and would shrink further."""
        if self.attraction is Attraction.SUBCRITICAL:
            return False
        if detectors.spectral_tail(point.u, self.sphere.grid) < TAIL_AT_GRID_SCALE:
            return False
        return -self.sphere.interaction(point) > COLLAPSE_RATIO[self.attraction] * point.kinetic


def _changes_sign(u: Values) -> bool:
    """Return whether a real state has substantial values of both signs."""
    if np.iscomplexobj(u):
        return False
    return bool(min(u.max(), -u.min()) > OPPOSITE_SIGN * np.abs(u).max())


def _filled_axes(u: Values, grid: Grid) -> list[str]:
    """Return the names of the axes along which the state is not localized."""
    density = np.abs(u) ** 2
    names = []
    for axis, name in enumerate(grid.axis_names):
        other_axes = tuple(j for j in range(grid.ndim) if j != axis)
        profile = density.sum(other_axes)
        if profile.min() > LEAST_DENSITY_IF_FILLED * profile.max():
            names.append(name)
    return names
