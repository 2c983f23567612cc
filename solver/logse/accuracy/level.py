"""A level, which is the result of one resolution, and the subject that computes levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..observe.tails import STARTS, Tails
from ..space.grid import ComplexArray, Grid, RealArray
from .resolution import Resolution
from .survey import Survey

# The spectral tail of a smooth state falls faster than any power. One that falls at a lower order
# than this is taken to be rough.
ROUGH_DECAY = 5.5
# The logarithm makes a state rough at its zeros. The tail then falls as ξ^-3.5, but it may only
# just emerge from the smooth part of the spectrum. So the suspicion begins earlier.
ROUGH_DECAY_WITH_LOGARITHM = 9
# The error of a smooth state is well below its spectral tail, since its spectrum falls so fast.
WEIGHT_OF_SPECTRAL_TAIL = 0.15
# A wave that the grid or the box lacks is missing in one place, and appears in another.
MISSED_TWICE = math.sqrt(2)


@dataclass(frozen=True)
class Effort:
    """What a run took. For a ground state, a step is an iteration of the search.

    Attributes:
        steps: The number of steps.
        transforms: The number of FFTs of the whole grid.
        arrays: About how many arrays of the grid's size were in memory at once.
        longest_step: The size of the longest step, or 0 for a ground state.
    """

    steps: int
    transforms: int
    arrays: int
    longest_step: float


@dataclass(frozen=True, eq=False)
class Level:
    """The result of one resolution. A ground state counts as a run with one output.

    Attributes:
        resolution: Its settings.
        result: The `Solution` or the `GroundState`.
        snapshots: The state at each output. They may be on the disk.
        observables: The values of each observable at the outputs.
        tails: The largest tails of the state up to each output, by output and axis.
        aliasing: The error that aliasing the right-hand side would cause, by output and axis.
        is_regularized: Whether the equation has a term that is singular at u = 0.
        eps_bound: For each output, a rough upper bound of the error that ε has caused.
        rounding: The relative error that rounding has caused by the end.
        time_order: The order of the scheme, or 0 if it is unknown or there are no steps.
        grid_order: An upper bound of the order in the spacing. It is infinite for a spectral method
            with smooth coefficients.
        effort: What it took.
        defect: Why the result is not what was asked for, such as a search that did not converge.
    """

    resolution: Resolution
    result: Any
    snapshots: ComplexArray
    observables: dict[str, RealArray]
    tails: Tails
    aliasing: RealArray
    is_regularized: bool
    eps_bound: RealArray
    rounding: float
    time_order: int
    grid_order: float
    effort: Effort
    defect: str = ""

    @property
    def grid(self) -> Grid:
        """The grid of the result."""
        return self.result.grid

    @property
    def work(self) -> int:
        """The number of FFTs times the number of grid points."""
        return max(self.effort.transforms, 1) * self.grid.size

    @property
    def is_rough(self) -> bool:
        """Whether the spectrum decays only as a low power, as it does where u has zeros."""
        if self.is_regularized:
            return self.decay("grid") < ROUGH_DECAY_WITH_LOGARITHM
        return self.decay("grid") < ROUGH_DECAY

    def decay(self, source: str) -> float:
        """Return the order at which the largest tail for "grid" or "box" falls with its start."""
        tails, wide_tails = self.tails.of(source)
        start, wide_start = STARTS[source]
        axis = np.argmax(tails[-1])
        if not tails[-1, axis]:
            return math.inf
        return math.log(wide_tails[-1, axis] / tails[-1, axis]) / math.log(start / wide_start)

    def indicator(self, source: str) -> RealArray:
        """Return for each output a number that falls with the error of the source.

        It needs no second run. It knows nothing of how the equation amplifies errors, so it can be
        far too small. With fixed steps there is none for the source "time", and the result is 0.
        """
        if source == "time":
            return np.full(len(self.snapshots), self.resolution.tol or 0.0)
        if source == "eps":
            return self.eps_bound
        return over_all_axes(self.indicator_by_axis(source))

    def indicator_by_axis(self, source: str) -> RealArray:
        """Return the indicator for "grid" or "box", by output and axis."""
        if source == "box" and self.is_rough:  # Its short waves fall off only slowly.
            return self.tails.spatial
        if source == "box":
            # Continue the decay from the start of the tail to the end of the box.
            start, _ = STARTS["box"]
            return min(MISSED_TWICE * start ** self.decay("box"), 1) * self.tails.spatial
        return np.maximum(WEIGHT_OF_SPECTRAL_TAIL * self.tails.spectral, self.aliasing)


def over_all_axes(errors: RealArray) -> RealArray:
    """Combine errors that are given by output and axis. Those of two axes are orthogonal."""
    return np.sqrt((errors**2).sum(axis=1))


class Subject(Protocol):
    """What is computed at several resolutions: the evolution of a problem, or its ground state.

    Attributes:
        times: The output times, or None for a ground state.
        open_axes: The axes whose box may be changed.
        survey: What the data demand of the grid and the box.
        notes: What is assumed of the data, as sentences.
    """

    times: RealArray | None
    open_axes: tuple[int, ...]
    survey: Survey
    notes: list[str]

    def first_resolution(self, accuracy: float) -> Resolution:
        """Return a coarse resolution from which to refine."""

    def placed_box(self, old: Resolution, new: Resolution) -> Resolution:
        """Return `new`, whose box is centred on the old one, shifted to suit a wall of V."""

    def with_suitable_scheme(self, resolution: Resolution, accuracy: float) -> Resolution:
        """Return the resolution with the default scheme for its box, unless the user chose one."""

    def compute(self, resolution: Resolution, *, show_progress: bool) -> Level:
        """Return the level of a resolution, or raise SolverError if its run breaks down."""

    def expected_effort(self, resolution: Resolution) -> Effort:
        """Guess what a run will take, when there is no earlier one to go by."""

    def aligned(self, u: ComplexArray, other: ComplexArray) -> ComplexArray:
        """Return u, turned to the phase of the other state if the phase is arbitrary."""

    def sampling_errors(self, level: Level) -> dict[str, RealArray]:
        """Return the errors of observables, such as `peak`, from seeing only the grid points."""

    def needs_second_opinion(self, resolution: Resolution) -> bool:
        """Return whether halving the steps may fail to reveal their error."""

    def second_opinion(self, resolution: Resolution, tol: float) -> Resolution:
        """Return the resolution with adaptive steps of a built-in scheme."""

    def with_more_outputs(self, count: int, resolutions: Sequence[Resolution]) -> "Subject":
        """Return the subject with about so many further output times, for these resolutions."""
