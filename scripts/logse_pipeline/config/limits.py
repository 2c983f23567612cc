"""Refuses sizes that are more likely a slip than a plan."""

import math

from .. import cost
from ..errors import ConfigError
from ..runs import Run
from ..study import Study
from .models import Limits


def check_run_count(studies: list[Study], limits: Limits) -> None:
    """Counted before the sweeps are expanded, which might itself take for ever."""
    counts = {study.name: math.prod(map(len, study.sweep.values())) for study in studies}
    if sum(counts.values()) > limits.runs:
        largest = max(counts, key=lambda name: counts[name])
        cause = f"the studies ({counts[largest]} from studies.{largest}) need"
        raise _refusal(cause, sum(counts.values()), "runs", "runs", limits)


def check_run(run: Run, limits: Limits, where: str) -> None:
    step = f"tau = {run.tau:g}" if run.tau else f"tol = {run.tol:g}"
    size = f"N = {run.shape_label}"
    for cause, estimate, unit, setting in (
        (size, cost.points, "grid points", "points"),
        (f"snapshots = {cost.outputs(run)}", cost.outputs, "snapshots", "snapshots"),
        (f"{step} up to t_end = {run.problem.t_end:g}", cost.steps, "steps", "steps"),
        (f"{size} with {cost.outputs(run)} snapshots", _gigabytes, "GB of memory", "memory_gb"),
        (f"{size} with {step}", _hours, "hours for one run", "hours"),
    ):
        if (needed := estimate(run)) > getattr(limits, setting) * (1.001 if unit == "steps" else 1):
            raise _refusal(f"{where}{cause} needs", needed, unit, setting, limits)


def _gigabytes(run: Run) -> float:
    return cost.megabytes(run) / 1000


def _hours(run: Run) -> float:
    return cost.seconds(run) / 3600


def _refusal(cause: str, needed: float, unit: str, setting: str, limits: Limits) -> ConfigError:
    amount = f"{needed:,.0f}" if 100 <= needed < 1e12 else f"{min(needed, 1e308):.3g}"
    return ConfigError(
        f"{cause} about {amount} {unit}, above the limit of {getattr(limits, setting):,.15g}. "
        f"If that is meant, raise limits.{setting}"
    )
