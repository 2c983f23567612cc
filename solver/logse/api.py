"""`solve`: from a user's arguments to a Solution."""

import contextlib
import logging
import math
import os
import time
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checkpoint import Checkpoint
from .datafile import read_initial_data
from .errors import AccuracyWarning
from .grid import ComplexArray, Grid
from .loop import Integration
from .progress import show_progress
from .regularization import Regularization
from .schemes import DEFAULT_SCHEME
from .settings import checked_settings
from .solution import Solution
from .system import System

InitialData = ArrayLike | Callable[..., ArrayLike] | str | os.PathLike[str]
DEFAULT_EPS = 1e-12
PROGRESS_INTERVAL = 0.1  # seconds

log = logging.getLogger("logse")


def solve(
    u0: InitialData,
    grid: Grid,
    *,
    lam: float,
    t_end: float,
    tau: float | None = None,
    tol: float | None = None,
    scheme: str = DEFAULT_SCHEME,
    conserve: str | None = None,
    regularization: str = "energy",
    eps: float = DEFAULT_EPS,
    k: int = 2,
    save_at: ArrayLike | None = None,
    threads: int = 1,
    progress: bool | Callable[[float], None] = False,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = 60.0,
    max_steps: int = 10**8,
) -> Solution:
    """Solve i u_t + Δu = λ u ln|u|², regularized near u = 0, on a periodic box.

    Args:
        u0: values on the grid, a function of the coordinates, or the path of a data file.
        grid: the box and its points.
        lam: λ; negative is focusing.
        t_end: the final time, which is reached exactly.
        tau: the step size. Give this or `tol`.
        tol: for adaptive steps, the error allowed in one step relative to ‖u‖.
        scheme: a key of `SCHEMES`.
        conserve: "none", "mass" or "mass+energy". The default is "mass" if the scheme allows it.
        regularization: "energy", "amplitude" for 2 ln(ε + |u|), or "density" for ln(ε² + |u|²).
        eps: ε; 0 leaves the logarithm as it is.
        k: the degree of the energy regularization, at least 2.
        save_at: further times at which to keep the state; each is reached exactly.
        threads: the most threads to use. The result does not depend on it.
        progress: True to show progress, or a function to call with the time reached.
        checkpoint: a folder for checkpoints. The same call then goes on where it was stopped.
        checkpoint_every: seconds between checkpoints.
        max_steps: the most steps that the run may take.

    Raises:
        ValueError: an argument is wrong.
        SolverError: the run broke down.

    Warns:
        AccuracyWarning: the box, the grid or the step looks too coarse.
    """
    if not isinstance(grid, Grid):
        raise ValueError(f"grid must be a logse.Grid, not {type(grid).__name__}")
    settings = checked_settings(
        lam=lam,
        law=Regularization(regularization, eps, k),
        scheme=scheme,
        conserve=conserve,
        tau=tau,
        tol=tol,
        t_end=t_end,
        save_at=save_at,
        max_steps=max_steps,
    )
    interval = checks.positive("checkpoint_every", checkpoint_every)
    values = initial_values(u0, grid)
    system = System(grid, settings.lam, settings.law, checks.integer("threads", threads, 1))

    with contextlib.ExitStack() as stack:
        stack.callback(system.team.close)
        run = Integration(system, settings, values)
        store = None if checkpoint is None else Checkpoint(checkpoint, run)
        if store:
            store.resume()
        report = progress if callable(progress) else None
        if progress and not report:
            report = stack.enter_context(show_progress(run.position.t, settings.t_end))
        began = time.process_time()
        run.run(_pauses(run, report, store, interval))
        log.info("the steps took %.3f s of processor time", time.process_time() - began)
        if report:
            report(settings.t_end)
    if store:
        store.remove()

    history = run.history
    solution = Solution(
        grid=grid,
        times=np.array(settings.times),
        snapshots=history.snapshots,
        mass=history.mass,
        energy=history.energy,
        gamma=np.array(history.gamma),
        step_sizes=np.array(history.step_sizes),
        parameters=settings.parameters(),
        diagnostics=history.diagnostics,
        warnings=history.diagnostics.warnings(),
    )
    for message in solution.warnings.values():
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return solution


def initial_values(u0: InitialData, grid: Grid) -> ComplexArray:
    """The checked values of u0 on the grid. They may be the caller's own array: only read them."""
    if isinstance(u0, str | os.PathLike):
        return read_initial_data(u0, grid.box, grid.shape)
    try:
        given = np.asarray(u0(*grid.mesh) if callable(u0) else u0)
    except TypeError as error:
        names = ", ".join(grid.axis_names)
        raise ValueError(
            f"u0 must be an array, or a function of the arrays ({names}): {error}"
        ) from error
    if given.dtype.kind not in "biufc":
        raise ValueError(f"u0 must hold numbers, not values of type {given.dtype}")
    if callable(u0) and given.ndim in (0, grid.ndim):  # it need not depend on every coordinate
        with contextlib.suppress(ValueError):
            given = np.broadcast_to(given, grid.shape)
    if given.shape != grid.shape:
        hint = "Sample it at grid.mesh; axis 0 is x"
        if given.shape == tuple(n + 1 for n in grid.shape):
            hint = "The right end of a periodic box is not on the grid: drop the last point"
        raise ValueError(f"u0 has shape {given.shape}, but the grid has {grid.shape}. {hint}")
    if not np.isfinite(given).all():
        where = tuple(map(int, np.argwhere(~np.isfinite(given))[0]))
        raise ValueError(f"u0 must be finite, but holds {given[where]} at index {where}")
    return np.ascontiguousarray(given, complex)


def _pauses(
    run: Integration,
    report: Callable[[float], None] | None,
    store: Checkpoint | None,
    interval: float,
) -> Callable[[], float]:
    save_due = time.monotonic() + interval if store else math.inf

    def pause() -> float:
        nonlocal save_due
        if store and time.monotonic() >= save_due:
            store.save()
            save_due = time.monotonic() + interval
        if report:
            report(run.position.t)
            return min(save_due, time.monotonic() + PROGRESS_INTERVAL)
        return save_due

    return pause
