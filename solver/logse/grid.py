"""The periodic grid."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks

RealArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


@dataclass(frozen=True, init=False)
class Grid:
    """Equally spaced points in a periodic box: each left end is on the grid, each right end is not.

    `Grid((-10, 10), 256)` is a line; `Grid([(-10, 10), (-8, 8)], (128, 96))` is a rectangle whose
    axis 0 is x. A single point count serves all axes.
    """

    box: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]

    def __init__(self, box: ArrayLike, points: int | Sequence[int]) -> None:
        ends = np.array(box, dtype=object, ndmin=2)
        if ends.ndim != 2 or ends.shape[1] != 2 or not len(ends):
            raise ValueError(f"box must be (left, right), or one such pair an axis, not {box!r}")
        sides = tuple((checks.real("box", a), checks.real("box", b)) for a, b in ends)
        if not all(0 < right - left < math.inf for left, right in sides):
            raise ValueError(f"each left end of the box must be below its right end: {box!r}")
        counts: Any = points if np.ndim(points) else [points] * len(sides)
        if len(counts) != len(sides):
            raise ValueError(f"the box has {len(sides)} axes, but {points!r} has {len(counts)}")
        shape = tuple(checks.integer("the number of points", n, 2) for n in counts)
        object.__setattr__(self, "box", sides)
        object.__setattr__(self, "shape", shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def lengths(self) -> tuple[float, ...]:
        return tuple(right - left for left, right in self.box)

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(length / n for length, n in zip(self.lengths, self.shape, strict=True))

    @property
    def cell_volume(self) -> float:
        return math.prod(self.spacing)

    @property
    def axes(self) -> tuple[RealArray, ...]:
        """The coordinates along each axis."""
        sides = zip(self.box, self.spacing, self.shape, strict=True)
        return tuple(left + h * np.arange(n, dtype=float) for (left, _), h, n in sides)

    @property
    def axis_names(self) -> tuple[str, ...]:
        return tuple("xyz"[: self.ndim] if self.ndim <= 3 else (f"x{j}" for j in range(self.ndim)))

    @property
    def x(self) -> RealArray:
        """The coordinates along axis 0."""
        return self.axes[0]

    @property
    def mesh(self) -> tuple[RealArray, ...]:
        """The coordinates, shaped so that they broadcast against each other."""
        return tuple(np.meshgrid(*self.axes, indexing="ij", sparse=True))

    def wavenumbers_squared(self) -> RealArray:
        """|ξ|² in the order of `numpy.fft.fftn`, with the Nyquist mode kept."""
        sides = zip(self.shape, self.spacing, strict=True)
        squares = [(2 * np.pi * np.fft.fftfreq(n, h)) ** 2 for n, h in sides]
        return np.asarray(functools.reduce(np.add.outer, squares), float)

    def integrate(self, values: ArrayLike) -> float:
        if np.shape(values) != self.shape:
            raise ValueError(f"values of shape {np.shape(values)} do not lie on {self}")
        return float(np.sum(np.asarray(values))) * self.cell_volume

    def norm(self, values: ArrayLike) -> float:
        """The discrete L² norm, (h^d Σ|v|²)^½."""
        return math.sqrt(self.integrate(np.abs(values) ** 2))

    def interpolate(self, values: ArrayLike, target: "Grid") -> ComplexArray:
        """Evaluate the trigonometric interpolant at the points of a finer or coarser grid."""
        result = np.array(values, complex)
        if target.box != self.box or result.shape != self.shape:
            raise ValueError(f"cannot move values of shape {result.shape} from {self} to {target}")
        for axis, (n, m) in enumerate(zip(self.shape, target.shape, strict=True)):
            result = np.moveaxis(_resample(np.moveaxis(result, axis, 0), n, m), 0, axis)
        return np.ascontiguousarray(result)


def _resample(values: ComplexArray, n: int, m: int) -> ComplexArray:
    if n % m == 0:
        return values[:: n // m]
    spectrum = np.fft.fft(values, axis=0, norm="forward")
    modes = np.arange(n)
    modes[(n + 1) // 2 :] -= n
    folded = np.zeros((m, *values.shape[1:]), complex)
    if n % 2 == 0:  # the Nyquist mode is a cosine: half at +n/2 and half at -n/2
        spectrum[n // 2] /= 2
        folded[n // 2 % m] = spectrum[n // 2]
    np.add.at(folded, modes % m, spectrum)  # on m points, modes that differ by m coincide
    return np.fft.ifft(folded, axis=0, norm="forward")
