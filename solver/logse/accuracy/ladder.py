"""`accuracy`: refines the largest source of error until the total is small enough.

Each level differs from the one before in a single source. So each run both reduces that source and
measures it, and no run is made for the estimate alone. The work grows geometrically from level to
level, and so all of it is a small multiple of that of the last run.
"""

import math
from dataclasses import replace

import numpy as np

from ..budget import SOURCE_PHRASES, SOURCES, ErrorBudget, largest_source
from ..errors import SolverError
from . import horizon, planning, steps
from .assembly import assemble, total_of
from .comparison import Comparison, compare
from .level import Level
from .planning import OutOfReach
from .resolution import Resolution
from .runner import BeyondLimits, Runner
from .shares import Share, least_share, remaining_share, unmeasured_share

MOST_RUNS = 80
CROWDED_BOX = 0.03  # A box with a larger spatial tail is enlarged before anything else.
SEEMS_FINE = 1
# Fixed steps that are unstable on a new grid are halved at most this many times.
MOST_HALVINGS = 12
# Before they have been measured, adaptive steps are expected to have this multiple of tol as error.
ERROR_PER_TOL = 0.1
# ε gets no run of its own while its rough bound is below this fraction of tol and of the accuracy.
NEGLIGIBLE_EPS_SHARE = 0.01


def reach_accuracy(runner: Runner, accuracy: float) -> tuple[Level, ErrorBudget, str]:
    """Return the last level, its budget, and why it misses the accuracy, or "" if it does not.

    Raises:
        ValueError: Even the first run is beyond the limits.
        SolverError: Even the first run broke down.
    """
    try:
        ladder = _Ladder(runner, accuracy)
    except BeyondLimits as excess:
        raise ValueError(
            f"even the coarsest run for this problem would need {excess}. Raise that limit"
        ) from None

    obstacle = ""
    try:
        ladder.climb()
    except OutOfReach as reason:
        obstacle = str(reason)
    except BeyondLimits as excess:
        obstacle = f"the next run would need {excess}. Raise that limit, or ask for less"
    except SolverError as error:
        obstacle = f"a finer run failed, so the solution may blow up. {str(error).rstrip('.')}"
    return ladder.level, ladder.budget(is_finished=not obstacle), obstacle


