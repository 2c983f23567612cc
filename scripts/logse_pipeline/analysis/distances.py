"""Norms of states, and the parts of an error that involve a reference in another box."""

import math
from typing import NamedTuple

import numpy as np

import logse
from logse.interface import ComplexArray

# A point that is less than this fraction of a spacing inside a box counts as lying on its edge.
ON_THE_EDGE = 1e-9


class State(NamedTuple):
    """The values of a state, with their grid."""

    grid: logse.Grid
    values: ComplexArray


def norms(grid: logse.Grid, values: ComplexArray) -> list[float]:
    """Return the L², H¹ and L∞ norms, in the order of `NORMS`."""
    l2_norm = grid.norm(values)
    h1_norm = math.hypot(l2_norm, grid.gradient_norm(values))
    return [l2_norm, h1_norm, np.abs(values).max()]


def widened(grid: logse.Grid, open_axes: tuple[int, ...]) -> logse.Grid:
    """Return the grid with twice the length along its open axes, for sampling an exact solution.

    Those axes get walls, because on a periodic axis the exact Gaussian would re-enter the box.
    """
    box = list(grid.box)
    intervals = list(grid.intervals)
    boundary = list(grid.boundary)
    for axis in open_axes:
        cells = intervals[axis] // 2
        margin = cells * grid.spacing[axis]
        box[axis] = (box[axis][0] - margin, box[axis][1] + margin)
        intervals[axis] += 2 * cells
        boundary[axis] = "neumann"
    return logse.Grid(box, intervals, boundary)


def with_outside(errors: list[float], grid: logse.Grid, whole: State) -> list[float]:
    """Add to the `norms` of an error on `grid` the part of a `whole` reference outside its box.

    A run stands for 0 outside its box, so all that the reference has there is error.
    """
    reference_grid, reference = whole
    share_inside = np.ones(reference_grid.shape)  # of the cell around each point
    for axis, (left, right) in enumerate(grid.box):
        if reference_grid.box[axis] != (left, right):
            x = reference_grid.mesh[axis]
            cells_from_edge = np.minimum(x - left, right - x) / reference_grid.spacing[axis]
            share_inside = share_inside * np.clip(cells_from_edge + 0.5, 0, 1)
    is_outside = share_inside <= 0.5 + ON_THE_EDGE
    if not is_outside.any():
        return errors

    weights = np.sqrt(1 - share_inside)
    l2_outside = reference_grid.norm(weights * reference)
    h1_outside = l2_outside
    for axis, spacing in enumerate(reference_grid.spacing):
        # Differences are local. A spectral derivative would carry errors from inside the box.
        derivative = np.gradient(reference, spacing, axis=axis)
        h1_outside = math.hypot(h1_outside, reference_grid.norm(weights * derivative))
    l2_error, h1_error, linf_error = errors
    return [
        math.hypot(l2_error, l2_outside),
        math.hypot(h1_error, h1_outside),
        max(linf_error, np.abs(reference[is_outside]).max()),
    ]


def estimated_norms(solution: logse.Solution, output: int) -> list[float]:
    """Return the absolute error of an output in each of `NORMS`, from the solution's budget.

    The budget only knows the error in L². The other two are the largest that a function on the
    solution's grid can have with that L² norm: as the fastest wave, and as a spike at one point.
    """
    assert solution.error
    grid = solution.grid
    l2_error = float(solution.error.total[output]) * math.sqrt(solution.mass[output])
    largest_wavenumber = math.hypot(*(math.pi / spacing for spacing in grid.spacing))
    cell_volume = math.prod(grid.spacing)
    return [
        l2_error,
        l2_error * math.hypot(1, largest_wavenumber),
        l2_error / math.sqrt(cell_volume),
    ]
