"""The time loop, shared by all schemes, conservation strategies and step controls."""

import math
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .conservation import BadStep, Update, strategy_for
from .errors import SolverError
from .grid import ComplexArray, RealArray
from .monitor import Diagnostics, Monitor
from .schemes import SCHEMES
from .settings import Settings
from .steppers import stepper_for
from .system import System

STRETCH = 1.05  # a step grows by up to this factor to reach an output time, leaving no sliver
HALVE = 1.5  # below this many steps from an output time, the rest is taken in two equal steps
PATIENCE = 200  # adaptive attempts in a row that may be rejected, or too short ever to finish


@dataclass
class Position:
    """The scalars that, with the state, decide every later step."""

    h: float
    t: float = 0.0
    t_lost: float = 0.0  # what rounding took from t; without it 1e5 steps drift by 1e-12
    saved: int = 0
    next_check: int = 0
    setbacks: int = 0
    first_norm: float = 0.0


@dataclass
class History:
    snapshots: ComplexArray
    mass: RealArray
    energy: RealArray
    gamma: "array[float]" = field(default_factory=lambda: array("d"))
    step_sizes: "array[float]" = field(default_factory=lambda: array("d"))
    diagnostics: Diagnostics = field(default_factory=Diagnostics)


class Integration:
    def __init__(self, system: System, settings: Settings, u0: ComplexArray) -> None:
        self.system, self.settings = system, settings
        self.scheme = SCHEMES[settings.scheme]
        system.set_values(u0)
        self.monitor = monitor = Monitor(system, u0)
        self.stepper = stepper_for(system, self.scheme, adaptive=settings.tol is not None)
        self.strategy = strategy_for(
            settings.conserve, self.stepper, monitor.mass, monitor.energy, monitor.energy_size
        )
        outputs = len(settings.times)
        self.history = History(np.empty((outputs, *u0.shape), complex), *np.empty((2, outputs)))
        self.history.snapshots[0] = u0
        self.history.mass[0], self.history.energy[0] = monitor.inspect(self.history.diagnostics, 0)
        self.position = Position(settings.tau or self._first_step(), saved=1, next_check=8)
        self._products = self.stepper.products.values
        self._attempts = 0

    def run(self, pause: Callable[[], float]) -> None:
        """Step to t_end. `pause` is called between steps and returns when to call it next."""
        at, history, times = self.position, self.history, self.settings.times
        due = pause()
        while at.saved < len(times):
            if self.attempt_step(times[at.saved]):
                self._save()
            elif len(history.gamma) >= at.next_check:
                self.monitor.inspect(history.diagnostics, at.t)
                steps = len(history.gamma)
                at.next_check = steps + min(max(steps // 4, 8), 128)
            if time.monotonic() >= due:
                self._count_transforms()
                due = pause()
        self._count_transforms()

    def attempt_step(self, target: float) -> bool:
        """Take or reject one step towards an output time; True if it landed there."""
        at, history = self.position, self.history
        remaining = (target - at.t) - at.t_lost
        landing = remaining <= STRETCH * at.h
        h = remaining if landing else remaining / 2 if remaining < HALVE * at.h else at.h
        try:
            self._step(h)
            error = self._error() if self.settings.tol else 0.0
            if error > 1:
                self._reject(h, self._step_factor(error), "the error estimate exceeds tol")
                return False
            if landing:
                h, (gamma, scale, relaxed) = self._land(remaining)
            else:
                gamma, scale, relaxed = self.strategy.choose()
        except BadStep as reason:
            self._reject(h, 0.25, str(reason))
            return False

        self._track_mass()
        self.stepper.advance(gamma, scale)
        history.gamma.append(gamma)
        history.step_sizes.append(h)
        if not relaxed:
            history.diagnostics.unrelaxed_steps += 1
        if landing:
            at.t, at.t_lost = target, 0.0
        else:
            gain = gamma * h + at.t_lost
            t = at.t + gain
            at.t, at.t_lost = t, gain - (t - at.t)
        if self.settings.tol:
            self._adapt(h, self._step_factor(error))
        return landing

    def _step(self, h: float) -> None:
        self.stepper.step(h)
        self._attempts += 1
        if not math.isfinite(self._products[2]):
            raise BadStep(f"the state is no longer finite (the step has norm {self._products[2]})")

    def _land(self, remaining: float) -> tuple[float, Update]:
        """Find the h with γ(h) h = remaining; the step with h = remaining has just been taken."""
        h, previous = remaining, None
        for _ in range(8):
            update = self.strategy.choose(wanted := remaining / h)
            if update[0] == wanted:
                return h, update
            miss = update[0] * h - remaining
            slope = (miss - previous[1]) / (h - previous[0]) if previous else update[0]
            previous = h, miss
            h -= miss / (slope if 0.5 < slope < 2 else 1)
            if h == previous[0]:  # as close as the numbers allow
                return h, update
            self._step(h)
        self._step(remaining)
        return remaining, self.strategy.unrelaxed()

    def _track_mass(self) -> None:
        at, norm = self.position, self._products[0]
        if norm != at.first_norm:
            at.first_norm = at.first_norm or norm
            drift = abs(norm / at.first_norm - 1)
            if drift > self.history.diagnostics.mass_drift:
                self.history.diagnostics.mass_drift = drift

    def _save(self) -> None:
        at, history = self.position, self.history
        mass, energy = self.monitor.inspect(history.diagnostics, at.t)
        if not math.isfinite(mass + energy):
            raise self._failure(f"the state is no longer finite (energy {energy})")
        self.system.get_values(history.snapshots[at.saved])
        history.mass[at.saved], history.energy[at.saved] = mass, energy
        at.saved += 1

    def _count_transforms(self) -> None:
        each = self.stepper.program.transforms + self.strategy.transforms
        self.history.diagnostics.transforms += each * self._attempts
        self._attempts = 0

    # Adaptive steps

    def _first_step(self) -> float:
        assert self.settings.tol
        assert self.scheme.embedded_order
        frequency = self.monitor.energy_size / self.monitor.mass if self.monitor.mass else 0.0
        h = self.settings.tol ** (1 / (self.scheme.embedded_order + 1)) / (frequency or 1.0)
        return float(min(h, self.settings.t_end))

    def _error(self) -> float:
        """The estimated local error, relative to tol · ‖u‖."""
        assert self.settings.tol
        estimate, norm = self.stepper.error.values[0], self._products[0]
        return math.sqrt(estimate / norm) / self.settings.tol if estimate else 0.0

    def _step_factor(self, error: float) -> float:
        assert self.scheme.embedded_order
        ideal = max(error, 1e-30) ** (-1 / (self.scheme.embedded_order + 1))
        return float(min(max(0.9 * ideal, 0.2), 4.0))

    def _adapt(self, h: float, factor: float) -> None:
        at, settings = self.position, self.settings
        if h < at.h and factor >= 1:  # shortened for an output time: says nothing against at.h
            at.h = max(at.h, h * factor)
        else:
            at.h = h * (min(factor, 1) if at.setbacks == 1 else factor)
        if at.h * settings.max_steps >= settings.t_end:
            at.setbacks = 0
        else:
            self._setback("the steps are too short to reach t_end within max_steps")
        if len(self.history.gamma) >= settings.max_steps and at.t < settings.t_end:
            raise self._failure(f"max_steps = {settings.max_steps} steps are used up")

    def _reject(self, h: float, factor: float, reason: str) -> None:
        at = self.position
        if not self.settings.tol or at.t + h * factor == at.t:
            raise self._failure(reason) from None
        self.history.diagnostics.rejected_steps += 1
        at.h = h * factor
        self._setback(reason)

    def _setback(self, reason: str) -> None:
        self.position.setbacks += 1
        if self.position.setbacks > PATIENCE:
            raise self._failure(reason) from None

    def _failure(self, reason: str) -> SolverError:
        settings, at = self.settings, self.position
        if settings.tol:
            remedy = f"The step is {at.h:.3g}; raise tol (now {settings.tol:g}), eps or max_steps"
        else:
            remedy = f"Use a smaller tau (now {settings.tau:g})"
        if settings.scheme == "rrk4":
            limit = math.sqrt(8) / self.system.xi2.array.max()
            remedy += f"; on this grid the explicit scheme needs tau < {limit:.3g}"
        return SolverError(f"{settings.scheme} broke down at t = {at.t:.6g}: {reason}. {remedy}.")
