"""Both profiles on a real Slurm. Run as root: .ci/with-slurm .venv/bin/python -m pytest -m slurm"""

import re
import subprocess

import pytest

from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.experiment import estimates
from workspace import SMALL, Workspace

pytestmark = pytest.mark.slurm
LONG_FROM = 0.5  # seconds: makes a few of the small config's runs count as long


def scheduler_jobs():
    listing = subprocess.check_output(["scontrol", "--oneliner", "show", "jobs"], text=True)
    fields = (dict(re.findall(r"(\w+)=(\S*)", line)) for line in listing.splitlines())
    return {job["JobId"]: job for job in fields if "JobId" in job}


def submit(workspace, profile, *arguments):
    """With cold caches, no display, and a home in which nothing can be written, even by root."""
    for name in ("LOGSE_CACHE_DIR", "DISPLAY", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        workspace.environment.pop(name, None)
    workspace.environment |= {"HOME": "/proc/none", "XDG_CACHE_HOME": str(workspace / "login")}
    before = scheduler_jobs()
    if profile == "slurm":
        arguments = ("--slurm-init-seconds-before-status-checks", "10", *arguments)
    workspace.run("--profile", f"profiles/{profile}", *arguments, timeout=900)
    return [job for key, job in scheduler_jobs().items() if key not in before]


def request(job):
    hours, minutes, _ = map(int, job["TimeLimit"].split(":"))
    return int(job["MinMemoryNode"].removesuffix("M")), 60 * hours + minutes, int(job["NumCPUs"])


@pytest.mark.parametrize("profile", ["slurm", "cluster-generic"])
def test_small_config_on_a_cluster_matches_the_local_build(built, tmp_path, profile):
    workspace, entry = Workspace(tmp_path / "work"), f"execution.short_run_seconds={LONG_FROM}"
    submitted = submit(workspace, profile, *SMALL, "--config", entry)
    assert workspace.outputs() == built.outputs()
    assert {job["JobState"] for job in submitted} <= {"COMPLETED", "COMPLETING"}

    config = load_config(read_layers([workspace / "config.yaml", workspace / "config.small.yaml"]))
    runs = {run for study in config.studies.values() for run in study.runs()}
    long = [run for run in runs if estimates.seconds(run) >= LONG_FROM]
    assert 0 < len(long) < len(runs) - 24
    batches = len(submitted) - len(long) - 11  # five tables and six figures
    assert 1 <= batches <= (len(runs) - len(long)) / 4
    requests = list(map(request, submitted))
    for run in long:
        assert (
            estimates.megabytes(run),
            estimates.minutes_to_request(estimates.seconds(run)),
            1,
        ) in requests


@pytest.mark.parametrize("profile", ["slurm", "cluster-generic"])
def test_retry_doubles_the_resources_and_a_large_grid_gets_threads(tmp_path, profile):
    workspace = Workspace(tmp_path / "work")
    fail_once = 'os.system("mkdir tried && scancel $SLURM_JOB_ID && sleep 60")\n'
    workspace.edit("scripts/job.py", "if __name__", f"{fail_once}if __name__")
    entries = (
        "studies.collision_2d={estimate_error: false, tau: 0.05}",
        "execution.short_run_seconds=1e-3",
    )
    target = "results/tables/collision_2d.csv"
    arguments = ("--configfile", "examples/collision_2d.yaml", "--config", *entries, target)
    submitted = sorted(submit(workspace, profile, *arguments), key=lambda job: int(job["JobId"]))
    (memory, minutes, cpus), second = map(request, submitted[:2])
    assert (cpus, second) == (2, (2 * memory, 2 * minutes, 2))
