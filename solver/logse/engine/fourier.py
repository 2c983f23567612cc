"""The way from Fourier space to physical space and back, as operations of a program.

A grid of several axes is transformed one axis at a time, on tiles that fit the cache. The values
in physical space then exist only tile by tile: pointwise work on them joins the sweep of the first
axis, and pointwise work on the spectrum joins that of the last. A long 1D grid is folded into two
axes to the same end (the four-step FFT), which leaves its spectrum in transposed order.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import native
from .fftw import BACKWARD, FORWARD, transform
from .program import (
    BLOCK_INDEX,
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
        step = transform(self._line, self._line.size, BACKWARD, spectrum, self.values)
        return [step._replace(transforms=1)]

    def from_space(self, spectrum: Operand) -> list[Operation]:
        """Not normalized: the result is too large by the number of points."""
        step = transform(self._line, self._line.size, FORWARD, self.values, spectrum)
        return [step._replace(transforms=1)]

    def natural(self, stored: NDArray[Any]) -> NDArray[Any]:
        """A view of a stored spectrum whose C order is that of `numpy.fft.fftn`."""
        return stored


class Tiled(Fourier):
    def __init__(self, shape: tuple[int, ...], team: Team) -> None:
        self.shape = shape
        points = math.prod(shape)
        rows = _divisor(points // shape[-1], max(BLOCK // shape[-1], 1))
        self.spectral = Partition(points, rows * shape[-1])
        self._tiles = [
            Partition(points, length * _divisor(math.prod(shape[axis + 1 :]), TILE_WIDTH))
            for axis, length in enumerate(shape[:-1])
        ]
        self.physical = self._tiles[0]
        largest = max(tile.size for tile in self._tiles)
        self.stage = team.scratch(self.spectral.size)
        self.values, self._lines = team.scratch(largest), team.scratch(largest)
        self._gap = ROW_PADDING if len(shape) == 2 and shape[1] % 32 == 0 else 0
        self._padded_block = rows * (shape[-1] + self._gap)
        self._work = self._by_blocks(field(self.spectral.blocks * self._padded_block))

    def to_space(self, spectrum: Operand) -> list[Operation]:
        rows = transform(
            self.spectral, self.shape[-1], BACKWARD, spectrum, self._work, (0, self._gap)
        )
        return [
            rows._replace(transforms=1),
            *self._twiddle(BACKWARD),
            *self._middle_axes(BACKWARD),
            self._move("gather", 0, self._lines),
            transform(self.physical, self.shape[0], BACKWARD, self._lines, self.values),
        ]

    def from_space(self, spectrum: Operand) -> list[Operation]:
        rows = transform(
            self.spectral, self.shape[-1], FORWARD, self._work, spectrum, (self._gap, 0)
        )
        return [
            transform(self.physical, self.shape[0], FORWARD, self.values, self._lines),
            self._move("scatter", 0, self._lines),
            *self._middle_axes(FORWARD),
            *self._twiddle(FORWARD),
            rows._replace(transforms=1),
        ]

    def _by_blocks(self, padded: Field) -> Argument:
        return whole(padded.array, step=self._padded_block * padded.array.itemsize)

    def _middle_axes(self, sign: int) -> list[Operation]:
        operations = []
        for axis in range(1, len(self.shape) - 1):
            operations += [
                self._move("gather", axis, self._lines),
                transform(self._tiles[axis], self.shape[axis], sign, self._lines, self.values),
                self._move("scatter", axis, self.values),
            ]
        return operations

    def _move(self, kernel: str, axis: int, lines: Operand) -> Operation:
        tile, length = self._tiles[axis], self.shape[axis]
        grid = self._work._replace(step=0)
        layout = (length, math.prod(self.shape[axis + 1 :]) + self._gap, tile.size // length)
        return Operation(native.address(kernel), tile, (lines, grid, BLOCK_INDEX, *layout))

    def _twiddle(self, sign: int) -> list[Operation]:
        return []


class Folded(Tiled):
    def natural(self, stored: NDArray[Any]) -> NDArray[Any]:
        return stored.reshape(self.shape).T

    def _twiddle(self, sign: int) -> list[Operation]:
        kernel = "multiply" if sign == FORWARD else "multiply_conjugate"
        arguments = (self._padded_block, self._work, self._factors)
        return [Operation(native.address(kernel), self.spectral, arguments)]

    @functools.cached_property
    def _factors(self) -> Argument:
        points = self.spectral.points
        turns = np.outer(np.arange(self.shape[0]), np.arange(self.shape[1] + self._gap)).ravel()
        turns[turns > points // 2] -= points  # small angles round less
        factors = field(turns.size)
        np.exp(turns * (-2j * np.pi / points), out=factors.array)
        return self._by_blocks(factors)


def _divisor(number: int, limit: int) -> int:
    """The largest divisor of `number` that is at most `limit`."""
    return next(d for d in range(min(limit, number), 0, -1) if number % d == 0)
