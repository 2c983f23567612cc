"""The share of one source in the error of a level: for the state, and for each observable."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..space.grid import RealArray
from .comparison import Comparison
from .level import MISSED_TWICE, Level, Subject, over_all_axes
from .reduction import SATURATED

# The error of a smooth state on a grid is taken to be at least this multiple of its indicator.
ERROR_PER_GRID_INDICATOR = 1.5
# For a rough state, it is at least these multiples of its spectral tail and of its aliasing. A zero
# that moves is aliased with a changing phase, so that most of that error cancels.
ROUGH_ERROR_PER_TAIL = 3
ROUGH_ERROR_PER_ALIASING = 0.3
# The adaptive steps of a rough state may have this multiple of tol as their error.
ROUGH_ERROR_PER_TOL = 0.5
# A flat spectrum may also be faint noise. So that error is limited to this multiple of the tail.
MOST_STEP_ERROR_PER_TAIL = 100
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
        if subject.times is None:
            return np.array([level.rounding])
        return level.rounding * (subject.times - subject.times[0]) / np.ptp(subject.times)
    if source == "eps":
        return level.eps_bound
    missed_norm = math.hypot(*subject.survey.missed_norms(source, level.resolution))
    if source == "box":
        return np.maximum(level.indicator("box"), MISSED_TWICE * missed_norm)
    # The run has checked the initial data between its own points.
    missed_norm = max(missed_norm, level.result.warning_sizes.get("aliased", 0.0))
    return np.maximum(_least_error_of_grid(level), MISSED_TWICE * missed_norm)


def _least_error_of_grid(level: Level) -> RealArray:
    if not level.is_rough or level.grid_order == 1:  # A jump of V stays, so nothing cancels.
        return ERROR_PER_GRID_INDICATOR * level.indicator("grid")
    by_tail = ROUGH_ERROR_PER_TAIL * level.tails.spectral
    return over_all_axes(np.maximum(by_tail, ROUGH_ERROR_PER_ALIASING * level.aliasing))


def _unconfirmed_error_of_steps(level: Level) -> RealArray:
    """Return the error that adaptive steps may have if they were not measured on this grid.

    A coarser grid hides the roughness of a state, which slows their convergence.
    """
    if not (level.is_rough and level.time_order and level.resolution.tol):
        return np.zeros(len(level.snapshots))
    by_tail = MOST_STEP_ERROR_PER_TAIL * over_all_axes(level.tails.spectral)
    errors = np.minimum(ROUGH_ERROR_PER_TOL * level.resolution.tol, by_tail)
    errors[0] = 0  # No step has been taken at the first output.
    return errors


def unmeasured_share(subject: Subject, source: str, level: Level) -> Share:
    """Return the share of a source for which there is no comparison.

    The relative error of each observable is taken to be twice that of the state, as for the mass.
    """
    error = least_share(subject, source, level)
    if source == "time":
        error = np.maximum(error, _unconfirmed_error_of_steps(level))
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
    if comparison.source == "time" and is_on_finer_grid(level, comparison):
        error = np.maximum(error, _unconfirmed_error_of_steps(level))
    if comparison.source == "time" and subject.survey.has_pulses and subject.times is not None:
        # Both runs may have crossed a short pulse in the same steps, whose error only tol bounds.
        error[1:] = np.maximum(error[1:], level.indicator("time")[1:])
    if comparison.source == "box":
        # The tails may miss the fastest waves. Then only the agreement of two boxes counts.
        too_fast = over_all_axes(level.tails.too_fast)
        error = np.maximum(error, np.minimum(MISSED_TWICE * too_fast, comparison.distance))

    # The observables keep their ratio to the error of the state, but never exceed their change.
    with np.errstate(divide="ignore", invalid="ignore"):
        fraction_left = np.fmin(OBSERVABLE_MARGIN * error / comparison.distance, 1)
    observable_factor = np.maximum(fraction_left, factor)
    observables = {name: observable_factor * change for name, change in comparison.changes.items()}
    return Share(error, observables)


def is_on_finer_grid(level: Level, comparison: Comparison) -> bool:
    """Return whether the grid has been refined since the comparison was made."""
    ratios = np.divide(comparison.fine.spacing, level.resolution.spacing)
    return bool(ratios.max() > 1 + 1e-9)  # Changing the box can change the last digit of a spacing.


def coarse_share(subject: Subject, comparison: Comparison, fine: Level) -> Share:
    """Return the share of the comparison's source in its coarse level."""
    remaining = remaining_share(subject, comparison, fine)
    if comparison.source == "grid" and fine.is_rough and fine.grid_order == math.inf:
        # The aliasing of a rough state is a loose bound. Here the distance is the better guide.
        missed_norm = math.hypot(*subject.survey.missed_norms("grid", fine.resolution))
        bound = np.maximum(comparison.remainder_factor * comparison.distance, missed_norm)
        bound = np.maximum(bound, over_all_axes(fine.tails.spectral))
        remaining = remaining._replace(state=np.minimum(remaining.state, bound))
    # A saturated distance is already as large as two states of that mass can differ by.
    remainder = np.where(comparison.distance > SATURATED, 0, remaining.state)
    error = comparison.distance + remainder
    observables = {}
    for name, change in comparison.changes.items():
        observables[name] = change + remaining.observables[name]
    return Share(error, observables)


def unknown_share(level: Level) -> Share:
    """Return the share of a source that could not be measured, which is infinite."""
    unknown = np.full(len(level.snapshots), math.inf)
    return Share(unknown, dict.fromkeys(level.observables, unknown))


def at_least(share: Share, second_opinion: Comparison) -> Share:
    """Raise the share of the steps to their distance from those of another scheme."""
    observables = {}
    for name, errors in share.observables.items():
        observables[name] = np.maximum(errors, second_opinion.changes[name])
    return Share(np.maximum(share.state, second_opinion.distance), observables)


def total_of(shares: Mapping[str, Share]) -> RealArray:
    """Return the total error of the state at each output."""
    return np.sum([share.state for share in shares.values()], axis=0)
