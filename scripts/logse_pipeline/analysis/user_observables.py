"""Evaluates a user's observables on the stored states of a run."""

import math
from collections.abc import Sequence

import numpy as np

import logse
from logse.interface import user_observables

from ..errors import PipelineError
from ..experiment.observables import Observable
from ..experiment.study import Case


class ObservedRun:
    """The values of a case's observables. One that fails leaves NaN, and a message in `faults`.

    The values are computed from the stored states, so that a new observable needs no new run.
    A user's function may keep state between calls. So it is loaded afresh for each run, and is
    called once for the initial state and then once for each wanted output, in order.
    """

    def __init__(self, case: Case, solution: logse.Solution | None, *, every_output: bool) -> None:
        """Evaluate them at every output time, or only at the first and the last."""
        self.faults: dict[str, str] = {}  # the first message of each observable
        self.values: dict[str, list[float]] = {}
        for observable in case.observables:
            if solution:
                self.values[observable.name] = self._evaluate(observable, solution, every_output)
            else:
                self.values[observable.name] = [math.nan]

    def at(self, index: int) -> dict[str, float]:
        """Return the values at one output time. Without `every_output`, only 0 and -1 are valid."""
        return {name: values[index] for name, values in self.values.items()}

    def _evaluate(
        self, observable: Observable, solution: logse.Solution, every_output: bool
    ) -> list[float]:
        """Return an observable's values, and record its first failure in `faults`."""
        u0 = np.asarray(solution.snapshots[0])
        try:
            measure = user_observables.measure_for(
                observable.name, observable.rule, solution.grid, u0
            )
        except ValueError as error:
            raise PipelineError(str(error)) from None
        last = len(solution.times) - 1
        outputs = sorted({0, last})
        if every_output:
            outputs = list(range(last + 1))

        values = []
        for index in outputs:
            t = solution.times[index]
            u = np.asarray(solution.snapshots[index])
            value, failure = user_observables.attempt(measure, u, t)
            values.append(value)
            # A lack of memory is not stored as NaN. The job fails, so the next build tries again.
            if isinstance(failure, MemoryError):
                raise PipelineError(user_observables.fault_message(failure, t))
            if failure is not None and (every_output or index == last):
                self.faults.setdefault(observable.name, user_observables.fault_message(failure, t))
        return values


def check_some_succeeded(runs: Sequence[ObservedRun]) -> None:
    """Raise PipelineError if an observable failed and gave no value at all, as after a typo."""
    first_faults: dict[str, str] = {}
    for run in runs:
        first_faults = run.faults | first_faults
    for name, message in first_faults.items():
        if all(np.isnan(run.values[name]).all() for run in runs):
            raise PipelineError(message)
