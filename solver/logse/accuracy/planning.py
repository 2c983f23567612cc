"""Decides which source `accuracy` refines next, and how far.

The constants here are empirical. They change the work, but not whether a result is certified.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..error_sources import SOURCES, largest_source
from . import steps
from .evidence import Evidence
from .level import ROUGH_DECAY, Level
from .reach import ORDER_WITH_ZEROS, OutOfReach
from .resolution import Resolution
from .shares import least_share

# Which source

# A box with a larger spatial tail is enlarged before the grid is refined.
CROWDED_BOX = 0.03
# The error of the steps may be what fills the grid and the box. So it is measured at the latest
# after this many refinements of those.
MOST_REFINEMENTS_BEFORE_STEPS = 5
# A source whose order is below this has stalled. The steps are suspected if their error is above
# that fraction of its own.
STALLED_ORDER = 1
NOISY_STEPS = 0.2
# Reducing tol costs little. When distances cannot tell the sources apart, it has this weight.
WEIGHT_OF_TOL = 100
# The least error of a rough state on a grid is about this many times smaller than its true error.
ROUGH_GRID_MARGIN = 4

# How far

AIM = 0.7  # A refinement aims at this fraction of the error that it is allowed, so as not to miss.
INSIGNIFICANT = 0.05  # A source below this fraction of the accuracy gets no part of it.
# By the number of axes that are refined: the least and the greatest ratio for a grid or a box. A
# smaller ratio would measure too little, and a greater one could overshoot by much.
SPACE_RATIOS = {1: (1.25, 2), 2: (1.2, 1.6), 3: (1.15, 1.4)}
# The errors of a rough state are erratic, and need a greater least ratio to be measured.
ROUGH_SPACE_RATIOS = {1: (1.4, 2), 2: (1.3, 1.7), 3: (1.2, 1.5)}
# Likewise for tol and for tau, and the one ratio for ε
TOL_RATIOS = (5, 60)
TAU_RATIOS = (2, 4)
EPS_RATIO = 100
STEP_SHORTENING = 1.3  # With a smaller tol, the longest step shrinks at least by this factor.
# A check of adaptive steps raises tol and max_tau by these factors, but keeps tol below 1.
COARSER_TOL = 8
COARSER_MAX_TAU = 1.6
LARGEST_TOL = 0.5
SMALLEST_TOL = 1e-14  # Below this, rounding errors outweigh those of the steps.
# An axis is refined if its indicator is at least this fraction of the largest, or of the goal.
LARGE_INDICATOR = 0.2


def next_source(evidence: Evidence) -> str | None:
    """Return the source to refine or to check next, or None if the accuracy is met."""
    level = evidence.level
    errors = evidence.expected_errors()
    unmeasured = evidence.unmeasured_sources()
    if np.max(sum(errors.values())) <= evidence.accuracy:
        return max(unmeasured, key=lambda source: errors[source].max(), default=None)

    refinements = sum(len(history) for history in evidence.refinements.values())
    if "time" in unmeasured and refinements >= MOST_REFINEMENTS_BEFORE_STEPS:
        return "time"
    steps_matter = "time" in evidence.latest and evidence.latest["time"].is_saturated
    is_crowded = level.tails.spatial.max() > max(CROWDED_BOX, level.tails.spectral.max())
    if is_crowded and not steps_matter:
        return "box"  # Waves that wrap around interfere, and make any grid look too coarse.
    steps_are_cleared = "time" in evidence.latest and not steps_matter
    if evidence.is_saturated and level.resolution.tol and not steps_are_cleared:
        # Any change alters everything, so the distances do not tell which source is to blame.
        errors = {source: least_share(evidence.subject, source, level) for source in SOURCES}
        if steps_matter:
            errors["time"] = WEIGHT_OF_TOL * level.indicator("time")
        return largest_source(errors)
    source = largest_source(errors)
    if source != "time" and _may_be_noise_of_steps(evidence, source):
        return "time"
    return source


def _may_be_noise_of_steps(evidence: Evidence, source: str) -> bool:
    """Return whether a source has stopped converging, and the steps could be the reason."""
    history = evidence.refinements[source]
    if not history or history[-1].order is None or history[-1].order >= STALLED_ORDER:
        return False
    errors = evidence.largest_errors()
    return "time" not in evidence.latest or errors["time"] > NOISY_STEPS * errors[source]


def seems_fine(evidence: Evidence, source: str) -> bool:
    """Return whether a source probably needs only a new measurement, and no refinement.

    An old comparison may reflect the errors of other sources, which have been reduced since.
    """
    level = evidence.level
    if source in evidence.checked_sources or source in ("time", "eps"):
        return False
    latest = evidence.latest.get(source)
    if latest and latest.fine == level.resolution and not latest.is_saturated:
        return False
    error = least_share(evidence.subject, source, level).max()
    if source == "grid" and level.is_rough:
        error *= ROUGH_GRID_MARGIN
    return bool(error < _goal(evidence, source))


def finer_resolution(evidence: Evidence, source: str) -> Resolution:
    """Return the resolution that should bring the error of a source down to its goal."""
    level = evidence.level
    resolution = level.resolution
    if source == "eps":
        return replace(resolution, eps=resolution.eps / EPS_RATIO)
    goal = _goal(evidence, source)
    excess = max(evidence.largest_errors()[source] / goal, 1)
    if source == "time":
        return _with_shorter_steps(evidence, excess)

    axes = _axes_to_refine(evidence, source, goal)
    ratio = _space_ratio(level, source, excess, len(axes))
    if source == "grid":
        return resolution.with_grid_scaled(ratio, axes)
    resolution = evidence.subject.placed_box(resolution, resolution.with_box_scaled(ratio, axes))
    if "time" in evidence.latest:  # Another scheme would make that measurement worthless.
        return resolution
    return evidence.subject.with_suitable_scheme(resolution, evidence.accuracy)


def last_resort(evidence: Evidence) -> Resolution | None:
    """Return the resolution with shorter steps, if a failed climb has left them far too long.

    The accuracy may then hold at least for a while.
    """
    tol = evidence.level.resolution.tol
    is_saturated = any(comparison.is_saturated for comparison in evidence.latest.values())
    if not tol or not is_saturated or tol < TOL_RATIOS[0] * evidence.accuracy:
        return None
    ratio = min(tol / evidence.accuracy, TOL_RATIOS[1])
    return steps.with_smaller_tol(evidence.level, ratio, STEP_SHORTENING)


def coarser_resolution(evidence: Evidence, source: str) -> Resolution:
    """Return a resolution that is a little coarser in one source, to check that source."""
    level = evidence.level
    resolution = level.resolution
    if source == "eps":
        return replace(resolution, eps=EPS_RATIO * resolution.eps)
    if source == "time" and resolution.tau:
        return replace(resolution, tau=2 * resolution.tau)
    if source == "time":
        assert resolution.tol
        max_tau = resolution.max_tau and COARSER_MAX_TAU * resolution.max_tau
        return replace(
            resolution, tol=min(COARSER_TOL * resolution.tol, LARGEST_TOL), max_tau=max_tau
        )

    axes: Sequence[int] = evidence.subject.open_axes
    if source == "grid":
        axes = range(level.grid.ndim)
    ratios = SPACE_RATIOS
    if level.is_rough:
        ratios = ROUGH_SPACE_RATIOS
    ratio, _ = ratios[min(len(axes), 3)]
    if source == "grid":
        return resolution.with_grid_scaled(1 / ratio, axes)
    return evidence.subject.placed_box(resolution, resolution.with_box_scaled(1 / ratio, axes))


def _goal(evidence: Evidence, source: str) -> float:
    """Return the error to aim at for a source.

    The other sources keep what they use, up to an equal part each. This source gets the rest.
    """
    accuracy = evidence.accuracy
    errors = evidence.largest_errors()
    significant = [name for name, error in errors.items() if error > INSIGNIFICANT * accuracy]
    equal_part = accuracy / len({source, *significant})
    used = sum(min(error, equal_part) for name, error in errors.items() if name != source)
    return AIM * (accuracy - used)


def _with_shorter_steps(evidence: Evidence, excess: float) -> Resolution:
    level = evidence.level
    resolution = level.resolution
    is_at_rounding = evidence.largest_errors()["time"] <= level.rounding
    if is_at_rounding and "time" in evidence.latest:
        raise OutOfReach(
            "the rounding errors of the steps add up to more than that, and shorter steps would "
            "only add to them. Ask for less"
        )
    if resolution.tau:
        order: float = level.time_order or 1
        latest = evidence.latest.get("time")
        if latest:
            order = -math.log(latest.reduction[-1]) / math.log(latest.ratio)
        return steps.with_smaller_tau(level, math.ceil(_ratio_for(excess, order, TAU_RATIOS)))
    assert resolution.tol
    if resolution.tol <= SMALLEST_TOL:
        raise OutOfReach(
            "tol cannot be reduced any further. The accuracy is too close to rounding error, or "
            "the solution amplifies errors, as a chaotic one does. Ask for less, or use an earlier "
            "t_end"
        )
    ratio = min(_ratio_for(excess, 1, TOL_RATIOS), resolution.tol / SMALLEST_TOL)
    return steps.with_smaller_tol(level, max(ratio, TOL_RATIOS[0]), STEP_SHORTENING)


def _axes_to_refine(evidence: Evidence, source: str, goal: float) -> list[int]:
    """Return the axes with large indicators. The first comparison of boxes changes all of them."""
    level = evidence.level
    candidates = list(range(level.grid.ndim))
    if source == "box":
        candidates = list(evidence.subject.open_axes)
        if source not in evidence.latest:  # A fast packet may have crossed the edge unseen.
            return candidates
    missed_norms = evidence.subject.survey.missed_norms(source, level.resolution)
    indicators = np.maximum(level.indicator_by_axis(source)[-1], missed_norms)
    if source == "box":
        unseen = np.minimum(level.tails.too_fast[-1], evidence.latest[source].distance.max())
        indicators = np.maximum(indicators, unseen)
    threshold = LARGE_INDICATOR * min(indicators.max(), goal)
    return [axis for axis in candidates if indicators[axis] >= threshold]


def _space_ratio(level: Level, source: str, excess: float, axis_count: int) -> float:
    """Return the ratio for some axes of the grid or the box that divides its error by `excess`."""
    axis_count = min(axis_count, 3)
    decay = level.decay(source)
    if level.is_rough and decay < ROUGH_DECAY:
        return _ratio_for(excess, ORDER_WITH_ZEROS, ROUGH_SPACE_RATIOS[axis_count])
    # The tail of a smooth state falls at least exponentially.
    ratio = 1 + math.log(excess) / max(decay, 1)
    return float(np.clip(ratio, *SPACE_RATIOS[axis_count]))


def _ratio_for(excess: float, order: float, bounds: tuple[float, float]) -> float:
    """Return the ratio that divides an error of this order by `excess`, within the bounds.

    If one refinement is not enough, the way is divided into equal parts.
    """
    least, greatest = bounds
    needed = math.log(excess) / order
    parts = max(math.ceil(needed / math.log(greatest)), 1)
    return max(math.exp(needed / parts), least)
