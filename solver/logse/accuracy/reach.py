"""Decides when `accuracy` should stop trying, because refining does not help enough."""

import math
from collections.abc import Sequence

from ..error_sources import SOURCE_PHRASES
from .comparison import Comparison
from .evidence import Evidence
from .limits import STEPS_BY_TOL, Cost
from .resolution import Resolution
from .runner import Runner

# A run that is predicted to take less is always tried. Convergence often sets in late, and so it is
# worth a little time to go on while refining does not seem to help.
CHEAP_SECONDS = 2
# The order of a source is judged from at least this many refinements, and at most from that many.
FEWEST_REFINEMENTS = 3
MOST_REFINEMENTS = 5
# A coarse grid or a small box can make a ground state seem to collapse or to spread. After so many
# refinements, that is taken to be real.
MOST_DEFECTIVE_LEVELS = 4
# The order in the spacing, and in the length of the box, where u has zeros
ORDER_WITH_ZEROS = 3
NO_CONVERGENCE = 0.1  # as an order
LARGEST_EXPONENT = 50  # It keeps the predicted cost of a hopeless case from overflowing.


class OutOfReach(Exception):
    """The accuracy cannot be met. The message gives the reason and a remedy, in lower case."""


def check(runner: Runner, evidence: Evidence, source: str, resolution: Resolution) -> None:
    """Raise OutOfReach if it is not worth computing `resolution`, which refines the source."""
    if evidence.defective_levels >= MOST_DEFECTIVE_LEVELS:
        raise OutOfReach(evidence.level.defect)
    history = evidence.refinements[source]
    if runner.cost(resolution).seconds < CHEAP_SECONDS or len(history) < FEWEST_REFINEMENTS:
        return
    if evidence.largest_errors()[source] <= evidence.accuracy:
        return
    if evidence.latest[source].is_saturated:
        raise OutOfReach(
            "finer runs keep giving quite different results, so the solution is chaotic, unstable "
            "or collapses. Use an earlier t_end"
        )
    order = _measured_order(history)
    if order < NO_CONVERGENCE:
        raise OutOfReach(
            f"refining {SOURCE_PHRASES[source]} does not reduce the error. The data may be too "
            "rough, or the solution may collapse or amplify rounding errors. Ask for less, or use "
            "an earlier t_end"
        )
    excess = runner.limits.excess(_final_cost(runner, evidence))
    if excess:
        raise OutOfReach(
            f"the error of {SOURCE_PHRASES[source]} falls only at the order {order:.1f}, so the "
            f"accuracy would need {excess}. Ask for less, or raise that limit"
        )


def _measured_order(history: Sequence[Comparison]) -> float:
    """Return the best mean order over the last few refinements, since errors fall erratically."""
    orders = []
    last_distance = history[-1].distance.max()
    for count in range(FEWEST_REFINEMENTS, min(len(history), MOST_REFINEMENTS) + 1):
        first_distance = history[-count].distance.max()
        if not first_distance or not last_distance:
            return math.inf
        ratio = math.prod(comparison.ratio for comparison in history[-count:-1])
        orders.append(math.log(first_distance / last_distance) / math.log(ratio))
    return max(orders)


def _final_cost(runner: Runner, evidence: Evidence) -> Cost:
    """Return a low estimate of the cost of the run that would meet the accuracy."""
    resolution = evidence.level.resolution
    more_points = _needed_ratio(evidence, "grid") ** len(resolution.N)
    more_points *= _needed_ratio(evidence, "box") ** len(evidence.subject.open_axes)
    more_steps = _needed_ratio(evidence, "time")
    if resolution.tol:
        more_steps **= STEPS_BY_TOL
    cost = runner.cost(resolution)
    return Cost(
        points=more_points * cost.points,
        steps=more_steps * cost.steps,
        seconds=more_points * more_steps * cost.seconds,
        gigabytes=more_points * cost.gigabytes,
    )


def _needed_ratio(evidence: Evidence, source: str) -> float:
    """Return how much a source must still be refined, or 1 if its order is not known."""
    history = evidence.refinements[source]
    error = evidence.largest_errors()[source]
    if len(history) < FEWEST_REFINEMENTS or error <= evidence.accuracy:
        return 1.0
    order = _measured_order(history)
    if order <= 0:
        return 1.0
    return math.exp(min(math.log(error / evidence.accuracy) / order, LARGEST_EXPONENT))
