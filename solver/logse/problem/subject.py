"""What the evolution and the ground state share, as `Subject`s that `logse.accuracy` refines."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..accuracy.resolution import Resolution, rounded_down
from ..accuracy.survey import Survey
from ..equation.powers import read_powers
from ..equation.regularization import DEFAULT_EPS, Regularization
from ..observe import tails
from ..space.grid import Grid, RealArray
from . import steep_walls
from .any_grid import for_any_grid
from .initial import FromGroundState

if TYPE_CHECKING:
    from . import Problem

# Data are surveyed for `estimate_error` as they would be for this accuracy.
SURVEY_ACCURACY = 1e-6
GUESSED_STEPS = 30  # for a run or a search that has no earlier one to go by
LEAST_ROUNDING = 5e-15  # the relative rounding error of any state
# With the default ε of a state whose peak is 1, the logarithm causes an error of about 1e-12. The
# first ε is smaller if the accuracy needs that, by this factor below the accuracy.
EPS_PER_ACCURACY = 1e-4


class ProblemSubject:
    """What the evolution and the ground state have in common. `Subject` explains the methods."""

    times: RealArray | None = None
    survey: Survey

    def __init__(
        self, problem: Problem, regularization: Regularization, columns: Any, grid: Grid | None
    ) -> None:
        self._users_problem = problem
        self._users_grid = grid
        self._regularization = regularization
        self._data = for_any_grid(problem, columns, grid)
        self._is_regularized = any(term.needs_regularization for term in problem.terms)
        self.open_axes = problem.open_axes
        self.notes = self._data.notes

    def _problem_at(self, resolution: Resolution) -> tuple[Problem, Grid]:
        """Return the problem in the box of a resolution, and the grid."""
        problem = replace(self._data.problem, box=resolution.box)
        grid = problem.grid(resolution.N)
        if grid == self._users_grid:  # The user's own run must see the user's own data.
            problem = self._users_problem
        initial = problem.initial
        if isinstance(initial, FromGroundState) and initial.regularization == self._regularization:
            # The state is regularized as the run is, and so it follows the ε of each level.
            problem = replace(problem, initial=replace(initial, regularization=None))
        return problem, grid

    def placed_box(self, old: Resolution, new: Resolution) -> Resolution:
        return steep_walls.shifted_away(self._data.problem, self.survey, old, new)

    def _open_ends(self, resolution: Resolution) -> tails.OpenEnds:
        """Return the ends of each open axis that are not in a wall of V."""
        open_ends: dict[int, tuple[int, ...]] = dict.fromkeys(self.open_axes, (-1, 1))
        for axis, wall in steep_walls.walls_of(self._data.problem, self.survey, resolution).items():
            open_ends[axis] = (-wall.side,)
        return open_ends

    def _first_eps(self, accuracy: float, peak: float) -> float:
        """Return an ε whose error is negligible, unless a singular power makes that too stiff."""
        scale = 10.0 ** round(math.log10(peak or 1))
        if self._users_problem.nonlinearity and _has_singular_power(self._users_problem):
            return rounded_down(scale * accuracy * 0.1)
        return rounded_down(scale * min(DEFAULT_EPS, EPS_PER_ACCURACY * accuracy))


def _has_singular_power(problem: Problem) -> bool:
    return any(power.alpha < 0 for power in read_powers(problem.nonlinearity))
