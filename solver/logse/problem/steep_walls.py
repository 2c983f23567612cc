"""Keeps a growing box out of a wall of V that rises on one side, as that of a Morse potential does.

No wave enters such a wall, and the huge values of V in it would ruin the steps.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..accuracy.resolution import Resolution
from ..coefficients.coefficient import Span, is_time_dependent, make_coefficient

if TYPE_CHECKING:
    from . import Problem

# V is a wall where it exceeds its minimum by this multiple of the grid's largest kinetic energy.
WALL_HEIGHT = 50


def shifted_away(problem: Problem, old: Resolution, new: Resolution) -> Resolution:
    """Shift the new box by whole cells, so that only its end without a wall moves.

    It may be larger or smaller than the old box. Of the two, one still holds the other.
    """
    larger = max(old, new, key=lambda resolution: resolution.points)
    grid = replace(problem, box=larger.box).grid(larger.N)
    if problem.potential is None or is_time_dependent(problem.potential, grid.axis_names):
        return new
    try:
        span = Span(problem.t_start, problem.t_start, takes_steps=False)
        potential = make_coefficient("potential", problem.potential, grid, span).initial_values.real
    except ValueError:  # The run will explain it.
        return new

    box = list(new.box)
    for axis in problem.open_axes:
        h = new.spacing[axis]
        profile = potential.swapaxes(0, axis).reshape(larger.N[axis], -1).min(axis=1)
        is_wall = profile > profile.min() + WALL_HEIGHT * problem.kappa * (math.pi / h) ** 2
        if is_wall[0] == is_wall[-1]:
            continue
        cells = (new.N[axis] - old.N[axis]) // 2  # added on each side; negative if removed
        if is_wall[0]:
            shift = h * min(int(np.argmin(is_wall)), cells)
        else:
            shift = -h * min(int(np.argmin(is_wall[::-1])), cells)
        left, right = box[axis]
        box[axis] = (left + shift, right + shift)
    return replace(new, box=tuple(box))
