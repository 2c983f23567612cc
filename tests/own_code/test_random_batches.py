"""Random studies with stateful schemes. `make properties` draws many more."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import logse
import stateful
from in_process import study_of

BATCHES = int(os.environ.get("LOGSE_PROBLEMS", 280)) // 10


@pytest.mark.parametrize("seed", range(BATCHES))
@pytest.mark.slow
def test_batched_single_and_resumed_runs_give_the_same_bytes(seed, monkeypatch):
    rng = np.random.default_rng([3, seed])
    Path("methods.py").write_text(stateful.SOURCE)
    name = stateful.SCHEMES[seed % len(stateful.SCHEMES)]
    box = rng.choice(["[-8, 8]", "[[-8, 8], [-6, 6]]"])
    boundary = rng.choice(["periodic", "dirichlet", "neumann"])
    potential = rng.choice(["0", "cos(x)", "sin(x - 3*t)", "'(t > 0.1)*cos(x)'"])
    is_static = "t" not in potential
    conserve = rng.choice(["none", "mass", "mass+energy" if is_static else "mass"])
    problem = (
        f"{{box: {box}, boundary: {boundary}, lam: {rng.choice([-1, 1])}, kappa: c, t_end: 0.2, "
        f"potential: {potential}, initial: exp(-r^2 + i*x*{rng.random():.3f})}}"
    )
    resolution = "N: 24, tau: 0.005"
    if seed % 4 == 1:
        resolution += ", estimate_error: true, window: [0, 1]"
    elif seed % 4 == 2:
        resolution = "accuracy: 1e-2, observables: {l4: integral(rho^2)}"
    if seed % 8 in (1, 2):
        problem = problem.replace("periodic", "open")
    settings = (
        f"kind: scan, parameters: {{c: [0.5, 1, 2]}}, scheme: mine, conserve: {conserve}, "
        f"{resolution}, snapshots: {rng.choice([2, 3, 4])}"
    )
    runs = study_of(settings, problem, f"schemes.mine={{python: 'methods.py:{name}'}}").runs()

    batched = stateful.run_job(runs)
    assert len({logse.load(run.path).u.tobytes() for run in runs}) == 3
    shutil.rmtree("results")
    assert [stateful.run_job([run])[0] for run in runs[::-1]] == batched[::-1]
    shutil.rmtree("results")
    stateful.interrupt_after(rng.integers(1, 40), monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        stateful.run_job(runs, checkpoint_seconds=1e-9)
    assert stateful.run_job(runs) == batched
