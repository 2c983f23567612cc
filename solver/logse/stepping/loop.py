"""The time loop, which all schemes, conservation strategies and step-size controls share.

Steps head for a "target": the next output time, or the next "break", which is a time at which V or
the source is not smooth. The step that ends on the target "lands". A step of size h that is relaxed
by the factor γ (see `conservation.py`) advances the time by γh.
"""

import math
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..backends.operations import Backend
from ..equation.equation import Equation
from ..equation.form import STATE, SYMBOL
from ..equation.invariants import Invariant
from ..errors import SolverError
from ..observe.monitor import Diagnostics, Monitor
from ..observe.recorder import Recorder
from ..observe.tails import TailWatch
from ..space.grid import ComplexArray
from .conservation import (
    ENFORCED_INVARIANTS,
    Correction,
    EnergyRelaxation,
    MassProjection,
    MassRelaxation,
    Strategy,
)
from .control import GiveUp, control_for
from .schemes import SCHEMES
from .settings import Settings
from .stepper import BadStep
from .timetable import Timetable

# These two avoid a very short step before an output time. A step grows by up to this factor to
# reach that time,
MAX_STRETCH = 1.05
# and a distance of fewer than this many steps is covered in two equal steps.
HALVING_DISTANCE = 1.5

# A relaxed step lands on an output time by the secant method, which tries at most this many sizes.
MAX_LANDING_ATTEMPTS = 8
# The slope of γ(h) h is about 1. A secant's slope outside this range is not trusted.
LANDING_SLOPES = (0.5, 2)

# Between output times the monitor inspects the state whenever the number of steps has grown by a
# quarter, but with an interval of steps between these two.
MIN_INSPECTION_INTERVAL = 8
MAX_INSPECTION_INTERVAL = 128

RK4_STABILITY_LIMIT = math.sqrt(8)  # of the classical Runge-Kutta method, on the imaginary axis


@dataclass
class Position:
    """How far the loop has come. A checkpoint stores this."""

    t: float
    # What rounding has dropped from t. Without this compensation, 1e5 steps drift by 1e-12.
    t_lost: float = 0.0
    next_inspection: int = MIN_INSPECTION_INTERVAL  # as a number of steps
    last_inspection: int | None = None  # likewise
    first_mass: float = 0.0  # the first mass that was not 0, from which the drift is measured


