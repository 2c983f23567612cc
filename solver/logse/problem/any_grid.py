"""Makes the data of a problem usable on any grid and, along open axes, in any box.

Formulas and functions already are. An array or a file stands for its interpolant.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coefficients.sampling import OnGrid, has_noise, is_file
from ..space.grid import Grid
from ..space.resampling import resampled
from ..space.transfer import transfer
from ..terms import TERMS
from ..terms.data_file import DataFile
from ..terms.source import is_manufactured
from ..terms.term import ValueType
from .checking import on_grid
from .initial import FromGroundState

if TYPE_CHECKING:
    from . import Problem

FIELD_KEYS = tuple(
    term.key for term in TERMS if term.value_type in (ValueType.FIELD, ValueType.FIELD_OR_FILE)
)
# Initial values that are at most this share of their peak at the ends of an open axis are taken to
# be 0 beyond those ends.
NEGLIGIBLE_AT_EDGE = 1e-2


class AnyGrid(NamedTuple):
    """A problem whose data can be sampled on any grid.

    Attributes:
        problem: That problem.
        notes: What it assumes of the user's data, as sentences.
        intervals: The grids on which the user gave data, as their numbers of intervals.
    """

    problem: Problem
    notes: list[str]
    intervals: list[tuple[int, ...]]


def for_any_grid(problem: Problem, columns: Any = None, grid: Grid | None = None) -> AnyGrid:
    """Replace the arrays and the files of a problem by their interpolants.

    Args:
        problem: The user's problem.
        columns: The argument `columns` of `solve`, for a file of initial data.
        grid: The grid that the user chose, if any. A file is then expected to be on it.

    Raises:
        ValueError: Something cannot be extended along an open axis.
    """
    _refuse_noise_in_open_box(problem)
    changes: dict[str, Any] = {}
    notes = []
    intervals = []
    for key in ("initial", *FIELD_KEYS):
        values = _stored_values(problem, key, columns, grid)
        if values is None:
            continue
        data_grid = Grid.holding(problem.box, values.shape, on_grid(problem.boundary))
        changes[key] = _interpolant(problem, key, values, data_grid)
        notes.append(_assumption(problem, key))
        intervals.append(data_grid.intervals)
    return AnyGrid(dataclasses.replace(problem, **changes), notes, intervals)


def _stored_values(
    problem: Problem, key: str, columns: Any, grid: Grid | None
) -> NDArray[Any] | None:
    """Return the values of a field that is an array or a file, and None for any other."""
    value = getattr(problem, key)
    if isinstance(value, np.ndarray) and value.ndim > 0:
        if value.ndim != problem.ndim or min(value.shape) < 3:
            raise ValueError(
                f"{key} has the shape {value.shape}, but the box has {problem.ndim} axes. Give its "
                "values at the points of a grid"
            )
        return value

    shape = None
    if grid and problem.sampling == "points":
        shape = grid.shape
    if key != "initial":
        columns = None
    if isinstance(value, DataFile):
        columns = value.columns
        if value.intervals:
            shape = problem.grid(value.intervals).shape
        value = value.path
    elif not is_file(value):
        return None

    from ..io.data import read_field  # Most runs need none of its many modules.

    label = key.replace("initial", "initial data")
    boundary = on_grid(problem.boundary)
    is_potential = key == "potential"
    return read_field(
        value, problem.box, shape, columns, boundary, label=label, is_potential=is_potential
    )


def _interpolant(problem: Problem, key: str, values: NDArray[Any], data_grid: Grid) -> OnGrid:
    open_axes = problem.open_axes
    if open_axes and key != "initial":
        raise ValueError(
            f"the {key} is given by its values in the box, so it cannot be extended along an open "
            "axis. Give it as a formula or a function, or use a periodic box or walls"
        )
    if key == "potential":
        return OnGrid(lambda target: resampled(values, data_grid, target))
    for axis in open_axes:
        _check_negligible_at_edge(values, data_grid, axis)
    return OnGrid(lambda target: transfer(values, data_grid, target, open_axes))


def _check_negligible_at_edge(values: NDArray[Any], grid: Grid, axis: int) -> None:
    at_edge = np.abs(values.swapaxes(0, axis)[[0, -1]]).max()
    peak = np.abs(values).max()
    if at_edge > NEGLIGIBLE_AT_EDGE * peak:
        raise ValueError(
            "the initial data are given by their values in the box, and at its ends in "
            f"{grid.axis_names[axis]} they are still {at_edge / peak:.1e} of their peak. So they "
            "cannot be extended along that open axis. Give them in a larger box or as a formula, "
            "or use a periodic box or walls"
        )


def _assumption(problem: Problem, key: str) -> str:
    if key != "initial":
        return f"The {key} is taken to be exactly the interpolant of the given values."
    sentence = "The initial data are taken to be exactly the interpolant of the given values"
    if problem.open_axes:
        sentence += ", and 0 outside the given box"
    return sentence + "."


def _refuse_noise_in_open_box(problem: Problem) -> None:
    if not problem.open_axes:
        return
    formulas = {key: getattr(problem, key) for key in ("initial", "exact", *FIELD_KEYS)}
    if isinstance(problem.initial, FromGroundState):
        formulas["initial.factor"] = problem.initial.factor
        formulas["initial.potential"] = problem.initial.potential
    for key, formula in formulas.items():
        if formula is None or is_manufactured(formula) or not isinstance(formula, str):
            continue
        if formula and has_noise(formula, problem.grid(2)):
            raise ValueError(
                f"{key} uses noise, which is a series in the modes of the box, and so cannot be "
                "extended along an open axis. Use a periodic box or walls"
            )
