"""The evolution of a problem in time, as a `Subject` that `logse.accuracy` refines."""

from __future__ import annotations

import copy
import functools
import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..accuracy import first_guess
from ..accuracy.level import Effort, Level
from ..accuracy.limits import ARRAYS_PER_STAGE, BYTES_PER_POINT, OTHER_ARRAYS
from ..accuracy.resolution import Resolution, rounded_down
from ..equation.regularization import Regularization
from ..io.on_disk import MAX_LOADED_BYTES
from ..observe import tails
from ..simulation import Options, Trial, checked_output
from ..space.grid import ComplexArray, Grid, RealArray
from ..stepping.choice import BM4_RESOLVED_RATE, ETD5_POTENTIAL_RATE
from ..stepping.families.function import FunctionScheme
from ..stepping.schemes import Scheme
from ..stepping.settings import as_scheme, output_times
from . import indicators, solving, surveying
from .subject import GUESSED_STEPS, LEAST_ROUNDING, SURVEY_ACCURACY, ProblemSubject

if TYPE_CHECKING:
    from . import Problem

FIRST_FIXED_STEPS = 32  # for a scheme without adaptive steps
MOST_EQUAL_STEPS = 10_000  # Output times that need more to be met have no common step.
# The longest first step is this fraction of the run, so that the tails are seen a few times.
FIRST_MAX_STEP = 0.35
# Rounding errors repeat from step to step, and so add up linearly. These sizes were measured on a
# Gausson. A splitting computes each state anew, and most other schemes only an increment.
ROUNDING_PER_NEW_STATE = 4e-16
ROUNDING_PER_INCREMENT = 4e-17
# Point values locate a jump of V only to within one spacing, and second differences have order 2.
ORDER_WITH_A_JUMP = 1
ORDER_OF_DIFFERENCES = 2


