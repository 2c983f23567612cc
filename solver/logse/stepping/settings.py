"""The settings of one run, and the checks that turn the arguments of `solve` into them."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import checks
from ..coefficients.coefficient import Span
from ..equation.equation import Equation
from ..equation.regularization import Regularization
from ..space.grid import ComplexArray
from .choice import conservation_mode, default_scheme
from .schemes import SCHEMES, Scheme, scheme_key
from .stability import longest_stable_step
from .user_function import scheme_from_function
from .user_splitting import scheme_from_splitting
from .user_tableau import scheme_from_tableau

SMALLEST_TOL = 1e-15

# `numpy.arange` and single precision can leave an output time just beside the end that was meant.
# A time counts as that end if it is this close, relative to the size of the times,
DOUBLE_PRECISION_SLACK = 1e-14
SINGLE_PRECISION_SLACK = 2.5e-7
# but never if it is further away than this fraction of the run.
LARGEST_SLACK = 1e-3

WHOLE_STEPS_TOLERANCE = 1e-6  # A number of steps this close to an integer counts as whole.
SAME_TIME_TOLERANCE = 1e-15  # Two times this close, relative to their size, need no step between.


@dataclass(frozen=True)
class Settings:
    """The checked settings of one run. Most have the names of the arguments of `solve`."""

    lam: float
    regularization: Regularization
    scheme: str  # the key in SCHEMES, or the name of a user's scheme
    method: Scheme  # the scheme itself
    conserve: str
    tau: float | None
    tol: float | None
    times: tuple[float, ...]  # t_start, the output times in order, and t_end
    # Raising max_steps changes no step, so it is left out of the digest that names a checkpoint.
    max_steps: int = field(compare=False)
    jumps: tuple[float, ...] = ()
    max_tau: float | None = None
    stable_step: float = math.inf  # the longest adaptive step that keeps small waves stable

    @property
    def t_start(self) -> float:
        return self.times[0]

    @property
    def t_end(self) -> float:
        return self.times[-1]

    @functools.cached_property
    def duration(self) -> float:
        return self.t_end - self.t_start

    @functools.cached_property
    def step_limit(self) -> float:
        """The number of steps at which the run gives up.

        Fixed steps have no limit here, because `checked_settings` has already checked their number.
        """
        if self.tau:
            return math.inf
        return self.max_steps

    @property
    def longest_fixed_step(self) -> float:
        """τ, or less if all output times are closer together than τ. It is 0 with `tol`."""
        if self.tau is None:
            return 0
        intervals = [end - start for start, end in itertools.pairwise(self.times)]
        return min(self.tau, max(intervals, default=0))

    def parameters(self) -> dict[str, Any]:
        """Return the settings that a solution records, under the names of `solve`'s arguments."""
        parameters: dict[str, Any] = {
            "lam": self.lam,
            "scheme": self.scheme,
            "conserve": self.conserve,
            "tau": self.tau,
            "tol": self.tol,
            "t_start": self.t_start,
            "t_end": self.t_end,
            "regularization": self.regularization.name,
            "eps": self.regularization.eps,
            "k": self.regularization.k,
        }
        if self.jumps:
            parameters["jumps"] = list(self.jumps)
        if self.max_tau:
            parameters["max_tau"] = self.max_tau
        return parameters

    def stability_problem(self, equation: Equation) -> str:
        """Return why the fixed step is too long for the potential, or "" if it is not."""
        if equation.potential is None:
            return ""
        tau = self.longest_fixed_step
        return self.method.stability_problem(self.scheme, equation.potential, tau)


def checked_settings(
    equation: Equation,
    span: Span,
    u0: ComplexArray,
    *,
    lam: float,
    regularization: Regularization,
    scheme: object,
    conserve: object,
    tau: object,
    tol: object,
    times: tuple[float, ...],
    max_steps: object,
) -> Settings:
    """Check the arguments of `solve` that concern the steps, and fill in their defaults."""
    fixed_step, tolerance = checked_tau_and_tol(tau, tol)
    step_limit = checks.integer("max_steps", max_steps, 1)
    if tolerance is not None and not SMALLEST_TOL <= tolerance < 1:
        raise ValueError(f"tol must be at least {SMALLEST_TOL:g} and below 1, not {tol!r}")
    check_max_tau(fixed_step, span.max_tau)
    duration = times[-1] - times[0]
    if fixed_step:
        _check_step_count("tau", fixed_step, duration, step_limit)
    elif span.max_tau:
        _check_step_count("max_tau", span.max_tau, duration, step_limit)

    if scheme is None:
        scheme = default_scheme(tolerance, equation, u0)
    method = as_scheme(scheme)
    key = _key_or_name(method)
    mode = conservation_mode(key, conserve, tol is not None, method, equation.broken_invariants)
    if fixed_step and method.needs_equal_steps:
        check_equal_steps(key, fixed_step, tuple(sorted({*times, *span.jumps})))

    stable_step = math.inf
    if tolerance:
        stable_step = longest_stable_step(equation, u0)

    return Settings(
        lam=lam,
        regularization=regularization,
        scheme=key,
        method=method,
        conserve=mode,
        tau=fixed_step,
        tol=tolerance,
        times=times,
        max_steps=step_limit,
        jumps=span.jumps,
        max_tau=span.max_tau,
        stable_step=stable_step,
    )


