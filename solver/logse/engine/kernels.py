"""The compiled loops. Each works on one cache-sized block of n points.

They are written in the types of `lanes`. Only `native` imports this module, and only when no
compiled copy is cached.
"""

from collections.abc import Callable
from functools import partial

from .lanes import (
    Complex,
    Complexes,
    Doubles,
    Int,
    Real,
    Reals,
    Sum,
    Variable,
    Words,
    call,
    count,
    if_any_above,
    places,
    while_below,
)
from .program import TERMS_PER_PASS, WORDS
from .vecmath import cis, log

Kernel = Callable[..., None]
KERNELS: dict[str, tuple[Kernel, list[type]]] = {}  # with the types of their arguments


def kernel(function: Kernel, name: str = "", extra: int = 0) -> Kernel:
    """A last argument `*fields` stands for 1 + `extra` of them."""
    types = [hint for key, hint in function.__annotations__.items() if key != "return"]
    KERNELS[name or function.__name__] = function, types + types[-1:] * extra
    return function


# Sums of stage derivatives. They are linear, so real and imaginary parts need not be told apart.


def weighted_sum(n: Int, out: Doubles, base: Doubles, h: Doubles, c: Doubles, *g: Doubles) -> None:
    """out = base + h Σ c_j g_j."""
    weights = [h[0] * c[j] for j in range(len(g))]
    for i in places(2 * n):
        terms = [weight * field[i] for weight, field in zip(weights, g, strict=True)]
        out[i] = base[i] + sum(terms[1:], terms[0])


for _extra in range(TERMS_PER_PASS):
    kernel(weighted_sum, f"weighted_sum{_extra + 1}", _extra)


@kernel
def copy(n: Int, out: Doubles, source: Doubles) -> None:
    for i in places(2 * n):
        out[i] = source[i]


@kernel
def subtract(n: Int, out: Doubles, source: Doubles) -> None:
    for i in places(2 * n):
        out[i] -= source[i]


@kernel
def advance(n: Int, u: Doubles, d: Doubles, gamma_scale: Doubles) -> None:
    gamma, scale = gamma_scale[0], gamma_scale[1]
    for i in places(2 * n):
        u[i] = scale * (u[i] + gamma * d[i])


# The linear part, in Fourier space


@kernel
def solve_implicit(
    n: Int, stage: Complexes, g: Complexes, xi2: Reals, h: Doubles, a: Doubles
) -> None:
    """stage ← (1 - h a iΔ)⁻¹ stage, and g = iΔ stage."""
    ha = h[0] * a[0]
    for i in places(n, registers=1):
        symbol = xi2[i]
        x = ha * symbol
        share = 1 / (1 + x * x)
        stage[i] = value = stage[i] * Complex(share, -x * share)
        g[i] = value.over_i() * symbol


@kernel
def laplacian(n: Int, g: Complexes, u: Complexes, xi2: Reals) -> None:
    """g = iΔu."""
    for i in places(n):
        g[i] = u[i].over_i() * xi2[i]


@kernel
def phase(n: Int, out: Complexes, xi2: Reals, h: Doubles, c: Doubles) -> None:
    """out = exp(c h iΔ)."""
    time = -c[0] * h[0]
    for i in places(n):
        out[i] = cis(time * xi2[i])


@kernel
def propagate(n: Int, u: Complexes, kept: Complexes, xi2: Reals, h: Doubles, c: Doubles) -> None:
    """u ← exp(c h iΔ) u; the factor is also stored in `kept`."""
    time = -c[0] * h[0]
    for i in places(n):
        kept[i] = factor = cis(time * xi2[i])
        u[i] *= factor


@kernel
def multiply(n: Int, u: Complexes, factor: Complexes) -> None:
    for i in places(n):
        u[i] *= factor[i]


@kernel
def multiply_conjugate(n: Int, u: Complexes, factor: Complexes) -> None:
    for i in places(n):
        u[i] *= factor[i].conjugate()


# The nonlinear part, in physical space. A regularization is a function that returns f and F as
# functions of ρ; its constants are those of `regularization.Nonlinearity`.

Function = Callable[[Real], Real]


def energy(c: Doubles, k: Int) -> tuple[Function, Function]:
    """f = ln max(ρ, ε²) - Σ c_j z^j, where z = 1 - ρ/ε² below ε² and 0 above."""
    eps2, top, second = c[0] * c[0], c[1], c[2]
    inverse, lowest = 1 / eps2, log(eps2)

    def f(rho: Real) -> Real:
        z = (eps2 - rho).at_least(0) * inverse
        series, logarithm = Variable(z.width), Variable(z.width)
        series.set(top * z + second)
        for j in count(3, k + 1):
            series.set(series.get() * z + c[j])
        logarithm.set(lowest)
        with if_any_above(rho, eps2):  # most of a box is often below ε
            logarithm.set(log(rho.at_least(eps2)))
        return logarithm.get() - series.get() * z

    return f, lambda rho: rho * (f(rho) - 1)  # F is called with its own c_j


