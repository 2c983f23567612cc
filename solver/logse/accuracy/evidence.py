"""What the runs so far say about the error of the last level."""

import math

import numpy as np

from ..error_sources import SOURCES
from ..space.grid import RealArray
from .comparison import Comparison, compare
from .level import Level, Subject
from .shares import Share, at_least, remaining_share, unmeasured_share

# Before they have been measured, adaptive steps are expected to have this multiple of tol as error.
ERROR_PER_TOL = 0.1
# ε gets no run of its own while its rough bound is below this fraction of tol and of the accuracy.
NEGLIGIBLE_EPS_SHARE = 0.01


class Evidence:
    """The last level of a search for an accuracy, and the comparisons that led to it.

    Attributes:
        subject: What is computed.
        level: The last level. No earlier one is kept.
        accuracy: The accuracy that is wanted.
        refinements: For each source, the comparisons that refining it has given, in order.
        latest: For each source that has been measured, its latest comparison. The newest is last.
        checked_sources: The sources for which a run coarser than `level` has been tried.
        second_opinion: The comparison of `level` with a run of a built-in scheme, if there is one.
        defective_levels: How many refinements in a row have given a level with a `defect`.
    """

    def __init__(self, subject: Subject, level: Level, accuracy: float) -> None:
        self.subject = subject
        self.level = level
        self.accuracy = accuracy
        self.refinements: dict[str, list[Comparison]] = {source: [] for source in SOURCES}
        self.latest: dict[str, Comparison] = {}
        self.checked_sources: set[str] = set()
        self.second_opinion: Comparison | None = None
        self.defective_levels = 0

    def move_to(self, finer: Level, source: str) -> None:
        """Replace the level by one that is finer in a source."""
        history = self.refinements[source]
        previous = None
        if history:
            previous = history[-1]
        history.append(compare(self.subject, source, self.level, finer, previous))
        self.add(history[-1])
        self.checked_sources.clear()
        self.defective_levels += 1
        if not finer.defect:
            self.defective_levels = 0
        self.level = finer

    def add(self, comparison: Comparison) -> None:
        """Let a comparison replace the earlier one of its source."""
        self.latest.pop(comparison.source, None)  # This moves the source to the end.
        self.latest[comparison.source] = comparison

    @property
    def is_saturated(self) -> bool:
        """Whether the last two runs that were compared have little in common."""
        newest = next(reversed(self.latest.values()), None)
        return newest is not None and newest.is_saturated

    @property
    def lacks_second_opinion(self) -> bool:
        """Whether the steps must still be checked against those of another scheme."""
        return not self.second_opinion and self.subject.needs_second_opinion(self.level.resolution)

    def shares(self) -> dict[str, Share]:
        """Return the share of each source in the error of the level."""
        shares = {}
        for source in SOURCES:
            if source in self.latest:
                shares[source] = remaining_share(self.subject, self.latest[source], self.level)
            else:
                shares[source] = unmeasured_share(self.subject, source, self.level)
        if self.second_opinion:
            shares["time"] = at_least(shares["time"], self.second_opinion)
        return shares

    def expected_errors(self) -> dict[str, RealArray]:
        """Return the error of each source, with a guess for steps that are not yet measured."""
        errors = {source: share.state for source, share in self.shares().items()}
        if "time" not in self.latest:
            guess = ERROR_PER_TOL * (self.level.resolution.tol or math.sqrt(self.accuracy))
            errors["time"] = np.maximum(errors["time"], guess)
        return errors

    def largest_errors(self) -> dict[str, float]:
        """Return the largest of the `expected_errors` of each source."""
        return {source: float(errors.max()) for source, errors in self.expected_errors().items()}

    def relevant_sources(self) -> list[str]:
        """Return the sources whose share cannot be trusted without a comparison."""
        sources = ["grid", "time"]
        if self.subject.open_axes:
            sources.insert(0, "box")
        smallest_error = min(self.accuracy, self.level.resolution.tol or math.inf)
        if self.level.eps_bound[-1] > NEGLIGIBLE_EPS_SHARE * smallest_error:
            sources.insert(0, "eps")
        return sources

    def unmeasured_sources(self) -> list[str]:
        """Return the relevant sources that have no comparison yet."""
        return [source for source in self.relevant_sources() if source not in self.latest]
