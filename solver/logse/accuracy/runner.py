"""Computes the levels of a subject within the limits, counts their work, and shows the progress."""

import sys

from ..error_sources import SOURCE_PHRASES
from ..errors import SolverError
from .level import Effort, Level, Subject
from .limits import Cost, Limits, cost_of, predicted_cost
from .resolution import Resolution

SHOW_PROGRESS_FROM_SECONDS = 1.0  # A run that is predicted to be shorter gets no progress bar.


class BeyondLimits(Exception):
    """A run would exceed a limit. The message completes the sentence "It would need …"."""


class Runner:
    """Computes levels one after another.

    Attributes:
        subject: What is computed.
        limits: The limits on each run.
        runs: The number of levels so far.
        work: The sum of their `work`.
    """

    def __init__(self, subject: Subject, limits: Limits, *, shows_progress: bool) -> None:
        self.subject = subject
        self.limits = limits
        self.runs = 0
        self.work = 0
        self._shows_progress = shows_progress
        self._last_run: tuple[Resolution, Effort] | None = None

    def cost(self, resolution: Resolution) -> Cost:
        """Predict the cost of a resolution, from the last run if that had such steps."""
        if self._last_run:
            known, effort = self._last_run
            if bool(known.tau) == bool(resolution.tau):
                return predicted_cost(resolution, known, effort)
        return cost_of(resolution.points, self.subject.expected_effort(resolution))

    def compute(self, resolution: Resolution, purpose: str, *, is_limited: bool = True) -> Level:
        """Return the level of a resolution. `purpose` is shown with the progress.

        Raises:
            BeyondLimits: The run is too large. The user's own run is not limited.
            SolverError: The run broke down.
        """
        cost = self.cost(resolution)
        excess = self.limits.excess(cost)
        if excess and is_limited:
            raise BeyondLimits(excess)
        self.tell(f"run {self.runs + 1}, {purpose}: {self._describe(resolution, cost)}")

        is_long = cost.seconds >= SHOW_PROGRESS_FROM_SECONDS
        try:
            level = self.subject.compute(resolution, show_progress=is_long)
        except MemoryError:
            if not is_limited:
                raise
            raise BeyondLimits("more memory than this machine has") from None
        except SolverError:
            self.tell("  It broke down.")
            raise
        self.runs += 1
        self.work += level.work
        self._last_run = (resolution, level.effort)
        return level

    def name(self, source: str) -> str:
        """Return what a sentence calls a source."""
        if source == "time" and self.subject.times is None:
            return "the search"
        return SOURCE_PHRASES[source]

    def tell(self, line: str) -> None:
        """Write a line of progress to standard error, if the user asked for that."""
        if self._shows_progress:
            print(line, file=sys.stderr, flush=True)

    def _describe(self, resolution: Resolution, cost: Cost) -> str:
        """Return the settings of a run, and its predicted time and memory."""
        parts = ["N = " + "x".join(str(count) for count in resolution.N)]
        if self.subject.open_axes:
            sides = [f"[{left:.4g}, {right:.4g}]" for left, right in resolution.box]
            parts.append("box " + " × ".join(sides))
        if resolution.tau:
            parts.append(f"tau = {resolution.tau:.3g}")
        else:
            parts.append(f"tol = {resolution.tol:.3g}")
        megabytes = max(1000 * cost.gigabytes, 1)
        return f"{', '.join(parts)} (about {_duration_text(cost.seconds)}, {megabytes:.0f} MB)"


def _duration_text(seconds: float) -> str:
    if seconds < 1:
        return f"{max(seconds, 0.01):.1g} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