class _Ladder:
    """The levels so far, of which only the last one is kept.

    Attributes:
        level: The last level.
    """

    def __init__(self, runner: Runner, accuracy: float) -> None:
        self._runner = runner
        self._subject = runner.subject
        self._accuracy = accuracy
        self._history: dict[str, list[Comparison]] = {source: [] for source in SOURCES}
        self._latest: dict[str, Comparison] = {}
        self._checked_sources: set[str] = set()  # those compared with a coarser run at this level
        self._second_opinion: Comparison | None = None
        self.level = self._compute(self._subject.first_resolution(accuracy), "to begin")

    def climb(self) -> None:
        """Refine until the accuracy is met. Raise an exception that says why if it cannot be."""
        while True:
            source = self._next_source()
            if source is None:
                break
            if self._runner.runs >= MOST_RUNS:
                raise OutOfReach(f"{MOST_RUNS} runs were not enough. Ask for less")
            if self._seems_fine(source):
                self._check(source)
            else:
                self._refine(source)
            total = np.max(sum(self._expected_errors().values()))
            self._runner.tell(f"  The estimated error is now {total:.1e}.")

        if self._subject.needs_second_opinion(self.level.resolution):
            _, self._second_opinion = steps.second_opinion(self._runner, self.level, self._accuracy)
            if total_of(self._shares()).max() > self._accuracy:
                raise OutOfReach(
                    "the scheme converges to another solution than the built-in schemes do. Check "
                    "that it has all terms of the equation, or leave out scheme"
                )

    def budget(self, *, is_finished: bool) -> ErrorBudget:
        """Return the budget of the last level."""
        shares = self._shares()
        notes = []
        for source in self._unmeasured_sources():
            unknown = np.full(len(self.level.snapshots), math.inf)
            shares[source] = Share(unknown, dict.fromkeys(self.level.observables, unknown))
            notes.append(f"The share of {source!r} is unknown, because no finer run was possible.")

        times = self._subject.times
        holds_until = None
        if times is not None and is_finished:
            holds_until = float(times[-1])
        elif times is not None:
            latest = list(self._latest.values())
            holds_until = horizon.holds_until(
                self._runner, self.level, latest, total_of(shares), self._accuracy
            )
        return assemble(
            self._runner,
            self.level,
            shares,
            notes,
            accuracy=self._accuracy,
            holds_until=holds_until,
        )

    def _shares(self) -> dict[str, Share]:
        """Return the share of each source in the error of the last level."""
        shares = {}
        for source in SOURCES:
            if source in self._latest:
                shares[source] = remaining_share(self._subject, self._latest[source], self.level)
            else:
                shares[source] = unmeasured_share(self._subject, source, self.level)
        if self._second_opinion:
            shares["time"] = steps.at_least(shares["time"], self._second_opinion)
        return shares

    def _unmeasured_sources(self) -> list[str]:
        """Return the sources that still need a comparison before their share can be trusted."""
        sources = ["grid", "time"]
        if self._subject.open_axes:
            sources.insert(0, "box")
        smallest_error = min(self._accuracy, self.level.resolution.tol or math.inf)
        if self.level.eps_bound[-1] > NEGLIGIBLE_EPS_SHARE * smallest_error:
            sources.insert(0, "eps")
        return [source for source in sources if source not in self._latest]

    def _expected_errors(self) -> dict[str, np.ndarray]:
        """Return the error of each source, with a guess for steps that are not yet measured."""
        errors = {source: share.state for source, share in self._shares().items()}
        if "time" not in self._latest:
            guess = ERROR_PER_TOL * (self.level.resolution.tol or math.sqrt(self._accuracy))
            errors["time"] = np.maximum(errors["time"], guess)
        return errors

    def _next_source(self) -> str | None:
        """Return the source to refine next, or None if the accuracy is met."""
        errors = self._expected_errors()
        unmeasured = self._unmeasured_sources()
        if np.max(sum(errors.values())) <= self._accuracy:
            return max(unmeasured, key=lambda source: errors[source].max(), default=None)
        spatial_tail = self.level.tails.spatial.max()
        if spatial_tail > max(CROWDED_BOX, self.level.tails.spectral.max()):
            return "box"  # Waves that wrap around interfere, and make any grid look too coarse.
        if any(comparison.is_saturated for comparison in self._latest.values()):
            return self._source_despite_saturation(errors)
        return largest_source(errors)

    def _source_despite_saturation(self, errors: dict[str, np.ndarray]) -> str:
        """Choose by the indicators, since saturated distances do not tell the sources apart.

        That happens if the equation amplifies errors so much that any change alters everything.
        """
        newest = self._newest_comparison
        if not newest.is_saturated or not self.level.resolution.tol:
            return largest_source(errors)
        indicators = {source: self.level.indicator(source) for source in SOURCES}
        indicators["time"] = ERROR_PER_TOL * indicators["time"]
        return largest_source(indicators)

    def _seems_fine(self, source: str) -> bool:
        """Return whether a source probably needs a new measurement, and no refinement.

        An old comparison may reflect the errors of other sources, which have been reduced since.
        """
        if source in self._checked_sources or source == "eps":
            return False
        latest = self._latest.get(source)
        is_current = latest is not None and latest.fine == self.level.resolution
        if latest and is_current and not latest.is_saturated:
            return False
        if source == "time":
            if not (latest and self.level.time_order and self.level.resolution.tol):
                return False
            error = np.max(latest.remainder_factor * latest.distance)
            return bool(SEEMS_FINE * error < self._goal(source) and not self.level.is_rough)
        error = least_share(self._subject, source, self.level).max()
        if self.level.is_rough and source == "grid":
            error *= 4
        return bool(SEEMS_FINE * error < self._goal(source))

    def _goal(self, source: str) -> float:
        errors = {name: float(error.max()) for name, error in self._expected_errors().items()}
        return planning.goal_for(source, errors, self._accuracy)

    def _check(self, source: str) -> None:
        """Measure a source by a coarser run, which is cheaper than a finer one."""
        self._checked_sources.add(source)
        resolution = planning.coarser_resolution(self._subject, source, self.level)
        try:
            coarser = self._runner.compute(resolution, f"checking {SOURCE_PHRASES[source]}")
        except SolverError:
            return
        self._newest_comparison = compare(self._subject, source, coarser, self.level)
        self._latest[source] = self._newest_comparison

    def _refine(self, source: str) -> None:
        """Compute the next level, and compare it with the last one."""
        history = self._history[source]
        errors = {name: float(error.max()) for name, error in self._expected_errors().items()}
        goal = planning.goal_for(source, errors, self._accuracy)
        resolution = planning.next_resolution(
            self._subject, source, self.level, history, errors[source], goal
        )
        if source == "box" and "time" not in self._latest:  # A larger box may hold a larger V.
            resolution = self._subject.with_suitable_scheme(resolution, self._accuracy)
        planning.check_within_reach(
            self._runner, source, resolution, history, errors[source], self._accuracy
        )
        purpose = f"refining {SOURCE_PHRASES[source]}"
        finer = self._compute(resolution, purpose)

        previous = None
        if history:
            previous = history[-1]
        self._newest_comparison = compare(self._subject, source, self.level, finer, previous)
        history.append(self._newest_comparison)
        self._latest[source] = self._newest_comparison
        self._checked_sources.clear()
        self.level = finer

    def _compute(self, resolution: Resolution, purpose: str) -> Level:
        """Compute a level. Fixed steps are halved until they are stable."""
        for _ in range(MOST_HALVINGS):
            try:
                return steps.stable_level(self._runner, resolution, purpose)
            except SolverError:
                if not resolution.tau:
                    raise
                resolution = replace(resolution, tau=resolution.tau / 2)
        return steps.stable_level(self._runner, resolution, purpose)
