"""What is cleared away and checked before the jobs start, and after they have ended."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from logse.io.atomic import remove_leftovers
from logse.solution import partial_path

from ..experiment import estimates
from . import paths
from .ledger import Ledger
from .plan import Plan

WRITTEN_FOLDERS = ("results", "results/*", "paper", "paper/*")


def forget(runs: Iterable[str]) -> None:
    """Their checkpoints, and the second names of their finished files."""
    for name in runs:
        shutil.rmtree(Path(paths.CHECKPOINTS, name), ignore_errors=True)


def after_jobs(plan: Plan, dag: Any) -> None:
    """Only runs that are still to be done keep anything."""
    work = plan.computing
    done = {name for job in dag.jobs if dag.finished(job) for name in work.names_in(job)}
    waiting = {name for b in (*work.single.values(), *work.shared.values()) for name in b.names}
    kept = {path.name for path in Path(paths.CHECKPOINTS).glob("*")}
    forget(kept & work.runs.keys() - (waiting - done))
    Ledger(plan, dag).close()


def join_in_deleting(plan: Plan, workflow: Any) -> None:
    """`--delete-all-output` knows neither runs that are up to date nor files for recovery."""
    delete = workflow.delete_output

    def delete_output(only_temp: bool = False, dryrun: bool = False) -> None:
        delete(only_temp=only_temp, dryrun=dryrun)
        work, jobs = plan.computing, [] if only_temp else workflow.dag.jobs
        known = {str(path) for job in jobs for path in (*job.input, *job.output)}
        names = [name for name, run in work.runs.items() if run.path in known]
        runs = [Path(work.path(name)) for name in names]
        for path in (*runs, *map(partial_path, runs), *map(Path, work.files_behind(names))):
            if dryrun and path.exists():
                print(f"Would delete {path}", file=sys.stderr)
            elif not dryrun:
                path.unlink(missing_ok=True)
        forget([] if dryrun else names)

    workflow.delete_output = delete_output


def before_jobs(plan: Plan, dag: Any) -> None:
    for folder in (path for pattern in WRITTEN_FOLDERS for path in Path().glob(pattern)):
        remove_leftovers(folder)
    Ledger(plan, dag).open()
    jobs = list(dag.needrun_jobs())
    for log in (log for job in jobs for log in job.log):
        Path(log).unlink(missing_ok=True)  # or a job that never starts would be blamed for it
    work = plan.computing
    names = [name for job in jobs for name in work.names_in(job)]
    forget(work.forced.intersection(names))
    runs = [work.runs[name] for name in names if name in work.runs]
    # What these runs have written before is replaced or taken over.
    files = [
        p for run in runs for p in (Path(run.path), *Path(paths.CHECKPOINTS, run.name).glob("*"))
    ]
    free = shutil.disk_usage("results").free + sum(p.stat().st_size for p in files if p.is_file())
    if (needed := sum(map(estimates.file_bytes, runs))) > free:
        raise WorkflowError(
            f"The snapshots of {len(runs)} runs need {needed / 1e9:.3g} GB, but the disk has "
            f"{free / 1e9:.3g} GB free. Save fewer snapshots, or make room."
        )
