"""`accuracy`: refines the largest source of error until the total is small enough.

Each level differs from the one before in a single source. So each run both reduces that source and
measures it. The work grows geometrically from level to level, and all of it is a small multiple of
that of the last level. A source that already seems fine is only *checked*, by a coarser run.
"""

import contextlib
from dataclasses import replace

import numpy as np

from ..budget import ErrorBudget
from ..errors import SolverError
from . import horizon, planning, reach, steps
from .assembly import LARGEST_TOTAL, assemble
from .comparison import compare
from .evidence import Evidence
from .level import Level
from .reach import OutOfReach
from .resolution import Resolution
from .runner import BeyondLimits, Runner
from .shares import total_of, unknown_share

MOST_RUNS = 80
# Fixed steps that are unstable on a new grid are halved at most this many times.
MOST_HALVINGS = 12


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
    if obstacle:
        ladder.make_the_best_of_it()
    budget = ladder.budget()
    if budget.is_accurate:  # The checks may have shown that the last level is good enough.
        obstacle = ""
    return ladder.evidence.level, budget, obstacle


class _Ladder:
    """Computes the levels.

    Attributes:
        evidence: The last level, and what is known of its error.
    """

    def __init__(self, runner: Runner, accuracy: float) -> None:
        self._runner = runner
        self._subject = runner.subject
        self._accuracy = accuracy
        first_level = self._compute(self._subject.first_resolution(accuracy), "to begin")
        self.evidence = Evidence(self._subject, first_level, accuracy)

    def climb(self) -> None:
        """Refine until the accuracy is met. Raise an exception that says why if it cannot be."""
        evidence = self.evidence
        while True:
            source = planning.next_source(evidence)
            if source is None:
                break
            if self._runner.runs >= MOST_RUNS:
                raise OutOfReach(f"{MOST_RUNS} runs were not enough. Ask for less")
            if planning.seems_fine(evidence, source):
                self._check(source)
            else:
                self._refine(source)
            total = sum(evidence.expected_errors().values())
            self._runner.tell(
                f"  The estimated error is now {min(np.max(total), LARGEST_TOTAL):.1e}."
            )

        if evidence.level.defect:
            raise OutOfReach(evidence.level.defect)
        if evidence.lacks_second_opinion:
            self._get_second_opinion()
        if total_of(evidence.shares()).max() > self._accuracy:
            raise OutOfReach(
                "the scheme converges to another solution than the built-in schemes do. Check that "
                "it has all terms of the equation, or leave out scheme"
            )

    def make_the_best_of_it(self) -> None:
        """Finish a climb that has failed, and measure each source at its last level."""
        evidence = self.evidence
        resolution = planning.last_resort(evidence)
        if resolution:
            with contextlib.suppress(BeyondLimits, SolverError):
                evidence.move_to(self._compute(resolution, "refining the steps"), "time")
        for source in evidence.relevant_sources():
            latest = evidence.latest.get(source)
            if not latest or latest.fine != evidence.level.resolution:
                self._check(source)
        if self.evidence.lacks_second_opinion:
            with contextlib.suppress(BeyondLimits, SolverError):
                self._get_second_opinion()

    def budget(self) -> ErrorBudget:
        """Return the budget of the last level."""
        evidence = self.evidence
        level = evidence.level
        shares = evidence.shares()
        unknown_sources = evidence.unmeasured_sources()
        if evidence.lacks_second_opinion and "time" not in unknown_sources:
            unknown_sources.append("time")
        notes = []
        for source in unknown_sources:
            shares[source] = unknown_share(level)
            notes.append(
                f"The error of {self._runner.name(source)} is unknown, because no run was possible "
                "to compare with."
            )
        if level.defect:
            shares["time"] = unknown_share(level)

        holds_until = None
        if self._subject.times is not None:
            holds_until = horizon.holds_until(self._runner, evidence, total_of(shares))
        attributes = {"accuracy": self._accuracy, "holds_until": holds_until}
        return assemble(self._runner, level, shares, notes, **attributes)

    def _refine(self, source: str) -> None:
        """Compute the next level, which is finer in one source."""
        evidence = self.evidence
        resolution = planning.finer_resolution(evidence, source)
        reach.check(self._runner, evidence, source, resolution)
        had_jump = "rough_potential" in evidence.level.result.warnings
        evidence.move_to(self._compute(resolution, f"refining {self._runner.name(source)}"), source)
        if "rough_potential" in evidence.level.result.warnings and not had_jump:
            self._runner.tell("  V has a jump. With sampling: projected, far fewer points will do.")

    def _check(self, source: str) -> None:
        """Measure a source by a coarser run. If that run fails, nothing is learnt."""
        evidence = self.evidence
        evidence.checked_sources.add(source)
        resolution = planning.coarser_resolution(evidence, source)
        if resolution == evidence.level.resolution:  # An axis cannot have fewer than two points.
            return
        # A ValueError comes from a scheme whose longer steps do not fit between the output times.
        with contextlib.suppress(BeyondLimits, SolverError, ValueError):
            coarser = self._runner.compute(resolution, f"checking {self._runner.name(source)}")
            evidence.add(compare(self._subject, source, coarser, evidence.level))

    def _get_second_opinion(self) -> None:
        error = max(total_of(self.evidence.shares()).max(), self._accuracy)
        _, comparison = steps.second_opinion(self._runner, self.evidence.level, error)
        self.evidence.second_opinion = comparison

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
