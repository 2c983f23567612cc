"""`estimate_error`: the error of the user's own settings, from finer runs.

The sources are refined one after another, and each run keeps the refinements before it. So the
ripples that one coarse setting sends out are not mistaken for the error of the next. The steps come
first, which also keeps fixed steps stable on the finer grid.
"""

import contextlib
from dataclasses import replace

import numpy as np

from ..budget import ErrorBudget
from ..error_sources import SOURCES
from ..errors import SolverError
from ..space.grid import RealArray
from ..user_code import describe_user_error
from . import steps
from .assembly import assemble
from .comparison import absolute_distances, compare, distances
from .level import Level
from .resolution import Resolution
from .runner import BeyondLimits, Runner
from .shares import at_least, coarse_share, least_share, total_of, unknown_share, unmeasured_share

TOL_FACTOR = 32  # This halves the steps of a scheme of order 5.
# The ratios by which the grid and the box are refined. The first that the limits allow is used.
GRID_RATIOS = (1.5, 1.2)  # These follow the ratio 2, which is tried first.
BOX_RATIOS = {1: (1.5, 1.2), 2: (1.3, 1.15), 3: (1.25, 1.1)}  # by the number of open axes
# A grid is not doubled along each axis if that gives more points, because it would take too long.
MOST_DOUBLED_POINTS = 2**20
COMPARABLE = 0.25  # Two errors are comparable if neither is below this fraction of the other.
EPS_FACTOR = 1000
# ε gets no run of its own if its rough bound is below this fraction of the total.
NEGLIGIBLE_EPS_SHARE = 0.01


def estimate(runner: Runner, resolution: Resolution) -> tuple[Level, ErrorBudget]:
    """Return the level of the user's resolution, and its error budget."""
    level = runner.compute(resolution, "with your settings", is_limited=False)
    return level, _Estimate(runner, level).budget()


