"""Replacements for f = ln ρ that stay finite at ρ = |u|² = 0, each with its own F, F′ = f.

energy     a polynomial of degree k below ρ = ε² (Bao, Carles, Su and Tang 2022)
amplitude  f = 2 ln(ε + √ρ)
density    f = ln(ε² + ρ)
"""

from dataclasses import dataclass

import numpy as np

from . import checks
from .engine.program import Operand, Operation, Partition, Scalars, constants, pointwise, reduce
from .grid import RealArray

REGULARIZATIONS = ("energy", "amplitude", "density")
# ε² must be a normal number. Smaller ε, and 0, act as this one, which only touches |u| < 1e-150.
SMALLEST_EPS = 1e-150
LARGEST_K = 100_000


@dataclass(frozen=True)
class Regularization:
    name: str
    eps: float
    k: int = 2

    def __post_init__(self) -> None:
        checks.choice("regularization", self.name, REGULARIZATIONS)
        object.__setattr__(self, "eps", checks.real("eps", self.eps))
        object.__setattr__(self, "k", checks.integer("k", self.k, 2))
        if not 0 <= self.eps <= 1 / SMALLEST_EPS:
            raise ValueError(f"eps must be 0 or a small positive number, not {self.eps:g}")
        if self.k > LARGEST_K:
            raise ValueError(f"k must be at most {LARGEST_K}, not {self.k}")

    def density_gap(self, rho: RealArray) -> RealArray:
        """F(ρ) - F^ε(ρ), in forms that do not subtract two large numbers."""
        eps = max(self.eps, SMALLEST_EPS)
        rho = np.maximum(rho, np.finfo(float).tiny)
        if self.name == "amplitude":
            s = np.sqrt(rho)
            return 2 * (eps**2 * np.log1p(s / eps) - rho * np.log1p(eps / s) - eps * s)
        if self.name == "density":
            return -rho * np.log1p(eps**2 / rho) - eps**2 * (np.log(rho + eps**2) - np.log(eps**2))
        ratio = np.minimum(rho, eps**2) / eps**2
        return rho * (np.log(ratio) + sum((1 - ratio) ** j / j for j in range(1, self.k + 1)))


class Nonlinearity:
    """The operations that apply a regularization to the values in physical space."""

    def __init__(self, law: Regularization, on: Partition, values: Operand) -> None:
        self._name, self._on = law.name, on
        eps = max(law.eps, SMALLEST_EPS)
        # From z^(k-1) down; the coefficient of z^k differs in f and F.
        series = [1 / j for j in range(law.k - 1, 0, -1)]
        self._of_f = (values, constants(eps, (law.k + 1) / law.k, *series), law.k)
        self._of_integral = (values, constants(eps, 1 / law.k, *series), law.k)

    def rate(self, lam: float) -> Operation:
        """values ← -iλ f values."""
        return pointwise(f"{self._name}_rate", self._on, *self._of_f, constants(lam))

    def flow(self, h: Operand, lam: float, scale: float) -> Operation:
        """values ← scale · exp(-iλ f h) values."""
        return pointwise(f"{self._name}_flow", self._on, *self._of_f, h, constants(lam, scale))

    def potential(self, result: Scalars) -> list[Operation]:
        """result = Σ F."""
        return reduce(f"{self._name}_potential", self._on, result, *self._of_integral)