class Evolution(ProblemSubject):
    """The solution of a problem from `t_start` to `t_end`.

    Attributes:
        files: The checkpoints of the levels, which the caller deletes when all is done.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        accuracy: float | None,
        grid: Grid | None,
        new_scheme: Callable[[], Any] | None,
    ) -> None:
        """`new_scheme` returns a copy of the user's scheme that remembers no earlier run."""
        regularization = Regularization(options.regularization, options.eps, options.k)
        super().__init__(problem, regularization, options.columns, grid)
        self._new_scheme = new_scheme
        self._has_run = False
        self.times = np.array(output_times(options.save_at, problem.t_end, problem.t_start))
        self._options = replace(options, save_at=self.times)  # An iterator would serve only once.
        self.survey = surveying.survey_of(
            self._data, accuracy or SURVEY_ACCURACY, with_initial_data=True
        )
        self.files: list[Path] = []

    def first_resolution(self, accuracy: float) -> Resolution:
        problem = self._data.problem
        box = problem.box
        if problem.source is None:  # A source may act anywhere in the user's box.
            kappa_t = problem.kappa * problem.duration
            box = first_guess.first_box(self.survey, box, accuracy, kappa_t)
        resolution = Resolution(
            box=box,
            N=first_guess.first_intervals(self.survey, box, accuracy),
            eps=self._first_eps(accuracy, self.survey.peak),
            scheme=self._options.scheme,
            max_tau=self._options.max_tau,
        )
        resolution = self.with_suitable_scheme(resolution, accuracy)
        method = as_scheme(resolution.scheme)
        if not method.embedded_order:
            return replace(resolution, tau=self._first_tau(method), max_tau=None)
        max_tau = min(
            rounded_down(FIRST_MAX_STEP * problem.duration, 3), resolution.max_tau or math.inf
        )
        return replace(resolution, tol=first_guess.first_tol(accuracy), max_tau=max_tau)

    def with_suitable_scheme(self, resolution: Resolution, accuracy: float) -> Resolution:
        if self._options.scheme is not None:
            return resolution
        return replace(resolution, scheme=self._default_scheme(resolution, accuracy))

    def compute(self, resolution: Resolution, *, show_progress: bool) -> Level:
        assert self.times is not None
        problem, grid = self._problem_at(resolution)
        trial = Trial(
            tails.TailWatch(grid, self._open_ends(resolution), self.times.tolist(), problem.kappa),
            self._folder_for(grid),
        )
        options = self._options_at(resolution, problem, show_progress)
        try:
            with surveying.explaining_a_larger_box(self._users_problem, grid):
                solution = solving.solve(problem, grid, options, trial=trial)
        finally:
            self.files += trial.files
        self._has_run = True

        method = as_scheme(options.scheme or solution.parameters["scheme"])
        regularization = replace(self._regularization, eps=resolution.eps)
        any_grid_problem = replace(self._data.problem, box=resolution.box)
        rates = indicators.eps_rates(problem, grid, regularization, solution.snapshots)
        return Level(
            resolution=replace(
                resolution, scheme=resolution.scheme or solution.parameters["scheme"]
            ),
            result=solution,
            snapshots=solution.snapshots,
            observables={"mass": solution.mass, "energy": solution.energy, **solution.observables},
            tails=trial.tails.at_outputs(),
            aliasing=indicators.aliasing_errors(
                any_grid_problem, grid, regularization, solution.snapshots, self.times
            ),
            is_regularized=self._is_regularized,
            eps_bound=rates.max() * (self.times - self.times[0]),
            rounding=_rounding_error(method, len(solution.gamma)),
            time_order=method.order,
            grid_order=_grid_order(method, solution.warnings),
            effort=Effort(
                steps=len(solution.gamma),
                transforms=solution.diagnostics.transforms,
                arrays=ARRAYS_PER_STAGE * method.stages + OTHER_ARRAYS,
                longest_step=float(solution.step_sizes.max()),
            ),
        )

    def expected_effort(self, resolution: Resolution) -> Effort:
        assert self.times is not None
        method = as_scheme(resolution.scheme or "etd5")
        steps = GUESSED_STEPS + len(self.times)
        if resolution.tau:
            steps = math.ceil(self._users_problem.duration / resolution.tau)
        arrays = ARRAYS_PER_STAGE * method.stages + OTHER_ARRAYS
        return Effort(steps, 2 * method.stages * steps, arrays, longest_step=0.0)

    def aligned(self, u: ComplexArray, other: ComplexArray) -> ComplexArray:
        return u

    def sampling_errors(self, level: Level) -> dict[str, RealArray]:
        assert self.times is not None
        errors = {"peak": indicators.peak_errors(level.grid, level.snapshots)}
        if self._options.observables:
            errors |= indicators.resampling_errors(
                self._options.observables,
                level.observables,
                level.grid,
                level.snapshots,
                self.times,
            )
        return errors

    def needs_second_opinion(self, resolution: Resolution) -> bool:
        """A user's function may solve another equation, and fixed steps may miss a pulse."""
        if isinstance(as_scheme(resolution.scheme), FunctionScheme):
            return True
        return bool(resolution.tau) and surveying.depends_on_time(self._data.problem)

    def second_opinion(self, resolution: Resolution, tol: float) -> Resolution:
        scheme = self._default_scheme(resolution, tol)
        return replace(resolution, scheme=scheme, tau=None, tol=tol, max_tau=None)

    def with_more_outputs(self, count: int, resolutions: Sequence[Resolution]) -> Evolution:
        assert self.times is not None
        interval = self._users_problem.duration / count
        longest_tau = max(resolution.tau or 0 for resolution in resolutions)
        if longest_tau:  # Each time should be a whole number of fixed steps from the start.
            interval = longest_tau * math.ceil(interval / longest_tau - 1e-9)
        new_times = np.arange(self.times[0], self.times[-1] - interval / 2, interval)
        distances = np.abs(np.subtract.outer(new_times, self.times)).min(axis=1)
        subject = copy.copy(self)
        subject.times = np.union1d(self.times, new_times[distances > interval / 4])
        subject._options = replace(self._options, save_at=subject.times, observables=None)
        return subject

    def _options_at(self, resolution: Resolution, problem: Problem, show_progress: bool) -> Options:
        """Return the options of one level."""
        options = self._options
        changes = {name: getattr(resolution, name) for name in ("tau", "tol", "max_tau", "eps")}
        is_users_scheme = options.scheme is None or resolution.scheme is options.scheme
        changes["scheme"] = resolution.scheme
        if not is_users_scheme:
            changes["conserve"] = None
        elif self._new_scheme:
            changes["scheme"] = self._new_scheme()
        if problem.initial is not self._users_problem.initial:
            changes["columns"] = None  # The file has been read already.
        if not callable(options.progress):
            changes["progress"] = options.progress and show_progress
        if self._has_run and self._users_grid and options.observables:
            changes["observables"] = _forgiving(options.observables)
        return replace(options, output=None, **changes)

    def _folder_for(self, grid: Grid) -> Path | None:
        """Return the folder for a level's snapshots, or None if they are small enough to keep."""
        assert self.times is not None
        if BYTES_PER_POINT * grid.size * len(self.times) <= MAX_LOADED_BYTES:
            return None
        output = checked_output(self._options.output)
        if output:
            return output.parent
        return Path(tempfile.gettempdir())

    def _default_scheme(self, resolution: Resolution, tol: float) -> str:
        from . import queries  # It imports Problem, which imports this module.

        if self._users_problem.potential is None:  # This spares sampling the data.
            return "etd5"
        problem = replace(self._data.problem, box=resolution.box)
        grid = problem.grid(resolution.N)
        with surveying.explaining_a_larger_box(self._users_problem, grid):
            if self.survey.largest_spacing:
                # At a narrow feature of V, a splitting needs steps that follow the fastest wave.
                wavenumber = math.pi / min(self.survey.largest_spacing.values())
                bm4_rate = BM4_RESOLVED_RATE * problem.kappa * wavenumber**2
                if ETD5_POTENTIAL_RATE * queries.potential_size(problem).largest < bm4_rate:
                    return "etd5"
            return queries.default_scheme(problem, tol, grid)

    def _first_tau(self, method: Scheme) -> float:
        """Return the first fixed step. If all steps must be equal, it divides each interval."""
        assert self.times is not None
        problem = self._users_problem
        steps = max(
            FIRST_FIXED_STEPS, math.ceil(problem.duration / (self._options.max_tau or math.inf))
        )
        if method.needs_equal_steps or isinstance(method, FunctionScheme):
            stops = [*self.times, *(t for t in problem.jumps if self.times[0] < t < self.times[-1])]
            fractions = [Fraction((t - problem.t_start) / problem.duration) for t in stops]
            common = math.lcm(
                *(part.limit_denominator(MOST_EQUAL_STEPS).denominator for part in fractions)
            )
            if common <= MOST_EQUAL_STEPS:
                steps = common * math.ceil(steps / common)
        return problem.duration / steps


def _rounding_error(method: Scheme, steps: int) -> float:
    per_step = ROUNDING_PER_INCREMENT
    if method.conserves_mass or isinstance(method, FunctionScheme):
        per_step = ROUNDING_PER_NEW_STATE
    return LEAST_ROUNDING + per_step * steps


def _grid_order(method: Scheme, warnings: dict[str, str]) -> float:
    if "rough_potential" in warnings:
        return ORDER_WITH_A_JUMP
    if method.differences:
        return ORDER_OF_DIFFERENCES
    return math.inf


def _forgiving(definitions: Any) -> dict[str, Any]:
    """Return the observables with functions that give NaN where they fail.

    A user's function may only work on the user's grid. Then its error is unknown, but the rest of
    the estimate should not be lost.
    """

    def value_or_nan(function: Callable[..., Any], u: ComplexArray, grid: Grid, t: float) -> Any:
        try:
            return function(u, grid, t)
        except Exception:
            return math.nan

    result = dict(definitions)
    for name, definition in definitions.items():
        if callable(definition):
            result[name] = functools.partial(value_or_nan, definition)
    return result
