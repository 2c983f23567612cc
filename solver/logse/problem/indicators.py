"""Errors that follow from the states of one run alone: that of ε, and that of sampling a state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..coefficients.span import Span
from ..equation.regularization import Regularization
from ..observe import user_observables
from ..space.grid import ComplexArray, Grid, RealArray
from . import solving
from .any_grid import FIELD_KEYS

if TYPE_CHECKING:
    from . import Problem

STRONG_MODE = 1e-3  # as a share of the largest power in the spectrum
STATES_FOR_ALIASING = 3  # so many, evenly spaced from the first to the last
# A user's observable is evaluated again on the interpolant, with this many times the points along
# one axis. It is odd, so that the new points break any symmetry of the old ones about a jump.
RESAMPLING = 3
# The sampling error is taken to be this multiple of the change that a closer look shows.
SAMPLING_MARGIN = 1.5


def eps_rates(
    problem: Problem, grid: Grid, regularization: Regularization, states: Any
) -> RealArray:
    """Return for each state the rate at which ε would put a relative error into it.

    The rate is ‖(ω_ε - ω_0) u‖/‖u‖, where ω is the nonlinear factor of u in the equation.
    """
    rates = np.zeros(len(states))
    if not regularization.eps or not any(term.needs_regularization for term in problem.terms):
        return rates
    nonlinear_part = problem.replace(**dict.fromkeys(FIELD_KEYS))
    equation = solving.discretize(nonlinear_part, grid, regularization)
    _, frequency = equation.form.frequencies
    without_eps = Regularization(regularization.name, 0, regularization.k).constants()
    for index in range(len(states)):
        rho = np.abs(states[index]) ** 2
        with np.errstate(all="ignore"):
            shift = equation.evaluate(frequency, rho) - equation.evaluate(
                frequency, rho, without_eps
            )
            squares = np.nan_to_num(rho * np.abs(shift) ** 2)
        if rho.any():
            rates[index] = math.sqrt(squares.sum() / rho.sum())
    return rates


def aliasing_errors(
    problem: Problem, grid: Grid, regularization: Regularization, states: Any, times: RealArray
) -> RealArray:
    """Return for each output and axis the error that aliasing the right-hand side would cause.

    The spectral tail can be empty on a grid that is too coarse, if the state has only a few
    harmonics. This indicator does not depend on where they fall. It uses a few of the states.
    """
    errors = np.zeros((len(times), grid.ndim))
    duration = (times[-1] - times[0]) or math.inf  # A ground state has had time to respond fully.
    outputs = np.linspace(len(times) - 1, 0, STATES_FOR_ALIASING).round().astype(int)
    for output in sorted(set(outputs.tolist())):
        first_affected = min(max(output, 1), len(times) - 1)
        for axis in range(grid.ndim):
            error = _aliasing_error(
                problem, grid, regularization, states[output], times[output], axis, duration
            )
            errors[first_affected:, axis] = np.maximum(errors[first_affected:, axis], error)
    return errors


def _aliasing_error(
    problem: Problem,
    grid: Grid,
    regularization: Regularization,
    u: ComplexArray,
    t: float,
    axis: int,
    duration: float,
) -> float:
    """Evaluate the right-hand side with twice the points along an axis, and weigh its new modes.

    The grid mistakes the wavenumber K + d for K - d, where K is its largest. A forcing of that mode
    changes it by the forcing times 1/(κ(K - d)²), or times the duration if that is less. But the
    forcing has the frequencies of the strong modes of the state, and so resonates with those.
    """
    intervals = list(grid.intervals)
    intervals[axis] *= 2
    fine = Grid(grid.box, intervals, grid.boundary)
    if not u.any():
        return 0.0
    try:
        span = Span(t, t, takes_steps=False)
        equation = solving.discretize(problem.replace(source=None), fine, regularization, span)
    except ValueError:  # V may be infinite at one of the new points.
        return 0.0
    forcing = grid.interpolate(u, fine)
    rho = np.abs(forcing) ** 2
    forcing *= sum(equation.evaluate(part, rho) for part in equation.form.frequencies)
    del rho, equation  # On a large grid, the transform needs their memory.
    power = np.abs(fine.to_spectrum(forcing).swapaxes(0, axis)) ** 2
    profile = power.reshape(len(power), -1).sum(axis=1)

    wavenumbers = np.abs(fine.bases[axis].wavenumbers)
    largest = math.pi / grid.spacing[axis]
    mistaken = np.maximum(2 * largest - wavenumbers, math.pi / grid.lengths[axis])
    if problem.sampling == "projected":  # The modes of V beyond the grid are dropped instead.
        mistaken = np.maximum(wavenumbers, largest)
    response = np.minimum(duration, 1 / (problem.kappa * mistaken**2))
    response[_is_occupied(grid, u, axis, mistaken)] = min(duration, response.max())
    is_new = wavenumbers > largest * (1 - 1e-9)  # The grid holds only half of its last mode.
    mean_square = (profile * response**2)[is_new].sum()
    return math.sqrt(mean_square * grid.volume) / grid.norm(u)


def _is_occupied(grid: Grid, u: ComplexArray, axis: int, wavenumbers: RealArray) -> Any:
    """Return for each |ξ| in `wavenumbers` whether the state has a strong mode there."""
    basis = grid.bases[axis]
    power = np.abs(grid.to_spectrum(u).swapaxes(0, axis)) ** 2
    profile = power.reshape(len(power), -1).sum(axis=1)
    strong_wavenumbers = np.abs(basis.wavenumbers[profile > STRONG_MODE * profile.max()])
    unit = abs(basis.wavenumbers[1])
    return np.isin(np.rint(wavenumbers / unit), np.rint(strong_wavenumbers / unit))


def peak_errors(grid: Grid, states: Any) -> RealArray:
    """Return for each state how far its peak may lie above the largest value at a grid point.

    Along each axis, that is the rise of the parabola through this value and its two neighbours.
    """
    errors = np.zeros(len(states))
    for index in range(len(states)):
        modulus = np.abs(states[index])
        position = np.unravel_index(np.argmax(modulus), modulus.shape)
        for axis, basis in enumerate(grid.bases):
            line = modulus[(*position[:axis], slice(None), *position[axis + 1 :])]
            period = np.abs(basis.over_period(line))
            left, top, right = period.take(position[axis] + np.arange(-1, 2), mode="wrap")
            curvature = 2 * top - left - right
            if curvature > 0:
                errors[index] += SAMPLING_MARGIN * (right - left) ** 2 / (8 * curvature)
    return errors


def resampling_errors(
    definitions: Mapping[str, Any],
    values: Mapping[str, RealArray],
    grid: Grid,
    states: Any,
    times: RealArray,
) -> dict[str, RealArray]:
    """Return how much the user's observables change when they see the states between the points.

    That matters for a maximum, and for the integral of a function with a jump.
    """
    errors = {name: np.zeros(len(times)) for name in definitions}
    for axis in range(grid.ndim):
        intervals = list(grid.intervals)
        intervals[axis] *= RESAMPLING
        fine = Grid(grid.box, intervals, grid.boundary)
        u0 = grid.interpolate(states[0], fine)
        measures = {
            name: user_observables.measure_for(name, definition, fine, u0)
            for name, definition in definitions.items()
        }
        fine_states = (_interpolated(states, index, grid, fine) for index in range(len(times)))
        fine_values, _ = user_observables.over_time(measures, fine_states, times)
        for name in definitions:
            errors[name] += SAMPLING_MARGIN * np.abs(fine_values[name] - values[name])
    return errors


def _interpolated(states: Any, index: int, grid: Grid, fine: Grid) -> ComplexArray:
    return grid.interpolate(states[index], fine)
