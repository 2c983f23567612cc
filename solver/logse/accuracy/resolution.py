"""The settings that control the four sources of error, and how each source is refined."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

from ..space.lengths import FASTEST_PRIMES, has_only_factors

Box = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Resolution:
    """The box, and the arguments of `Problem.solve` that decide the error.

    For a ground state, `tol` is that of the search, and there is no scheme and no step.
    """

    box: Box
    N: tuple[int, ...]
    eps: float
    scheme: Any = None
    tau: float | None = None
    tol: float | None = None
    max_tau: float | None = None

    @property
    def points(self) -> int:
        """The number of grid points, apart from those on walls."""
        return math.prod(self.N)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The grid spacing along each axis."""
        sides = zip(self.box, self.N, strict=True)
        return tuple((right - left) / count for (left, right), count in sides)

    def with_grid_scaled(self, ratio: float, axes: Collection[int]) -> Self:
        """Return the resolution with about `ratio` times the points along these axes."""
        counts = list(self.N)
        for axis in axes:
            counts[axis] = _scaled_count(counts[axis], ratio, is_odd=False)
        return replace(self, N=tuple(counts))

    def with_box_scaled(self, ratio: float, axes: Collection[int]) -> Self:
        """Return the resolution with about `ratio` times the length along these axes.

        As many cells are added or removed on the left as on the right. The other points and the
        centre stay where they are, so that the error of the grid is the same in both boxes.
        """
        counts = list(self.N)
        box = list(self.box)
        for axis in axes:
            old_count = counts[axis]
            counts[axis] = _scaled_count(old_count, ratio, is_odd=old_count % 2 == 1)
            margin = self.spacing[axis] * (counts[axis] - old_count) / 2
            left, right = box[axis]
            box[axis] = (left - margin, right + margin)
        return replace(self, box=tuple(box), N=tuple(counts))


def fast_length(least: float, *, is_odd: bool = False) -> int:
    """Return the smallest even, or odd, length from `least` on whose FFT is fast."""
    length = math.ceil(least - 1e-9)  # A product such as 1.1 · 20 may have been rounded up.
    while length % 2 != is_odd or not has_only_factors(length, FASTEST_PRIMES):
        length += 1
    return length


def rounded_down(value: float, digits: int = 1) -> float:
    """Round a positive number down to a few significant digits, so that it is easy to retype."""
    exponent = math.floor(math.log10(value) + 1e-9) - (digits - 1)
    mantissa = math.floor(value / 10.0**exponent + 1e-9)
    return float(f"{mantissa}e{exponent}")


def _scaled_count(count: int, ratio: float, *, is_odd: bool) -> int:
    """Return a fast length that differs from `count` by at least the ratio, up or down."""
    if ratio >= 1:
        return fast_length(ratio * count, is_odd=is_odd)
    length = math.floor(ratio * count)
    while length > 2 and (length % 2 != is_odd or not has_only_factors(length, FASTEST_PRIMES)):
        length -= 1
    return max(length, 2)
