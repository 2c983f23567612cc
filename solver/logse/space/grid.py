"""The grid: a box with a basis along each axis."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from .basis import BASES, Basis, ComplexArray, RealArray

__all__ = ["ComplexArray", "Grid", "RealArray"]

ROUNDING = 1e-13  # of a sum, relative to the sum of the moduli of its terms


@dataclass(frozen=True, init=False, repr=False)
class Grid:
    """Equally spaced points in a box.

    `Grid((-10, 10), 256)` is a line; `Grid([(-10, 10), (-8, 8)], (128, 96))` is a rectangle whose
    axis 0 is x. `points` counts intervals: a periodic axis has that many points, without its right
    end, and one with "dirichlet" or "neumann" walls has one more. A single value serves all axes.
    """

    box: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]
    boundary: tuple[str, ...]

    def __init__(
        self,
        box: ArrayLike,
        points: int | Sequence[int],
        boundary: str | Sequence[str] = "periodic",
    ) -> None:
        ends = np.array(box, dtype=object, ndmin=2)
        if ends.ndim != 2 or ends.shape[1] != 2 or not len(ends):
            raise ValueError(f"box must be (left, right), or one such pair an axis, not {box!r}")
        sides = tuple((checks.real("box", a), checks.real("box", b)) for a, b in ends)
        if not all(0 < right - left < math.inf for left, right in sides):
            raise ValueError(f"each left end of the box must be below its right end: {box!r}")
        counts = [checks.integer("the number of points", n, 2) for n in _per_axis(points, sides)]
        kinds = tuple(str(checks.choice("boundary", k, BASES)) for k in _per_axis(boundary, sides))
        shape = (BASES[k](0, 1, n).points for k, n in zip(kinds, counts, strict=True))
        vars(self).update(box=sides, shape=tuple(shape), boundary=kinds)

    @classmethod
    def holding(cls, box: ArrayLike, shape: Sequence[int], boundary: Sequence[str]) -> "Grid":
        """The grid on which arrays have that shape."""
        pairs = zip(shape, boundary, strict=True)
        return cls(box, [n - (kind != "periodic") for n, kind in pairs], boundary)

    def __repr__(self) -> str:
        walls = f", boundary={self.boundary}" if self.has_walls else ""
        return f"Grid(box={self.box}, shape={self.shape}{walls})"

    @functools.cached_property
    def bases(self) -> tuple[Basis, ...]:
        axes = zip(self.box, self.shape, self.boundary, strict=True)
        return tuple(BASES[kind](*side, n - (kind != "periodic")) for side, n, kind in axes)

    @functools.cached_property
    def has_walls(self) -> bool:
        return any(basis.parity for basis in self.bases)

    @functools.cached_property
    def intervals(self) -> tuple[int, ...]:
        return tuple(basis.intervals for basis in self.bases)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @functools.cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @functools.cached_property
    def lengths(self) -> tuple[float, ...]:
        return tuple(right - left for left, right in self.box)

    @functools.cached_property
    def spacing(self) -> tuple[float, ...]:
        return tuple(basis.spacing for basis in self.bases)

    @functools.cached_property
    def cell_volume(self) -> float:
        return math.prod(self.spacing)

    @functools.cached_property
    def volume(self) -> float:
        return math.prod(self.lengths)

    @property
    def axes(self) -> tuple[RealArray, ...]:
        """The coordinates along each axis."""
        return tuple(basis.x for basis in self.bases)

    @property
    def axis_names(self) -> tuple[str, ...]:
        return tuple("xyz"[: self.ndim] if self.ndim <= 3 else (f"x{j}" for j in range(self.ndim)))

    @property
    def x(self) -> RealArray:
        """The coordinates along axis 0."""
        return self.bases[0].x

    @property
    def mesh(self) -> tuple[RealArray, ...]:
        """The coordinates, shaped so that they broadcast against each other."""
        return tuple(np.meshgrid(*self.axes, indexing="ij", sparse=True))

    @property
    def weights(self) -> RealArray:
        """Of the trapezoid rule, in units of `cell_volume`."""
        return functools.reduce(np.multiply.outer, [basis.weights for basis in self.bases])

    def wavenumbers_squared(self) -> RealArray:
        """|ξ|² in the order of `to_spectrum`: on a periodic box, that of `numpy.fft.fftn`."""
        return functools.reduce(np.add.outer, [basis.wavenumbers**2 for basis in self.bases])

    def difference_symbol(self) -> RealArray:
        """What takes the place of |ξ|² for second differences: Σ 4 sin²(ξh/2)/h²."""
        parts = [(2 * np.sin(b.wavenumbers * b.spacing / 2) / b.spacing) ** 2 for b in self.bases]
        return functools.reduce(np.add.outer, parts)

    def to_spectrum(self, values: NDArray[Any]) -> ComplexArray:
        """Coefficients whose squared moduli add up to the mean of |values|²."""
        return self._along_each_axis("to_spectrum", values)

    def to_space(self, spectrum: NDArray[Any]) -> ComplexArray:
        return self._along_each_axis("to_space", spectrum)

    def integrate(self, values: ArrayLike) -> Any:
        """Return the integral by the trapezoid rule.

        It is a float, unless its imaginary part is more than the rounding error of the sum.
        """
        if np.shape(values) != self.shape:
            raise ValueError(f"values of shape {np.shape(values)} do not lie on {self}")
        weighted = values * self.weights if self.has_walls else np.asarray(values)  # type: ignore[operator]
        total = np.sum(weighted)
        if np.iscomplexobj(total) and not abs(total.imag) <= ROUNDING * np.abs(weighted).sum():
            return complex(total) * self.cell_volume
        return float(total.real) * self.cell_volume

    def norm(self, values: ArrayLike) -> float:
        """The discrete L² norm, (h^d Σ|v|²)^½, in which a point on a wall counts half."""
        return math.sqrt(self.integrate(np.abs(values) ** 2))

    def gradient_norm(self, values: ArrayLike) -> float:
        """‖∇v‖, to match the Laplacian."""
        squares = self.wavenumbers_squared() * np.abs(self.to_spectrum(np.asarray(values))) ** 2
        return math.sqrt(self.volume * squares.sum())

    def interpolate(self, values: ArrayLike, target: "Grid") -> ComplexArray:
        """Evaluate the trigonometric interpolant at the points of a finer or coarser grid."""
        result = np.array(values, complex)
        if (target.box, target.boundary, result.shape) != (self.box, self.boundary, self.shape):
            raise ValueError(f"cannot move values of shape {result.shape} from {self} to {target}")
        for axis, (own, other) in enumerate(zip(self.bases, target.bases, strict=True)):
            result = own.interpolate(result.swapaxes(0, axis), other).swapaxes(0, axis)
        return np.ascontiguousarray(result)

    def _along_each_axis(self, transform: str, values: NDArray[Any]) -> ComplexArray:
        result = np.empty(self.shape, complex)
        for axis, basis in reversed(list(enumerate(self.bases))):
            getattr(basis, transform)(values.swapaxes(0, axis), result.swapaxes(0, axis))
            values = result
        return result


def _per_axis(given: Any, sides: Sequence[object]) -> Any:
    values = given if np.ndim(given) else [given] * len(sides)
    if len(values) != len(sides):
        raise ValueError(f"the box has {len(sides)} axes, but {given!r} has {len(values)}")
    return values
