"""Step-size control: how long the next step is, and whether the last one is accepted."""

import abc
import math
from dataclasses import dataclass

from .families.base import ErrorControl
from .settings import Settings
from .stepper import Stepper

# The next step is this fraction of the one that would just meet the tolerance,
SAFETY_FACTOR = 0.9
# and its ratio to the last step lies between these two.
MIN_FACTOR = 0.2
MAX_FACTOR = 4.0
FACTOR_WITHOUT_ESTIMATE = 0.25  # the ratio after a step that failed without an error estimate
SMALLEST_ERROR = 1e-30  # It replaces an estimate of 0, which has no negative power.
# A setback is a step that is rejected, or so short that the run would exceed max_steps. The run
# ends after more than this many in a row.
MAX_SETBACKS = 200


class GiveUp(Exception):
    """No usable step can be found, so the run must end."""


@dataclass
class Pace:
    """The state of a step-size control, which a checkpoint stores."""

    h: float  # the size that the next step should have
    setbacks: int = 0  # how many there have been in a row; see MAX_SETBACKS
    steps_needed: float = 0.0  # the number of steps so far, if only tol had limited their size
    tiny_steps: int = 0  # steps so short that they were allowed more than their share of the error


class StepControl(abc.ABC):
    """Judges each step, and proposes the size of the next one as `pace.h`."""

    pace: Pace
    largest_error = 1.0  # A step with a larger `error` is rejected.

    @abc.abstractmethod
    def error(self, h: float) -> float:
        """Return the estimated error of the last step, relative to the error that is allowed."""

    @abc.abstractmethod
    def accept(self, h: float, error: float) -> None:
        """Choose the next step size after an accepted step."""

    @abc.abstractmethod
    def reject(self, t: float, h: float, error: float | None, reason: str) -> None:
        """Choose a shorter step after a rejected one, or raise GiveUp with the reason.

        `error` is None if the step was unusable for another reason than its error estimate.
        """

    @abc.abstractmethod
    def remedy(self) -> str:
        """Return what the user can change if the run breaks down."""


class FixedSteps(StepControl):
    """Keeps the step size τ, and ends the run at the first step that is unusable."""

    def __init__(self, tau: float) -> None:
        self.pace = Pace(h=tau)

    def error(self, h: float) -> float:
        return 0.0

    def accept(self, h: float, error: float) -> None:
        pass

    def reject(self, t: float, h: float, error: float | None, reason: str) -> None:
        raise GiveUp(reason)

    def remedy(self) -> str:
        return f"Use a smaller tau (now {self.pace.h:g})"


