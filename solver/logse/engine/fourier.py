"""The way from Fourier space to physical space and back, as operations of a program.

A grid of several axes is transformed one axis at a time, on tiles that fit the cache. The values
in physical space then exist only tile by tile: pointwise work on them joins the sweep of the first
axis, and pointwise work on the spectrum joins that of the last. A long 1D grid is folded into two
axes to the same end (the four-step FFT), which leaves its spectrum in transposed order.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import native
from .fftw import BACKWARD, FORWARD, Lines, transform
from .program import (
    Argument,
    Field,
    Operand,
    Operation,
    Partition,
    Team,
    field,
    whole,
)

BLOCK = 512  # points: a few complex blocks fit the first-level cache together
TILE_WIDTH = 16  # columns: rows of a tile are then several cache lines long
ROW_PADDING = 4  # points: without it, all rows of a tile would share a few sets of the cache
FOLD_FROM = 4096  # points: below this, one call of FFTW is faster


def fourier_for(shape: tuple[int, ...], team: Team) -> "Fourier":
    if len(shape) > 1:
        return Tiled(shape, team)
    rows = _divisor(shape[0], math.isqrt(shape[0]))
    if shape[0] >= FOLD_FROM and rows >= 16:
        return Folded((rows, shape[0] // rows), team)
    return Fourier(shape[0])


class Fourier:
    """One FFT of the whole line; also the interface of the other layouts."""

    def __init__(self, points: int) -> None:
        self.spectral = self.physical = Partition(points, min(points, BLOCK))
        self.stage: Operand = field(points)  # room for a spectrum on its way to `to_space`
        self.values: Operand = field(points)  # where `to_space` puts the values
        self._line = Partition(points, points)

    def to_space(self, spectrum: Operand) -> list[Operation]:
        return [self._whole_line(BACKWARD, spectrum, self.values)]

    def from_space(self, spectrum: Operand) -> list[Operation]:
        """Not normalized: the result is too large by the number of points."""
        return [self._whole_line(FORWARD, self.values, spectrum)]

    def natural(self, stored: NDArray[Any]) -> NDArray[Any]:
        """A view of a stored spectrum whose C order is that of `numpy.fft.fftn`."""
        return stored

    def _whole_line(self, sign: int, *ends: Operand) -> Operation:
        source, target = (Lines(end, 1, 0) for end in ends)
        return transform(self._line, self._line.size, sign, source, target)._replace(transforms=1)


class Tiled(Fourier):
    """Between the axes the values lie in a work array, whose rows may be padded with zeros."""

    def __init__(self, shape: tuple[int, ...], team: Team) -> None:
        self.shape = shape
        self._pitch = shape[-1] + (ROW_PADDING if shape[-1] % 32 == 0 else 0)
        lines = math.prod(shape[:-1])
        self._work = field(lines * self._pitch)

        rows = _divisor(lines, max(BLOCK // shape[-1], 1))
        self.spectral = Partition(lines * shape[-1], rows * shape[-1])
        self.stage = team.scratch(self.spectral.size)
        self._padded_block = rows * self._pitch
        self._rows = Lines(_in_steps(self._work, self._padded_block), 1, self._pitch)

        # With more than two axes, the padding lies among the columns and is transformed with them.
        stride = lines // shape[0] * self._pitch
        columns = shape[1] if len(shape) == 2 else stride
        width = _divisor(columns, TILE_WIDTH)
        self.physical = Partition(shape[0] * columns, shape[0] * width)
        self.values = team.scratch(self.physical.size)
        self._columns = Lines(_in_steps(self._work, width), stride, 1)
        self._tile = Lines(self.values, 1, shape[0])

    def to_space(self, spectrum: Operand) -> list[Operation]:
        length = self.shape[-1]
        rows = transform(self.spectral, length, BACKWARD, Lines(spectrum, 1, length), self._rows)
        return [
            rows._replace(transforms=1),
            *self._twiddle(BACKWARD),
            *self._middle_axes(BACKWARD),
            transform(self.physical, self.shape[0], BACKWARD, self._columns, self._tile),
        ]

    def from_space(self, spectrum: Operand) -> list[Operation]:
        length = self.shape[-1]
        rows = transform(self.spectral, length, FORWARD, self._rows, Lines(spectrum, 1, length))
        return [
            transform(self.physical, self.shape[0], FORWARD, self._tile, self._columns),
            *self._middle_axes(FORWARD),
            *self._twiddle(FORWARD),
            rows._replace(transforms=1),
        ]

    def _middle_axes(self, sign: int) -> Iterator[Operation]:
        for axis, length in enumerate(self.shape[1:-1], 1):
            stride = math.prod(self.shape[axis + 1 : -1]) * self._pitch
            slabs = Partition(self._work.array.size, length * stride)
            lines = Lines(self._work, stride, 1)
            yield transform(slabs, length, sign, lines, lines)

    def _twiddle(self, sign: int) -> list[Operation]:
        return []


class Folded(Tiled):
    def natural(self, stored: NDArray[Any]) -> NDArray[Any]:
        return stored.reshape(self.shape).T

    def _twiddle(self, sign: int) -> list[Operation]:
        kernel = "multiply" if sign == FORWARD else "multiply_conjugate"
        arguments = (self._padded_block, self._rows.start, self._factors)
        return [Operation(native.address(kernel), self.spectral, arguments)]

    @functools.cached_property
    def _factors(self) -> Argument:
        points = self.spectral.points
        turns = np.outer(np.arange(self.shape[0]), np.arange(self._pitch)).ravel()
        turns[turns > points // 2] -= points  # small angles round less
        factors = field(turns.size)
        np.exp(turns * (-2j * np.pi / points), out=factors.array)
        return _in_steps(factors, self._padded_block)


def _in_steps(values: Field, points: int) -> Argument:
    return whole(values.array, step=points * values.array.itemsize)


def _divisor(number: int, limit: int) -> int:
    """The largest divisor of `number` that is at most `limit`."""
    return next(d for d in range(min(limit, number), 0, -1) if number % d == 0)
