"""Opens run files, and measures what all kinds of study have in common."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

import logse
from logse.grid import ComplexArray
from logse.provenance import library_versions, solver_hash

from . import orders
from .csvfiles import Row
from .errors import PipelineError
from .runs import Run
from .study import PARAMETERS, Case, Study

ROUNDING_FLOOR = 1e-13  # relative to ‖u‖: below it, an error is mostly that of rounding


class Outcome:
    """A case with its results. `solution` is None if the run broke down."""

    def __init__(
        self, case: Case, open_run: Callable[[Run], logse.Solution | None], *, exact: bool
    ) -> None:
        self.run, self._reference_run = case
        self._exact = exact
        self._reference = open_run(case.reference) if case.reference else None
        self.solution = open_run(case.run)
        self._longest_step = self.solution and float(self.solution.step_sizes.max())

    def truth(self, index: int = -1) -> ComplexArray | None:
        """What an output is compared with, at the run's own points."""
        if self.solution and self._exact:
            return self.run.problem.exact(self.run.grid, self.solution.times[index])
        if self.solution and self._reference and self._reference_run != self.run:
            same_time = np.abs(self._reference.times - self.solution.times[index]).argmin()
            values = self._reference.snapshots[same_time]
            return self._reference.grid.interpolate(values, self.run.grid)
        return None

    def error(self, index: int = -1) -> float | None:
        truth = self.truth(index)
        if truth is None or not self.solution:
            return None
        return self.run.grid.norm(self.solution.snapshots[index] - truth)

    def at_floor(self, error: float | None) -> bool | None:
        if error is None or not self.solution:
            return None
        return error <= ROUNDING_FLOOR * math.sqrt(self.solution.mass[0])

    def error_columns(self) -> Row:
        """The error at the final time, with room for its orders."""
        error = self.error()
        return orders.columns("error", error, self.at_floor(error))

    def row(self, measured: Row) -> Row:
        """The parameters, what was measured, the run's health, and where it all came from."""
        run, solution = self.run, self.solution
        row = {key: getattr(run, key) for key in PARAMETERS}
        row |= {"N": run.shape_label, "k": run.k if run.regularization == "energy" else None}
        row |= measured | {"steps": solution and len(solution.gamma)}
        row["longest_step"] = self._longest_step
        for key in ("unrelaxed_steps", "mass_drift", "energy_drift"):
            row[key] = solution and getattr(solution.diagnostics, key)
        warnings = list(solution.warnings) if solution else ["failed"]
        if solution and run.tau and row["longest_step"] < 0.95 * run.tau:
            warnings.append("shortened")
        reference = "exact" if self._exact else None
        if self._reference_run:
            reference = self._reference_run.name
            found = self._reference.warnings if self._reference else ["failed"]
            warnings += [f"reference_{key}" for key in found if key not in warnings]
        origin = {"run": run.name, "reference": reference, "solver_hash": solver_hash()}
        return row | {"warnings": " ".join(warnings)} | origin


def outcomes(study: Study) -> Iterator[Outcome]:
    """One for each case. Files that cannot be used are all named at the end."""
    faults: dict[str, str] = {}

    @functools.lru_cache(maxsize=2)  # neighbouring cases share their reference
    def open_run(run: Run) -> logse.Solution | None:
        try:
            return _checked_load(run)
        except logse.SolverError:
            return None
        except ValueError as error:
            faults[run.path] = str(error)
            return None

    for case in study.cases():
        yield Outcome(case, open_run, exact=study.reference == "exact")
    if faults:
        raise PipelineError("\n".join(faults.values()))


def _checked_load(run: Run) -> logse.Solution:
    solution = logse.load(run.path)
    if solution.parameters.get("run") != run.name:
        raise ValueError(
            f"{run.path} holds another run than its name says. Delete it and run again."
        )
    if (solution.solver_hash, solution.versions) != (solver_hash(), library_versions()):
        raise ValueError(
            f"{run.path} was made by other solver code or libraries (hash {solution.solver_hash}, "
            f"now {solver_hash()}), and a table never mixes versions. Delete it and run again."
        )
    return solution
