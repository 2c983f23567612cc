"""Warnings about settings that make a run slower than it needs to be."""

import math
from collections.abc import Iterable, Iterator

from ..observe import detectors
from ..space.grid import Grid
from ..space.lengths import FASTEST_PRIMES, has_only_factors
from ..stepping.loop import Integration
from ..stepping.schemes import SCHEMES
from .record import Advice
from .symptoms import Symptoms

# Empirical: outputs are worth a warning only if there are at least MANY_OUTPUTS, and the run takes
# more than EXCESS_STEPS_FACTOR times the steps that the tolerance needs.
MANY_OUTPUTS = 20
EXCESS_STEPS_FACTOR = 4
# Empirical: on a grid with fewer points, a slow FFT is not worth a warning.
LARGE_GRID = 4000
# FFTW is still fast for lengths with only these prime factors.
FAST_PRIMES = (*FASTEST_PRIMES, 11, 13)
# A relative drift of the energy below this is rounding error, so no scheme could do better.
ROUNDING_DRIFT = 1e-14


def check_cost(run: Integration, symptoms: Symptoms) -> Iterator[Advice]:
    """Warn of too many outputs, an awkward grid size and an unsuitable scheme."""
    yield from _check_outputs(run)
    yield from _check_grid_size(run.equation.grid)
    yield from _check_scheme(run, symptoms)


def _check_outputs(run: Integration) -> Iterator[Advice]:
    """Warn if the output times, and not the tolerance, determined the number of steps."""
    # If a time-dependent coefficient limits the steps, fewer outputs might not save any.
    if not run.settings.tol or run.timetable.limits_steps:
        return
    outputs = len(run.settings.times) - 1
    steps_taken = len(run.gamma)  # There is one relaxation factor γ for each step.
    steps_needed = run.control.pace.steps_needed
    most_steps_end_at_outputs = outputs >= max(MANY_OUTPUTS, steps_taken / 2)
    if most_steps_end_at_outputs and steps_taken > EXCESS_STEPS_FACTOR * steps_needed:
        message = (
            f"the {outputs} output times forced {steps_taken} steps, although tol needs only about "
            f"{max(math.ceil(steps_needed), 1)}. Fewer outputs (snapshots, save_at) would save "
            "time and space."
        )
        yield Advice("outputs", message)


def _check_grid_size(grid: Grid) -> Iterator[Advice]:
    """Warn if a large grid has a length for which FFTs are slow."""
    if grid.size < LARGE_GRID:
        return
    if all(has_only_factors(n, FAST_PRIMES) for n in grid.intervals):
        return
    faster = [_next_fast_length(n) for n in grid.intervals]
    message = (
        f"N = {_format_counts(grid.intervals)} has a large prime factor, which makes each step "
        f"several times slower. Use N = {_format_counts(faster)}."
    )
    yield Advice("size", message)


def _check_scheme(run: Integration, symptoms: Symptoms) -> Iterator[Advice]:
    """Warn if ifrk8, the default for fixed steps, is used on data for which it loses its order."""
    if run.settings.method is not SCHEMES["ifrk8"] or symptoms.energy_drift <= ROUNDING_DRIFT:
        return
    if detectors.has_zeros_and_is_not_gaussian(run.u0):
        message = (
            "ifrk8 is a poor choice for these data: it loses its order where u nearly vanishes, "
            "unless u is a single Gaussian. Use scheme etd5, which needs several times fewer FFTs."
        )
        yield Advice("scheme", message)


def _next_fast_length(n: int) -> int:
    """Return the smallest length from n on whose FFT is among the fastest."""
    while not has_only_factors(n, FASTEST_PRIMES):
        n += 1
    return n


def _format_counts(counts: Iterable[int]) -> str:
    """Return the counts as a config writes them, such as "128x96"."""
    return "x".join(str(count) for count in counts)