class Integration:
    """One run in progress: its state on a back end, and the parts that advance it.

    Attributes:
        stepper: Computes the increment of a step.
        strategy: Corrects the step, so that it conserves what the settings ask for.
        control: Accepts or rejects the step, and proposes the size of the next.
        timetable: Knows where the steps must end.
        monitor: Measures the state, and updates `diagnostics`.
        tails: Watches the tails of the state for an error estimate, or is None.
        gamma: The relaxation coefficient γ of each accepted step.
        step_sizes: The size h of each accepted step, which advanced the time by γh.
    """

    def __init__(
        self, backend: Backend, equation: Equation, settings: Settings, u0: ComplexArray
    ) -> None:
        self.backend = backend
        self.equation = equation
        self.settings = settings
        self.u0 = u0
        self.timetable = Timetable(settings, equation.time_samples)

        equation.install(backend, finite_differences=settings.method.differences)
        backend.write(STATE, backend.grid.to_spectrum(u0))
        self.monitor = Monitor(backend, equation, u0, settings.t_start, settings.lam)
        self.stepper = settings.method.make_stepper(backend, equation, settings.tol is not None)
        self.strategy = self._make_strategy()
        self.control = control_for(settings, self.stepper, self.monitor.frequency)

        self.tails: TailWatch | None = None
        self.position = Position(settings.t_start)
        self.gamma = array("d")
        self.step_sizes = array("d")
        self.diagnostics: Diagnostics = self.monitor.new_diagnostics()
        self._piece = self.timetable.piece_at(settings.t_start)
        self._tracks_mass = Invariant.MASS not in equation.broken_invariants

    def _make_strategy(self) -> Strategy:
        """Return the strategy that enforces the run's conservation mode."""
        invariants = ENFORCED_INVARIANTS[self.settings.conserve]
        monitor = self.monitor
        if Invariant.ENERGY in invariants:
            adaptive = self.settings.tol is not None
            return EnergyRelaxation(
                self.stepper, monitor.mass, monitor.energy, monitor.energy_size, adaptive
            )
        if Invariant.MASS not in invariants:
            return Strategy(self.stepper, monitor.mass)
        if self.settings.method.relaxes_mass:
            return MassRelaxation(self.stepper, monitor.mass)
        return MassProjection(self.stepper, monitor.mass)

    @property
    def identity(self) -> tuple[Any, ...]:
        """All that determines the steps, except the initial state. Ask before the first step."""
        return (
            self.equation.identity,
            self.settings,
            self.settings.method.family,  # Two families can have the same coefficients.
            self.stepper.identity(),
            self.backend.name,
        )

    def run(self, recorder: Recorder, pause: Callable[[], float]) -> None:
        """Step to t_end, and give the recorder the state at each output time.

        `pause` is called between steps, for example to write a checkpoint. It returns the value of
        `time.monotonic()` at which it is to be called again.

        Raises:
            SolverError: The run broke down.
        """
        position = self.position
        output_times = self.settings.times
        next_pause = pause()
        try:
            while recorder.count < len(output_times):
                output_time = output_times[recorder.count]
                self._piece = self.timetable.piece_at(position.t)
                target = min(output_time, self._piece.end)
                if target - position.t > self.timetable.instant:
                    while not self.attempt_step(target):
                        if len(self.gamma) >= position.next_inspection:
                            self._inspect()
                        elif self.stepper.looks_back:
                            self._inspect_following_step()
                        if self.tails and self.tails.is_due(position.t):
                            self.tails.look(position.t, self.backend.read(STATE))
                        if time.monotonic() >= next_pause:
                            next_pause = pause()
                position.t = target
                position.t_lost = 0.0
                if target == output_time:
                    self._record(recorder)
                if time.monotonic() >= next_pause:
                    next_pause = pause()
        except GiveUp as reason:
            raise self._failure(str(reason)) from None

    def attempt_step(self, target: float) -> bool:
        """Take or reject one step towards an output time or a break. Return whether it arrived."""
        position = self.position
        control = self.control
        if len(self.gamma) >= self.settings.step_limit:
            raise GiveUp(f"max_steps = {self.settings.max_steps} steps are used up")

        # Choose the size.
        h = control.pace.h
        reach = MAX_STRETCH * h  # the longest step that may be taken in order to land
        if self.timetable.limits_steps:
            reach = self.timetable.longest_step(position.t, reach)
            h = min(h, reach)
        remaining = (target - position.t) - position.t_lost
        is_landing = remaining <= reach
        if is_landing:
            h = remaining
        elif remaining < HALVING_DISTANCE * h:
            h = remaining / 2

        # Compute the step, judge it, and find its correction.
        try:
            self._compute_step(h)
            error = control.error(h)
            if not error <= control.largest_error:  # This also rejects NaN.
                self._reject(h, error, "the error estimate exceeds tol")
                return False
            if is_landing:
                h, correction = self._land(remaining)
            else:
                correction = self.strategy.choose()
        except BadStep as reason:
            self._reject(h, None, str(reason))
            return False

        # Accept it.
        if self._tracks_mass:
            self._track_mass()
        gamma = correction.gamma
        self.stepper.advance(gamma, correction.scale)
        self.gamma.append(gamma)
        self.step_sizes.append(h)
        if correction.skips_relaxation:
            self.diagnostics.unrelaxed_steps += 1
        if is_landing:
            position.t = target
            position.t_lost = 0.0
        else:  # Kahan's compensated summation
            elapsed = gamma * h + position.t_lost
            new_t = position.t + elapsed
            position.t_lost = elapsed - (new_t - position.t)
            position.t = new_t
        control.accept(h, error)
        return is_landing

    def _compute_step(self, h: float) -> None:
        """Compute the increment of a step of size h, without changing the state."""
        t = self.position.t
        starts_piece = t - self._piece.start <= self.timetable.instant
        transforms = self.stepper.step(t, h, self._piece, is_first=starts_piece)
        self.diagnostics.transforms += transforms + self.strategy.transforms
        squared_norm = self.stepper.dd[0]
        if not math.isfinite(squared_norm):
            raise BadStep(f"the state is no longer finite (the step has norm {squared_norm})")

    def _reject(self, h: float, error: float | None, reason: str) -> None:
        """Count a rejected step, and let the control shorten the next attempt or give up."""
        if error is not None and math.isnan(error):
            error = None
        self.control.reject(self.position.t, h, error, reason)
        self.diagnostics.rejected_steps += 1

    def _land(self, remaining: float) -> tuple[float, Correction]:
        """Return the size h and the correction of a step that ends exactly on the target.

        A relaxed step advances the time by γ(h) h, so this solves γ(h) h = remaining by the secant
        method. The step with h = remaining must just have been computed.
        """
        h = remaining
        previous_h = None
        previous_overshoot = 0.0
        for _ in range(MAX_LANDING_ATTEMPTS):
            landing_gamma = remaining / h
            correction = self.strategy.choose(landing_gamma)
            if correction.gamma == landing_gamma:
                return h, correction
            if not self.stepper.may_repeat_step:
                return h, self.strategy.unrelaxed()

            overshoot = correction.gamma * h - remaining
            if previous_h is None:
                slope = correction.gamma
            else:
                slope = (overshoot - previous_overshoot) / (h - previous_h)
            if not LANDING_SLOPES[0] < slope < LANDING_SLOPES[1]:
                slope = 1
            previous_h = h
            previous_overshoot = overshoot
            h -= overshoot / slope
            if h == previous_h:  # No floating-point number is closer.
                return h, correction
            self._compute_step(h)
        self._compute_step(remaining)
        return remaining, self.strategy.unrelaxed()

    def _track_mass(self) -> None:
        """Update the largest relative drift of the mass, which each step measures anyway."""
        position = self.position
        mass = self.stepper.uu[0]
        if position.first_mass == 0:
            position.first_mass = mass
            return
        drift = abs(mass / position.first_mass - 1)
        if drift > (self.diagnostics.mass_drift or 0.0):
            self.diagnostics.mass_drift = drift

    def _inspect(self) -> None:
        """Let the monitor look for trouble between the output times, and schedule its next look."""
        position = self.position
        steps = len(self.gamma)
        self.monitor.inspect(self.diagnostics, position.t)
        interval = min(max(steps // 4, MIN_INSPECTION_INTERVAL), MAX_INSPECTION_INTERVAL)
        position.last_inspection = steps
        position.next_inspection = steps + interval

    def _inspect_following_step(self) -> None:
        """Let the monitor also see the step after an inspection.

        The energy of a multistep scheme may alternate between odd and even steps.
        """
        if self.position.last_inspection == len(self.gamma) - 1:
            self.monitor.inspect_next_step(self.diagnostics, self.position.t)

    def _record(self, recorder: Recorder) -> None:
        """Measure the state at an output time, and pass it to the recorder."""
        measured = self.monitor.inspect(self.diagnostics, self.position.t)
        if not math.isfinite(sum(measured)):
            raise GiveUp(f"the state is no longer finite (energy {measured.energy})")
        if self.tails:
            self.tails.look_at_output(self.position.t, self.backend.read(STATE))
        steps = len(self.gamma)
        u = self.u0  # Before the first step, this spares it the rounding of two FFTs.
        if steps > 0:
            u = self.backend.grid.to_space(self.backend.read(STATE))
        recorder.record(self.position.t, steps, u, measured)

    def _failure(self, reason: str) -> SolverError:
        """Return the error for a run that broke down, with the remedies that may apply."""
        settings = self.settings
        remedies = [self.control.remedy()]
        if settings.method is SCHEMES["rrk4"]:
            limit = RK4_STABILITY_LIMIT / self.backend.read(SYMBOL).max()
            remedies.append(f"on this grid the explicit scheme needs tau < {limit:.3g}")
        stability_problem = settings.stability_problem(self.equation)
        if stability_problem:
            remedies.append(stability_problem)
        elif settings.tol and self.equation.time_samples:
            name = self.equation.time_samples[0].name
            remedies.append(f"if the {name} jumps at that time, add the time to jumps")
        return SolverError(
            f"{settings.scheme} broke down at t = {self.position.t:.6g}: {reason}. "
            f"{'; '.join(remedies)}."
        )
