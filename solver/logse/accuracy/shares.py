"""The share of one source in the error of a level: for the state, and for each observable."""

import math
from typing import NamedTuple

import numpy as np

from ..space.grid import RealArray
from .comparison import Comparison
from .level import Level, Subject

# The error of the grid or the box is taken to be at least this multiple of its indicator.
ERROR_PER_TAIL = {"grid": 1.0, "box": 1.0}
# A wave that the grid or the box lacks is missing in one place, and appears in another.
MISSED_TWICE = math.sqrt(2)
# The rounding errors of the steps add up like a random walk, with about this size for one step.
ROUNDING_PER_STEP = 1e-15
# An observable may converge more slowly than the state, so its remaining error gets this margin.
OBSERVABLE_MARGIN = 3


class Share(NamedTuple):
    """The error due to one source at each output.

    Attributes:
        state: The relative error of the state.
        observables: The absolute error of each observable.
    """

    state: RealArray
    observables: dict[str, RealArray]


def least_share(subject: Subject, source: str, level: Level) -> RealArray:
    """Return the error that a level shows by itself, without a comparison."""
    if source == "time":
        rounding = ROUNDING_PER_STEP * math.sqrt(level.effort.steps + 1)
        return np.full(len(level.snapshots), rounding)
    if source == "eps":
        return level.eps_bound
    missed_norm = math.hypot(*subject.survey.missed_norms(source, level.resolution))
    if source == "grid":  # The run has checked the initial data between its own points.
        missed_norm = max(missed_norm, level.result.warning_sizes.get("aliased", 0.0))
    return np.maximum(ERROR_PER_TAIL[source] * level.indicator(source), MISSED_TWICE * missed_norm)


def unmeasured_share(subject: Subject, source: str, level: Level) -> Share:
    """Return the share of a source for which there is no comparison.

    The relative error of each observable is taken to be twice that of the state, as for the mass.
    """
    error = least_share(subject, source, level)
    observables = {}
    for name, values in level.observables.items():
        observables[name] = 2 * error * np.fmax.reduce(np.abs(values))
    return Share(error, observables)


def remaining_share(subject: Subject, comparison: Comparison, level: Level) -> Share:
    """Return the share of the comparison's source in its fine level, or in a later `level`."""
    factor = comparison.remainder_factor
    error = factor * comparison.distance
    if comparison.source != "eps":  # A comparison is better than the rough bound for ε.
        # Refining another source can raise this one. A finer grid, for example, admits faster
        # waves, which need a larger box. The tails of the later level show that.
        error = np.maximum(error, least_share(subject, comparison.source, level))

    # The observables keep their ratio to the error of the state, but never exceed their change.
    with np.errstate(divide="ignore", invalid="ignore"):
        fraction_left = np.fmin(OBSERVABLE_MARGIN * error / comparison.distance, 1)
    observable_factor = np.maximum(fraction_left, factor)
    observables = {name: observable_factor * change for name, change in comparison.changes.items()}
    return Share(error, observables)


def coarse_share(subject: Subject, comparison: Comparison, fine: Level) -> Share:
    """Return the share of the comparison's source in its coarse level."""
    remaining = remaining_share(subject, comparison, fine)
    # Adding two saturated errors would give more than any two states of that mass can differ by.
    error = comparison.distance + np.where(comparison.remainder_factor == 1, 0, remaining.state)
    observables = {}
    for name, change in comparison.changes.items():
        observables[name] = change + remaining.observables[name]
    return Share(error, observables)
