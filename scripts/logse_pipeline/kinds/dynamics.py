"""The course of a run in time: its invariants, its error and where its mass is."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import logse
from logse.settings import SMALLEST_TOL

from ..csvfiles import Row
from ..measure import Outcome, outcomes
from ..runs import Run, Vector
from ..study import Study

SWEPT = ()
SHOWN = ("t", "mass_drift", "energy_drift", "relative_error", "window_mass")
MEASURED = ("mass_error", "energy_error", "error", "relative_error", "window_mass")


def finer(study: Study, run: Run) -> dict[str, Any]:
    """The refinement check: twice the points along each axis, and shorter steps.

    Close outputs cut the steps short whatever τ or tol says, so the finer run must undercut them.
    """
    changes = {"N": tuple(2 * count for count in run.N), "conserve": run.conserve}
    if run.tau:
        return changes | {"tau": min(run.tau, run.longest_interval) / 2}
    halfway = ((a + b) / 2 for a, b in itertools.pairwise((0, *run.save_at)))
    outputs = {"snapshots": 2 * run.snapshots - 1, "save_at": (*run.save_at, *halfway)}
    return changes | outputs | {"tol": max((run.tol or 0) / 32, SMALLEST_TOL)}


def table(study: Study) -> list[Row]:
    window = "..".join(map(repr, study.window))
    return [
        outcome.row(measured | {"window": window})
        for outcome in outcomes(study)
        for measured in course(outcome, study.window)
    ]


def course(outcome: Outcome, window: Vector = ()) -> Iterator[Row]:
    solution = outcome.solution
    if not solution:
        yield dict.fromkeys(("t", *MEASURED))
        return
    mass, energy = solution.mass, solution.energy
    # An energy that cancels to zero is no yardstick; |λ| times the mass is its natural size.
    natural = abs(outcome.run.problem.lam) * mass[0]
    scale = (abs(energy[0]) if abs(energy[0]) > natural / 100 else natural) or 1
    for j, t in enumerate(solution.times):
        error = outcome.error(j)
        yield {
            "t": t,
            "mass_error": abs(mass[j] - mass[0]) / (mass[0] or 1),
            "energy_error": abs(energy[j] - energy[0]) / scale,
            "error": error,
            "relative_error": error and error / math.sqrt(mass[0] or 1),
            "window_mass": _window_share(solution, j, window) if window and mass[j] else None,
        }


def _window_share(solution: logse.Solution, index: int, window: Vector) -> float:
    density, x = np.abs(solution.snapshots[index]) ** 2, solution.grid.x
    return float(density[(window[0] < x) & (x < window[1])].sum() / density.sum())
