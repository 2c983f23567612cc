"""The checked parameters of one run."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .regularization import Regularization
from .schemes import conservation_mode, scheme_key

SMALLEST_TOL = 1e-15


@dataclass(frozen=True)
class Settings:
    lam: float
    law: Regularization
    scheme: str
    conserve: str
    tau: float | None
    tol: float | None
    times: tuple[float, ...]  # 0, the output times in order, and t_end
    max_steps: int

    @property
    def t_end(self) -> float:
        return self.times[-1]

    def parameters(self) -> dict[str, Any]:
        """Under the names of `solve`'s arguments."""
        law = {"regularization": self.law.name, "eps": self.law.eps, "k": self.law.k}
        own = ("lam", "scheme", "conserve", "tau", "tol", "t_end")
        return {name: getattr(self, name) for name in own} | law


def checked_settings(
    *,
    lam: object,
    law: Regularization,
    scheme: object,
    conserve: object,
    tau: object,
    tol: object,
    t_end: object,
    save_at: Any,
    max_steps: object,
) -> Settings:
    if (tau is None) == (tol is None):
        raise ValueError("give either tau (a fixed step) or tol (adaptive steps), and not both")
    key = scheme_key(scheme)
    settings = Settings(
        lam=checks.real("lam", lam),
        law=law,
        scheme=key,
        conserve=conservation_mode(key, conserve, adaptive=tol is not None),
        tau=None if tau is None else checks.positive("tau", tau),
        tol=None if tol is None else checks.positive("tol", tol),
        times=output_times(save_at, checks.positive("t_end", t_end)),
        max_steps=checks.integer("max_steps", max_steps, 1),
    )
    if settings.tol is not None and not SMALLEST_TOL <= settings.tol < 1:
        raise ValueError(f"tol must be at least {SMALLEST_TOL:g} and below 1, not {tol!r}")
    if settings.tau is not None and settings.t_end / settings.tau > settings.max_steps:
        raise ValueError(
            f"tau = {settings.tau:g} needs {settings.t_end / settings.tau:.3g} steps, more than "
            f"max_steps = {settings.max_steps}; raise tau or max_steps"
        )
    return settings


def output_times(save_at: Any, t_end: float) -> tuple[float, ...]:
    times = {0.0, t_end}
    for entry in [] if save_at is None else save_at if np.iterable(save_at) else [save_at]:
        t = checks.real("each time in save_at", entry)
        if math.isclose(t, t_end, rel_tol=1e-14):  # as numpy.arange may leave it
            continue
        if not 0 <= t <= t_end:
            raise ValueError(f"save_at holds {t:g}, which is not between 0 and t_end = {t_end:g}")
        times.add(t)
    return tuple(sorted(times))
