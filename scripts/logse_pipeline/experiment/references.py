"""Chooses the reference run of a series, and the check run that estimates the reference's error.

A series is a set of runs that differ only in what their study refines, such as τ. Without an exact
solution, their errors are measured against the reference, which is a still finer run. The check is
one more run, a little coarser or finer than the reference. Richardson extrapolation turns the
distance between those two into an estimate of the reference's own error.

A reference with `accuracy` estimates its own error, and needs no check.

The factors and limits here are empirical. They trade the reference's accuracy against its cost.
"""

import itertools
import math
from typing import Any

from logse import Problem
from logse.interface import SMALLEST_TOL, queries

from .run import Run

# How much finer a reference is than the finest run of its series
TAU_REFINEMENT = 16
TOL_REFINEMENT = 1000
# The fewest fixed steps of a reference for errors in time, which must beat even order eight.
LEAST_STEPS = 512
# In a dynamics study or a scan, tol shrinks by this factor, which halves the steps of order five.
TOL_REFINEMENT_OF_ONE_RUN = 32

# Beyond these two limits a reference uses a splitting scheme, which integrates V exactly.
LARGE_POTENTIAL = 100  # for max|V|, with adaptive steps
LARGEST_PHASE_PER_STEP = 0.5  # for τ max|V|, with fixed steps
# The reference's τ max(-Im V) is kept below this, since a splitting has substeps that go backwards
# in time, and in those an absorbing V amplifies the state.
LARGEST_LOSS_PER_STEP = 5

# {a: r}: if the reference is at least a times finer than every run, the check is r times coarser
# than the reference.
CHECK_RATIOS = {256: 8, 64: 4, 4: 2}
FINER_CHECK_RATIO = 0.5  # where the reference is too close to the runs for a coarser check
STEP_ORDER_OF_TOL = 3  # adaptive step sizes are assumed to be proportional to the cube root of tol
LARGEST_CHECK_TOL = 0.5  # tol must stay below 1

# The order of convergence that is assumed for the reference. It is chosen low, to overestimate the
# error. Where u has zeros, the observed order is 1.5 or more. Rough problems converge more slowly:
# erratically with order 1 if V has a jump, and with order 0.5 if the initial data have one.
ASSUMED_ORDER = 1.5
ROUGH_ORDER = 0.4


def reference_settings(
    kind: str, run: Run, series: list[Run], *, automatic: bool
) -> dict[str, Any]:
    """Return the settings in which the reference differs from a run, unless the config sets them.

    The reference refines what this kind of study measures, and whatever varies within the series.
    `automatic` is true for `reference: auto`, which may get a finer grid than `reference: finer`.
    """
    changes: dict[str, Any]
    if kind == "regularization":
        changes = {"regularization": "energy", "k": 2, "eps": 0.0, "conserve": run.conserve}
    elif kind == "spatial":
        changes = {"conserve": run.conserve}  # the same steps, so that their error cancels
    elif kind in ("temporal", "work_precision"):
        changes = _finer_in_time(run, series)
    else:
        return _twice_as_fine(run)

    if kind == "spatial" or _varies(series, "N"):
        factor = 2
        if automatic and len(run.N) < 3:
            # If u has zeros, the error falls only as a power of N, and doubling N is not enough.
            factor = 4
        counts_by_axis = zip(*(other.N for other in series), strict=True)
        changes["N"] = tuple(factor * max(counts) for counts in counts_by_axis)
    if _varies(series, "tau") or _varies(series, "tol"):
        changes.update(_finer_in_time(run, series))
    if _varies(series, "eps"):
        changes["eps"] = 0.0
    return changes


def with_accuracy(problem: Problem, accuracy: float, runs: list[Run]) -> Run:
    """Return the one reference of this accuracy for these runs. It has all their output times."""
    settings = {"accuracy": accuracy}
    first = runs[0]
    if all((run.snapshots, run.save_at) == (first.snapshots, first.save_at) for run in runs):
        return Run.of(problem, settings, first.snapshots, first.save_at)
    times = {float(t) for run in runs for t in run.inner_times()}
    return Run.of(problem, settings, save_at=tuple(sorted(times)))


