"""Refuses runs and sweeps that are so large that they are probably a typing mistake."""

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import ConfigError
from ..experiment import estimates
from ..experiment.run import Run, shape_text
from .models import Limits

# These limits also bound each run that the solver makes for `accuracy` or `estimate_error`.
SOLVER_LIMITS = ("points", "steps", "memory_gb", "hours")
# An estimate that exceeds its limit only by rounding error is accepted.
ROUNDING_MARGIN = 1e-12
# A count of points is an integer of any size, and must fit a float to be printed.
LARGEST_PRINTED_AMOUNT = 1e308


class _Demand(NamedTuple):
    """The amount of one limited resource that some settings need."""

    cause: str  # the settings, as a message names them
    amount: float
    unit: str
    key: str  # in the config's `limits`


def check_run_count(runs_by_study: dict[str, int], limits: Limits) -> None:
    """Raise a ConfigError if the studies have too many runs.

    This takes counts and not runs, because expanding a huge sweep would itself take too long.
    """
    total = sum(runs_by_study.values())
    if total > limits.runs:
        largest = max(runs_by_study, key=lambda name: runs_by_study[name])
        cause = f"the config, with {runs_by_study[largest]} runs in studies.{largest},"
        raise ConfigError(_refusal(_Demand(cause, total, "runs", "runs"), limits))


def check_run(run: Run, limits: Limits, where: str) -> None:
    """Raise a ConfigError, whose message starts with `where`, if the run exceeds a limit."""
    excess = _first_excess(run, limits)
    if excess:
        raise ConfigError(where + _refusal(excess, limits))


def allows(run: Run, limits: Limits) -> bool:
    """Tell whether the run stays within all limits."""
    return _first_excess(run, limits) is None


def for_solver(limits: Limits) -> dict[str, float]:
    """Return the argument `limits` of `Problem.solve`."""
    return limits.model_dump(include=set(SOLVER_LIMITS))


def _first_excess(run: Run, limits: Limits) -> _Demand | None:
    for demand in _demands(run):
        if demand.amount > getattr(limits, demand.key) * (1 + ROUNDING_MARGIN):
            return demand
    return None


def _demands(run: Run) -> Iterator[_Demand]:
    """Yield the run's demands one by one, since the later estimates may overflow for absurd N."""
    outputs = estimates.outputs(run)
    yield _Demand(f"snapshots = {outputs}", outputs, "snapshots", "snapshots")
    if run.accuracy:  # The solver keeps the runs that it chooses within the other limits.
        return

    grid = f"N = {shape_text(run.N)}"
    yield _Demand(grid, estimates.points(run), "grid points", "points")

    step = "no steps"  # A scan over ground states has neither a step nor a scheme.
    if run.tau:
        step = f"tau = {run.tau:g}"
    elif run.tol:
        step = f"tol = {run.tol:g}"
    steps = estimates.steps(run) - outputs  # the estimate includes an extra step for each output
    yield _Demand(f"{step} up to t_end = {run.problem.t_end or 0:g}", steps, "steps", "steps")

    gigabytes = estimates.megabytes(run) / 1000
    yield _Demand(f"{grid} with {run.scheme or step}", gigabytes, "GB of memory", "memory_gb")

    hours = estimates.seconds(run) / 3600
    yield _Demand(f"{grid} with {step}", hours, "hours for one run", "hours")


def _refusal(demand: _Demand, limits: Limits) -> str:
    """Return the message for a demand that exceeds its limit."""
    limit = getattr(limits, demand.key)
    return (
        f"{demand.cause} needs about {_amount_text(demand.amount)} {demand.unit}, above the limit "
        f"of {limit:,.15g}. If that is intended, raise limits.{demand.key}"
    )


def _amount_text(amount: float) -> str:
    """Format a moderate amount in full, as 1,000,000, and any other to three digits."""
    if 100 <= amount < 1e12:
        return f"{amount:,.0f}"
    return f"{min(amount, LARGEST_PRINTED_AMOUNT):.3g}"
