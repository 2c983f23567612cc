"""The ground state of a problem, as a `Subject` that `logse.accuracy` refines."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..accuracy import first_guess
from ..accuracy.level import Effort, Level
from ..accuracy.resolution import Resolution, rounded_down
from ..equation.regularization import Regularization
from ..ground import GroundState
from ..observe import observables, tails
from ..space.grid import ComplexArray, Grid, RealArray
from . import indicators, solving, surveying
from .any_grid import for_any_grid
from .subject import GUESSED_STEPS, LEAST_ROUNDING, SURVEY_ACCURACY, ProblemSubject

if TYPE_CHECKING:
    from . import Problem

TRANSFORMS_PER_ITERATION = 4  # of the search for a ground state
ARRAYS_OF_A_SEARCH = 20


class Stationary(ProblemSubject):
    """The ground state of a problem."""

    def __init__(
        self,
        problem: Problem,
        regularization: Regularization,
        search: dict[str, Any],
        accuracy: float | None,
        grid: Grid | None,
        observe: Callable[[Any, Regularization], Any] | None = None,
    ) -> None:
        """`search` holds the arguments `mass`, `guess` and `max_iterations`."""
        problem = replace(problem, initial=None, exact=None)
        super().__init__(problem, regularization, None, grid)
        self._search = search
        self._observe = observe
        self._guess = None
        if search["guess"] is not None:
            self._guess = for_any_grid(replace(problem, initial=search["guess"]), None, grid)
        self.survey = surveying.survey_of(
            self._data, accuracy or SURVEY_ACCURACY, with_initial_data=False
        )

    def first_resolution(self, accuracy: float) -> Resolution:
        box = self._users_problem.box
        mean_amplitude = math.sqrt(self._search["mass"] / self._users_problem.grid(2).volume)
        return Resolution(
            box=box,
            N=first_guess.first_intervals(self.survey, box, accuracy),
            eps=self._first_eps(accuracy, mean_amplitude),
            tol=rounded_down(accuracy / 100),
        )

    def with_suitable_scheme(self, resolution: Resolution, accuracy: float) -> Resolution:
        return resolution

    def compute(self, resolution: Resolution, *, show_progress: bool) -> Level:
        problem, grid = self._problem_at(resolution)
        regularization = replace(self._regularization, eps=resolution.eps)
        search = self._search | {"tol": resolution.tol}
        if self._guess:
            search["guess"] = solving.initial_data(self._guess.problem, grid)
        with surveying.explaining_a_larger_box(self._users_problem, grid):
            state = solving.ground_state(problem, grid, regularization, **search)

        values = {"mu": state.mu, "energy": state.energy, **observables.of_state(grid, state.u)}
        u = state.u
        if self._observe:
            observed = self._observe(state, regularization)
            u = observed.u
            series = {"mass": observed.mass, "energy": observed.energy, **observed.observables}
            values |= {name: at_outputs[0] for name, at_outputs in series.items()}
        # A change of the equation moves the state by its size over the gap above μ. The gap is
        # unknown, and the kinetic energy per unit of mass stands in for it.
        wavenumber = grid.gradient_norm(state.u) / grid.norm(state.u)
        gap = problem.kappa * max(wavenumber, math.pi / max(grid.lengths)) ** 2
        any_grid_problem = replace(self._data.problem, box=resolution.box)
        state_tails = tails.tails_of(grid, grid.to_spectrum(u), self._open_ends(resolution))
        steps = state.iterations
        return Level(
            resolution=resolution,
            result=state,
            snapshots=u[np.newaxis],
            observables={name: np.array([value]) for name, value in values.items()},
            tails=tails.Tails(*np.array(state_tails)[:, np.newaxis]),
            aliasing=indicators.aliasing_errors(
                any_grid_problem, grid, regularization, [state.u], np.zeros(1)
            ),
            is_regularized=self._is_regularized,
            eps_bound=indicators.eps_rates(problem, grid, regularization, [state.u]) / gap,
            rounding=LEAST_ROUNDING,
            time_order=0,
            grid_order=math.inf,
            effort=Effort(steps, TRANSFORMS_PER_ITERATION * steps, ARRAYS_OF_A_SEARCH, 0.0),
            defect=self._defect(state),
        )

    def expected_effort(self, resolution: Resolution) -> Effort:
        transforms = TRANSFORMS_PER_ITERATION * GUESSED_STEPS
        return Effort(GUESSED_STEPS, transforms, ARRAYS_OF_A_SEARCH, longest_step=0.0)

    def _defect(self, state: GroundState) -> str:
        if "collapse" in state.warnings:
            return "the state collapses, so there is no ground state. Use less mass or attraction"
        if "fills_box" in state.warnings and len(self.open_axes) == state.grid.ndim:
            return "nothing confines the state. Add a trap, or use a periodic box or walls"
        if not state.converged:
            return "the search does not converge. Give a better guess, or raise max_iterations"
        return ""

    def aligned(self, u: ComplexArray, other: ComplexArray) -> ComplexArray:
        overlap = (u.conj() * other).sum()
        return u * np.exp(1j * np.angle(overlap))

    def sampling_errors(self, level: Level) -> dict[str, RealArray]:
        return {"peak": indicators.peak_errors(level.grid, level.snapshots)}

    def needs_second_opinion(self, resolution: Resolution) -> bool:
        return False

    def second_opinion(self, resolution: Resolution, tol: float) -> Resolution:
        raise NotImplementedError("a ground state has no time steps")

    def with_more_outputs(self, count: int, resolutions: Sequence[Resolution]) -> Stationary:
        raise NotImplementedError("a ground state has no output times")