def check_for(reference: Run, series: list[Run]) -> tuple[Run | None, float | None]:
    """Return the check run, and the ratio of its step size or spacing to the reference's.

    The check differs in every setting that the reference refines. Where the reference is far finer
    than the whole series, a coarser check is enough, at a fraction of the cost.

    The result is (None, 0.0) if the reference refines nothing, so that there is no error to
    estimate. It is (None, None) if the bounds on N and tol leave no run but the reference itself.
    """
    refinements = _refinements(reference, series)
    if not refinements:
        return None, 0.0
    ratio = _check_ratio(reference, min(refinements.values()))

    changes: dict[str, Any] = {}
    if "N" in refinements:
        changes["N"] = tuple(max(math.ceil(count / ratio), 2) for count in reference.N)
    if "tau" in refinements:
        changes["tau"] = min(reference.tau, reference.longest_interval) * ratio
    if "tol" in refinements:
        tol = reference.tol * ratio**STEP_ORDER_OF_TOL
        changes["tol"] = min(max(tol, SMALLEST_TOL), LARGEST_CHECK_TOL)
    if "eps" in refinements:
        changes["eps"] = reference.eps * ratio
    check = reference.changed(changes)
    if check == reference:
        return None, None
    return check, ratio


def error_factor(ratio: float, *, is_rough: bool) -> float:
    """Return the factor that turns ‖reference - check‖ into an estimate of the reference's error.

    It is Richardson's 1/|r^p - 1|, where r is the `ratio` from `check_for` and p the assumed order.
    """
    order = ROUGH_ORDER if is_rough else ASSUMED_ORDER
    return float(1 / abs(ratio**order - 1))


def _refinements(reference: Run, series: list[Run]) -> dict[str, float]:
    """Return, for each setting that the reference refines, how much finer it is than every run."""
    factors = {}
    if any(run.N != reference.N for run in series):
        finest_counts = map(max, zip(*(run.N for run in series), strict=True))
        pairs = zip(reference.N, finest_counts, strict=True)
        factors["N"] = min(reference_count / count for reference_count, count in pairs)

    step_key = "tau" if reference.tau else "tol"
    if any(_varies([reference, *series], key) for key in ("scheme", "conserve", step_key)):
        # A run that has tol where the reference has tau, or the reverse, counts as 0.
        finest_step = min(run.settings[step_key] or 0 for run in series)
        factors[step_key] = finest_step / reference.settings[step_key]
        if step_key == "tol":
            factors["tol"] **= 1 / STEP_ORDER_OF_TOL

    if reference.eps and any(run.eps != reference.eps for run in series):
        factors["eps"] = min(run.eps for run in series) / reference.eps
    return factors


def _check_ratio(reference: Run, refinement: float) -> float:
    """Return the factor by which the check is coarser than a reference with this refinement."""
    if reference.method.needs_equal_steps:  # longer steps might not divide the output times
        return FINER_CHECK_RATIO
    for least_refinement, ratio in CHECK_RATIOS.items():
        if refinement * (1 + 1e-9) >= least_refinement:  # a quotient may have been rounded down
            return ratio
    return FINER_CHECK_RATIO


def _varies(series: list[Run], key: str) -> bool:
    return len({run.settings[key] for run in series}) > 1


def _finer_in_time(run: Run, series: list[Run]) -> dict[str, Any]:
    """Return the scheme and the step size or tolerance of a reference for errors in time."""
    largest_potential, loss_rate = queries.potential_size(run.problem)
    if run.method.differences and not _varies(series, "N"):
        # The scheme has finite differences in space, and the reference keeps it.
        # A spectral reference would add the error of the finite differences to that of the steps.
        return {"tau": min(other.tau for other in series) / TAU_REFINEMENT}

    scheme = "etd5"
    if run.tol:
        tol = max(min(other.tol for other in series) / TOL_REFINEMENT, SMALLEST_TOL)
        if largest_potential > LARGE_POTENTIAL:
            scheme = "bm4_halves"
        return {"scheme": scheme, "conserve": None, "tol": tol}

    finest_tau = min(other.tau for other in series)
    tau = min(finest_tau / TAU_REFINEMENT, run.problem.duration / LEAST_STEPS)
    if loss_rate:
        tau = min(tau, LARGEST_LOSS_PER_STEP / loss_rate)
    if tau * largest_potential > LARGEST_PHASE_PER_STEP:
        scheme = "bm4"
    return {"scheme": scheme, "conserve": None, "tau": tau}


def _twice_as_fine(run: Run) -> dict[str, Any]:
    """Return the settings for twice the points along each axis, and for steps about half as long.

    Close output times cut the steps short whatever τ or tol says, so the finer run must also
    halve the intervals between them.
    """
    changes = {"N": tuple(2 * count for count in run.N), "conserve": run.conserve}
    if not run.scheme:
        return changes
    if run.tau:
        changes["tau"] = min(run.tau, run.longest_interval) / 2
        return changes
    intervals = itertools.pairwise((run.problem.t_start, *run.save_at))
    midpoints = [(start + end) / 2 for start, end in intervals]
    changes["snapshots"] = 2 * run.snapshots - 1
    changes["save_at"] = (*run.save_at, *midpoints)
    changes["tol"] = max(run.tol / TOL_REFINEMENT_OF_ONE_RUN, SMALLEST_TOL)
    return changes
