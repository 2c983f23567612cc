"""Watches a run for the signs of a wrong answer that an exactly conserved mass would hide."""

import math
from dataclasses import dataclass

import numpy as np

from .grid import ComplexArray
from .system import System

INSIDE = 1e-2  # a state starts inside the box if its amplitude near the edge is below this
EDGE_LIMIT = 1e-3
TAIL_LIMIT = 1e-4
ENERGY_LIMIT = 1e-4


@dataclass
class Diagnostics:
    """The worst values seen during a run (all relative), and counts of its work."""

    mass_drift: float = 0.0  # over every step, not only the output times
    energy_drift: float = 0.0
    edge_amplitude: float = 0.0  # root mean square on a face of the box, over that in the box
    edge_time: float | None = None  # when the solution was first seen at the edge
    spectral_tail: float = 0.0  # share of the norm in the top fifth of the wavenumbers
    unrelaxed_steps: int = 0
    rejected_steps: int = 0
    transforms: int = 0  # FFTs of the whole grid in the steps: a cost that no machine affects

    def warnings(self) -> dict[str, str]:
        found = {}
        if self.edge_time is not None:
            found["edge"] = (
                f"the solution reached the edge of the box by t = {self.edge_time:.4g} (relative "
                f"amplitude up to {self.edge_amplitude:.1e}) and comes back in on the other side. "
                "Enlarge the box, unless the problem is meant to be periodic."
            )
        if self.spectral_tail > TAIL_LIMIT:
            found["resolution"] = (
                f"the spectrum is not resolved: {self.spectral_tail:.1e} of the norm lies in the "
                "top fifth of the wavenumbers. Use more grid points."
            )
        if self.energy_drift > ENERGY_LIMIT:
            found["energy"] = (
                f"the energy drifted by {self.energy_drift:.1e} (relative), a sign of "
                "time-stepping error. Use a smaller tau or tol, or a scheme of higher order."
            )
        return found


class Monitor:
    """Made while the system holds the initial state."""

    def __init__(self, system: System, u0: ComplexArray) -> None:
        self._system = system
        self.mass, kinetic, potential = system.invariants()
        self.energy = kinetic + potential
        # The energy itself may be zero by cancellation, so drifts are measured against this.
        self.energy_size = max(kinetic + abs(potential), abs(system.lam) * self.mass)
        if not math.isfinite(self.energy_size):
            raise ValueError("u0 is so large that its energy overflows; rescale it")
        if self.mass < 1e-280 and u0.any():
            raise ValueError("u0 is so small that its mass underflows; rescale it")
        self._mean_density = self.mass / system.volume
        self._edge_limits = {}
        for axis, n in enumerate(u0.shape if self._mean_density else ()):
            margin = max(2, n // 32)
            rim = np.take(u0, np.arange(-margin, margin), axis)
            start = math.sqrt(_sum_of_squares(rim) / rim.size / self._mean_density)
            if start < INSIDE:
                self._edge_limits[axis] = max(EDGE_LIMIT, 10 * start)

    def inspect(self, seen: Diagnostics, t: float) -> tuple[float, float]:
        """Update the diagnostics, and return the state's mass and energy."""
        mass, kinetic, potential = self._system.invariants()
        energy = kinetic + potential
        if not self._mean_density or not math.isfinite(mass):
            return mass, energy
        seen.mass_drift = max(seen.mass_drift, abs(mass / self.mass - 1))
        if self.energy_size:
            seen.energy_drift = max(seen.energy_drift, abs(energy - self.energy) / self.energy_size)
        spectrum = self._system.spectrum()
        for axis, n in enumerate(spectrum.shape):
            first = min(math.ceil(0.4 * n), n // 2)
            tail = spectrum.swapaxes(0, axis)[first : n - first + 1]
            seen.spectral_tail = max(seen.spectral_tail, self._amplitude(tail))
        for axis, limit in self._edge_limits.items():
            edge = self._amplitude(spectrum.sum(axis))  # the spectrum of the values on the face
            seen.edge_amplitude = max(seen.edge_amplitude, edge)
            if edge > limit and seen.edge_time is None:
                seen.edge_time = t
        return mass, energy

    def _amplitude(self, coefficients: ComplexArray) -> float:
        return math.sqrt(_sum_of_squares(coefficients) / self._mean_density)


def _sum_of_squares(values: ComplexArray) -> float:
    # Not numpy.vdot: BLAS may start threads, and its rounding depends on how many.
    parts = np.ravel(values, "K").view(float)
    return float(np.einsum("i,i", parts, parts))
