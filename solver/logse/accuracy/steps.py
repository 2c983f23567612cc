"""How the time steps are refined, and checked against those of another scheme."""

from dataclasses import replace

import numpy as np

from ..errors import SolverError
from ..stepping.settings import SMALLEST_TOL
from .comparison import Comparison, compare
from .level import Level
from .resolution import Resolution, rounded_down
from .runner import Runner

# The tolerance of a second opinion is this fraction of the error that it is to confirm,
SECOND_OPINION_SHARE = 0.05
# within these bounds.
SECOND_OPINION_TOLS = (1e-13, 1e-4)
UNSTABLE_WARNINGS = ("unstable", "potential")


def with_smaller_tol(level: Level, factor: float, shortening: float) -> Resolution:
    """Return the level's resolution with tol divided by `factor`.

    Output times, and not tol, may have decided the steps. So the longest step is also divided by
    `shortening`. Otherwise the new run could repeat the old one, and seem to confirm it.
    """
    resolution = level.resolution
    assert resolution.tol
    tol = max(rounded_down(resolution.tol / factor), SMALLEST_TOL)
    if not level.effort.longest_step:  # The search for a ground state has no steps.
        return replace(resolution, tol=tol)
    max_tau = rounded_down(level.effort.longest_step / shortening, digits=3)
    return replace(resolution, tol=tol, max_tau=max_tau)


def with_smaller_tau(level: Level, factor: int) -> Resolution:
    """Return the level's resolution with steps that are `factor` times shorter."""
    tau = level.resolution.tau
    assert tau
    if level.effort.longest_step < tau * (1 - 1e-9):  # The output times are closer than τ.
        tau = level.effort.longest_step
    return replace(level.resolution, tau=tau / factor)


def stable_level(runner: Runner, resolution: Resolution, purpose: str) -> Level:
    """Compute a level, and raise SolverError if its fixed steps turn out to be unstable."""
    level = runner.compute(resolution, purpose)
    warnings = level.result.warnings
    messages = [warnings[key] for key in UNSTABLE_WARNINGS if key in warnings]
    if resolution.tau and messages:
        raise SolverError(messages[0])
    return level


def second_opinion(runner: Runner, level: Level, error: float) -> tuple[Level, Comparison]:
    """Solve on the level's grid with a built-in scheme, far more accurately than `error`."""
    tol = float(np.clip(SECOND_OPINION_SHARE * error, *SECOND_OPINION_TOLS))
    resolution = runner.subject.second_opinion(level.resolution, rounded_down(tol))
    other = runner.compute(resolution, "with another scheme")
    return other, compare(runner.subject, "time", level, other)
