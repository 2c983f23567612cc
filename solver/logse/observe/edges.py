"""Tells a packet on the whole line from data that fill a periodic box, and finds the box's rim."""

import functools

import numpy as np

from ..space.grid import ComplexArray, Grid, RealArray
from . import integrals, signs

RIM_SHARE = 1 / 16  # of an axis, at each end: wide enough for a wave with a node on the face
EMPTY_BELOW = 1e-3  # of the largest amplitude
LARGE_GAP = 1 / 4  # of an axis: data that leave this much empty in one piece fill no ring
STILL_FALLING = 0.8  # a tail is lower than this at the face, relative to an eighth further in
# A kink or a jump makes fourth differences this many times as large as those of smooth data.
STANDS_OUT = 8
SEAM_POINTS = 2  # on each side of the periodic edge: those whose fourth differences reach across


def watched_axes(grid: Grid, shapes: list[ComplexArray]) -> list[int]:
    """Return the periodic axes along which all these values are packets."""
    axes = []
    for axis, basis in enumerate(grid.bases):
        is_periodic = not basis.parity  # reaching a wall is what walls are for
        if is_periodic and shapes and all(_is_packet(grid, values, axis) for values in shapes):
            axes.append(axis)
    return axes


def rim(grid: Grid, axes: list[int]) -> RealArray:
    """Return 1 at the points near the ends of these axes, and 0 elsewhere."""
    inner = [np.ones(points) for points in grid.shape]
    for axis in axes:
        width = max(round(RIM_SHARE * grid.shape[axis]), 1)
        inner[axis][: width + 1] = 0
        inner[axis][-width:] = 0
    return 1 - functools.reduce(np.multiply.outer, inner)


def axis_with_seam(grid: Grid, values: ComplexArray) -> int | None:
    """Return a periodic axis whose two ends do not fit together, in otherwise smooth values."""
    for axis, basis in enumerate(grid.bases):
        if not basis.parity and basis.points > 4 * SEAM_POINTS:
            at_seam, inside = _roughness(values, axis)
            if at_seam > STANDS_OUT * inside.max():
                return axis
    return None


def _is_packet(grid: Grid, values: ComplexArray, axis: int) -> bool:
    amplitude = np.sqrt(integrals.along(grid, values.real**2 + values.imag**2, axis))
    is_empty = amplitude < EMPTY_BELOW * amplitude.max()
    margin = max(2, len(amplitude) // 32)
    if is_empty[:margin].all() and is_empty[-margin:].all():
        return True
    if _longest_gap(is_empty) > LARGE_GAP * len(amplitude):
        return signs.straddled_axis(grid, values) != grid.axis_names[axis]
    return _is_cut_off(values, amplitude, axis)


def _longest_gap(is_empty: np.ndarray) -> int:
    """Return the length of the longest run of empty points, on a ring."""
    filled = np.flatnonzero(~is_empty)
    return int(np.diff(filled, append=filled[0] + len(is_empty)).max()) - 1


def _is_cut_off(values: ComplexArray, amplitude: RealArray, axis: int) -> bool:
    """Return whether the values still fall at both ends, and meet there in a kink or a jump."""
    if len(amplitude) <= 4 * SEAM_POINTS:
        return False
    eighth = len(amplitude) // 8
    negligible = EMPTY_BELOW * amplitude.max()
    for face, inner in ((0, eighth), (-1, -1 - eighth)):
        if amplitude[face] > max(STILL_FALLING * amplitude[inner], negligible):
            return False
    at_seam, inside = _roughness(values, axis)
    nearby = max(inside[:4].max(), inside[-4:].max())
    return bool(at_seam > STANDS_OUT * nearby)


def _roughness(values: ComplexArray, axis: int) -> tuple[float, RealArray]:
    """Return the largest fourth difference across the periodic edge, and those at other points."""
    lines = values.swapaxes(0, axis).reshape(values.shape[axis], -1)
    wrapped = np.concatenate([lines[-SEAM_POINTS:], lines, lines[:SEAM_POINTS]])
    sizes = np.abs(np.diff(wrapped, 4, axis=0)).max(axis=1)
    sizes += 1e-13 * np.abs(lines).max()  # so that rounding never stands out
    at_seam = max(sizes[:SEAM_POINTS].max(), sizes[-SEAM_POINTS:].max())
    return float(at_seam), sizes[SEAM_POINTS:-SEAM_POINTS]
