"""Samples the data of a problem for `accuracy/survey.py`."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..accuracy.survey import Survey, survey_grid
from ..coefficients.coefficient import Span, is_time_dependent, make_coefficient
from ..coefficients.sampling import has_noise, initial_values
from ..equation.regularization import Regularization
from ..space.grid import ComplexArray, Grid
from ..stepping.stability import coupling_rate
from ..terms.source import is_manufactured
from ..user_code import describe_user_error
from . import solving
from .any_grid import FIELD_KEYS, AnyGrid
from .checking import on_grid
from .initial import FromGroundState

if TYPE_CHECKING:
    from . import Problem

# V and s are sampled at these fractions of the run. They are not round, since round times are
# where a formula is likely to vanish.
SAMPLED_FRACTIONS = (0.07, 0.31, 0.56, 0.93)
# They are also sampled in so many of the shortest stretches between their jumps, and at their
# fastest change in each of that many parts of the run.
MOST_PIECES = 4
PARTS_OF_THE_RUN = 6
PULSE_STEP = 0.25  # A change is fast if it needs a step below this share of the median step.
INTERVALS_TO_FIND_PULSES = {1: 1009, 2: 61, 3: 17}  # They are prime, so as to alias no lattice.
HARMLESS_SHARE = 0.1  # A feature is ignored if it can cause at most this share of the accuracy.


def survey_of(data: AnyGrid, accuracy: float, *, with_initial_data: bool) -> Survey:
    """Survey the data of a problem, as far as they matter for that accuracy."""
    problem = data.problem
    least_intervals = [max(counts) for counts in zip(*data.intervals, strict=True)]
    grid = survey_grid(problem.box, on_grid(problem.boundary), least_intervals)
    survey = Survey()
    if with_initial_data and not isinstance(problem.initial, FromGroundState):
        sampler = functools.partial(_initial_values, problem)
        u0 = survey.add_initial_data(sampler, grid, problem.open_axes)
        for axis in range(grid.ndim):
            survey.add_amplified(axis, _highest_unstable_wavenumber(problem, grid, u0))

    for key in FIELD_KEYS:
        value = getattr(problem, key)
        if is_manufactured(value):
            value = problem.exact
        if value is None:
            continue
        is_projected = key == "potential" and problem.sampling == "projected"
        is_aliased = not is_projected and not has_noise(value, grid)
        times = [problem.t_start]
        if problem.duration and is_time_dependent(value, grid.axis_names):
            eventful_times = _eventful_times(problem, key, value)
            survey.has_pulses |= bool(eventful_times)
            times = [problem.t_start + share * problem.duration for share in SAMPLED_FRACTIONS]
            times += eventful_times
        for values in _samples(key, value, grid, times):
            if key == "potential":  # It turns the phase by V t.
                harmless = accuracy / (problem.duration or 1)
            else:
                largest = float(np.abs(values).max())
                harmless = accuracy * largest
                survey.peak = max(survey.peak, largest * problem.duration)
            survey.add_coefficient(values, grid, HARMLESS_SHARE * harmless, is_aliased=is_aliased)
    return survey


def depends_on_time(problem: Problem) -> bool:
    """Return whether V or s changes during the run."""
    return any(
        is_manufactured(value) or is_time_dependent(value, problem.grid(2).axis_names)
        for value in (getattr(problem, key) for key in FIELD_KEYS)
    )


@contextlib.contextmanager
def explaining_a_larger_box(problem: Problem, grid: Grid) -> Iterator[None]:
    """Explain a ValueError from sampling the data on a grid that reaches beyond the user's box."""
    try:
        yield
    except ValueError as error:
        sides = zip(grid.box, problem.box, strict=True)
        is_inside = all(low <= left and right <= high for (left, right), (low, high) in sides)
        if is_inside or describe_user_error(error):
            raise
        raise ValueError(
            f"{error}. With boundary open, the data must also be defined outside the box"
        ) from error


def _initial_values(problem: Problem, grid: Grid) -> ComplexArray:
    is_projected = problem.sampling == "projected"
    with explaining_a_larger_box(problem, grid):
        data = solving.initial_data(problem, grid)
        return initial_values(data, grid, problem.t_start, projected=is_projected)


def _samples(key: str, value: Any, grid: Grid, times: list[float]) -> Iterator[NDArray[Any]]:
    """Yield the values of V or s at these times."""
    for t in times:
        # It may be infinite at a point of this grid. The runs check their own points.
        with contextlib.suppress(ValueError):
            yield make_coefficient(key, value, grid, Span(t, t, takes_steps=False)).initial_values


def _eventful_times(problem: Problem, key: str, value: Any) -> list[float]:
    """Return times between the jumps of V or s, and those at which it changes fastest."""
    assert problem.t_end is not None
    intervals = INTERVALS_TO_FIND_PULSES.get(problem.ndim, 8)
    jumps = tuple(t for t in problem.jumps if problem.t_start < t < problem.t_end)
    try:
        span = Span(problem.t_start, problem.t_end, jumps)
        samples = make_coefficient(key, value, problem.grid(intervals), span).time_samples
    except ValueError:
        return []
    if not samples:
        return []
    ends = sorted({problem.t_start, *samples.breaks, *jumps, problem.t_end})
    shortest_pieces = sorted(itertools.pairwise(ends), key=lambda piece: piece[1] - piece[0])
    times = []
    if len(shortest_pieces) > 1:
        times = [(start + end) / 2 for start, end in shortest_pieces[:MOST_PIECES]]

    steps = samples.longest_steps(order=2, allowed=1.0)
    for part in np.array_split(np.arange(len(steps)), min(PARTS_OF_THE_RUN, len(steps))):
        fastest = part[np.argmin(steps[part])]
        if steps[fastest] < PULSE_STEP * np.median(steps):
            times.append(float(samples.times[fastest : fastest + 2].mean()))
    return times


def _highest_unstable_wavenumber(problem: Problem, grid: Grid, u0: ComplexArray) -> float:
    """Return the wavenumber ξ up to which a modulational instability can amplify small waves.

    It has κξ² = 2r, where r is the rate at which the nonlinearity couples such waves.
    """
    nonlinear_part = problem.replace(**dict.fromkeys(FIELD_KEYS))
    equation = solving.discretize(nonlinear_part, grid, Regularization("energy", 0))
    return math.sqrt(2 * coupling_rate(equation, u0) / problem.kappa)
