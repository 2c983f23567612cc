"""Evaluates the interpolant of a state on a grid with another box."""

import math

import numpy as np

from .basis import Basis
from .grid import ComplexArray, Grid

# Two positions that differ by less than this fraction of a spacing are the same point.
SAME_POINT = 1e-9


def transfer(
    values: ComplexArray, grid: Grid, target: Grid, open_axes: tuple[int, ...]
) -> ComplexArray:
    """Return the values of the interpolant at the points of `target`.

    Along the `open_axes` the state is 0 outside its box. Along the others it is continued by its
    symmetry: periodically, or by reflection at the walls.
    """
    result = np.asarray(values, complex)
    for axis, (basis, target_basis) in enumerate(zip(grid.bases, target.bases, strict=True)):
        if basis != target_basis:
            lines = _transfer_lines(
                result.swapaxes(0, axis), basis, target_basis, axis in open_axes
            )
            result = lines.swapaxes(0, axis)
    return result


def _transfer_lines(
    lines: ComplexArray, basis: Basis, target: Basis, is_open: bool
) -> ComplexArray:
    """Transfer along axis 0."""
    if (basis.left, basis.right) == (target.left, target.right) and basis.parity == target.parity:
        return basis.interpolate(lines, target)

    positions = (target.x - basis.left) / basis.spacing  # in spacings from the first point
    indices = np.rint(positions).astype(int)
    if np.abs(positions - indices).max() < SAME_POINT:
        period = basis.over_period(lines)
        result = period[indices % len(period)]
    else:
        result = _sum_series(basis.over_period(lines), positions)
    if is_open:
        is_outside = (positions < -SAME_POINT) | (positions > basis.intervals - SAME_POINT)
        result[is_outside] = 0
    return result


def _sum_series(period: ComplexArray, positions: np.ndarray) -> ComplexArray:
    """Evaluate the trigonometric interpolant of one period at equally spaced positions."""
    from scipy.signal import zoom_fft  # Its import takes longer than most runs.

    count = len(period)
    coefficients = np.fft.fftshift(np.fft.fft(period, axis=0, norm="forward"), axes=0)
    lowest_mode = -(count // 2)
    if count % 2 == 0:  # The Nyquist mode is a cosine, so half of it goes to each end.
        coefficients[0] /= 2
        coefficients = np.concatenate([coefficients, coefficients[:1]])
    # zoom_fft returns Σ c_m exp(-2πi m f) for equally spaced f, where m counts from 0.
    frequencies = -positions / count
    ends = [frequencies[0], frequencies[-1]]
    sums = zoom_fft(coefficients, ends, len(positions), fs=1, endpoint=True, axis=0)
    phases = np.exp(-2j * math.pi * lowest_mode * frequencies)
    return (sums.T * phases).T
