"""Schemes with hidden state, as users write them, and the job that runs them."""

from pathlib import Path

from logse.checkpoint import Checkpoint
from logse_pipeline.jobs import solve

SOURCE = """\
import functools
import itertools
import random

import numpy as np

FACTORS, HISTORY, CALLS = {}, [], 0
np.random.seed(1)
random.seed(1)


def strang(u, t, tau, eq):
    return eq.linear_flow(eq.nonlinear_flow(eq.linear_flow(u, tau / 2), t, tau), tau / 2)


def cached(u, t, tau, eq):
    if tau not in FACTORS:
        FACTORS[tau] = np.exp(-0.5j * tau * eq.symbol)
    half = FACTORS[tau]
    return eq.multiply(half, eq.nonlinear_flow(eq.multiply(half, u), t, tau))


def two_step(u, t, tau, eq):
    if eq.before is None:
        return strang(u, t, tau, eq)
    earlier = eq.linear_flow(eq.nonlinear(eq.before, t - tau), tau)
    return eq.linear_flow(u + tau * (1.5 * eq.nonlinear(u, t) - 0.5 * earlier), tau)


def bdf3(u, t, tau, eq):
    HISTORY.append((u, eq.nonlinear(u, t)))
    del HISTORY[:-3]
    if len(HISTORY) < 3:
        return strang(u, t, tau, eq)
    (u2, n2), (u1, n1), (u0, n0) = HISTORY
    known = 3 * u0 - 1.5 * u1 + u2 / 3 + tau * (3 * n0 - 3 * n1 + n2)
    return eq.multiply(1 / (11 / 6 + 1j * tau * eq.symbol), known)


class AdamsBashforth:
    order, last = 2, None

    def __call__(self, u, t, tau, eq):
        now = eq.nonlinear(u, t)
        rate = now if self.last is None else 1.5 * now - 0.5 * eq.linear_flow(self.last, tau)
        self.last = now
        return eq.linear_flow(u + tau * rate, tau)


remembering = AdamsBashforth()


def on_eq(u, t, tau, eq):
    eq.steps = getattr(eq, "steps", 0) + 1
    return strang(u, t, tau, eq) * (1 if eq.steps % 7 else 0.999)


def counting(u, t, tau, eq):
    global CALLS
    CALLS += 1
    return strang(u, t, tau, eq) * (1 if CALLS % 7 else 0.999)


def alternating(u, t, tau, eq, is_odd=[False]):
    is_odd[0] = not is_odd[0]
    if is_odd[0]:
        return eq.linear_flow(eq.nonlinear_flow(u, t, tau), tau)
    return eq.nonlinear_flow(eq.linear_flow(u, tau), t, tau)


def kicks():
    for step in itertools.count():
        yield np.exp(1e-3j * (step % 9 == 0))


KICKS = kicks()


def from_generator(u, t, tau, eq):
    return strang(u, t, tau, eq) * next(KICKS)


def noisy(u, t, tau, eq):
    return strang(u, t, tau, eq) * np.exp(1e-3j * np.random.standard_normal())


def random_order(u, t, tau, eq):
    if np.random.rand() < 0.5:
        return eq.linear_flow(eq.nonlinear_flow(u, t, tau), tau)
    return eq.nonlinear_flow(eq.linear_flow(u, tau), t, tau)


def rarely_random(u, t, tau, eq):
    is_kicked = round(t / tau) % 9 == 2
    return strang(u, t, tau, eq) * (np.exp(1e-3j * random.random()) if is_kicked else 1)


def keyed_by_shape(u, t, tau, eq, memory={}):
    memory.setdefault(u.shape, {"steps": 0})["steps"] += 1
    return strang(u, t, tau, eq) * (1 if memory[u.shape]["steps"] % 25 else 0.999)


@functools.lru_cache
def symbol_of_first_run(shape):
    return []


def in_lru_cache(u, t, tau, eq):
    held = symbol_of_first_run(u.shape)
    held[:] = held or [eq.symbol]
    return eq.multiply(np.exp(-1j * tau * held[0]), eq.nonlinear_flow(u, t, tau))
"""
CAN_RESUME = ["strang", "cached", "two_step", "in_lru_cache"]
MUST_START_AGAIN = ["bdf3", "remembering", "on_eq", "counting", "from_generator", "noisy"]
MUST_START_AGAIN += ["random_order", "rarely_random", "keyed_by_shape"]
SCHEMES = [*CAN_RESUME, *MUST_START_AGAIN, "alternating"]  # which can, after an odd step


def load(name):
    """The scheme as a new process would have it."""
    namespace = {"__name__": "a notebook"}
    exec(SOURCE, namespace)
    return namespace[name]


def run_job(runs, checkpoint_seconds=60, limits=None):
    """Compute the runs in one batch, and return the bytes of their files."""
    for folder in ("results/runs", "results/logs"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    spec = {"code": "", "max_steps": 10**8, "limits": limits, "backend": None}
    spec |= {"checkpoint_seconds": checkpoint_seconds, "runs": [run.to_json() for run in runs]}
    solve.run(spec, "1")
    return [Path(run.path).read_bytes() for run in runs]


def interrupt_after(saves, monkeypatch):
    """Stop the program, once, when it has written that many checkpoints."""
    save, count = Checkpoint.save, []

    def save_and_stop(self, recorder):
        save(self, recorder)
        count.append(1)
        if len(count) == saves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
