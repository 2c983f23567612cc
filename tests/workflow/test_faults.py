"""Recovery from kills, damaged files and runs that break down, in the real workflow."""

import contextlib
import os
import re
import shutil
import signal

import numpy as np
import pytest

from workspace import MINE, MINE_STUDY, MINE_TABLE, Workspace, jobs, wait_for

pytestmark = pytest.mark.slow

# A long run with frequent checkpoints, beside a short one
LONG = (
    MINE.replace("[0.02, 0.01]", "[0.01, 4e-6]")
    + "execution: {checkpoint_seconds: 0.1, short_run_seconds: 1}\n"
)


def recover(workspace, arguments=MINE_STUDY):
    """Unlock the folder and build again, as `make resume` does."""
    workspace.run("--unlock", *arguments)
    workspace.run(*arguments)


def test_run_resumes_after_sigkill_with_identical_bytes(fresh, clone, tmp_path):
    (fresh / "mine.yaml").write_text(LONG)
    process = fresh.start(*MINE_STUDY, start_new_session=True)
    wait_for(lambda: fresh.glob("results/checkpoints/*tau4e-06*/*.checkpoint.npz"), process)
    wait_for(lambda: fresh.glob("results/runs/*tau0.01*.npz"), process)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    (short,) = fresh.glob("results/runs/*.npz")
    inode = short.stat().st_ino
    os.link(short, tmp_path / "keeps the inode in use")

    recover(fresh, MINE_TABLE)
    (log,) = fresh.glob("results/logs/runs/*tau4e-06*")
    assert re.search(r"resumed from a checkpoint(.|\n)*100%  t = 1 of 1", log.read_text())
    assert short.stat().st_ino == inode
    assert not fresh.glob("results/checkpoints/*")
    unbroken = Workspace(tmp_path / "unbroken", like=clone)
    (unbroken / "mine.yaml").write_text(LONG)
    unbroken.run(*MINE_TABLE)
    assert unbroken.outputs() == fresh.outputs()
    for path in unbroken.glob("results/runs/*.npz"):
        assert path.read_bytes() == (fresh / "results/runs" / path.name).read_bytes()


def test_run_that_finishes_after_snakemake_is_killed_is_reused(fresh):
    (fresh / "mine.yaml").write_text(LONG)
    process = fresh.start(*MINE_STUDY)
    wait_for(lambda: fresh.glob("results/checkpoints/*tau4e-06*/*.checkpoint.npz"), process)
    process.kill()
    process.communicate()  # returns when the orphaned job has ended too
    fresh.run("--unlock", *MINE_TABLE)
    (long,) = fresh.glob("results/runs/*tau4e-06*")
    long.unlink()  # as Snakemake does with the output of a job that failed afterwards
    fresh.run(*MINE_TABLE)
    (log,) = fresh.glob("results/logs/runs/*tau4e-06*")
    assert log.read_text() == "taking over the result of an earlier attempt\n"


@pytest.mark.parametrize(
    "moment", ["results/stamps/*", "results/logs/mine.table.log", "results/logs/*.figure.log"]
)
def test_build_recovers_from_sigkill_outside_a_run(fresh, moment):
    (fresh / "mine.yaml").write_text(MINE)
    process = fresh.start(*MINE_STUDY, start_new_session=True)
    wait_for(lambda: fresh.glob(moment), process)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    recover(fresh)
    assert fresh.table("mine").order[1] == pytest.approx(3, abs=0.2)
    assert fresh.planned(*MINE_STUDY) == {}
    assert not fresh.glob("results/*/.*.tmp")


def test_damaged_or_foreign_run_file_is_named_in_the_error(study_copy):
    damaged, foreign = study_copy.glob("results/runs/*.npz")
    damaged.write_bytes(damaged.read_bytes()[:900])
    with np.load(foreign) as stored:
        meta = re.sub(r'(?<="solver_hash": ")\w+', "older", str(stored["meta"]))
        arrays = dict(stored) | {"meta": meta}
    np.savez(foreign, **arrays)
    output = study_copy.mine(succeeds=False)
    assert f"{damaged.name} is damaged" in output
    assert f"{foreign.name} was made by other solver code" in output
    assert not (study_copy / "results/tables/mine.csv").exists()
    damaged.unlink()
    foreign.unlink()
    assert jobs(study_copy.run(*MINE_TABLE, "-p"))["solve"] == 2


def test_breakdown_is_reported_and_the_other_runs_finish(failed_study):
    output = failed_study.printed
    error_message = output[output.rindex("logse error") :]
    assert re.search(
        r"scheme = rrk4.*N = 96, τ = 0.1: .* broke down at t = .*smaller tau", error_message
    )
    assert "Traceback" not in output
    table = failed_study.table("mine")
    assert table.warnings[0] == "failed"
    assert np.isnan(table.error[0])
    assert table.order[2] == pytest.approx(4, abs=0.2)
    assert (failed_study / "results/figures/mine.png").exists()


