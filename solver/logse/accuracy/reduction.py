"""Estimates the reduction ρ: the error of a fine level divided by that of a coarse one.

The constants here are empirical. `make error-record` measures how well they do.
"""

import math

import numpy as np

from ..space.grid import RealArray
from .level import Level, over_all_axes
from .resolution import Resolution

# An error is taken to fall as its indicator does, times this margin.
MARGIN_ON_INDICATOR = 1.5
# Where u has zeros, the error falls erratically at about the order 3 in the spacing, and 1.5 to 2.5
# in the step. These orders are assumed then.
ROUGH_GRID_ORDER = 2.6
ROUGH_TIME_ORDER = 2
# The error of a rough state has been seen to reach this multiple of its spectral tail.
MOST_ERROR_PER_TAIL = 50
# Fixed steps are taken to converge at most at these orders: until their order has been measured,
# and for a rough state.
UNMEASURED_ORDER = 2.2
ROUGH_FIXED_ORDER = 1.5
# An error is taken to fall at this fraction of the order that was measured for it.
TRUST_IN_ORDER = 0.8
HIGHEST_ORDER = 5  # Schemes of a higher order rarely show it.
SLOW_ORDER = 1.7  # A measured order below this casts doubt on the indicators.
# A distance below this multiple of tol may be due to the steps alone. Its ρ is then limited.
NOISE_PER_TOL = 0.5
REDUCTION_IN_NOISE = 0.15
HIGHEST_ORDER_IN_TOL = 1.1  # The error of adaptive steps is about proportional to tol.
ORDER_BEYOND_TOL = 0.85  # It falls less reliably if it exceeds tol, as when it is amplified.
# An output is early if its indicator is below this fraction of the final one.
EARLY_INDICATOR = 0.03
# The slowest convergence that is allowed for. Initial data with a jump give the order 1/2.
LOWEST_ORDER = 0.4
# The fastest convergence that is believed. A smaller ρ would let one lucky indicator decide.
SMALLEST_REDUCTION = 1e-6
# Two states at this relative distance have little in common, so neither is known to be the better.
SATURATED = 0.3
# An indicator or a distance below this is rounding error, and shows no rate of convergence.
ROUNDING = 1e-14
LARGEST_REDUCTION = 0.97  # A setting at its bound is not refined at all, but ρ must stay below 1.


def reductions(
    source: str, coarse: Level, fine: Level, order: float | None, distance: RealArray
) -> RealArray:
    """Return ρ at each output. `order` is the measured one, if any."""
    result = np.full(len(distance), _reduction(source, coarse, fine, order, distance.max()))
    if source in ("grid", "box"):
        # Trouble late in a run, such as a collapse, says nothing against the outputs before it.
        indicator = fine.indicator(source)
        is_early = indicator < EARLY_INDICATOR * indicator[-1]
        ratio = refinement_ratio(source, coarse.resolution, fine.resolution)
        early_reduction = ratio ** -min(ROUGH_GRID_ORDER, fine.grid_order)
        result[is_early] = np.minimum(result[is_early], early_reduction)
    return np.minimum(result, LARGEST_REDUCTION)


def refinement_ratio(source: str, coarse: Resolution, fine: Resolution) -> float:
    """Return the factor by which the setting of a source is finer. Of the axes, the largest."""
    if source == "eps":
        return coarse.eps / fine.eps
    if source != "time":
        return max(np.divide(fine.N, coarse.N).tolist())
    if coarse.tau and fine.tau:
        return coarse.tau / fine.tau
    if coarse.tol and fine.tol:
        return coarse.tol / fine.tol
    return math.inf  # One has fixed steps, and the other has adaptive steps that are far finer.


def _reduction(
    source: str, coarse: Level, fine: Level, order: float | None, distance: float
) -> float:
    """Estimate ρ. `order` is the measured one, if any, and `distance` the largest distance."""
    ratio = refinement_ratio(source, coarse.resolution, fine.resolution)
    if source == "time" and fine.time_order and coarse.resolution.tol:
        reduction = _reduction_of_adaptive_steps(coarse, fine, distance)
    elif source == "time" and coarse.resolution.tau:
        reduction = ratio ** -_order_of_fixed_steps(fine, order)
    else:
        coarse_indicator = max(coarse.indicator(source)[-1], ROUNDING)
        reduction = MARGIN_ON_INDICATOR * fine.indicator(source)[-1] / coarse_indicator
    if source != "time" and distance < NOISE_PER_TOL * (fine.resolution.tol or 0):
        # The errors of the steps differ between the runs. They may be all that the distance and
        # the tails show, and must not be mistaken for slow convergence.
        reduction = min(reduction, REDUCTION_IN_NOISE)
    elif source != "time" and order is not None and order < SLOW_ORDER and distance < SATURATED:
        # Convergence was slow in the refinement before this one, whatever the indicators say now.
        reduction = max(reduction, math.sqrt(reduction * ratio ** -max(order, 0)))
    if source == "grid":
        reduction = max(reduction, _least_reduction_of_grid(fine, ratio, distance))
    return float(max(min(reduction, ratio**-LOWEST_ORDER), SMALLEST_REDUCTION))


def _reduction_of_adaptive_steps(coarse: Level, fine: Level, distance: float) -> float:
    """Judge by the numbers of steps, since tol may not be what limits them."""
    order = TRUST_IN_ORDER * min(fine.time_order, HIGHEST_ORDER)
    if fine.is_rough:
        order = min(order, ROUGH_TIME_ORDER)
    by_steps = (fine.effort.steps / coarse.effort.steps) ** -order
    order_in_tol = HIGHEST_ORDER_IN_TOL
    if distance > coarse.indicator("time")[-1]:
        order_in_tol = ORDER_BEYOND_TOL
    by_tol = refinement_ratio("time", coarse.resolution, fine.resolution) ** -order_in_tol
    return float(max(by_steps, by_tol))


def _order_of_fixed_steps(fine: Level, measured_order: float | None) -> float:
    if measured_order is None:
        order = min(TRUST_IN_ORDER * (fine.time_order or 1), UNMEASURED_ORDER)
    else:
        order = TRUST_IN_ORDER * min(
            measured_order, fine.time_order or HIGHEST_ORDER, HIGHEST_ORDER
        )
    if fine.is_rough:
        return min(order, ROUGH_FIXED_ORDER)
    return order


def _least_reduction_of_grid(fine: Level, ratio: float, distance: float) -> float:
    """Return the ρ of a state or an equation that allows no spectral convergence."""
    reduction = ratio**-fine.grid_order
    if fine.is_rough and distance:
        # A flat spectrum may also be faint noise from the steps. The bound by the tail covers that.
        by_tail = MOST_ERROR_PER_TAIL * over_all_axes(fine.tails.spectral)[-1] / distance
        reduction = max(reduction, min(ratio**-ROUGH_GRID_ORDER, by_tail))
    return float(reduction)
