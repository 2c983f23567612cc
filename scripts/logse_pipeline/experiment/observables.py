"""The observables that a config adds to the built-in ones: the user's own, and `window_mass`."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import logse
from logse.interface import ComplexArray, user_observables, window_share

from . import user_functions
from .records import Vector


class Observable(NamedTuple):
    """An observable that a user has defined in the config."""

    name: str
    text: str  # a formula, or the location of a Python function as `file.py:name`
    code: str = ""  # the hash of the function's code; empty for a formula

    @property
    def rule(self) -> Any:
        """The formula or the loaded function, as `logse.solve` takes it."""
        if self.code:
            return user_functions.load_function(self.text, self.code)
        return self.text


def rules_for_error_bars(
    observables: Iterable[Observable], window: Vector, t_start: float
) -> dict[str, Any]:
    """Return the `observables` for the solver, which evaluates them in each run of an estimate."""
    rules: dict[str, Any] = {}
    for observable in observables:
        if observable.code:
            rules[observable.name] = _function_for_many_runs(observable, t_start)
        else:
            rules[observable.name] = observable.text
    if window:
        rules["window_mass"] = functools.partial(_window_mass, window)
    return rules


def _window_mass(window: Vector, u: ComplexArray, grid: logse.Grid, _t: float) -> float:
    if not u.any():
        return math.nan
    return window_share(grid, u, *window)


def _function_for_many_runs(observable: Observable, t_start: float) -> Callable[..., float]:
    """Return a user's function in a form that can measure one run after another.

    It is loaded afresh at the start of each run, because it may keep state between calls. Where it
    fails it gives NaN, so that the estimate is not lost. The study's table reports the failure.
    """
    measure: user_observables.Measure | None = None

    def value(u: ComplexArray, grid: logse.Grid, t: float) -> float:
        nonlocal measure
        if measure is None or t == t_start:
            measure = user_observables.measure_for(observable.name, observable.rule, grid, u)
        return user_observables.attempt(measure, u, t).value

    return value
