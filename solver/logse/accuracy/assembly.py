"""Puts the shares of the sources together into an `ErrorBudget`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..budget import ErrorBudget
from ..error_sources import SOURCES, largest_source
from ..space.grid import RealArray
from .level import Level
from .resolution import Resolution
from .runner import Runner
from .shares import Share, total_of

ROUNDING = 1e-14  # No observable is taken to be more accurate than this, relative to its size.
# Above this total, the estimate only says that the result is far off.
UNRELIABLE_TOTAL = 0.3
LARGEST_TOTAL = 2  # Two states of the same mass cannot differ by more.


def assemble(
    runner: Runner,
    level: Level,
    shares: Mapping[str, Share],
    notes: list[str],
    **attributes: Any,
) -> ErrorBudget:
    """Return the budget of a level. `attributes` are further ones of `ErrorBudget`."""
    subject = runner.subject

    def published(values: RealArray) -> Any:
        if subject.times is None:
            return float(values[0])
        return values

    sampling_errors = subject.sampling_errors(level)
    observable_shares = {}
    for name, values in level.observables.items():
        errors = {source: shares[source].observables[name] for source in SOURCES}
        errors["grid"] = errors["grid"] + sampling_errors.get(name, 0.0)
        errors["time"] = np.maximum(errors["time"], ROUNDING * np.abs(values))
        observable_shares[name] = {source: published(errors[source]) for source in SOURCES}

    total = total_of(shares)
    scale = np.ones(len(total))
    is_too_large = np.isfinite(total) & (total > LARGEST_TOTAL)
    scale[is_too_large] = LARGEST_TOTAL / total[is_too_large]
    errors_of_state = {source: scale * shares[source].state for source in SOURCES}
    if UNRELIABLE_TOTAL < total.max() < math.inf:
        notes = [
            *notes,
            f"An error above {UNRELIABLE_TOTAL:g} only says that the result is far off.",
        ]
    advice = _advice(largest_source(errors_of_state), level, subject.times is None)
    if np.isinf(total).any():
        advice = "Which setting to change first is unknown."
    return ErrorBudget(
        times=subject.times,
        observable_shares=observable_shares,
        settings=plain_settings(level),
        advice=advice,
        notes=[*notes, *subject.notes],
        runs=runner.runs,
        work=runner.work / level.work,
        **{source: published(errors) for source, errors in errors_of_state.items()},
        **attributes,
    )


def plain_settings(level: Level) -> dict[str, Any]:
    """Return the arguments of `Problem.solve` or `Problem.ground_state` that give the level."""
    resolution = level.resolution
    settings: dict[str, Any] = {"N": resolution.N}
    if isinstance(resolution.scheme, str):  # A user's scheme cannot be stored in a run file.
        settings["scheme"] = resolution.scheme
    for name in ("tau", "tol", "max_tau", "eps"):
        if getattr(resolution, name) is not None:
            settings[name] = getattr(resolution, name)
    return settings


def _advice(source: str, level: Level, is_ground_state: bool) -> str:
    """Return the sentence that names the setting to change first."""
    resolution = level.resolution
    if source == "eps":
        return f"The regularization causes most of the error. Reduce eps (now {resolution.eps:g})."
    if source == "time":
        return _advice_on_steps(resolution, is_ground_state)

    axis = int(np.argmax(level.indicator_by_axis(source)[-1]))
    where = ""
    if level.grid.ndim > 1:
        where = f", first along {level.grid.axis_names[axis]}"
    if source == "grid":
        counts = "x".join(str(count) for count in resolution.N)
        return f"The grid causes most of the error. Raise N (now {counts}){where}."
    return f"The box causes most of the error. Enlarge the box at the same spacing{where}."


def _advice_on_steps(resolution: Resolution, is_ground_state: bool) -> str:
    if is_ground_state:
        return f"The search causes most of the error. Reduce tol (now {resolution.tol:g})."
    if resolution.tau:
        return f"The time steps cause most of the error. Reduce tau (now {resolution.tau:g})."
    return f"The time steps cause most of the error. Reduce tol (now {resolution.tol:g})."
