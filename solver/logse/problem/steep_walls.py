"""Keeps a growing box out of a wall of V that rises on one side, as that of a Morse potential does.

No wave enters such a wall, and the huge values of V in it would ruin the steps.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..accuracy.resolution import Resolution
from ..accuracy.survey import Survey
from ..coefficients.coefficient import Span, is_time_dependent, make_coefficient

if TYPE_CHECKING:
    from . import Problem

# V is a wall where it exceeds its minimum by this multiple of the kinetic energy of the fastest
# waves. Those are the fastest that hold that share of the initial norm, or else those of the grid.
WALL_HEIGHT = 100
FASTEST_SHARE = 1e-4
CELLS_KEPT_IN_WALL = 3  # The end stays in the wall, so that the next box finds it there.


class Wall(NamedTuple):
    """A wall of V at one end of an open axis.

    Attributes:
        side: -1 for the left end, and 1 for the right one.
        cells: The number of grid points in the wall.
    """

    side: int
    cells: int


def walls_of(problem: Problem, survey: Survey, resolution: Resolution) -> dict[int, Wall]:
    """Return the wall of each open axis that has one at exactly one end."""
    grid = replace(problem, box=resolution.box).grid(resolution.N)
    potential = problem.potential
    if potential is None or not problem.open_axes or is_time_dependent(potential, grid.axis_names):
        return {}
    try:
        span = Span(problem.t_start, problem.t_start, takes_steps=False)
        values = make_coefficient("potential", potential, grid, span).initial_values.real
    except ValueError:  # The run will explain it.
        return {}

    walls = {}
    for axis in problem.open_axes:
        profile = values.swapaxes(0, axis).reshape(grid.shape[axis], -1).min(axis=1)
        wavenumber = math.pi / grid.spacing[axis]
        if axis in survey.in_spectrum:
            wavenumber = max(map(abs, survey.in_spectrum[axis].extent(FASTEST_SHARE)))
        is_wall = profile > profile.min() + WALL_HEIGHT * problem.kappa * wavenumber**2
        if is_wall[0] and not is_wall[-1]:
            walls[axis] = Wall(-1, int(np.argmin(is_wall)))
        elif is_wall[-1] and not is_wall[0]:
            walls[axis] = Wall(1, int(np.argmin(is_wall[::-1])))
    return walls


def shifted_away(problem: Problem, survey: Survey, old: Resolution, new: Resolution) -> Resolution:
    """Shift the new box by whole cells, so that an end in a wall moves as little as possible.

    It may be larger or smaller than the old box. Of the two, one still holds the other.
    """
    larger = max(old, new, key=lambda resolution: resolution.points)
    box = list(new.box)
    for axis, wall in walls_of(problem, survey, larger).items():
        added = (new.N[axis] - old.N[axis]) // 2  # on each side; negative for a smaller box
        cells = min(max(wall.cells - CELLS_KEPT_IN_WALL, 0), added)
        shift = -wall.side * cells * new.spacing[axis]
        left, right = box[axis]
        box[axis] = (left + shift, right + shift)
    return replace(new, box=tuple(box))
