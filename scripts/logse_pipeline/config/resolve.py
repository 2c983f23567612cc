"""Turns checked sections into studies in canonical form, and checks what spans several keys."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from logse import SCHEMES
from logse.datafile import read_initial_data
from logse.regularization import REGULARIZATIONS

from ..errors import ConfigError
from ..runs import Problem, Shape, Term, Vector, file_digest, shape_text
from ..study import Study
from . import models

DEFAULT_SNAPSHOTS = 101
ORDER = [*SCHEMES, "mass", "mass+energy", "none", *REGULARIZATIONS]  # of words in a sweep


def resolve_problem(given: models.Problem, where: str) -> Problem:
    initial, ndim = given.initial, len(given.box)
    if ndim > 3 or not all(0 < right - left < math.inf for left, right in given.box):
        raise ConfigError(
            f"{where}box = {[list(side) for side in given.box]} must have one to three axes, each "
            "with its left end below its right end"
        )
    own = models.INITIAL_KEYS[initial.type]
    if extra := sorted(initial.model_fields_set - {"type", *own}):
        raise ConfigError(
            f"{where}initial.{extra[0]} does not go with type: {initial.type}, which takes "
            f"{', '.join(own)}. Remove it, or change the type"
        )
    if initial.type != "gausson" and own[-1] not in initial.model_fields_set:
        raise ConfigError(f"{where}initial.{own[-1]} is missing. Type {initial.type} needs it")
    common = (given.box, given.lam, given.t_end)
    if initial.type == "file":
        try:
            digest = file_digest(initial.path)
        except OSError as error:
            raise ConfigError(
                f"{where}initial.path: cannot read {initial.path}: {error.strerror}. A relative "
                "path starts at the folder of its config file"
            ) from None
        return Problem(*common, digest=digest, path=initial.path)
    if initial.type == "gausson":
        if given.lam >= 0:
            raise ConfigError(
                f"{where}lam = {given.lam:g}, but a Gausson needs lam < 0. Change lam, or use "
                "initial: {type: gaussian, alpha: 1}"
            )
        initial = initial.model_copy(update={"alpha": (-given.lam,)})

    def term(part: models.Term) -> Term:
        keys = ("alpha", "center", "velocity")
        vectors = (_per_axis(getattr(part, key), ndim, f"{where}initial.{key}") for key in keys)
        return Term(part.amplitude, *vectors)

    return Problem(*common, terms=tuple(map(term, initial.terms or [initial])))


def resolve_study(name: str, given: models.Study, problem: Problem, where: str) -> Study:
    if not given.tau and not given.tol:
        raise ConfigError(f"{where}tau is missing. Add it, or tol for adaptive steps")
    if given.tau and given.tol:
        raise ConfigError(f"give either {where}tau or {where}tol, not both")
    dynamics = given.kind == "dynamics"
    for key in ("snapshots", "save_at", "refine", "window"):
        if not dynamics and getattr(given, key):
            raise ConfigError(f"{where}{key} only goes with kind: dynamics. Remove it")
    if late := [t for t in given.save_at if not 0 <= t <= problem.t_end]:
        raise ConfigError(f"{where}save_at = {late[0]:g} must lie in 0 … t_end = {problem.t_end:g}")
    if given.window and (len(given.window) != 2 or given.window[0] >= given.window[1]):
        raise ConfigError(f"{where}window = {list(given.window)} must be [left, right]")
    shapes = _shapes(given, problem, where)
    if problem.path:
        problem = replace(problem, data_shape=_data_shape(problem, shapes, where))
    sweep = {
        "scheme": _sorted(given.scheme, key=ORDER.index),
        "conserve": _sorted(given.conserve or (), key=ORDER.index),
        "regularization": _sorted(given.regularization, key=ORDER.index),
        "k": _sorted(given.k),
        "eps": _sorted(given.eps, reverse=True),
        "N": _sorted(shapes or [problem.data_shape], key=lambda shape: (math.prod(shape), shape)),
        "tau": _sorted(given.tau or (), reverse=True),
        "tol": _sorted(given.tol or (), reverse=True),
    }
    settings = given.reference.model_dump(exclude_none=True, exclude={"type"})
    if "N" in settings:
        settings["N"] = _per_axis(settings["N"], len(problem.box), f"{where}reference.N")
    snapshots = given.snapshots or 2
    if dynamics and not given.snapshots and not given.save_at:
        snapshots = _default_snapshots(problem.t_end, given.tau)
    return Study(
        name,
        given.kind,
        problem,
        sweep,
        _reference_type(given, settings, problem, where),
        settings,
        snapshots,
        _sorted(given.save_at) if given.save_at else (),
        given.window,
    )


def _default_snapshots(t_end: float, taus: Vector | None) -> int:
    """No closer than the longest step, which they would otherwise cut short."""
    room = t_end / max(taus) * (1 + 1e-9) if taus else math.inf
    return 1 + max(int(min(room, DEFAULT_SNAPSHOTS - 1)), 1)


def _sorted(values: Iterable[Any], **order: Any) -> tuple[Any, ...]:
    """Without repeats; a parameter that was not given has the one value None."""
    return tuple(sorted(set(values), **order)) or (None,)


def _per_axis(values: Vector | Shape, ndim: int, key: str) -> tuple[Any, ...]:
    if len(values) not in (1, ndim):
        raise ConfigError(
            f"{key} = {list(values)} has {len(values)} entries, but the box has {ndim} "
            f"{'axis' if ndim == 1 else 'axes'}. Give one value, or one for each axis"
        )
    return values * ndim if len(values) == 1 else values


def _shapes(given: models.Study, problem: Problem, where: str) -> list[Shape]:
    ndim, listed = len(problem.box), given.N or ()
    if 1 < ndim == len(listed) and all(len(shape) == 1 for shape in listed):
        counts = [str(shape[0]) for shape in listed]
        squares = ", ".join("x".join([count] * ndim) for count in counts)
        raise ConfigError(
            f"{where}N = [{', '.join(counts)}] may be one grid or {ndim}. Write {'x'.join(counts)} "
            f"for one, or [{squares}] for {ndim}"
        )
    if not listed and not problem.path:
        raise ConfigError(f"{where}N is missing. Add the number of grid points, such as N: 256")
    return list({_per_axis(shape, ndim, f"{where}N") for shape in listed})


def _data_shape(problem: Problem, shapes: list[Shape], where: str) -> Shape:
    """A sweep over grids resamples the data; a single grid must be the file's own."""

    def read(shape: Shape | None) -> Shape:
        return read_initial_data(problem.path, problem.box, shape).shape

    try:
        own = read(shapes[0] if len(shapes) == 1 else None)
    except ValueError as error:
        raise ConfigError(f"{where}initial data: {error}") from None
    if len(shapes) == 1 or not any(count % 2 for count in own):
        return own
    try:  # an odd count without coordinates often includes the right end of the box
        shorter = read(tuple(count - count % 2 for count in own))
    except ValueError:
        return own
    if (own in shapes) == (shorter in shapes):
        raise ConfigError(
            f"{problem.path} has no coordinates, so its last point may be the right end of the "
            f"box. If it is, give {where}N: {shape_text(shorter)}; if not, N: "
            f"{shape_text(own)}. In a sweep, include that one"
        )
    return own if own in shapes else shorter


def _reference_type(given: models.Study, changes: dict[str, Any], problem: Problem, at: str) -> str:
    chosen = "finer" if given.refine else given.reference.type
    if ("tau" in changes and "tol" in changes) or (changes and chosen != "finer"):
        raise ConfigError(f"{at}reference must be auto, exact, finer, or settings with tau or tol")
    if chosen == "exact" and not problem.has_exact_solution:
        raise ConfigError(
            f"{at}reference = exact, but only a single Gausson or Gaussian has an exact solution. "
            "Use reference: finer"
        )
    if chosen != "auto":
        return chosen
    return (
        "exact" if problem.has_exact_solution else "none" if given.kind == "dynamics" else "finer"
    )
