"""The dynamics study: invariants, observables and errors of each run at each output time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import logse
from logse.interface import observables, queries, window_share

from ...experiment import columns
from ...experiment.study import Study
from .. import budgets
from ..assembly import finish_table
from ..measure import Outcome, outcomes
from ..tables import Table

SHOWN = (
    "t",
    "mass_error",
    "energy_error",
    "mass_drift",
    "energy_drift",
    "relative_error",
    "window_mass",
)
MAIN_COLUMNS = [
    "t",
    "mass_error",
    "energy_error",
    "error",
    "relative_error",
    "window_mass",
    "window",
]
# An error is resolved if it is this many times the reference's own error. That is less than
# `orders.REFERENCE_MARGIN`, because no order is computed here and a rough error is enough.
REFERENCE_MARGIN = 3
CANCELLATION = 100  # an energy this many times smaller than its natural size has cancelled to zero


def table(study: Study) -> Table:
    """Return a row for each run and each output time."""
    rows = []
    for outcome in outcomes(study):
        rows += rows_over_time(outcome)
    return finish_table(study, pd.DataFrame(rows), MAIN_COLUMNS, REFERENCE_MARGIN)


def rows_over_time(outcome: Outcome, outputs: Sequence[int] | None = None) -> list[dict[str, Any]]:
    """Return a row for each output time of a run, or for those with the indices in `outputs`.

    A run that broke down has one row.
    """
    solution = outcome.solution
    run_columns = _run_columns(outcome)
    if not solution:
        return [_empty_row(outcome) | run_columns]
    if outputs is None:
        outputs = range(len(solution.times))

    time_series = _time_series(solution, outcome.run.problem.lam)
    window = outcome.case.window
    rows = []
    for output in outputs:
        row = {name: values[output] for name, values in time_series.items()}
        row.update(outcome.error_columns(outcome.reference_state(output), output))
        row["relative_error"] = row["error"] / math.sqrt(_nonzero(outcome.mass_scale))
        row["window_mass"] = math.nan
        if window and row["mass"]:
            row["window_mass"] = window_share(solution.grid, solution.snapshots[output], *window)
        row.update(outcome.observables.at(output))
        row.update(budgets.error_cells(outcome.study, outcome.estimate, output))
        row.update(run_columns)
        rows.append(row)
    return rows


def _run_columns(outcome: Outcome) -> dict[str, Any]:
    """Return the cells that are the same at all output times."""
    cells = outcome.run_columns()
    cells["window"] = "..".join(map(repr, outcome.case.window))
    if outcome.run.accuracy:
        cells.update(budgets.chosen_cells(outcome.solution))
    if queries.starts_from_ground_state(outcome.run.problem):
        cells["ground_mu"] = math.nan
        if outcome.solution:
            cells["ground_mu"] = outcome.solution.parameters["ground_mu"]
    return cells


def _empty_row(outcome: Outcome) -> dict[str, Any]:
    """Return NaN for everything that a run which broke down would have measured."""
    axis_names = tuple("xyz"[: outcome.run.problem.ndim])
    names = [*MAIN_COLUMNS, "mass", "energy", *observables.names(axis_names)]
    names += columns.of_budget(outcome.study)
    row = dict.fromkeys(names, math.nan)
    row.update(outcome.error_columns(None))
    row.update(outcome.observables.at(-1))
    return row


def _time_series(solution: logse.Solution, lam: float) -> dict[str, Any]:
    """Return the columns that the run file holds, and the relative errors of the invariants.

    An invariant that the equation does not conserve has no drift, and gets no error.
    """
    mass = solution.mass
    energy = solution.energy
    mass_error = energy_error = np.full(len(mass), np.nan)
    if solution.diagnostics.mass_drift is not None:
        mass_error = abs(mass - mass[0]) / _nonzero(mass[0])
    if solution.diagnostics.energy_drift is not None:
        energy_error = abs(energy - energy[0]) / _energy_scale(solution, lam)
    return {
        "t": solution.times,
        "mass_error": mass_error,
        "energy_error": energy_error,
        "mass": mass,
        "energy": energy,
        **solution.observables,
    }


def _energy_scale(solution: logse.Solution, lam: float) -> float:
    """Return what the energy's error is relative to: |E₀|, unless that has cancelled to zero.

    E₀ and M₀ are the initial energy and mass. The energy's natural size is |λ| M₀ or, if that is
    zero, |kinetic| + |potential| + |interaction energy|. It replaces an |E₀| that has cancelled.
    """
    natural_size = abs(lam) * solution.mass[0]
    if not natural_size:
        natural_size = sum(abs(solution.observables[part][0]) for part in observables.ENERGIES)
    initial_size = abs(solution.energy[0])
    if initial_size > natural_size / CANCELLATION:
        return initial_size
    return _nonzero(natural_size)


def _nonzero(scale: float) -> float:
    """Replace a scale of zero by 1, so that the errors of u = 0 are absolute ones."""
    if scale == 0:
        return 1
    return scale