def checked_tau_and_tol(tau: object, tol: object) -> tuple[float | None, float | None]:
    """Return the two arguments as numbers. Exactly one of them must be None."""
    if (tau is None) == (tol is None):
        raise ValueError("give either tau (a fixed step) or tol (adaptive steps), and not both")
    return _positive_or_none("tau", tau), _positive_or_none("tol", tol)


def checked_span(times: tuple[float, ...], jumps: Any, max_tau: object) -> Span:
    """Return the time span of a run, with those of the jumps that lie inside it."""
    t_start = times[0]
    t_end = times[-1]
    all_jumps = {checks.real("each time in jumps", t) for t in _as_iterable(jumps)}
    inner_jumps = tuple(t for t in sorted(all_jumps) if t_start < t < t_end)
    return Span(t_start, t_end, inner_jumps, _positive_or_none("max_tau", max_tau))


def output_times(save_at: Any, t_end: object, t_start: object = 0) -> tuple[float, ...]:
    """Return t_start, the times in `save_at` in increasing order, and t_end, each only once."""
    start = checks.real("t_start", t_start)
    end = checks.real("t_end", t_end)
    if end <= start:
        raise ValueError(f"t_end must be greater than {start:g}, the time t_start, not {t_end!r}")

    times = {start, end}
    for entry in _as_iterable(save_at):
        t = checks.real("each time in save_at", entry)
        is_inside = start <= t <= end
        relative_slack = DOUBLE_PRECISION_SLACK
        if not is_inside or getattr(entry, "dtype", None) == np.float32:
            relative_slack = SINGLE_PRECISION_SLACK
        slack = min(relative_slack * max(abs(start), abs(end)), LARGEST_SLACK * (end - start))
        means_end = abs(t - end) <= slack
        means_start = start != 0 and abs(t - start) <= slack  # 0 is exact in any precision.
        if means_end or means_start:
            continue
        if not is_inside:
            raise ValueError(
                f"save_at holds {t!r}, which is not between {start:g} and t_end = {end!r}"
            )
        times.add(t)
    return tuple(sorted(times))


def check_max_tau(tau: float | None, max_tau: float | None) -> None:
    """Raise ValueError if a fixed step is longer than `max_tau`."""
    if tau and max_tau and tau > max_tau:
        raise ValueError(
            f"max_tau = {max_tau:g} caps adaptive steps, and cannot shorten tau = {tau:g}. "
            "Give tol, or a smaller tau"
        )


def check_equal_steps(scheme: str, tau: float, times: tuple[float, ...]) -> None:
    """Raise ValueError unless each of the times is a whole number of steps after the one before."""
    for previous, t in itertools.pairwise(times):
        if t - previous <= SAME_TIME_TOLERANCE * abs(t):
            continue
        steps = (t - previous) / tau
        whole_steps = max(round(steps, 0), 1)
        if abs(steps - whole_steps) > WHOLE_STEPS_TOLERANCE:
            raise ValueError(
                f"scheme {scheme} takes equal steps, but the output or jump at t = {t:g} lies "
                f"{(t - times[0]) / tau:.6g} steps of tau = {tau:g} from the start. Choose tau or "
                "the output times so that this is a whole number"
            )


def _check_step_count(name: str, longest_step: float, duration: float, max_steps: int) -> None:
    """Refuse a run that is known in advance to need more than `max_steps` steps."""
    steps = duration / longest_step
    if steps > max_steps:
        raise ValueError(
            f"{name} = {longest_step:g} needs {steps:.3g} steps, more than "
            f"max_steps = {max_steps}; raise {name} or max_steps"
        )


def as_scheme(argument: object) -> Scheme:
    """Return the scheme for any of the forms in which `solve` accepts one."""
    if isinstance(argument, Scheme):
        return argument
    if isinstance(argument, Mapping):
        return _scheme_from_coefficients(argument)
    if callable(argument):
        return scheme_from_function(argument)
    return SCHEMES[scheme_key(argument)]


def _scheme_from_coefficients(arguments: Mapping[str, Any]) -> Scheme:
    """Return the scheme for the arguments of `scheme_from_splitting` or `scheme_from_tableau`."""
    try:
        if "linear" in arguments:
            return scheme_from_splitting(**arguments)
        return scheme_from_tableau(**arguments)
    except TypeError as error:
        raise ValueError(f"scheme is neither a tableau nor a splitting: {error}") from None


def _key_or_name(scheme: Scheme) -> str:
    """Return the key of a built-in scheme, or the name of a user's scheme."""
    for key in SCHEMES:
        if SCHEMES[key] is scheme:
            return key
    return scheme.name


def _positive_or_none(name: str, value: object) -> float | None:
    if value is None:
        return None
    return checks.positive(name, value)


def _as_iterable(times: Any) -> Iterable[Any]:
    """Return the entries of an argument that may be None, one time or several times."""
    if times is None:
        return []
    if np.iterable(times):
        return times
    return [times]
