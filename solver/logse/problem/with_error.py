"""Solves a problem, or finds its ground state, together with the total error of the result."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import checks
from ..accuracy.estimate import estimate
from ..accuracy.ladder import reach_accuracy
from ..accuracy.level import Subject
from ..accuracy.limits import Limits, checked_limits
from ..accuracy.resolution import Resolution
from ..accuracy.runner import Runner
from ..advice import total_error
from ..equation.regularization import DEFAULT_EPS, Regularization
from ..errors import SolverError
from ..ground import DEFAULT_TOL, GroundState
from ..io.on_disk import read_snapshots
from ..simulation import Options, checked_output
from ..solution import Solution, partial_path
from ..stepping.settings import checked_tau_and_tol
from .evolution import Evolution
from .stationary import Stationary

if TYPE_CHECKING:
    from . import Problem

# Rounding alone causes larger errors than the least, and above the greatest no digit is right.
LEAST_ACCURACY = 1e-15
GREATEST_ACCURACY = 0.1


class Request(NamedTuple):
    """The arguments `accuracy`, `estimate_error` and `limits`, after their check."""

    accuracy: float | None
    limits: Limits


def checked_request(accuracy: object, estimate_error: object, limits: object) -> Request | None:
    """Check the three arguments. Return None if they ask for no error estimate."""
    if not isinstance(estimate_error, bool | np.bool_):
        raise ValueError(f"estimate_error must be True or False, not {estimate_error!r}")
    if accuracy is None and not estimate_error:
        if limits is not None:
            raise ValueError("limits only goes with accuracy or estimate_error. Leave it out")
        return None
    if accuracy is None:
        return Request(None, checked_limits(limits))
    target = checks.real("accuracy", accuracy)
    if not LEAST_ACCURACY <= target <= GREATEST_ACCURACY:
        raise ValueError(
            f"accuracy is a relative error, and must lie between {LEAST_ACCURACY:g} and "
            f"{GREATEST_ACCURACY:g}, not {accuracy!r}"
        )
    return Request(target, checked_limits(limits))


def solve(
    problem: Problem,
    N: Any,
    options: Options,
    request: Request,
    new_scheme: Callable[[], Any] | None = None,
    finish: Callable[[Solution], Solution] | None = None,
) -> Solution:
    """Return the solution with its `error`. The warnings are in the result, and are not issued.

    If a user's scheme keeps state between its steps, `new_scheme` should return a fresh copy of it.
    `finish` may amend the solution before it is written.
    """
    if problem.t_end is None:
        raise ValueError("the problem has no t_end. Give the final time, as in Problem(t_end=1)")
    output = checked_output(options.output)
    max_tau = options.max_tau
    if max_tau is not None:
        max_tau = checks.positive("max_tau", max_tau)
    grid = None
    resolution = None
    if request.accuracy:
        _refuse_chosen_settings(
            {"eps": DEFAULT_EPS}, N=N, tau=options.tau, tol=options.tol, eps=options.eps
        )
    else:
        grid = problem.grid(N)
        tau, tol = checked_tau_and_tol(options.tau, options.tol)
        eps = checks.real("eps", options.eps)
        resolution = Resolution(problem.box, grid.intervals, eps, options.scheme, tau, tol, max_tau)

    most_steps = min(request.limits.steps, checks.integer("max_steps", options.max_steps, 1))
    request = request._replace(limits=replace(request.limits, steps=most_steps))
    subject = Evolution(problem, options, request.accuracy, grid, new_scheme)
    try:
        solution = _result(subject, resolution, request, shows_progress=options.progress is True)
    except SolverError as error:  # The first run broke down. Keep its outputs, as a plain run does.
        if output and error.partial:
            error.partial.save(partial_path(output))
            error.args = (f"{error} The outputs so far are in {partial_path(output)}.",)
        raise
    if finish:
        solution = finish(solution)
    if output:
        solution.save(output)
        partial_path(output).unlink(missing_ok=True)
        snapshots = read_snapshots(output, verify=False)
    else:
        snapshots = _in_memory(solution.snapshots)
    # The levels' checkpoints go last, so that an interruption before this point loses nothing.
    for path in subject.files:
        with contextlib.suppress(OSError):
            path.unlink()
    return replace(solution, snapshots=snapshots)


def ground_state(
    problem: Problem,
    N: Any,
    regularization: Regularization,
    request: Request,
    search: dict[str, Any],
    progress: bool = False,
    observe: Callable[[GroundState, Regularization], Solution] | None = None,
) -> GroundState:
    """Return the ground state with its `error`.

    `search` holds the arguments `mass`, `guess`, `tol` and `max_iterations` of the search.
    `observe` turns a state into a run of no steps, which may have a factor and further observables.
    The errors are then those of that run.
    """
    checks.positive("mass", search["mass"])
    grid = None
    resolution = None
    if request.accuracy:
        defaults = {"eps": DEFAULT_EPS, "tol": DEFAULT_TOL}
        _refuse_chosen_settings(defaults, N=N, tol=search["tol"], eps=regularization.eps)
    else:
        grid = problem.grid(N)
        tol = checks.positive("tol", search["tol"])
        resolution = Resolution(problem.box, grid.intervals, regularization.eps, tol=tol)
    subject = Stationary(problem, regularization, search, request.accuracy, grid, observe)
    return _result(subject, resolution, request, shows_progress=progress)


def _result(
    subject: Subject, resolution: Resolution | None, request: Request, *, shows_progress: bool
) -> Any:
    """Return the result of the user's resolution or, without one, of the requested accuracy."""
    runner = Runner(subject, request.limits, shows_progress=shows_progress)
    obstacle = ""
    if resolution:
        level, budget = estimate(runner, resolution)
    else:
        assert request.accuracy
        level, budget, obstacle = reach_accuracy(runner, request.accuracy)
    result = level.result
    has_closed_edge = len(subject.open_axes) < result.grid.boundary.count("periodic")
    messages, sizes = total_error.revised_warnings(result, budget, obstacle, has_closed_edge)
    return replace(result, error=budget, warnings=messages, warning_sizes=sizes)


def _refuse_chosen_settings(defaults: dict[str, Any], **settings: Any) -> None:
    """Raise ValueError if a setting that `accuracy` chooses is neither None nor at its default."""
    names = []
    for name, value in settings.items():
        if value is not None and not np.array_equal(value, defaults.get(name, math.nan)):
            names.append(name)
    if names:
        raise ValueError(
            f"accuracy chooses {' and '.join(names)} itself. Leave that out, or replace accuracy "
            "by estimate_error=True to learn the error of your own settings"
        )


def _in_memory(snapshots: Any) -> Any:
    """Return the snapshots as an array. Those on the disk are read one by one, to save memory."""
    if isinstance(snapshots, np.ndarray):
        return snapshots
    values = np.empty(snapshots.shape, complex)
    for index in range(len(values)):
        values[index] = snapshots[index]
    return values
