"""Opens the run files of a study, and measures what all kinds of study have in common."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import logse
from logse.interface import ComplexArray, library_versions, queries, solver_hash, transfer

from ..errors import PipelineError
from ..experiment.columns import DIAGNOSTICS, NORMS, input_values
from ..experiment.references import error_factor
from ..experiment.run import Run
from ..experiment.study import Case, Study
from . import distances
from .user_observables import ObservedRun, check_some_succeeded

ROUNDING_FLOOR = 1e-13  # relative to ‖u‖: below it, an error is mostly that of rounding
# The keys of the warnings about a run's cost. They cast no doubt on the accuracy of a reference.
COST_WARNINGS = ("scheme", "outputs", "size")
# A step is cut short to land on an output time. A run gets the warning `shortened` if its longest
# step is below SHORTENED_STEP × τ, or if it takes more than EXTRA_STEPS_FACTOR × duration/τ +
# EXTRA_STEPS steps. The margins are empirical.
SHORTENED_STEP = 0.95
EXTRA_STEPS_FACTOR = 1.05
EXTRA_STEPS = 2  # a run may need these to land on the final time

# The keys of `ErrorBudget.distances`, in the order of NORMS
DISTANCE_KEYS = ("L2", "H1", "Linf")

# Returns the solution in a run's file, or None if the run broke down or its file is unusable
Opener = Callable[[Run], logse.Solution | None]


class Outcome:
    """A case with the solutions of its runs: the measured run, its reference and the check.

    The argument `output` of a method is an index into the output times of the measured run.

    Attributes:
        solution: The solution of the measured run, or None if that run broke down.
        estimate: The solution that holds its error budget, or None if there is none.
        observables: The values of the user's observables.
    """

    def __init__(self, study: Study, case: Case, open_run: Opener) -> None:
        self.study = study
        self.case = case
        self.run = case.run
        self._reference: logse.Solution | None = None
        self._check: logse.Solution | None = None
        if case.reference:
            self._reference = open_run(case.reference)
        if case.check:
            self._check = open_run(case.check)
        self.solution = open_run(case.run)
        self.estimate: logse.Solution | None = None
        if case.budget_run and self.solution:
            self.estimate = open_run(case.budget_run)
        self.observables = ObservedRun(case, self.solution, every_output=study.kind == "dynamics")

    @property
    def mass_scale(self) -> float:
        """The mass that errors are relative to: the initial one, or with a source the largest."""
        assert self.solution
        if self.run.problem.source:
            return float(self.solution.mass.max())
        return float(self.solution.mass[0])

    def reference_state(self, output: int = -1) -> ComplexArray | None:
        """Return the state that an output is compared with, on the run's grid, if there is one."""
        return self._on_grid_of_run(self._whole_reference(output))

    def error_columns(
        self, reference_state: ComplexArray | None, output: int = -1
    ) -> dict[str, float]:
        """Return the error of one output in each norm.

        Each comes with its rounding floor, a flag for being at that floor, and the estimated error
        of the reference. What cannot be measured is NaN.
        """
        floors = errors = reference_errors = [math.nan] * len(NORMS)
        is_measured = False
        if self.solution:
            floors = self._rounding_floors(self.solution.grid)
            if reference_state is not None:
                is_measured = True
                reference_errors = self._reference_errors(reference_state, output)
                errors = self._errors(reference_state, output)
            elif self.study.reference == "estimate" and self._distances:
                is_measured = True
                errors = [self._distances[key][output] for key in DISTANCE_KEYS]

        cells = {}
        for index, norm in enumerate(NORMS):
            cells[norm.name] = errors[index]
            cells[norm.at_floor] = math.nan
            if is_measured:
                cells[norm.at_floor] = float(errors[index] <= floors[index])
            cells[norm.reference_error] = reference_errors[index]
            cells[norm.rounding_floor] = floors[index]
        return cells

    def run_columns(self) -> dict[str, Any]:
        """Return the run's settings, diagnostics, warnings and provenance, or NaN if absent."""
        run = self.run
        cells = input_values(self.study, self.case)
        diagnostics = self._diagnostics()
        cells.update(diagnostics)
        cells["warnings"] = " ".join(self._warning_keys(diagnostics))
        cells["run"] = run.name
        cells["reference"] = self.study.reference_name(self.case)
        cells["solver_hash"] = solver_hash()
        for name, value in cells.items():
            if value is None:
                cells[name] = math.nan
        return cells

    @property
    def _distances(self) -> dict[str, Any]:
        """The distances from the finest run behind the error budget, if that run succeeded."""
        if self.estimate and self.estimate.error:
            return self.estimate.error.distances
        return {}

    def _errors(self, reference_state: ComplexArray, output: int) -> list[float]:
        """Return the error of one output in each of `NORMS`."""
        assert self.solution
        grid = self.solution.grid
        errors = distances.norms(grid, self.solution.snapshots[output] - reference_state)
        if not self.run.problem.open_axes:
            return errors
        whole_reference = self._whole_reference(output)
        assert whole_reference
        return distances.with_outside(errors, grid, whole_reference)

    def _whole_reference(self, output: int) -> distances.State | None:
        """Return the state that an output is compared with. An open axis may have another box."""
        if self.solution and self.study.reference == "exact":
            problem = self.run.problem
            grid = distances.widened(self.solution.grid, problem.open_axes)
            values = queries.exact_solution(problem, grid, self.solution.times[output])
            return distances.State(grid, values)
        if self.case.reference == self.run:
            return None
        return self._state_of(self._reference, output)

    def _diagnostics(self) -> dict[str, Any]:
        """Return the columns that describe the run's steps and drifts."""
        solution = self.solution
        if not solution:
            return dict.fromkeys(DIAGNOSTICS)
        return {
            "steps": len(solution.gamma),
            "longest_step": max(solution.step_sizes.tolist(), default=None),
            "unrelaxed_steps": solution.diagnostics.unrelaxed_steps,
            "mass_drift": solution.diagnostics.mass_drift,
            "energy_drift": solution.diagnostics.energy_drift,
        }

    def _warning_keys(self, diagnostics: dict[str, Any]) -> list[str]:
        """Return the keys of the run's warnings, followed by those that only its reference has."""
        keys = ["failed"]
        if self.solution:
            keys = list(warning_messages(self.solution.warnings, self.solution.parameters))
            if _were_shortened(self.run, diagnostics["steps"], diagnostics["longest_step"]):
                keys.append("shortened")
        if self.study.kind == "regularization" and "eps" in keys:
            keys.remove("eps")  # the error of ε is what this study measures
        if self.observables.faults and "observable" not in keys:
            keys.append("observable")
        if self.case.estimate and self.solution and not self.estimate:
            keys.append("estimate_failed")
        elif self.case.estimate and self.estimate and "accuracy" in self.estimate.warnings:
            keys.append("accuracy")

        if self.case.reference:
            reference_keys = ["failed"]
            if self._reference:
                reference_keys = list(self._reference.warnings)
            # That the run misses its own accuracy says nothing about that of the reference.
            ignored = {*keys, *COST_WARNINGS} - {"accuracy"}
            keys += [f"reference_{key}" for key in reference_keys if key not in ignored]
        return keys

    def _rounding_floors(self, grid: logse.Grid) -> list[float]:
        """Return the level of rounding in each of `NORMS`.

        Rounding errors vary from point to point, so their gradient is about 1/h times their size.
        Spread evenly over the box, they have an L∞ norm of their L² norm over √volume. Neither
        floor is taken to be below that of L².
        """
        l2_floor = ROUNDING_FLOOR * math.sqrt(self.mass_scale)
        h1_floor = l2_floor * max(1, 1 / min(grid.spacing))
        linf_floor = l2_floor / math.sqrt(min(grid.volume, 1))
        return [l2_floor, h1_floor, linf_floor]

    def _reference_errors(self, reference_state: ComplexArray, output: int) -> list[float]:
        """Estimate the reference's own error in each of `NORMS`, by its budget or its check."""
        assert self.solution
        reference = self._reference
        if reference and reference.error:
            return distances.estimated_norms(reference, self._same_output(reference, output))
        ratio = self.case.check_ratio
        if ratio == 0:  # The reference has no error. None means that its error is unknown.
            return [0.0] * len(NORMS)
        check_state = self._on_grid_of_run(self._state_of(self._check, output))
        if ratio is None or check_state is None:
            return [math.nan] * len(NORMS)
        factor = error_factor(ratio, is_rough=self._has_rough_reference())
        norms = distances.norms(self.solution.grid, reference_state - check_state)
        return [factor * norm for norm in norms]

    def _has_rough_reference(self) -> bool:
        """Tell whether the reference's warnings suggest that it converges at a low order."""
        assert self._reference
        assert self._check
        warnings = self._reference.warnings
        if "jump" in warnings:
            return True
        is_refined_in_space = self._reference.grid != self._check.grid
        return is_refined_in_space and ("rough_potential" in warnings or "resolution" in warnings)

    def _state_of(self, other: logse.Solution | None, output: int) -> distances.State | None:
        """Return another solution's state at the time of an output."""
        if not (self.solution and other):
            return None
        return distances.State(other.grid, other.snapshots[self._same_output(other, output)])

    def _on_grid_of_run(self, state: distances.State | None) -> ComplexArray | None:
        """Return the values of a state's interpolant at the points of the run."""
        if not (self.solution and state):
            return None
        grid = self.solution.grid
        if state.grid == grid:
            return state.values
        if state.grid.box == grid.box:
            return state.grid.interpolate(state.values, grid)
        return transfer(state.values, state.grid, grid, self.run.problem.open_axes)

    def _same_output(self, other: logse.Solution, output: int) -> int:
        """Return the index of another solution's output at the time of one of the run's."""
        assert self.solution
        return int(np.abs(other.times - self.solution.times[output]).argmin())


