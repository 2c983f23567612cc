"""Builds with `accuracy`: after a kill, and after a change of the limits."""

import os
import signal

import pytest

from workspace import MINE_STUDY, MINE_TABLE, Workspace, wait_for

pytestmark = pytest.mark.slow

# The user's function stalls once three runs are finished, if the file `stall` exists.
STALLING = """\
import os
import time
from pathlib import Path


def top(u, grid, t):
    if os.path.exists("stall") and len(list(Path("results").rglob("*.checkpoint.npz"))) >= 3:
        Path("stalled").touch()
        time.sleep(600)
    return abs(u).max()
"""
CONFIG = """\
studies:
  mine:
    kind: dynamics
    problem: {box: [-8, 8], boundary: open, lam: -1, t_end: 0.3, initial: tanh(x)*exp(-x^2)}
    accuracy: 1e-4
    snapshots: 4
    observables: {top: {python: "stalling.py:top"}}
"""


def set_up(workspace, config=CONFIG):
    (workspace / "stalling.py").write_text(STALLING)
    (workspace / "mine.yaml").write_text(config)


def test_a_killed_job_keeps_its_finished_levels_and_gives_the_same_bytes(fresh, clone, tmp_path):
    set_up(fresh)
    (fresh / "stall").touch()
    process = fresh.start(*MINE_TABLE, start_new_session=True)
    try:
        wait_for(lambda: (fresh / "stalled").exists(), process)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    (fresh / "stall").unlink()
    fresh.run("--unlock", *MINE_TABLE)
    fresh.run(*MINE_TABLE)

    (log,) = fresh.glob("results/logs/runs/*accuracy*")
    assert log.read_text().count("resumed from a checkpoint") >= 3
    assert "run 4, refining" in log.read_text()
    assert not fresh.glob("results/checkpoints/*")
    unbroken = Workspace(tmp_path / "unbroken", like=clone)
    set_up(unbroken)
    unbroken.run(*MINE_TABLE)
    assert unbroken.outputs() == fresh.outputs()
    (run_file,) = unbroken.glob("results/runs/*.npz")
    assert run_file.read_bytes() == (fresh / "results/runs" / run_file.name).read_bytes()


def test_other_limits_repeat_only_a_run_that_missed_its_accuracy(fresh):
    set_up(fresh, CONFIG.replace("1e-4", "[1e-2, 1e-5]"))
    (fresh / "config.yaml").write_text("studies: {}")  # The paper's runs need more points.
    few_points = ("--config", "limits.points=600")
    assert "warning (accuracy)" in fresh.run(*MINE_STUDY, *few_points)
    assert ["accuracy" in str(keys) for keys in fresh.table("mine").warnings[::4]] == [False, True]
    assert fresh.planned(*MINE_STUDY, *few_points) == {}

    assert fresh.planned(*MINE_STUDY)["solve"] == 1
    assert "warning (accuracy)" not in fresh.run(*MINE_STUDY)
    assert fresh.table("mine").total_error[4:].max() <= 1e-5
