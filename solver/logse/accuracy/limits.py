"""The limits on the size of one run, and the model that predicts its time and memory.

The model uses fixed constants and not the clock. So the same call always makes the same choices,
however busy the machine is. Its predictions only give the order of magnitude.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .. import checks
from .level import Effort
from .resolution import Resolution

SECONDS_PER_FFT_UNIT = 0.6e-9  # One FFT of n points and its pointwise work are n log2(n) units.
SECONDS_PER_STEP = 1e-5  # the part of a step's cost that does not grow with the grid
TRANSFORMS_TO_JUDGE_A_RUN = 200  # Setting a run up and comparing it take as long as so many.
BYTES_PER_POINT = 16  # one complex number
ARRAYS_PER_STAGE = 2
OTHER_ARRAYS = 14  # of the grid's size, whatever the scheme
STEPS_BY_TOL = 1 / 4  # Adaptive steps are about proportional to this power of tol.


class Cost(NamedTuple):
    """The predicted demands of one run."""

    points: float
    steps: float
    seconds: float
    gigabytes: float


@dataclass(frozen=True)
class Limits:
    """The largest run that may be made for an error estimate. `Problem.solve` explains them."""

    points: float = 2**25
    steps: float = 10**8
    memory_gb: float = 8
    hours: float = 1

    def excess(self, cost: Cost) -> str:
        """Return which limit a run would exceed, as the end of a sentence, or "" if none."""
        demands = {
            "points": (cost.points, "grid points"),
            "steps": (cost.steps, "steps"),
            "memory_gb": (cost.gigabytes, "GB of memory"),
            "hours": (cost.seconds / 3600, "hours"),
        }
        for key, (amount, unit) in demands.items():
            limit = getattr(self, key)
            if amount > limit:
                return f"about {amount:.3g} {unit}, above the limit {key} = {limit:.10g}"
        return ""


def checked_limits(limits: object) -> Limits:
    """Return the `Limits` for the argument `limits` of `Problem.solve`."""
    if limits is None:
        return Limits()
    if not isinstance(limits, Mapping):
        raise ValueError(f"limits must be a dict such as {{'hours': 10}}, not {limits!r}")
    keys = [field.name for field in dataclasses.fields(Limits)]
    values = {}
    for key, value in limits.items():
        values[checks.choice("limit", key, keys)] = checks.positive(f"limits[{key!r}]", value)
    return Limits(**values)


def cost_of(points: float, effort: Effort, more_steps: float = 1.0) -> Cost:
    """Return the cost of a run on so many points, with `more_steps` times the steps of `effort`."""
    transforms = more_steps * effort.transforms + TRANSFORMS_TO_JUDGE_A_RUN
    seconds = transforms * points * math.log2(points) * SECONDS_PER_FFT_UNIT
    seconds += more_steps * effort.steps * SECONDS_PER_STEP
    gigabytes = effort.arrays * points * BYTES_PER_POINT / 1e9
    return Cost(points, more_steps * effort.steps, seconds, gigabytes)


def predicted_cost(resolution: Resolution, known: Resolution, effort: Effort) -> Cost:
    """Predict the cost of a resolution from the `effort` that the `known` one took."""
    more_steps = 1.0
    if resolution.tau and known.tau:
        more_steps = known.tau / resolution.tau
    elif resolution.tol and known.tol:
        more_steps = (known.tol / resolution.tol) ** STEPS_BY_TOL
        # A finer grid admits faster waves, which the steps may have to follow.
        more_steps *= math.sqrt(min(known.spacing) / min(resolution.spacing))
    return cost_of(resolution.points, effort, more_steps)