def warning_messages(warnings: dict[str, str], parameters: dict[str, Any]) -> dict[str, str]:
    """Return a run's warnings by key, with those about the ground state that it started from."""
    messages = dict(warnings)
    for key, message in parameters.get("start_warnings", {}).items():
        messages[f"ground_{key}"] = message
    return messages


def outcomes(study: Study) -> Iterator[Outcome]:
    """Yield the outcome of each case.

    Raises:
        PipelineError: After the last case, naming all run files that cannot be used.
    """
    unusable_files: dict[str, str] = {}  # the message for each path

    @functools.lru_cache(maxsize=4)  # neighbouring cases share their reference and its check
    def open_run(run: Run) -> logse.Solution | None:
        try:
            return _load_checked(run)
        except logse.SolverError:  # the file records a breakdown
            return None
        except ValueError as error:
            unusable_files[run.path] = str(error)
            return None

    observed_runs = []
    for case in study.cases:
        outcome = Outcome(study, case, open_run)
        observed_runs.append(outcome.observables)
        yield outcome
    if unusable_files:
        raise PipelineError("\n".join(unusable_files.values()))
    check_some_succeeded(observed_runs)


def _were_shortened(run: Run, steps: int, longest_step: float) -> bool:
    """Tell whether output times or jumps forced a run to take shorter steps than its τ."""
    if not run.tau or not run.problem.duration:
        return False
    if longest_step < SHORTENED_STEP * run.tau:
        return True
    expected_steps = run.problem.duration / run.tau
    return bool(steps > EXTRA_STEPS_FACTOR * expected_steps + EXTRA_STEPS)


def _load_checked(run: Run) -> logse.Solution:
    """Load a run's file. Raise ValueError if it holds another run, or comes from other code."""
    solution = logse.load(run.path)
    if not run.is_in(solution.parameters):
        raise ValueError(
            f"{run.path} holds another run than its name says. Delete it and run again."
        )
    if solution.solver_hash != solver_hash() or solution.versions != library_versions():
        raise ValueError(
            f"{run.path} was made by other solver code or libraries (hash {solution.solver_hash}, "
            f"now {solver_hash()}), and a table never mixes versions. Delete it and run again."
        )
    return solution
