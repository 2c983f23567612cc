"""The error of one source, from two levels that differ in that source alone.

Let the coarse level have the error e, and the fine one ρe. Their distance d is then at least
(1 - ρ)e. So the coarse level's error is at most d/(1 - ρ), and the fine one's at most dρ/(1 - ρ).
The distance is measured. The *reduction* ρ has to be estimated, and is chosen rather too large.

The constants here are empirical. `make error-record` measures how well they do.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..observe import integrals
from ..space.grid import ComplexArray, Grid, RealArray
from ..space.transfer import transfer
from .level import Level, Subject, over_all_axes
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


@dataclass(frozen=True, eq=False)
class Comparison:
    """What two levels reveal about one source. It does not keep their states.

    Attributes:
        source: The source in which they differ.
        coarse: The resolution of the coarse level.
        fine: That of the fine level.
        distance: Their relative distance in L², at each output.
        changes: For each observable, its largest change between the levels up to each output.
        reduction: ρ, the estimated ratio of the fine level's error to that of the coarse one, at
            each output.
        order: The order of convergence that this and the previous comparison show, or None.
    """

    source: str
    coarse: Resolution
    fine: Resolution
    distance: RealArray
    changes: dict[str, RealArray]
    reduction: RealArray
    order: float | None

    @property
    def ratio(self) -> float:
        """The factor by which the setting was refined."""
        return refinement_ratio(self.source, self.coarse, self.fine)

    @property
    def is_saturated(self) -> bool:
        """Whether the two levels have little in common at some output."""
        return bool(self.distance.max() > SATURATED)

    @property
    def remainder_factor(self) -> RealArray:
        """For each output, the fine level's error divided by the distance."""
        factor = self.reduction / (1 - self.reduction)
        return np.where(self.distance > SATURATED, 1.0, factor)


def compare(
    subject: Subject, source: str, coarse: Level, fine: Level, previous: Comparison | None = None
) -> Comparison:
    """Compare two levels. `previous` is the comparison before this one of the same source."""
    distance = distances(subject, coarse, fine)
    changes = {}
    for name, values in coarse.observables.items():
        # The change of a number may pass through 0 by chance, so its largest value so far is kept.
        change = np.abs(values - fine.observables[name])
        changes[name] = np.where(np.isnan(change), np.nan, np.fmax.accumulate(change))

    order = None
    if previous and min(previous.distance.max(), distance.max()) > ROUNDING:
        order = math.log(previous.distance.max() / distance.max()) / math.log(previous.ratio)
    reduction = np.full(len(distance), _reduction(source, coarse, fine, order, distance.max()))
    if source in ("grid", "box"):
        # Trouble late in a run, such as a collapse, says nothing against the outputs before it.
        indicator = fine.indicator(source)
        is_early = indicator < EARLY_INDICATOR * indicator[-1]
        ratio = refinement_ratio(source, coarse.resolution, fine.resolution)
        early_reduction = ratio ** -min(ROUGH_GRID_ORDER, fine.grid_order)
        reduction[is_early] = np.minimum(reduction[is_early], early_reduction)
    return Comparison(
        source, coarse.resolution, fine.resolution, distance, changes, reduction, order
    )


def distances(subject: Subject, coarse: Level, fine: Level) -> RealArray:
    """Return the L² distance of two levels at each output, relative to the norm of the fine one.

    It is taken on the fine grid. So it includes the waves that the coarse grid or box lacks.
    """
    result = np.zeros(len(fine.snapshots))
    for output in range(len(result)):
        fine_state = fine.snapshots[output]
        state = transfer(coarse.snapshots[output], coarse.grid, fine.grid, subject.open_axes)
        square = fine.grid.norm(subject.aligned(state, fine_state) - fine_state) ** 2
        difference = math.sqrt(
            square + _mass_before_first_points(coarse.grid, fine.grid, fine_state)
        )
        if difference:
            result[output] = difference / (fine.grid.norm(fine_state) or difference)
    return result


def _mass_before_first_points(small: Grid, large: Grid, u: ComplexArray) -> float:
    """Return the mass of u in the half cell before the left end of the small box, on each axis.

    The sum over the points counts that half cell as inside. It holds much of a steep tail.
    """
    mass = 0.0
    for axis, h in enumerate(large.spacing):
        index = round((small.box[axis][0] - large.box[axis][0]) / h)
        if index > 0:
            mass += h / 2 * integrals.marginal(large, np.abs(u) ** 2, axis)[index]
    return mass


def absolute_distances(subject: Subject, coarse: Level, fine: Level) -> dict[str, RealArray]:
    """Return the distance of two levels in three norms, taken at the points of the coarse grid."""
    rows = []
    for output in range(len(coarse.snapshots)):
        coarse_state = coarse.snapshots[output]
        state = transfer(fine.snapshots[output], fine.grid, coarse.grid, subject.open_axes)
        rows.append(_norms(coarse.grid, coarse_state - subject.aligned(state, coarse_state)))
    return dict(zip(("L2", "H1", "Linf"), np.array(rows).T, strict=True))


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


def _norms(grid: Grid, values: ComplexArray) -> tuple[float, float, float]:
    l2_norm = grid.norm(values)
    return l2_norm, math.hypot(l2_norm, grid.gradient_norm(values)), float(np.abs(values).max())
