"""Warnings whose cause is the box or the grid.

A *tail* is the share of the norm in the top fifth of the wavenumbers. A *seam* is a jump or a kink
across a periodic edge. *Ripples* are spurious waves that some error has sent out.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..observe import detectors, edges
from ..observe.recorder import Recorder
from ..space.grid import ComplexArray, Grid
from ..stepping.loop import Integration
from .record import Advice
from .symptoms import Symptoms

# A state that reaches a jump in V gets a larger tail than this. Below it, a jump gets no warning.
ROUGH_TAIL = 1e-9
# The highest mode resonates at the step 2π/(κ max|ξ|²), which each doubling of the points divides
# by 4. The advice on resonance is given if two doublings or fewer would bring it down to tau.
RESONANCE_MARGIN = 16


class Ripples(NamedTuple):
    """The shares of the norm that can be explained by errors which already have a warning."""

    in_top_modes: float
    at_edge: float


def check_periodicity(run: Integration, symptoms: Symptoms) -> Iterator[Advice]:
    """Warn if data that fill a periodic box do not join smoothly at its edge."""
    if not symptoms.is_unresolved:
        return
    grid = run.equation.grid
    axis = edges.axis_with_seam(grid, run.u0)
    if axis is not None and axis not in run.monitor.watched_axes:
        message = (
            f"the initial data are not periodic in {grid.axis_names[axis]}: their two ends meet in "
            "a jump or a kink, which no grid resolves. Use walls (boundary: neumann, or dirichlet "
            "for data that vanish there), or choose data and a box that fit each other."
        )
        yield Advice("not_periodic", message)


def check_box_and_grid(
    run: Integration, recorder: Recorder, symptoms: Symptoms, ripples: Ripples
) -> Iterator[Advice]:
    """Warn of a jump in V, a small box and a coarse grid, unless one of them explains another."""
    tail = symptoms.spectral_tail
    looks_coarse = _grid_looks_coarse(symptoms, ripples)
    # Data that the box cuts off have a seam at its edge, which fills the top modes on any grid.
    is_cut_off = looks_coarse and edges.axis_with_seam(run.equation.grid, run.u0) is not None

    jump_location = ""
    if tail > ROUGH_TAIL:
        jump_location = _locate_jump_of_potential(run)
    if jump_location:
        yield _rough_potential_warning(jump_location)

    ripples_of_grid = 0.0
    if looks_coarse and not is_cut_off:
        ripples_of_grid = tail
    reaches_edge = _reaches_edge(run, symptoms, ripples.at_edge, ripples_of_grid)
    if reaches_edge:
        yield _edge_warning(run, symptoms)
    elif recorder.straddling and run.diagnostics.edge_time is None:
        t, axis_name = recorder.straddling
        yield _center_warning(t, axis_name)

    if not looks_coarse:
        return
    box_explains_tail = is_cut_off and reaches_edge
    jump_explains_tail = jump_location and not symptoms.started_unresolved
    if not box_explains_tail and not jump_explains_tail:
        yield Advice("resolution", unresolved_message(tail) + _resonance_advice(run), size=tail)


def unresolved_message(tail: float) -> str:
    """Return the message about a spectral tail that is too large."""
    return (
        f"the spectrum is not resolved: {tail:.1e} of the norm lies in the top fifth of the "
        "wavenumbers. Use more grid points."
    )


def _grid_looks_coarse(symptoms: Symptoms, ripples: Ripples) -> bool:
    """Return whether the spectral tail is too large, and larger than other errors can explain."""
    if not symptoms.is_unresolved:
        return False
    return symptoms.started_unresolved or symptoms.spectral_tail >= ripples.in_top_modes


def _reaches_edge(
    run: Integration, symptoms: Symptoms, ripples_of_run: float, ripples_of_grid: float
) -> bool:
    """Return whether more of the norm is near the edge than the ripples of errors can explain.

    `ripples_of_run` is the share of the norm that the steps and ε may have sent there, and
    `ripples_of_grid` the share that a coarse grid may have.
    """
    edge_time = run.diagnostics.edge_time
    if edge_time is None:
        return False
    if edge_time == run.settings.t_start:  # before the steps or ε could send out any ripples
        return symptoms.edge_norm > ripples_of_grid
    return symptoms.edge_norm > max(ripples_of_run, ripples_of_grid)


def _locate_jump_of_potential(run: Integration) -> str:
    """Return where V jumps, or "". The periodic edge counts only if the state fills that axis."""
    potential = run.equation.potential
    if not potential:
        return ""

    def jump_at_edge(values: ComplexArray, grid: Grid) -> str:
        axis = edges.axis_with_jump(grid, values, skipped=run.monitor.watched_axes)
        if axis is None:
            return ""
        left_end = grid.box[axis][0]
        return f"{grid.axis_names[axis]} = {left_end:.3g}, across the periodic edge"

    jump_inside = potential.describe_jump(detectors.jump_in)
    if jump_inside:
        return jump_inside
    return potential.describe_jump(jump_at_edge)


def _rough_potential_warning(location: str) -> Advice:
    message = (
        f"the potential V jumps near {location}. Its values at the grid points locate the jump "
        "only to within one spacing h, so the error is of first order in h. "
        "Use sampling: projected, which uses the Fourier coefficients of V instead of its point "
        "values."
    )
    return Advice("rough_potential", message)


def _edge_warning(run: Integration, symptoms: Symptoms) -> Advice:
    edge_time = run.diagnostics.edge_time
    is_from_the_start = edge_time == run.settings.t_start
    if is_from_the_start:
        event = "the initial data reach the edge of the box"
    else:
        event = f"the solution reached the edge of the box by t = {edge_time:.4g}"
    message = (
        f"{event}: up to {symptoms.edge_norm:.1e} of the norm lies near it. Whatever leaves a "
        "periodic box re-enters on the other side, and then the centre and width are meaningless. "
        "Enlarge the box at the same spacing"
    )
    if set(run.monitor.watched_axes) <= set(run.equation.parameters.get("open_axes", ())):
        message += "."
    else:
        message += ", unless the problem is meant to be periodic."
    drift_may_explain_it = symptoms.long_wave_norm > symptoms.edge_norm
    if run.settings.tau and drift_may_explain_it and not is_from_the_start:
        message += " But first try a smaller tau: the waves at the edge may be time-stepping error."
    return Advice("edge", message, size=symptoms.edge_norm)


def _center_warning(t: float, axis_name: str) -> Advice:
    message = (
        f"at t = {t:.4g} the state lies across the periodic edge in {axis_name}, so "
        f"center_{axis_name} and width_{axis_name} treat its two parts as far apart. "
        "Centre the box on the state."
    )
    return Advice("center", message)


def _resonance_advice(run: Integration) -> str:
    """Return further advice if more grid points would also need shorter steps, or "".

    A mode whose phase turns by 2π in one step resonates, and a finer grid adds such modes.
    """
    largest_wavenumber_squared = sum((math.pi / h) ** 2 for h in run.equation.grid.spacing)
    resonant_step = 2 * math.pi / (run.equation.kappa * largest_wavenumber_squared)
    if run.settings.longest_fixed_step < resonant_step / RESONANCE_MARGIN:
        return ""
    advice = (
        " If the data are rough, also shorten the steps as h², or the error may rise: use "
        f"tau < {resonant_step:.2g} on this grid, and tau < {resonant_step / 4:.2g} with twice the "
        "points."
    )
    if run.settings.method.embedded_order:  # Only a scheme with an error estimate accepts tol.
        advice += " Or use tol."
    return advice
