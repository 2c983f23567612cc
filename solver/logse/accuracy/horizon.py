"""Finds the time up to which an accuracy holds, if it does not hold for the whole run."""

import numpy as np

from ..errors import SolverError
from ..space.grid import RealArray
from . import planning
from .comparison import compare
from .evidence import Evidence
from .runner import BeyondLimits, Runner
from .shares import total_of

# The time is found to about this fraction of the run.
PROBES = 32


def holds_until(runner: Runner, evidence: Evidence, total: RealArray) -> float | None:
    """Return the last time at which the error is small enough, or None if it never is.

    `total` is the error of the last level at its output times. If these are far apart, that level
    is computed again with more output times, and each source is checked by a coarser run.
    """
    accuracy = evidence.accuracy
    times = runner.subject.times
    assert times is not None
    first_failure = _first_failure(total, accuracy)
    if first_failure == 0:
        return None
    last_good_time = float(times[first_failure - 1])
    if first_failure == len(times):
        return last_good_time
    if times[first_failure] - last_good_time <= 2 * (times[-1] - times[0]) / PROBES:
        return last_good_time

    if evidence.second_opinion and evidence.second_opinion.distance[first_failure] > accuracy:
        return last_good_time  # The scheme is wrong, which its own runs cannot show.

    try:
        probe_times, probed_total = _total_with_more_outputs(runner, evidence)
    except (BeyondLimits, SolverError, ValueError):  # as for the checks of the ladder
        return last_good_time
    good_times = probe_times[: _first_failure(probed_total, accuracy)]
    return float(good_times[good_times < times[first_failure]].max(initial=last_good_time))


def _first_failure(total: RealArray, accuracy: float) -> int:
    """Return the index of the first output whose error is too large, or else their number."""
    failures = np.flatnonzero(~(total <= accuracy))
    return int(failures.min(initial=len(total)))


def _total_with_more_outputs(runner: Runner, evidence: Evidence) -> tuple[RealArray, RealArray]:
    """Return more output times, and the total error of the last level's resolution at them."""
    coarser = {
        source: planning.coarser_resolution(evidence, source)
        for source in evidence.relevant_sources()
    }
    subject = evidence.subject.with_more_outputs(PROBES, list(coarser.values()))
    assert subject.times is not None
    purpose = "to find how long the accuracy holds"
    runner.subject = subject
    try:
        level = runner.compute(evidence.level.resolution, purpose, is_limited=False)
        probed = Evidence(subject, level, evidence.accuracy)
        for source, resolution in coarser.items():
            probed.add(compare(subject, source, runner.compute(resolution, purpose), level))
    finally:
        runner.subject = evidence.subject
    return subject.times, total_of(probed.shares())