class ErrorPerStep(StepControl):
    """Keeps the embedded estimate of each step's error below tol · ‖u‖."""

    dead_zone = (1.0, 1.0)  # The step size is not changed by a factor between these two.

    def __init__(self, settings: Settings, stepper: Stepper, frequency: float) -> None:
        assert settings.tol
        assert settings.method.embedded_order
        self._settings = settings
        self._stepper = stepper
        self._tol = settings.tol
        self._power = settings.method.embedded_order + 1  # `error` is proportional to h^power.
        first_step = self._tol ** (1 / self._power) / (frequency or 1.0)
        self.pace = Pace(h=min(first_step, settings.duration, settings.stable_step))

    def error(self, h: float) -> float:
        stepper = self._stepper
        squared_error = stepper.ee[0]  # ee, uu and dd are squared norms; see `Stepper`.
        if squared_error == 0:
            return 0.0
        squared_norm = stepper.uu[0]
        if stepper.equation.source:  # The state may then start as 0.
            squared_norm = max(squared_norm, stepper.dd[0], squared_error)
        return math.sqrt(squared_error / squared_norm) / self._tol

    def accept(self, h: float, error: float) -> None:
        pace = self.pace
        pace.steps_needed += error ** (1 / self._power) / SAFETY_FACTOR
        factor = self._factor(error)
        if h < pace.h and factor >= 1:
            # The step was shortened to reach an output time, which says nothing against pace.h.
            pace.h = max(pace.h, h * factor)
        else:
            if pace.setbacks == 1:  # Do not grow straight after a rejection.
                factor = min(factor, 1)
            # The estimate of a very short step is mostly rounding, so it must not cut pace.h far.
            pace.h = max(h * factor, MIN_FACTOR * pace.h)
        pace.h = min(pace.h, self._settings.stable_step)

        if pace.h * self._settings.max_steps >= self._settings.duration:
            pace.setbacks = 0
        else:
            self._count_setback("the steps are too short to reach t_end within max_steps")

    def reject(self, t: float, h: float, error: float | None, reason: str) -> None:
        factor = FACTOR_WITHOUT_ESTIMATE
        if error is not None:
            factor = self._factor(error)
        shorter_step = h * factor
        if t + shorter_step == t:
            raise GiveUp(reason)
        self.pace.h = shorter_step
        self._count_setback(reason)

    def remedy(self) -> str:
        return f"The step is {self.pace.h:.3g}; raise tol (now {self._tol:g}), eps or max_steps"

    def _factor(self, error: float) -> float:
        """Return the ratio of the next step to a step that had this error."""
        factor = SAFETY_FACTOR * max(error, SMALLEST_ERROR) ** (-1 / self._power)
        low, high = self.dead_zone
        if low < factor < high:
            return 1.0
        return min(max(factor, MIN_FACTOR), MAX_FACTOR)

    def _count_setback(self, reason: str) -> None:
        self.pace.setbacks += 1
        if self.pace.setbacks > MAX_SETBACKS:
            raise GiveUp(reason)


class ErrorPerTime(ErrorPerStep):
    """Shares tol · ‖u‖ out over the whole run, because near zeros of u the steps' errors add up."""

    # The estimates may sum to this many times tol, because each is that of a less accurate method.
    # The value is empirical: the final error came to at most 5 tol on collisions, nodes, flat tops
    # and compact supports.
    ALLOWANCE = 10
    largest_error = 3.0  # Only the sum of the errors counts, so one step may exceed its share.
    dead_zone = (0.88, 1.2)  # Computing the coefficients for a new size costs a quarter of a step.

    def __init__(self, settings: Settings, stepper: Stepper, frequency: float) -> None:
        super().__init__(settings, stepper, frequency)
        self._power -= 1  # The allowed error is now proportional to h.
        # No shorter step reduces the rounding error of the estimate, so that much is allowed.
        self._rounding_share = settings.method.estimate_rounding / self._tol

    def error(self, h: float) -> float:
        return super().error(h) / max(self._share(h), self._least_share(), self._rounding_share)

    def accept(self, h: float, error: float) -> None:
        if self._share(h) < self._least_share():
            self.pace.tiny_steps += 1
        super().accept(h, error)

    def _share(self, h: float) -> float:
        """Return the fraction of tol that a step of size h may use.

        It stays below 1, because no errors cancel in a run of only a few steps.
        """
        share = self.ALLOWANCE * h / self._settings.duration
        return share / (1 + share)

    def _least_share(self) -> float:
        """Return the fraction of tol that a step may use however short it is.

        At a singular time the error falls no faster than h, so no step could meet `_share`. These
        fractions form a harmonic series, whose sum stays below 0.2 in any feasible run.
        """
        return 0.01 / (100 + self.pace.tiny_steps)


def control_for(settings: Settings, stepper: Stepper, frequency: float) -> StepControl:
    """Return the step-size control that the settings ask for.

    `frequency` is the typical rate of change of the initial state. It sets the first adaptive step.
    """
    if settings.tol is None:
        return FixedSteps(settings.tau or 0.0)  # A run without any steps has no tau either.
    if settings.method.error_control is ErrorControl.PER_TIME:
        return ErrorPerTime(settings, stepper, frequency)
    return ErrorPerStep(settings, stepper, frequency)
