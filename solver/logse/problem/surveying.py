"""Samples the data of a problem for `accuracy/survey.py`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..accuracy.survey import Survey, survey_grid
from ..coefficients.coefficient import Span, is_time_dependent, make_coefficient
from ..coefficients.sampling import has_noise, initial_values
from ..space.grid import ComplexArray, Grid
from ..terms.source import is_manufactured
from . import solving
from .any_grid import FIELD_KEYS, AnyGrid
from .checking import on_grid
from .initial import FromGroundState

if TYPE_CHECKING:
    from . import Problem

# V and s are sampled at these fractions of the run. They are not round, since round times are
# where a formula is likely to vanish.
SAMPLED_FRACTIONS = (0.07, 0.31, 0.56, 0.93)


def survey_of(data: AnyGrid, accuracy: float, *, with_initial_data: bool) -> Survey:
    """Survey the data of a problem, as far as they matter for that accuracy."""
    problem = data.problem
    least_intervals = [max(counts) for counts in zip(*data.intervals, strict=True)]
    grid = survey_grid(problem.box, on_grid(problem.boundary), least_intervals)
    survey = Survey()
    if with_initial_data and not isinstance(problem.initial, FromGroundState):
        survey.add_initial_data(
            lambda target: _initial_values(problem, target), grid, problem.open_axes
        )

    for key in FIELD_KEYS:
        value = getattr(problem, key)
        if is_manufactured(value):
            value = problem.exact
        is_projected = key == "potential" and problem.sampling == "projected"
        if value is None or is_projected or has_noise(value, grid):  # These are never aliased.
            continue
        samples = list(_samples_over_time(problem, key, value, grid))
        if key == "potential":  # It turns the phase by V t.
            harmless = accuracy / (problem.duration or 1)
        else:
            largest = max((np.abs(values).max() for values in samples), default=0.0)
            harmless = accuracy * largest
            survey.peak = max(survey.peak, largest * problem.duration)
        survey.add_coefficient(samples, grid, harmless / 10)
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
        if all(low <= left and right <= high for (left, right), (low, high) in sides):
            raise
        raise ValueError(
            f"{error}. With boundary open, the data must also be defined outside the box"
        ) from error


def _initial_values(problem: Problem, grid: Grid) -> ComplexArray:
    is_projected = problem.sampling == "projected"
    with explaining_a_larger_box(problem, grid):
        data = solving.initial_data(problem, grid)
        return initial_values(data, grid, problem.t_start, projected=is_projected)


def _samples_over_time(
    problem: Problem, key: str, value: Any, grid: Grid
) -> Iterator[NDArray[Any]]:
    """Yield the values of V or s at a few times, or once if they are constant."""
    for fraction in SAMPLED_FRACTIONS:
        t = problem.t_start + fraction * problem.duration
        try:
            coefficient = make_coefficient(key, value, grid, Span(t, t, takes_steps=False))
        except ValueError:  # It may be infinite at a point of this grid. The runs check their own.
            return
        yield coefficient.initial_values
        if not coefficient.is_time_dependent:
            return
