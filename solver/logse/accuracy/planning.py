"""Decides how far `accuracy` refines a source, and when it should stop trying.

The constants here are empirical. They change the work, but not whether a result is certified.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..budget import SOURCE_PHRASES
from . import steps
from .comparison import Comparison
from .level import ROUGH_DECAY, Level, Subject
from .limits import STEPS_BY_TOL, Cost
from .resolution import Resolution
from .runner import Runner

AIM = 0.7  # A refinement aims at this fraction of the error that it is allowed, so as not to miss.
# By the number of axes that are refined: the least and the greatest ratio for a grid or a box. A
# smaller ratio would measure too little, and a greater one could overshoot by much.
SPACE_RATIOS = {1: (1.25, 2), 2: (1.2, 1.6), 3: (1.15, 1.4)}
# The errors of a rough state are erratic, and need a greater least ratio to be measured.
ROUGH_SPACE_RATIOS = {1: (1.4, 2), 2: (1.3, 1.7), 3: (1.2, 1.5)}
TOL_FACTORS = (5, 60)
COARSER_TOL = 8
COARSER_STEP = 1.6
TAU_FACTORS = (2, 4)
EPS_FACTOR = 100
STEP_SHORTENING = 1.3
# The order in the spacing, and in the length of the box, where u has zeros. Nothing better is known
# before the first comparison. A smooth solution converges faster.
ORDER_WITH_ZEROS = 3
# An axis is refined if its tail is at least this fraction of the largest, or of the goal.
LARGE_TAIL = 0.2
SMALLEST_TOL = 1e-14  # Below this, rounding errors outweigh those of the steps.
# A run that is predicted to take less is always tried. Convergence often sets in late, and so it is
# worth a little time to go on while refining does not seem to help.
CHEAP_SECONDS = 2
# Reaching the accuracy is only judged impossible from at least this many comparisons of a source.
COMPARISONS_TO_JUDGE = 3


class OutOfReach(Exception):
    """The accuracy cannot be met. The message gives the reason and a remedy, in lower case."""


def goal_for(source: str, errors: Mapping[str, float], accuracy: float) -> float:
    """Return the error to aim at for a source, given the present error of each source.

    The other sources keep what they use, up to an equal part each. This source gets the rest.
    """
    significant = [name for name, error in errors.items() if error > accuracy / 20]
    equal_part = accuracy / max(len({source, *significant}), 1)
    used = sum(min(error, equal_part) for name, error in errors.items() if name != source)
    return AIM * (accuracy - used)


def next_resolution(
    subject: Subject,
    source: str,
    level: Level,
    history: Sequence[Comparison],
    error: float,
    goal: float,
) -> Resolution:
    """Return the resolution that should bring the `error` of a source down to `goal`."""
    resolution = level.resolution
    if source == "eps":
        return replace(resolution, eps=resolution.eps / EPS_FACTOR)
    excess = max(error / goal, 1)
    if source == "time":
        return _with_shorter_steps(level, history, excess)

    axes = _axes_to_refine(subject, source, level, goal, is_first=not history)
    ratio = _space_ratio(level, source, excess, len(axes))
    if source == "grid":
        return resolution.with_grid_scaled(ratio, axes)
    return resolution.with_box_scaled(ratio, axes)


def coarser_resolution(subject: Subject, source: str, level: Level) -> Resolution:
    """Return a resolution that is a little coarser in one source, to measure that source again."""
    resolution = level.resolution
    if source == "time":
        assert resolution.tol
        max_tau = resolution.max_tau and COARSER_STEP * resolution.max_tau
        return replace(resolution, tol=min(COARSER_TOL * resolution.tol, 0.5), max_tau=max_tau)
    axes: Sequence[int] = subject.open_axes
    if source == "grid":
        axes = range(level.grid.ndim)
    ratios = SPACE_RATIOS
    if level.is_rough:
        ratios = ROUGH_SPACE_RATIOS
    ratio, _ = ratios[min(len(axes), 3)]
    if source == "grid":
        return resolution.with_grid_scaled(1 / ratio, axes)
    return resolution.with_box_scaled(1 / ratio, axes)


def check_within_reach(
    runner: Runner,
    source: str,
    resolution: Resolution,
    history: Sequence[Comparison],
    error: float,
    accuracy: float,
) -> None:
    """Raise OutOfReach if a source converges too slowly to meet the accuracy within the limits.

    `resolution` is the next one to be computed, and `error` the present error of the source.
    """
    cost = runner.cost(resolution)
    if cost.seconds < CHEAP_SECONDS or len(history) < COMPARISONS_TO_JUDGE or error <= accuracy:
        return
    order = _order_over(history[-COMPARISONS_TO_JUDGE:])
    label = SOURCE_PHRASES[source]
    if history[-1].is_saturated:
        raise OutOfReach(
            "finer runs keep giving quite different results, so the solution is chaotic, unstable "
            "or collapses. Use an earlier t_end"
        )
    if order <= 0:
        raise OutOfReach(
            f"refining {label} does not reduce the error. The data may be too rough, or the "
            "solution may collapse or amplify rounding errors. Ask for less, or use an earlier "
            "t_end"
        )
    # The exponent is capped so that the power cannot overflow.
    needed_ratio = math.exp(min(math.log(error / accuracy) / order, 50))
    last_cost = runner.cost(history[-1].fine)
    excess = runner.limits.excess(_scaled_cost(last_cost, source, resolution, needed_ratio))
    if excess:
        raise OutOfReach(
            f"the error of {label} falls only at the order {order:.1f}, as it does for rough data. "
            f"The accuracy would need {excess}. Ask for less, or raise that limit"
        )


def _with_shorter_steps(level: Level, history: Sequence[Comparison], excess: float) -> Resolution:
    resolution = level.resolution
    if resolution.tau:
        order = _expected_order(history, default=level.time_order or 1)
        return steps.with_smaller_tau(level, math.ceil(_ratio_for(excess, order, TAU_FACTORS)))
    assert resolution.tol
    if resolution.tol <= SMALLEST_TOL:
        raise OutOfReach(
            "the steps are as accurate as rounding allows. The accuracy is too close to rounding "
            "error, or the solution amplifies errors, as a chaotic one does. Ask for less, or use "
            "an earlier t_end"
        )
    factor = min(_ratio_for(excess, 1, TOL_FACTORS), resolution.tol / SMALLEST_TOL)
    return steps.with_smaller_tol(level, max(factor, TOL_FACTORS[0]), STEP_SHORTENING)


def _axes_to_refine(
    subject: Subject, source: str, level: Level, goal: float, *, is_first: bool
) -> list[int]:
    """Return the axes with large tails. The first comparison of boxes changes all open axes."""
    candidates = list(range(level.grid.ndim))
    if source == "box":
        candidates = list(subject.open_axes)
        if is_first:  # A fast packet may have crossed the edge without being seen.
            return candidates
    missed_norms = subject.survey.missed_norms(source, level.resolution)
    tails = np.maximum(level.indicator_by_axis(source)[-1], missed_norms)
    threshold = LARGE_TAIL * min(tails.max(), goal)
    return [axis for axis in candidates if tails[axis] >= threshold]


def _expected_order(history: Sequence[Comparison], default: float = ORDER_WITH_ZEROS) -> float:
    """Return the order at which the estimate of a source fell in its last refinement."""
    if not history:
        return default
    return -math.log(history[-1].reduction) / math.log(history[-1].ratio)


def _ratio_for(excess: float, order: float, bounds: tuple[float, float]) -> float:
    """Return the ratio that divides an error by `excess`, within the bounds.

    If one refinement is not enough, the way is divided into equal parts.
    """
    least, greatest = bounds
    needed = math.log(excess) / order
    parts = max(math.ceil(needed / math.log(greatest)), 1)
    return max(math.exp(needed / parts), least)


def _space_ratio(level: Level, source: str, excess: float, axis_count: int) -> float:
    """Return the ratio for so many axes of the grid or the box that divides its error by `excess`."""
    axis_count = min(axis_count, 3)
    decay = level.decay(source)
    if level.is_rough and decay < ROUGH_DECAY:
        return _ratio_for(excess, ORDER_WITH_ZEROS, ROUGH_SPACE_RATIOS[axis_count])
    # The tail of a smooth state falls at least exponentially.
    ratio = 1 + math.log(excess) / max(decay, 1)
    return float(np.clip(ratio, *SPACE_RATIOS[axis_count]))


def _order_over(comparisons: Sequence[Comparison]) -> float:
    """Return the mean order of convergence from the first of the comparisons to the last."""
    first_distance = comparisons[0].distance.max()
    last_distance = comparisons[-1].distance.max()
    if not first_distance or not last_distance:
        return math.inf
    ratio = math.prod(comparison.ratio for comparison in comparisons[:-1])
    return math.log(first_distance / last_distance) / math.log(ratio)


def _scaled_cost(cost: Cost, source: str, resolution: Resolution, ratio: float) -> Cost:
    """Return a low estimate of the cost after refining a source by a further ratio."""
    more_points = 1.0
    more_steps = 1.0
    if source in ("grid", "box"):
        more_points = ratio ** len(resolution.N)
    elif source == "time" and resolution.tau:
        more_steps = ratio
    elif source == "time":
        more_steps = ratio**STEPS_BY_TOL
    return Cost(
        points=more_points * cost.points,
        steps=more_steps * cost.steps,
        seconds=more_points * more_steps * cost.seconds,
        gigabytes=more_points * cost.gigabytes,
    )
