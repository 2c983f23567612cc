"""Computes a run together with its total error, for `accuracy` or `estimate_error`.

The solver makes several runs for that, each on a grid of its own. So it finds their ground states
itself, and such a run has no `start_state`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import logse
from logse.interface import (
    GROUND_STATE_ITERATIONS,
    GROUND_STATE_TOL,
    Options,
    Regularization,
    indicators,
    queries,
    solving,
    user_observables,
    with_error,
)

from .observables import rules_for_error_bars

if TYPE_CHECKING:
    from .run import Run


def solve(
    run: Run, record: dict[str, Any], limits: dict[str, float] | None, options: dict[str, Any]
) -> logse.Solution:
    """Return the solution of the run, with its `error`.

    Args:
        run: A run with `accuracy` or `estimate_error`.
        record: What the run file records of the run.
        limits: The argument `limits` of `Problem.solve`.
        options: Further arguments of `Problem.solve`, such as `output`.
    """
    request = with_error.checked_request(run.accuracy, run.estimate_error, limits)
    assert request
    rules = rules_for_error_bars(run.observables, run.window, run.problem.t_start)

    def with_record(solution: logse.Solution) -> logse.Solution:
        parameters = _recorded_parameters(run, solution, record)
        if run.takes_steps and queries.starts_from_ground_state(run.problem):
            parameters |= _record_of_start(run, solution, request)
        if "accuracy" in solution.warnings:  # Other limits may then give a better result.
            parameters["limits"] = limits
        return replace(solution, parameters=parameters)

    if not run.takes_steps:
        progress = bool(options.get("progress"))
        solution = with_record(_ground_state_as_run(run, request, rules, progress=progress))
        if options.get("output"):
            solution.save(options["output"])
        return solution

    arguments = run.solver_arguments() | options
    arguments["observables"] = rules or None
    new_scheme = None
    if run.scheme_definition:
        new_scheme = run.new_scheme
    return with_error.solve(
        run.problem, run.N, Options(**arguments), request, new_scheme, finish=with_record
    )


def _recorded_parameters(
    run: Run, solution: logse.Solution, record: dict[str, Any]
) -> dict[str, Any]:
    """Return the `parameters` of the run file. What `accuracy` chose overrides the record."""
    if not run.accuracy:
        return solution.parameters | record
    assert solution.error
    chosen = solution.error.settings | {"box": solution.grid.box}
    if run.takes_steps:
        chosen["conserve"] = solution.parameters["conserve"]
        chosen["max_tau"] = solution.error.settings.get("max_tau")
    return solution.parameters | record | chosen


def _record_of_start(
    run: Run, solution: logse.Solution, request: with_error.Request
) -> dict[str, float]:
    """Return μ of the ground state from which the solution starts, and its error bar."""
    assert solution.error
    problem = run.problem.replace(box=solution.grid.box)
    regularization = problem.initial.regularization
    if regularization == run.regularization_law:  # The state then follows the ε that was chosen.
        regularization = replace(regularization, eps=solution.error.settings["eps"])
    state = with_error.ground_state(
        solving.stationary_problem(problem),
        solution.grid.intervals,
        regularization,
        request._replace(accuracy=None),
        _search(problem),
    )
    assert state.error
    return {"ground_mu": state.mu, "ground_mu_error_bar": state.error.observables["mu"]}


def _ground_state_as_run(
    run: Run, request: with_error.Request, rules: dict[str, Any], *, progress: bool
) -> logse.Solution:
    """Return the ground state with its error, as a run of no steps."""

    def measured(state: logse.GroundState, regularization: Regularization) -> logse.Solution:
        problem = run.problem.replace(box=state.grid.box)
        solution = queries.measure_ground_state(problem, state.grid, regularization, state.u, {})
        measures = user_observables.measures(rules, state.grid, solution.u, solution.t)
        values, _ = user_observables.over_time(measures, solution.snapshots, solution.times)
        return replace(solution, own_observables=values)

    problem = solving.stationary_problem(run.problem)
    search = _search(run.problem)
    state = with_error.ground_state(
        problem, run.N, run.regularization_law, request, search, progress, measured
    )
    assert state.error
    solution = measured(state, replace(run.regularization_law, eps=state.error.settings["eps"]))
    record = {"ground_mu": state.mu, "ground_mu_error_bar": state.error.observables["mu"]}

    # As in a plain run, the search's own warnings are kept apart from those of the run.
    record["start_warnings"] = _without_accuracy(state.warnings)
    record["start_warning_sizes"] = _without_accuracy(state.warning_sizes)
    return replace(
        solution,
        error=_budget_of_one_output(state.error, solution, rules),
        parameters=solution.parameters | record,
        warnings=_only_accuracy(state.warnings),
        warning_sizes=_only_accuracy(state.warning_sizes),
    )


def _budget_of_one_output(
    budget: logse.ErrorBudget, solution: logse.Solution, rules: dict[str, Any]
) -> logse.ErrorBudget:
    """Return a ground state's budget in the form that a run file stores: with arrays over time."""

    def as_arrays(numbers: dict[str, Any]) -> dict[str, Any]:
        return {name: np.atleast_1d(number) for name, number in numbers.items()}

    observable_shares = {}
    for name in ("mass", "energy", *solution.observables):
        observable_shares[name] = as_arrays(budget.observable_shares[name])
    sampling_errors = indicators.resampling_errors(
        rules, solution.observables, solution.grid, solution.snapshots, solution.times
    )
    for name, error in sampling_errors.items():
        observable_shares[name]["grid"] += error

    shares = {"time": budget.time, "grid": budget.grid, "box": budget.box, "eps": budget.eps}
    return replace(
        budget,
        times=solution.times,
        observable_shares=observable_shares,
        distances=as_arrays(budget.distances),
        **as_arrays(shares),
    )


def _search(problem: logse.Problem) -> dict[str, Any]:
    """Return the arguments of the search for the ground state in the problem's `initial`."""
    return {
        "mass": problem.initial.mass,
        "guess": problem.initial.guess or None,
        "tol": GROUND_STATE_TOL,
        "max_iterations": GROUND_STATE_ITERATIONS,
    }


def _only_accuracy(by_key: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in by_key.items() if key == "accuracy"}


def _without_accuracy(by_key: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in by_key.items() if key != "accuracy"}
