"""Estimates of a run's steps, time and memory, for limits, scheduling and cluster requests."""

import math

from logse import SCHEMES

from .runs import Run

SECONDS_PER_FFT_UNIT = 0.6e-9  # for each point · log2(points), with the pointwise work beside it
SECONDS_PER_STEP = 1e-5
SLOW_NODE = 3  # requests allow for a node this many times slower
START_MINUTES = 5  # imports from a busy file system, and compiling the kernels
BASE_MB = 700  # the interpreter, and the compiler if the cache is cold


def points(run: Run) -> int:
    return math.prod(run.N)


def outputs(run: Run) -> int:
    return run.snapshots + len(run.save_at)


def steps(run: Run) -> float:
    """For adaptive runs a guess, from the rate at which the step shrinks with tol."""
    if run.tau:
        return run.problem.t_end / run.tau + outputs(run)
    order = SCHEMES[run.scheme].embedded_order
    assert run.tol
    assert order
    return float(10 * run.problem.t_end * run.tol ** (-1 / (order + 1)) + outputs(run))


def seconds(run: Run) -> float:
    transforms = 2 * SCHEMES[run.scheme].stages + (8 if run.conserve == "mass+energy" else 0)
    each = transforms * points(run) * math.log2(points(run)) * SECONDS_PER_FFT_UNIT
    return steps(run) * (each + SECONDS_PER_STEP)


def minutes_to_request(estimated_seconds: float) -> int:
    return START_MINUTES + math.floor(SLOW_NODE * estimated_seconds / 60)


def megabytes(run: Run) -> int:
    """Snapshots count twice, since resuming a checkpoint reads a copy of them."""
    arrays = 2 * SCHEMES[run.scheme].stages + 12 + 2 * outputs(run)
    return BASE_MB + math.ceil((16 * points(run) * arrays + 48 * steps(run)) / 1e6)
