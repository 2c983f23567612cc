"""Puts a problem on a grid, and hands it to the time integration or to the ground-state search."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import advice, ground, simulation
from ..coefficients.coefficient import Span
from ..coefficients.sampling import FieldInput
from ..equation.equation import Equation
from ..equation.invariants import BrokenInvariants, Invariant, Violation
from ..equation.regularization import Regularization
from ..errors import AccuracyWarning
from ..solution import Solution
from ..space.grid import ComplexArray, Grid
from ..stepping.settings import checked_span, output_times
from ..terms import TERMS
from ..terms.data_file import DataFile
from ..terms.discretization import Discretization
from .initial import FromGroundState, Gaussians

if TYPE_CHECKING:
    from . import Problem

NO_TIME = Span(0, 0)  # for a computation without steps, such as the search for a ground state


def solve(
    problem: Problem,
    grid: Grid,
    options: simulation.Options,
    start_state: ComplexArray | None = None,
    trial: simulation.Trial | None = None,
) -> Solution:
    """Solve the problem on the grid. The warnings are in the result, and are not issued.

    If the problem starts from a ground state, that is computed here, unless the caller passes it
    as `start_state`. `trial` is given if the run is one of several behind an error estimate.
    """
    if problem.t_end is None:
        raise ValueError("the problem has no t_end. Give the final time, as in Problem(t_end=1)")
    regularization = Regularization(options.regularization, options.eps, options.k)
    times = output_times(options.save_at, problem.t_end, problem.t_start)
    span = checked_span(times, problem.jumps, options.max_tau)
    equation = discretize(problem, grid, regularization, span)

    start_warnings = []
    if isinstance(problem.initial, FromGroundState) and start_state is None:
        state = initial_ground_state(problem, grid, regularization)
        start_state = state.u
        for key, message in state.warnings.items():
            size = state.warning_sizes.get(key, 0.0)
            start_warnings.append(advice.Advice(f"ground_{key}", message, size))
    task = simulation.Task(
        equation=equation,
        lam=problem.lam,
        regularization=regularization,
        initial_data=initial_data(problem, grid, start_state),
        is_projected=problem.sampling == "projected",
        times=times,
        span=span,
    )
    return simulation.simulate(task, options, start_warnings, trial)


def ground_state(
    problem: Problem, grid: Grid, regularization: Regularization, **search: Any
) -> ground.GroundState:
    """Find the problem's ground state on the grid. `search` goes to `find_ground_state`."""
    return ground.find_ground_state(discretize(problem, grid, regularization), **search)


def issue_warnings(messages: Mapping[str, str]) -> None:
    """Issue each message as an AccuracyWarning.

    Call this directly from a public function, so that the warning points at the user's line.
    """
    for message in messages.values():
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def initial_ground_state(
    problem: Problem, grid: Grid, regularization: Regularization
) -> ground.GroundState:
    """Find the ground state from which a problem starts whose `initial` is a `FromGroundState`."""
    initial = problem.initial
    return ground_state(
        stationary_problem(problem),
        grid,
        initial.regularization or regularization,
        mass=initial.mass,
        guess=initial.guess or None,
    )


def stationary_problem(problem: Problem) -> Problem:
    """Return the part of a problem on which the ground state in its `initial` depends."""
    changes: dict[str, Any] = {"t_start": 0.0, "t_end": None, "jumps": (), "exact": None}
    for term in TERMS:
        if not term.shapes_initial_ground_state:
            changes[term.key] = None
    if problem.initial.potential:
        changes["potential"] = problem.initial.potential
    return problem.replace(**changes)


def initial_data(
    problem: Problem, grid: Grid, start_state: ComplexArray | None = None
) -> FieldInput:
    """Return the initial data in a form that `initial_values` can sample.

    If the problem starts from a ground state, `start_state` must be that state on the grid.
    """
    initial = problem.initial
    if isinstance(initial, Gaussians):
        return initial.function(problem.lam, problem.kappa)
    if isinstance(initial, DataFile):
        return initial.as_initial_state(grid, is_projected=problem.sampling == "projected")
    if isinstance(initial, FromGroundState):
        assert start_state is not None
        return initial.function(start_state, grid, problem.t_start)
    if initial is not None:
        return initial
    if problem.exact is None:
        raise ValueError(
            "the problem has no initial data. Give them, as in Problem(initial='exp(-x^2)')"
        )
    return problem.exact


def discretize(
    problem: Problem, grid: Grid, regularization: Regularization, span: Span = NO_TIME
) -> Equation:
    """Return the problem's equation on the grid, for a run over the times in `span`."""
    is_projected = problem.sampling == "projected"
    discretization = Discretization(
        grid, span, regularization, problem.linear_operator, is_projected
    )
    for term in problem.terms:
        discretization.earlier_terms.extend(term.discretize(discretization))
    broken_by_term = [term.broken_invariants(discretization) for term in problem.terms]
    return Equation(
        grid,
        problem.linear_operator,
        regularization,
        discretization.earlier_terms,
        t_start=span.t_start,
        broken_invariants=merge_broken_invariants(broken_by_term),
        is_regularized=any(term.needs_regularization for term in problem.terms),
        parameters=_recorded_keys(problem),
    )


def merge_broken_invariants(by_term: list[BrokenInvariants]) -> BrokenInvariants:
    """Return the invariants that any of the terms breaks.

    If several terms break the same invariant, the cause that is kept for messages is that of the
    term which breaks the most invariants.
    """
    result: dict[Invariant, Violation] = {}
    for violations in sorted(by_term, key=len, reverse=True):
        for invariant, violation in violations.items():
            result.setdefault(invariant, violation)
    return result


def _recorded_keys(problem: Problem) -> dict[str, Any]:
    """Return the keys that a run file records. `Equation` adds a description of each field."""
    keys: dict[str, Any] = {"kappa": problem.kappa, "potential": None, "nonlinearity": None}
    for term in problem.terms:
        if isinstance(term.value, str | float):
            keys[term.key] = term.value
    if problem.sampling != "points":
        keys["sampling"] = problem.sampling
    if problem.open_axes:
        keys["open_axes"] = list(problem.open_axes)
    return keys
