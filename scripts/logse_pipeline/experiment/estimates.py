"""Estimates a run's steps, time, memory and file size, for limits and for cluster requests.

The constants are empirical, and only need to give the order of magnitude. Those that the solver
uses too are in its `costs`.
"""

import math
from dataclasses import replace
from typing import Any

from logse.interface import SMALLEST_TOL, costs, queries

from .run import Run

SECONDS_TO_SET_UP = 3e-3  # including the writing of the run file
BYTES_PER_SECOND = 1e8  # for writing snapshots and measuring their observables
WALL_SLOWDOWN = 1.5  # the cost of a transform between walls, relative to a periodic one
TRANSFORMS_PER_STAGE = 2
TRANSFORMS_TO_CONSERVE_ENERGY = 8  # in each step
ADAPTIVE_STEPS_PER_TIME = 10  # per unit of t, extrapolated to tol = 1
NODE_SLOWDOWN = 3  # requests allow for a node that is this many times slower
START_MINUTES = 5  # for imports from a busy file system, and for compiling the kernels

BASE_MB = 700  # for the interpreter, and for the compiler if the cache is cold
MEMORY_BYTES_PER_STEP = 48  # for the record of the steps
MEMORY_BYTES_PER_OUTPUT = 1000  # for the observables; the snapshot goes straight to the file
FILE_BYTES_PER_STEP = 16  # two floats: the step size and its relaxation factor γ

# Nothing is known of the grid that `accuracy` will choose. These intervals per axis, in 1D, 2D and
# 3D, resolve a few wave packets to TYPICAL_DIGITS digits. They grow in proportion to the digits.
TYPICAL_INTERVALS = (1024, 256, 80)
TYPICAL_DIGITS = 4
TYPICAL_SCHEME = "etd5"
TYPICAL_STEPS_PER_TIME = 100  # for a scheme without adaptive steps, at TYPICAL_DIGITS
LADDER_WORK = 4  # the work of all runs for `accuracy`, relative to that of the last
# `estimate_error` halves the steps. With those, it then doubles N and enlarges an open box.
STEP_REFINEMENT = 2
GRID_REFINEMENT = 2
BOX_REFINEMENT = 1.5
SEARCH_SECONDS_PER_POINT = 2e-4  # for one ground state
SEARCH_ARRAYS = 32


def points(run: Run) -> int:
    """Return the number of grid points. For a run with a budget, guess that of its finest grid."""
    count = math.prod(_plain(run).N)
    if run.estimate_error:
        count *= GRID_REFINEMENT**run.problem.ndim
    return count


def outputs(run: Run) -> int:
    """Return the number of output times."""
    return run.snapshots + len(run.save_at)


def steps(run: Run) -> float:
    """Estimate the number of steps. Each output time may add one.

    For adaptive steps this is a guess. It takes the step size to be proportional to tol^(1/(p+1)),
    where p is the order of the scheme's embedded method.
    """
    run = _plain(run)
    if not run.takes_steps:
        return 0
    if run.tau:
        return run.problem.duration / run.tau + outputs(run)
    order = run.method.embedded_order
    assert run.tol
    assert order
    steps_per_time = ADAPTIVE_STEPS_PER_TIME * run.tol ** (-1 / (order + 1))
    if run.max_tau:
        steps_per_time = max(steps_per_time, 1 / run.max_tau)
    return float(run.problem.duration * steps_per_time + outputs(run))


def seconds(run: Run) -> float:
    """Estimate the computing time."""
    if run.has_budget:
        return _seconds_with_budget(run)
    transforms = TRANSFORMS_PER_STAGE * run.method.stages
    if run.conserve == "mass+energy":
        transforms += TRANSFORMS_TO_CONSERVE_ENERGY
    fft_units = points(run) * math.log2(points(run))
    transform_seconds = transforms * fft_units * costs.SECONDS_PER_FFT_UNIT
    if run.problem.has_walls:
        transform_seconds *= WALL_SLOWDOWN
    stepping_seconds = steps(run) * (transform_seconds + costs.SECONDS_PER_STEP)
    return stepping_seconds + file_bytes(run) / BYTES_PER_SECOND


def minutes_to_request(estimated_seconds: float) -> int:
    """Return the time limit to ask a cluster for."""
    return START_MINUTES + math.floor(NODE_SLOWDOWN * estimated_seconds / 60)


def megabytes(run: Run) -> int:
    """Estimate the peak memory."""
    stages = _plain(run).method.stages
    arrays = costs.ARRAYS_PER_STAGE * stages + costs.OTHER_ARRAYS
    if run.problem.potential:
        arrays += stages
    if _finds_ground_states(run):
        arrays = max(arrays, SEARCH_ARRAYS)
    total_bytes = (
        costs.BYTES_PER_POINT * points(run) * arrays
        + MEMORY_BYTES_PER_STEP * steps(run)
        + MEMORY_BYTES_PER_OUTPUT * outputs(run)
    )
    return BASE_MB + math.ceil(total_bytes / 1e6)


def file_bytes(run: Run) -> float:
    """Estimate the size of the run file."""
    snapshot_bytes = costs.BYTES_PER_POINT * points(_plain(run))
    return snapshot_bytes * outputs(run) + FILE_BYTES_PER_STEP * steps(run)


def _seconds_with_budget(run: Run) -> float:
    """Estimate the time of all the runs that the solver makes for an error budget."""
    plain = _plain(run)
    plain_seconds = SECONDS_TO_SET_UP + seconds(plain)
    if _finds_ground_states(run):
        plain_seconds += SEARCH_SECONDS_PER_POINT * points(plain)
    if run.accuracy:
        return LADDER_WORK * plain_seconds
    relative_sizes: list[float] = [1, GRID_REFINEMENT**run.problem.ndim]
    if run.problem.open_axes:
        relative_sizes.append(BOX_REFINEMENT ** len(run.problem.open_axes))
    return plain_seconds * (1 + STEP_REFINEMENT * sum(relative_sizes))


def _finds_ground_states(run: Run) -> bool:
    """Tell whether the run's own job has to search for ground states."""
    return run.has_budget and queries.starts_from_ground_state(run.problem)


def _plain(run: Run) -> Run:
    """Return the run without its budget. Settings that `accuracy` chooses get typical values."""
    if not run.has_budget:
        return run
    settings = dict(run.settings)
    if run.accuracy:
        settings |= _typical_settings(run)
    return replace(run, values=tuple(settings.values()), estimate_error=False)


def _typical_settings(run: Run) -> dict[str, Any]:
    """Guess what `accuracy` will choose."""
    problem = run.problem
    difficulty = -math.log10(run.accuracy) / TYPICAL_DIGITS
    shapes = [(math.ceil(difficulty * TYPICAL_INTERVALS[problem.ndim - 1]),) * problem.ndim]
    shapes += [file.intervals for file in queries.data_files(problem)]
    settings = {"accuracy": None, "N": max(shapes, key=math.prod)}
    if not run.takes_steps:
        return settings
    if run.scheme and not run.method.embedded_order:
        return settings | {"tau": 1 / (difficulty * TYPICAL_STEPS_PER_TIME)}
    tol = max(run.accuracy, SMALLEST_TOL)
    return settings | {"scheme": run.scheme or TYPICAL_SCHEME, "tol": tol}
