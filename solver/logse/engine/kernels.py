"""The compiled loops. Each works on one cache-sized block of n points, through bare pointers.

Only `native` imports this module, and only when no compiled copy is cached. A kernel never gets
the same array as two arguments that it writes, because that would switch vectorization off.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .program import WORDS
from .vecmath import abs2, cis, log, scaled, times

Int: TypeAlias = Annotated[int, types.int64]
Ints: TypeAlias = Annotated[Any, types.CPointer(types.int64)]
Real: TypeAlias = Annotated[Any, types.CPointer(types.float64)]
Complex: TypeAlias = Annotated[Any, types.CPointer(types.complex128)]

Kernel: TypeAlias = Callable[..., None]
KERNELS: dict[str, tuple[Kernel, set[str]]] = {}


def kernel(function: Kernel) -> Kernel:
    KERNELS[function.__name__] = function, {"contract", "nsz"}
    return function


def reduction(function: Kernel) -> Kernel:
    """A kernel whose sums may be split over vector lanes; the order is fixed at compile time."""
    KERNELS[function.__name__] = function, {"contract", "nsz", "reassoc"}
    return function


# Sums of stage derivatives


def _define_sums(m: int) -> None:
    def set_sum(
        n: Int, out: Real, base: Real, h: Real, c: Real, w: Real, x: Real, y: Real, z: Real
    ) -> None:
        c0, c1, c2, c3 = h[0] * c[0], h[0] * c[1], h[0] * c[2], h[0] * c[3]
        for i in range(2 * n):
            total = c0 * w[i]
            total += c1 * x[i] if m > 1 else 0.0
            total += c2 * y[i] if m > 2 else 0.0
            total += c3 * z[i] if m > 3 else 0.0
            out[i] = base[i] + total

    def add_sum(n: Int, out: Real, h: Real, c: Real, w: Real, x: Real, y: Real, z: Real) -> None:
        c0, c1, c2, c3 = h[0] * c[0], h[0] * c[1], h[0] * c[2], h[0] * c[3]
        for i in range(2 * n):
            total = c0 * w[i]
            total += c1 * x[i] if m > 1 else 0.0
            total += c2 * y[i] if m > 2 else 0.0
            total += c3 * z[i] if m > 3 else 0.0
            out[i] += total

    for function in (set_sum, add_sum):
        function.__name__ = function.__qualname__ = f"{function.__name__}{m}"
        kernel(function)


for _terms in range(1, 5):
    _define_sums(_terms)


@kernel
def copy(n: Int, out: Real, source: Real) -> None:
    for i in range(2 * n):
        out[i] = source[i]


@kernel
def subtract(n: Int, out: Real, source: Real) -> None:
    for i in range(2 * n):
        out[i] -= source[i]


@kernel
def advance(n: Int, u: Real, d: Real, gamma_scale: Real) -> None:
    gamma, scale = gamma_scale[0], gamma_scale[1]
    for i in range(2 * n):
        u[i] = scale * (u[i] + gamma * d[i])


# The linear part, in Fourier space


@kernel
def solve_implicit(n: Int, stage: Complex, g: Complex, xi2: Real, h: Real, a: Real) -> None:
    """stage ← (1 - h a iΔ)⁻¹ stage, and g = iΔ stage."""
    ha = h[0] * a[0]
    for i in range(n):
        x = ha * xi2[i]
        value = scaled(times(stage[i], complex(1, -x)), 1 / (1 + x * x))
        stage[i] = value
        g[i] = complex(xi2[i] * value.imag, -xi2[i] * value.real)


@kernel
def laplacian(n: Int, g: Complex, u: Complex, xi2: Real) -> None:
    """g = iΔu."""
    for i in range(n):
        g[i] = complex(xi2[i] * u[i].imag, -xi2[i] * u[i].real)


@kernel
def propagate(n: Int, u: Complex, phase: Complex, xi2: Real, h: Real, c: Real) -> None:
    """u ← exp(c h iΔ) u; the factor is kept in `phase`."""
    time = c[0] * h[0]
    for i in range(n):
        factor = cis(-time * xi2[i])
        phase[i] = factor
        u[i] = times(u[i], factor)


@kernel
def multiply(n: Int, u: Complex, factor: Complex) -> None:
    for i in range(n):
        u[i] = times(u[i], factor[i])


@kernel
def multiply_conjugate(n: Int, u: Complex, factor: Complex) -> None:
    for i in range(n):
        u[i] = times(u[i], factor[i].conjugate())


# The nonlinear part, in physical space. Each regularization has a kernel for f and one for F.


@kernel
def energy_f(
    n: Int, f: Real, u: Complex, z: Real, series: Real, eps: Real, c: Real, k: Int
) -> None:
    """f = ln max(ρ, ε²) - Σ c_j z^j, where z = 1 - ρ/ε² below ε² and 0 above."""
    eps2 = eps[0] * eps[0]
    inverse, top, next_ = 1 / eps2, c[k - 1], c[k - 2]
    if k == 2:  # the usual degree, in one pass
        for i in range(n):
            rho = abs2(u[i])
            gap = max(eps2 - rho, 0.0) * inverse
            f[i] = log(max(rho, eps2)) - (top * gap + next_) * gap
        return
    for i in range(n):
        rho = abs2(u[i])
        z[i] = gap = max(eps2 - rho, 0.0) * inverse
        series[i] = (top * gap + next_) * gap
        f[i] = log(max(rho, eps2))
    for j in range(k - 3, 0, -1):
        coefficient = c[j]
        for i in range(n):
            series[i] = (series[i] + coefficient) * z[i]
    first = c[0]
    for i in range(n):
        f[i] -= (series[i] + first) * z[i]


@kernel
def energy_density(n: Int, f: Real, u: Complex) -> None:
    """F = ρ (f - 1), from `energy_f` called with the coefficients of F."""
    for i in range(n):
        f[i] = abs2(u[i]) * (f[i] - 1)


@kernel
def amplitude_f(n: Int, f: Real, u: Complex, eps: Real) -> None:
    shift = eps[0]
    for i in range(n):
        f[i] = 2 * log(shift + math.sqrt(abs2(u[i])))


@kernel
def amplitude_density(n: Int, f: Real, u: Complex, eps: Real) -> None:
    shift, at_zero = eps[0], 2 * log(eps[0])
    for i in range(n):
        rho = abs2(u[i])
        f[i] = rho * (f[i] - 1) + 2 * shift * math.sqrt(rho) - shift * shift * (f[i] - at_zero)


@kernel
def density_f(n: Int, f: Real, u: Complex, eps: Real) -> None:
    shift = eps[0] * eps[0]
    for i in range(n):
        f[i] = log(shift + abs2(u[i]))


@kernel
def density_density(n: Int, f: Real, u: Complex, eps: Real) -> None:
    shift = eps[0] * eps[0]
    at_zero = log(shift)
    for i in range(n):
        f[i] = abs2(u[i]) * (f[i] - 1) + shift * (f[i] - at_zero)


@kernel
def nonlinear_rate(n: Int, u: Complex, f: Real, lam: Real) -> None:
    """u ← -iλ f u."""
    strength = lam[0]
    for i in range(n):
        u[i] = scaled(complex(u[i].imag, -u[i].real), strength * f[i])


@kernel
def nonlinear_flow(n: Int, u: Complex, f: Real, h: Real, lam_scale: Real) -> None:
    """u ← scale · exp(-iλ f h) u."""
    rate, scale = -lam_scale[0] * h[0], lam_scale[1]
    for i in range(n):
        u[i] = scaled(times(u[i], cis(rate * f[i])), scale)


# Reductions: each block writes its own partial sums, so no result depends on the thread count.


@reduction
def products(n: Int, sums: Real, u: Real, d: Real) -> None:
    uu = ud = dd = 0.0
    for i in range(2 * n):
        uu += u[i] * u[i]
        ud += u[i] * d[i]
        dd += d[i] * d[i]
    sums[0], sums[1], sums[2] = uu, ud, dd


@reduction
def weighted_products(n: Int, sums: Real, u: Complex, d: Complex, weight: Real) -> None:
    uu = ud = dd = 0.0
    for i in range(n):
        uu += weight[i] * abs2(u[i])
        ud += weight[i] * (u[i].real * d[i].real + u[i].imag * d[i].imag)
        dd += weight[i] * abs2(d[i])
    sums[0], sums[1], sums[2] = uu, ud, dd


@reduction
def total(n: Int, sums: Real, f: Real) -> None:
    result = 0.0
    for i in range(n):
        result += f[i]
    sums[0] = result


@kernel
def add_blocks(out: Real, partial: Real, blocks: Int) -> None:
    """Compensated, since a large grid has thousands of blocks."""
    for j in range(3):
        result = lost = 0.0
        for block in range(blocks):
            term = partial[3 * block + j] - lost
            new = result + term
            lost = (new - result) - term
            result = new
        out[j] = result


# Columns of a grid ↔ contiguous lines. The grid is seen as (outer, length, stride), and block b
# is its b-th tile of `width` neighbouring columns.


@kernel
def gather(lines: Complex, grid: Complex, block: Int, length: Int, stride: Int, width: Int) -> None:
    start = block * width // stride * length * stride + block * width % stride
    whole = length - length % 4
    for j in range(0, whole, 4):  # four rows at a time fill a cache line of the target
        for t in range(width):
            for r in range(4):
                lines[t * length + j + r] = grid[start + (j + r) * stride + t]
    for j in range(whole, length):
        for t in range(width):
            lines[t * length + j] = grid[start + j * stride + t]


@kernel
def scatter(
    lines: Complex, grid: Complex, block: Int, length: Int, stride: Int, width: Int
) -> None:
    start = block * width // stride * length * stride + block * width % stride
    whole = length - length % 4
    for j in range(0, whole, 4):
        for t in range(width):
            for r in range(4):
                grid[start + (j + r) * stride + t] = lines[t * length + j + r]
    for j in range(whole, length):
        for t in range(width):
            grid[start + j * stride + t] = lines[t * length + j]


# The interpreter of `program.Program` tables


@intrinsic
def call_operation(_context: Any, table: Any, at: Any, block: Any, last: Any) -> Any:
    """Call the function at table[at]; argument j is base_j + block · step_j + last · tail_j."""

    def generate(_target: Any, builder: Any, _signature: Any, values: Any) -> None:
        table, at, block, last = values
        word = ir.IntType(64)

        def entry(offset: int) -> Any:
            return builder.load(builder.gep(table, [builder.add(at, word(offset))]))

        arguments = [
            builder.add(
                builder.add(entry(1 + 3 * j), builder.mul(block, entry(2 + 3 * j))),
                builder.mul(last, entry(3 + 3 * j)),
            )
            for j in range(WORDS)
        ]
        pointer = ir.FunctionType(ir.VoidType(), [word] * WORDS).as_pointer()
        builder.call(builder.inttoptr(entry(0), pointer), arguments)

    return types.void(table, types.int64, types.int64, types.int64), generate


@kernel
def run_table(table: Ints) -> None:
    at, size = 1, 1 + 3 * WORDS
    for _sweep in range(table[0]):
        start, stop, final, operations = table[at], table[at + 1], table[at + 2], table[at + 3]
        at += 4
        for block in range(start, stop):
            for j in range(operations):
                call_operation(table, at + j * size, block, 1 if block == final else 0)
        at += operations * size