class _Estimate:
    """The comparisons behind the error budget of one level."""

    def __init__(self, runner: Runner, level: Level) -> None:
        self._runner = runner
        self._subject = runner.subject
        self._level = level
        self._base = level
        self._has_second_opinion = False
        self._notes: list[str] = []
        self._distances: dict[str, RealArray] = {}
        self._shares = {
            source: unmeasured_share(self._subject, source, level) for source in SOURCES
        }

    def budget(self) -> ErrorBudget:
        """Make the comparisons, and return the budget."""
        self._measure("time")
        self._measure_the_others()
        if self._may_be_misled_by_steps():
            with contextlib.suppress(BeyondLimits, SolverError):
                self._base = self._second_opinion()
                self._measure_the_others()
        if self._subject.open_axes:
            self._add_error_between_points()
        if self._level.defect:
            self._give_up("time", self._level.defect)
        if self._subject.needs_second_opinion(self._level.resolution):
            self._check_with_second_opinion()
        return assemble(
            self._runner, self._level, self._shares, self._notes, distances=self._distances
        )

    def _measure_the_others(self) -> None:
        """Measure the sources other than the steps, the worse of the grid and the box first."""
        is_box_first = self._is_box_worse_than_grid()
        if is_box_first:
            self._measure("box")
        self._measure("grid")
        if self._level.eps_bound[-1] > NEGLIGIBLE_EPS_SHARE * total_of(self._shares).max():
            self._measure("eps")
        if self._subject.open_axes and not is_box_first:
            self._measure("box")

    def _may_be_misled_by_steps(self) -> bool:
        """Return whether the error of fixed steps may have passed for that of another source.

        Half the step can still resonate with the waves that a finer grid or a larger box admits.
        """
        if not self._base.resolution.tau or self._has_second_opinion:
            return False
        errors = {source: share.state.max() for source, share in self._shares.items()}
        time_error = errors.pop("time")
        other_error = max(errors.values())
        return bool(min(time_error, other_error) > COMPARABLE * max(time_error, other_error))

    def _add_error_between_points(self) -> None:
        """Raise the share of the box so that the total covers the distance from the finest run.

        A state that the box cuts off ripples between the points, which comparing two boxes at the
        same points cannot show.
        """
        total = total_of(self._shares)
        missing = np.maximum(distances(self._subject, self._level, self._base) - total, 0)
        share = self._shares["box"]
        self._shares["box"] = share._replace(state=share.state + missing)

    def _is_box_worse_than_grid(self) -> bool:
        box_error = least_share(self._subject, "box", self._base).max()
        return bool(box_error > least_share(self._subject, "grid", self._base).max())

    def _measure(self, source: str) -> None:
        """Measure one source. If that is impossible, its error is unknown, and so infinite."""
        try:
            self._measure_with_any_scheme(source)
        except BeyondLimits as excess:
            self._give_up(source, f"a finer run would need {excess}")
        except SolverError as error:
            self._give_up(source, f"a finer run failed. {str(error).rstrip('.')}")

    def _measure_with_any_scheme(self, source: str) -> None:
        """Measure with the user's scheme, or with a built-in one if that fails in the finer run."""
        try:
            self._compare_with_finer_level(source)
        except Exception as error:
            is_fault_of_scheme = isinstance(error, SolverError) or describe_user_error(error)
            if not is_fault_of_scheme or self._has_second_opinion or self._subject.times is None:
                raise
            self._base = self._second_opinion()
            if source != "time":
                self._compare_with_finer_level(source)

    def _compare_with_finer_level(self, source: str) -> None:
        base = self._base
        purpose = f"for the error of {self._runner.name(source)}"
        finer = steps.stable_level(self._runner, self._finer_resolution(source), purpose)
        comparison = compare(self._subject, source, base, finer)
        self._shares[source] = coarse_share(self._subject, comparison, finer)
        self._base = finer
        if source == "grid" and not self._distances:
            self._distances = absolute_distances(self._subject, self._level, finer)

    def _finer_resolution(self, source: str) -> Resolution:
        resolution = self._base.resolution
        if source == "eps":
            return replace(resolution, eps=resolution.eps / EPS_FACTOR)
        if source == "time" and resolution.tau:
            return steps.with_smaller_tau(self._base, 2)
        if source == "time":
            return steps.with_smaller_tol(self._base, TOL_FACTOR, shortening=2)

        if source == "box":
            open_axes = self._subject.open_axes
            ratios = BOX_RATIOS[min(len(open_axes), 3)]
            larger = [resolution.with_box_scaled(ratio, open_axes) for ratio in ratios]
            candidates = [self._subject.placed_box(resolution, box) for box in larger]
        else:
            candidates = self._finer_grids(resolution)
        for candidate in candidates:
            if not self._runner.limits.excess(self._runner.cost(candidate)):
                return candidate
        return candidates[-1]

    def _finer_grids(self, resolution: Resolution) -> list[Resolution]:
        """Return finer grids, the best first. Each misses nothing that the survey found."""
        doubled = replace(resolution, N=tuple(2 * count for count in resolution.N))
        axes = range(len(resolution.N))
        candidates = [resolution.with_grid_scaled(ratio, axes) for ratio in GRID_RATIOS]
        if doubled.points <= MOST_DOUBLED_POINTS:
            candidates.insert(0, doubled)
        for axis in axes:
            for index, candidate in enumerate(candidates):
                ratio = candidate.spacing[axis] / self._subject.survey.spacing_limit(axis)
                if ratio > 1:
                    candidates[index] = candidate.with_grid_scaled(ratio, [axis])
        return candidates

    def _check_with_second_opinion(self) -> None:
        if self._has_second_opinion:
            return
        try:
            self._second_opinion()
        except (BeyondLimits, SolverError):
            self._notes.append("The time steps could not be checked against another scheme.")

    def _second_opinion(self) -> Level:
        """Compare the user's level with one of a built-in scheme, and return that level."""
        self._has_second_opinion = True
        errors = np.array([share.state for share in self._shares.values()])
        error = errors[np.isfinite(errors)].max()
        other, comparison = steps.second_opinion(self._runner, self._level, error)
        self._shares["time"] = at_least(self._shares["time"], comparison)
        return other

    def _give_up(self, source: str, reason: str) -> None:
        self._shares[source] = unknown_share(self._level)
        self._notes.append(
            f"The error of {self._runner.name(source)} is unknown, because {reason}."
        )
