"""The warnings of a run, each under its key and with its remedy. Causes come before symptoms."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .equation.sampling import Given, has_noise, is_rule
from .observe import signs
from .observe.recorder import Recorder
from .space.grid import ComplexArray, Grid
from .stepping.loop import Integration
from .stepping.own_function import OwnFunction

DRIFT_LIMIT = 1e-4
UNSTABLE_FROM = 1  # a relative change of the mass
ROUGH_TAIL = 1e-9  # a jump in V that leaves less in the top modes lies where the state is not
LARGE = 4000  # points
Advice = Iterator[tuple[str, str]]


def on_the_data(run: Integration, u0: Given, values: ComplexArray) -> Advice:
    settings, equation, grid = run.settings, run.equation, run.equation.grid
    is_sampled = is_rule(u0) and "sampling" not in equation.parameters and not has_noise(u0, grid)
    if is_sampled and (miss := signs.miss_between_points(u0, values, grid, settings.t_start)):
        yield (
            "aliased",
            f"the initial data are aliased: between the grid points they differ by {miss:.1e} "
            "(relative) from what the grid holds, as they oscillate faster than its largest "
            f"wavenumber, {math.pi / min(grid.spacing):.3g}. Use more grid points.",
        )
    eps = settings.law.eps
    if (
        equation.is_regularized
        and not equation.source
        and 0 < (peak := np.abs(values).max()) < 5 * eps
    ):
        yield (
            "amplitude",
            f"the amplitude of the initial data, {peak:.1e}, is not well above eps = {eps:g}, "
            "so the regularization changes the whole solution. "
            f"Use eps = {1e-6 * peak:.0e} or less.",
        )
    if trouble := settings.potential_limit(equation):
        yield "potential", f"{trouble}. Use a smaller tau or box, such a scheme, or tol."
    for course in equation.courses[::-1] if settings.tau else ():
        if missed := sorted(set(course.jumps).intersection(run.timetable.missed)):
            more = f" and {len(missed) - 1} later times" if len(missed) > 1 else ""
            yield (
                "jump",
                f"the {course.name} jumps at t = {missed[0]:.10g}{more}, inside a step of tau = "
                f"{settings.tau:g}, which leaves an error of first order. Use tol, a tau that "
                "meets each jump, or name the times in jumps to cut those steps short.",
            )
        if (t := course.unresolved_by(settings.longest_fixed_step)) is not None:
            yield (
                "pulse",
                f"near t = {t:.4g} the {course.name} changes faster than steps of tau = "
                f"{settings.tau:g} can follow, and may miss a pulse. Use tol, or a smaller tau.",
            )


def on_the_run(run: Integration, recorder: Recorder, u0: ComplexArray) -> Advice:
    settings, seen, steps = run.settings, run.diagnostics, len(run.gamma)
    drift, is_coarse = seen.energy_drift or 0.0, seen.spectral_tail > signs.TAIL_LIMIT
    if (seen.mass_drift or 0) > UNSTABLE_FROM:  # all other signs would be its symptoms
        yield (
            "unstable",
            f"the scheme is unstable: the mass, which the equation keeps, changed by "
            f"{seen.mass_drift:.1e} times its size, and the result means nothing. Use a smaller "
            "tau, fewer grid points, or a scheme that takes the linear part implicitly or exactly.",
        )
        return
    yield from _on_unequal_steps(run)
    v, first = run.equation.potential, ""
    if settings.potential_limit(run.equation):
        first = " But first heed the warning about the potential, which may be the cause."
    if v and seen.spectral_tail > ROUGH_TAIL and (place := v.jump(signs.jump_in)):
        yield (
            "rough_potential",
            f"the potential V jumps near {place}. Its values at the points fix that place only to "
            "within a spacing, so the error is of first order in h. Use sampling: projected, which "
            "takes V by its series.",
        )
    if seen.edge_time is not None:
        remedy = (
            "A finer grid may end that. If not, enlarge the box" if is_coarse else "Enlarge the box"
        )
        yield (
            "edge",
            f"the solution reached the edge of the box by t = {seen.edge_time:.4g} (relative "
            f"amplitude up to {seen.edge_amplitude:.1e}) and comes back in on the other side, "
            "where centre and width lose their meaning. "
            f"{remedy}, unless the problem is meant to be periodic.{first}",
        )
    elif recorder.straddling:
        t, axis = recorder.straddling
        yield (
            "center",
            f"at t = {t:.4g} the state lies across the periodic edge in {axis}, so center_{axis} "
            f"and width_{axis} treat its two parts as far apart. Centre the box on the state.",
        )
    if is_coarse:
        yield "resolution", signs.unresolved(seen.spectral_tail) + (first or _on_rough_data(run))
    shorter = f"Use a smaller {'tau' if settings.tau else 'tol'}, or a scheme of higher order."
    if drift > DRIFT_LIMIT:
        yield (
            "energy",
            f"the energy drifted by {drift:.1e} (relative), a sign of time-stepping error. "
            f"{shorter}",
        )
    if seen.energy_drift is None and (seen.mass_drift or 0) > DRIFT_LIMIT:
        yield (
            "mass",
            f"the mass drifted by {seen.mass_drift:.1e} (relative), a sign of "
            f"time-stepping error. {shorter}",
        )
    # A state of least energy cannot be relaxed either, but it keeps its energy all the same.
    if settings.conserve == "mass+energy" and seen.unrelaxed_steps and drift > 1e-9:
        yield (
            "unrelaxed",
            f"{seen.unrelaxed_steps} of {steps} steps were left unrelaxed, since no gamma near "
            f"1 kept the energy, which drifted by {drift:.1e}. Use a smaller tau or tol.",
        )
    outputs, needed = len(settings.times) - 1, run.control.pace.steps_needed
    is_free = settings.tol and not run.timetable.limits_steps
    if is_free and outputs >= max(20, steps / 2) and steps > 4 * needed:
        yield (
            "outputs",
            f"the {outputs} output times dictated {steps} steps, where tol needs about "
            f"{max(math.ceil(needed), 1)}. Fewer outputs (snapshots, save_at) would save "
            "time and space.",
        )
    if quicker := _quicker_grid(run.equation.grid):
        yield (
            "size",
            f"N = {'x'.join(map(str, run.equation.grid.intervals))} has a large prime factor, "
            f"which makes each step several times slower. Use N = {quicker}.",
        )
    if (
        settings.scheme == "ifrk8"
        and drift > 1e-14
        and not settings.method.function
        and signs.has_zeros_and_is_no_gaussian(u0)
    ):
        yield (
            "scheme",
            "ifrk8 is a poor choice for these data: it loses its order where u nearly "
            "vanishes, unless u is a single Gaussian. Use scheme etd5, which needs several "
            "times fewer FFTs.",
        )


def _on_unequal_steps(run: Integration) -> Advice:
    """Warn if a user's multistep scheme took a step of another length than the one before."""
    stepper, settings = run.stepper, run.settings
    if not isinstance(stepper, OwnFunction) or not stepper.history.unequal_step:
        return
    t, size, before = stepper.history.unequal_step
    if stepper.is_relaxed and any(gamma != 1 for gamma in run.gamma):
        cause = "Relaxation changes the length of every step. Use conserve: none"
    else:
        cause = (
            f"Steps are shortened to land on the output times, the jumps and t_end = "
            f"{settings.t_end:g}. Choose tau so that each of them is a whole number of steps away"
        )
        if len(settings.times) == 2 and not settings.jumps:
            cause += f", such as tau = {settings.duration:g}/{len(run.gamma)}"
    yield (
        "unequal_steps",
        f"scheme {settings.scheme} reads eq.before, but at t = {t:.6g} a step of {size:.6g} "
        f"follows one of {before:.6g}, which costs a multistep scheme its order. {cause}.",
    )


def _quicker_grid(grid: Grid) -> str:
    """The next whose counts have only the factors 2, 3, 5 and 7, if this large one is slow."""

    def has_only(n: int, primes: tuple[int, ...]) -> bool:
        return pow(math.prod(primes), n.bit_length(), n) == 0

    if grid.size < LARGE or all(has_only(n, (2, 3, 5, 7, 11, 13)) for n in grid.intervals):
        return ""
    counts = (
        next(m for m in itertools.count(n) if has_only(m, (2, 3, 5, 7))) for n in grid.intervals
    )
    return "x".join(map(str, counts))


def _on_rough_data(run: Integration) -> str:
    """A mode that turns by 2π in a step resonates, and more points add such modes."""
    grid, step = run.equation.grid, run.settings.longest_fixed_step
    limit = 2 * math.pi / (run.equation.kappa * sum((math.pi / h) ** 2 for h in grid.spacing))
    if step < limit / 16:
        return ""
    return (
        f" With rough data, shorten the steps as h² too, or the error may rise: tau < {limit:.2g} "
        f"on this grid, and tau < {limit / 4:.2g} with twice the points."
        f"{' Or use tol.' * bool(run.settings.method.embedded_order)}"
    )
