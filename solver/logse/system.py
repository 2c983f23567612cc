"""The equation i u_t + Δu = λ u f(|u|²) on a grid, with the state kept in Fourier space.

The stored coefficients are fftn(u) / points, so a sum over them is a mean over the box.
"""

import functools
import math
from collections.abc import Iterable

import numpy as np

from .engine.fourier import fourier_for
from .engine.program import (
    Field,
    Operand,
    Operation,
    Program,
    Scalars,
    Team,
    field,
    pointwise,
    reduce,
)
from .grid import ComplexArray, Grid
from .regularization import Nonlinearity, Regularization

THREADS_FROM = 2**15  # points: on smaller grids, waking a thread costs more than it saves


class System:
    def __init__(self, grid: Grid, lam: float, law: Regularization, threads: int = 1) -> None:
        self.grid, self.lam = grid, lam
        self.volume = math.prod(grid.lengths)
        self.team = Team(threads if grid.size >= THREADS_FROM else 1)
        self.fourier = fourier = fourier_for(grid.shape, self.team)
        self.nonlinearity = Nonlinearity(law, fourier.physical, fourier.values)
        self.u = self.new_field()
        self.xi2 = field(grid.size, float)
        ordered = fourier.natural(self.xi2.array)
        ordered[...] = grid.wavenumbers_squared().reshape(ordered.shape)
        self._norm, self._kinetic, self._potential = Scalars(3), Scalars(3), Scalars(3)

    def new_field(self) -> Field:
        return field(self.grid.size)

    def set_values(self, values: ComplexArray) -> None:
        ordered = self.fourier.natural(self.u.array)
        spectrum = np.fft.fftn(values, norm="forward", out=np.empty_like(values))
        ordered[...] = spectrum.reshape(ordered.shape)

    def spectrum(self) -> ComplexArray:
        return self.fourier.natural(self.u.array).reshape(self.grid.shape)

    def get_values(self, out: ComplexArray) -> None:
        np.fft.ifftn(self.spectrum(), norm="forward", out=out)

    def program(self, operations: Iterable[Operation]) -> Program:
        return Program(operations, self.team)

    def spectral(self, kernel: str, *arguments: Operand) -> Operation:
        return pointwise(kernel, self.fourier.spectral, *arguments)

    def physical(self, kernel: str, *arguments: Operand) -> Operation:
        return pointwise(kernel, self.fourier.physical, *arguments)

    def nonlinear_rate(self, target: Operand, stage: Operand) -> list[Operation]:
        """target = -iλ f(|stage|²) stage."""
        rate = self.nonlinearity.rate(self.lam / self.grid.size)  # with the FFT's normalization
        return [*self.fourier.to_space(stage), rate, *self.fourier.from_space(target)]

    def invariants(self) -> tuple[float, float, float]:
        """Mass, kinetic energy and potential energy of the state."""
        self._measure.run()
        return (
            self.volume * self._norm.values[0],
            self.volume * self._kinetic.values[0],
            self.lam * self.grid.cell_volume * self._potential.values[0],
        )

    @functools.cached_property
    def _measure(self) -> Program:
        u, spectral = self.u, self.fourier.spectral
        return self.program(
            [
                *reduce("products", spectral, self._norm, u, u),
                *reduce("weighted_products", spectral, self._kinetic, u, u, self.xi2),
                *self.fourier.to_space(u),
                *self.nonlinearity.potential(self._potential),
            ]
        )
