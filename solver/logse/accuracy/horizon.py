"""Finds the time up to which an accuracy holds, if it does not hold for the whole run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..budget import SOURCES
from ..errors import SolverError
from ..space.grid import RealArray
from .comparison import Comparison, distances
from .level import Level
from .runner import BeyondLimits, Runner
from .shares import least_share, remaining_share

# The time is found to about this fraction of the run.
PROBES = 32


def holds_until(
    runner: Runner,
    level: Level,
    comparisons: Sequence[Comparison],
    total: RealArray,
    accuracy: float,
) -> float | None:
    """Return the last time at which the error is small enough, or None if it never is.

    `total` is the error of the level at its output times. If these are far apart, the
    `comparisons` behind it are repeated with more output times.
    """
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

    try:
        probe_times, probed_total = _total_with_more_outputs(runner, level, comparisons)
    except (BeyondLimits, SolverError):
        return last_good_time
    good_times = probe_times[: _first_failure(probed_total, accuracy)]
    return float(good_times[good_times < times[first_failure]].max(initial=last_good_time))


def _first_failure(total: RealArray, accuracy: float) -> int:
    """Return the index of the first output whose error is too large, or else their number."""
    failures = np.flatnonzero(~(total <= accuracy))
    return int(failures.min(initial=len(total)))


def _total_with_more_outputs(
    runner: Runner, level: Level, comparisons: Sequence[Comparison]
) -> tuple[RealArray, RealArray]:
    """Return more output times, and the total error of the level's resolution at them."""
    resolutions = [comparison.coarse for comparison in comparisons]
    original = runner.subject
    subject = original.with_more_outputs(PROBES, resolutions)
    assert subject.times is not None
    purpose = "to find how long the accuracy holds"
    runner.subject = subject
    try:
        last = runner.compute(level.resolution, purpose)
        errors = {source: least_share(subject, source, last) for source in SOURCES}
        for comparison in comparisons:
            fine = last
            if comparison.fine != level.resolution:
                fine = runner.compute(comparison.fine, purpose)
            distance = distances(subject, runner.compute(comparison.coarse, purpose), fine)
            repeated = replace(comparison, distance=distance, changes={})
            errors[comparison.source] = remaining_share(subject, repeated, last).state
    finally:
        runner.subject = original
    return subject.times, np.sum(list(errors.values()), axis=0)
