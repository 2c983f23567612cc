"""Logarithm and phase factor without branches or libm calls, so that loops over them vectorize."""

import math
from typing import Any

import numba
import numpy as np

# Fused multiply-adds are allowed; reordering is not, since it would spoil the range reductions.
inline = numba.njit(fastmath={"contract", "nsz"}, error_model="numpy", forceinline=True)

SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
MANTISSA_MASK = 0x000FFFFFFFFFFFFF
LN2 = math.log(2)
# Taylor coefficients, highest first, cut where the next term is below half a unit of rounding.
ATANH = tuple(2 / n for n in range(19, 1, -2))
SINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(15, 1, -2))
COSINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(16, 0, -2))


@inline
def horner(coefficients: Any, x: float) -> float:
    total = coefficients[0]
    for j in range(1, len(coefficients)):
        total = total * x + coefficients[j]
    return total


@inline
def log(x: float) -> Any:
    """ln x for a normal x > 0: x = 2^e m with m near 1, and ln m = 2 atanh((m - 1)/(m + 1))."""
    bits = np.float64(x).view(np.int64) - SQRT_HALF_BITS
    exponent = np.float64(np.int32(bits >> 52))
    m = np.int64((bits & MANTISSA_MASK) + SQRT_HALF_BITS).view(np.float64)
    s: Any = (m - 1) / (m + 1)
    return exponent * LN2 + (2 * s + s * (s * s) * horner(ATANH, s * s))


@inline
def cis(angle: float) -> complex:
    """exp(i angle), as a whole number of quarter turns times a rest of at most π/4."""
    turns = angle * (0.5 / math.pi)
    turns -= np.rint(turns)
    quarters = np.rint(4 * turns)
    x = (turns - 0.25 * quarters) * (2 * math.pi)
    rest = complex(1 + x * x * horner(COSINE, x * x), x + x * (x * x) * horner(SINE, x * x))
    return times(rest, complex(1 - abs(quarters), quarters * (2 - abs(quarters))))


@inline
def abs2(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inline
def times(a: complex, b: complex) -> complex:
    """a · b without the special cases for infinities that numba's `*` has."""
    return complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


@inline
def scaled(z: complex, factor: float) -> complex:
    return complex(z.real * factor, z.imag * factor)