@pytest.mark.parametrize("force_options", [["--forceall"], ["--forcerun", "solve"], []])
def test_forced_or_deleted_run_is_recomputed_after_a_failure(failed_copy, force_options):
    assert not failed_copy.glob("results/checkpoints/*/*")
    (good,) = failed_copy.glob("results/runs/*tau0.01*.npz")
    checkpoints = failed_copy / "results/checkpoints" / good.stem
    checkpoints.mkdir(parents=True)
    code = (failed_copy / "results/stamps/solver").read_text()
    os.link(good, checkpoints / f"finished-{code}.npz")  # as after a kill
    if not force_options:
        failed_copy.run(*MINE_STUDY, "--delete-all-output")
        assert not failed_copy.glob("results/**/*.npz")
    log = failed_copy / f"results/logs/runs/{good.stem}.log"
    log.unlink(missing_ok=True)
    failed_copy.run(*MINE_TABLE, *force_options)
    assert "the steps took" in log.read_text()


def test_force_options_schedule_the_forced_runs(study_copy):
    run = f"results/runs/{study_copy.table('mine').run[0]}.npz"
    for more, count in [([], 0), (["-F"], 2), (["-R", "solve"], 2), (["-R", run], 1)]:
        assert study_copy.planned(*MINE_TABLE, *more).get("solve", 0) == count
    assert study_copy.planned("--configfile", "mine.yaml", "--force", run) == {"solve": 1}


def test_refused_job_does_not_report_the_error_in_its_old_log(study_copy):
    (study_copy / "results/tables/mine.csv").unlink()
    (study_copy / "results/logs/mine.table.log").write_text("logse error: an old story")
    refuse = "sh -c 'echo the queue is closed >&2; exit 1'"
    options = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", refuse, "--jobs", "1"
    output = study_copy.run(*MINE_TABLE, *options, succeeds=False)
    assert "the queue is closed" in output
    assert "an old story" not in output


def test_snapshots_before_a_breakdown_are_kept_in_a_partial_file(fresh):
    text = MINE.replace("temporal", "scan\n    snapshots: 31").replace("[0.02, 0.01]", "0.01")
    output = fresh.mine(text.replace("t_end: 1,", "t_end: 3, potential: t^4*x^2,"), succeeds=False)
    (kept,) = fresh.glob("results/runs/*.partial.npz")
    assert f"results/runs/{kept.name}" in output
    assert len(np.load(kept)["times"]) > 10


SCAN = """
studies:
  mine:
    kind: scan
    parameters: {a: [%s]}
    problem: {box: [-8, 8], lam: -1, t_end: 1, initial: gausson, potential: a*x^2}
    scheme: etd4
    N: 64
    tau: 2e-4
"""


def test_killed_batch_keeps_finished_runs_and_gives_identical_bytes(fresh, clone, tmp_path):
    text = SCAN % ", ".join(["1e4", *(str(j / 10) for j in range(30))])  # the first breaks down
    unbroken = Workspace(tmp_path / "unbroken", like=clone)
    for workspace in (fresh, unbroken):
        (workspace / "mine.yaml").write_text(text)
    process = fresh.start(*MINE_TABLE, cores=1, start_new_session=True)
    wait_for(lambda: len(fresh.glob("results/runs/*.npz")) > 5, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    done = {path: path.stat().st_mtime_ns for path in fresh.glob("results/runs/*.npz")}
    fresh.run("--unlock", *MINE_TABLE)
    assert 0 < fresh.planned(*MINE_TABLE)["solve"] == 31 - len(done)
    fresh.run(*MINE_TABLE)
    assert done == {path: path.stat().st_mtime_ns for path in done}
    assert len(re.findall(r"(?m)^(local)?rule solve", unbroken.run(*MINE_TABLE, "-p"))) <= 4
    assert list(fresh.table("mine").warnings == "failed") == [False] * 30 + [True]
    for path in [*unbroken.glob("results/runs/*.npz"), unbroken / MINE_TABLE[-1]]:
        assert path.read_bytes() == (fresh / path.relative_to(unbroken.folder)).read_bytes()
    assert not fresh.glob("results/checkpoints/*")


def test_run_file_with_the_same_name_but_other_settings_is_replaced(fresh):
    text = SCAN.replace("lam: -1", "lam: a").replace("gausson, potential: a*x^2", "exp(-x^2)")
    for a, energy in ((-2.9856, 6.866), (-5.1272, 10.892)):
        (fresh / "mine.yaml").write_text(text.replace("etd4", "strang").replace("2e-4", "0.01") % a)
        shutil.rmtree(fresh / ".snakemake", ignore_errors=True)
        fresh.run(*MINE_TABLE)
        assert fresh.table("mine").energy[0] == pytest.approx(energy, abs=1e-3)
        assert len(fresh.glob("results/runs/*")) == 1
