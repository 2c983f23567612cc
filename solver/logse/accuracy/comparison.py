"""The error of one source, from two levels that differ in that source alone.

Let the coarse level have the error e, and the fine one ρe. Their distance d is then at least
(1 - ρ)e. So the coarse level's error is at most d/(1 - ρ), and the fine one's at most dρ/(1 - ρ).
The distance is measured. The *reduction* ρ has to be estimated, and is chosen rather too large.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..observe import integrals
from ..space.grid import ComplexArray, Grid, RealArray
from ..space.transfer import transfer
from .level import Level, Subject
from .reduction import ROUNDING, SATURATED, reductions, refinement_ratio
from .resolution import Resolution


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
    reduction = reductions(source, coarse, fine, order, distance)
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


def _norms(grid: Grid, values: ComplexArray) -> tuple[float, float, float]:
    l2_norm = grid.norm(values)
    return l2_norm, math.hypot(l2_norm, grid.gradient_norm(values)), float(np.abs(values).max())