def amplitude(c: Doubles, _k: Int) -> tuple[Function, Function]:
    eps = c[0]
    at_zero = 2 * log(eps)

    def f(rho: Real) -> Real:
        return 2 * log(eps + rho.apply("sqrt"))

    def integral(rho: Real) -> Real:
        value = f(rho)
        return rho * (value - 1) + 2 * eps * rho.apply("sqrt") - eps * eps * (value - at_zero)

    return f, integral


def density(c: Doubles, _k: Int) -> tuple[Function, Function]:
    eps2 = c[0] * c[0]
    at_zero = log(eps2)

    def integral(rho: Real) -> Real:
        value = log(eps2 + rho)
        return rho * (value - 1) + eps2 * (value - at_zero)

    return lambda rho: log(eps2 + rho), integral


def _define_nonlinear_kernels(law: Callable[[Doubles, Int], tuple[Function, Function]]) -> None:
    def rate(n: Int, u: Complexes, c: Doubles, k: Int, lam: Doubles) -> None:
        """u ← -iλ f u."""
        f, strength = law(c, k)[0], lam[0]
        for i in places(n):
            factor = strength * f(u[i].dot(u[i]))
            u[i] = u[i].over_i() * factor

    def flow(n: Int, u: Complexes, c: Doubles, k: Int, h: Doubles, lam_scale: Doubles) -> None:
        """u ← scale · exp(-iλ f h) u."""
        f, speed, scale = law(c, k)[0], -lam_scale[0] * h[0], lam_scale[1]
        for i in places(n):
            factor = cis(speed * f(u[i].dot(u[i]))) * scale
            u[i] *= factor

    def potential(n: Int, sums: Doubles, u: Complexes, c: Doubles, k: Int) -> None:
        """Σ F."""
        integral, total = law(c, k)[1], Sum()
        for i in places(n):
            total += integral(u[i].dot(u[i]))
        sums[0] = total.total()

    for function in (rate, flow, potential):
        kernel(function, f"{law.__name__}_{function.__name__}")


for _law in (energy, amplitude, density):
    _define_nonlinear_kernels(_law)


# Reductions: each block writes its own partial sums, so no result depends on the thread count.


@kernel
def products(n: Int, sums: Doubles, u: Doubles, d: Doubles) -> None:
    uu, ud, dd = Sum(), Sum(), Sum()
    for i in places(2 * n):
        uu += u[i] * u[i]
        ud += u[i] * d[i]
        dd += d[i] * d[i]
    sums[0], sums[1], sums[2] = uu.total(), ud.total(), dd.total()


@kernel
def weighted_products(n: Int, sums: Doubles, u: Complexes, d: Complexes, weight: Reals) -> None:
    uu, ud, dd = Sum(), Sum(), Sum()
    for i in places(n):
        uu += weight[i] * u[i].dot(u[i])
        ud += weight[i] * u[i].dot(d[i])
        dd += weight[i] * d[i].dot(d[i])
    sums[0], sums[1], sums[2] = uu.total(), ud.total(), dd.total()


@kernel
def add_blocks(out: Doubles, sums: Doubles, blocks: Int) -> None:
    """Compensated, since a large grid has thousands of blocks."""
    for j in range(3):
        total, lost = Variable(), Variable()
        for block in count(0, blocks):
            term = sums[3 * block + j] - lost.get()
            new = total.get() + term
            lost.set((new - total.get()) - term)
            total.set(new)
        out[j] = total.get()


# The interpreter of `program.Program` tables


def _run_blocks(table: Words, sweep: Int, start: Int, stop: Int) -> None:
    """Argument j of a call is base_j + block · step_j + last · tail_j."""
    blocks, first, end = (table[1 + 3 * sweep + j] for j in range(3))
    for block in count(start, stop):
        last = blocks.equals(block + 1)
        for at in count(first, end, 1 + 3 * WORDS):
            rules = ([table[at + 3 * j + part] for part in (1, 2, 3)] for j in range(WORDS))
            call(table[at], [base + block * step + last * tail for base, step, tail in rules])


@kernel
def run_alone(table: Words) -> None:
    for sweep in count(0, table[0]):
        _run_blocks(table, sweep, sweep * 0, table[1 + 3 * sweep])


@kernel
def run_together(table: Words, counters: Words, portions: Int, give_way: Int) -> None:
    """Each thread takes the next portion of blocks when it is free, so a slow one delays nobody."""
    for sweep in count(0, table[0]):
        blocks, taken, done = table[1 + 3 * sweep], 2 * sweep, 2 * sweep + 1
        size = blocks // portions + 1
        for start in while_below(partial(counters.add_atomically, taken, size), blocks):
            _run_blocks(table, sweep, start, (start + size).at_most(blocks))
            counters.add_atomically(done, (blocks - start).at_most(size))
        for _ in while_below(partial(counters.add_atomically, done, 0), blocks):
            call(give_way, [])
