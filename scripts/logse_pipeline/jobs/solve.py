"""Computes a batch of runs, one after another.

A run *breaks down* if the solver or a user's function raises an error. That is recorded in the file
of the run, and does not affect the others. The job still succeeds: `jobs.summary` reports it later.
"""

import contextlib
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import logse
from logse.interface import checkpoint, file_digest, partial_path, queries, save_failure, user_code
from logse.io.atomic import atomic_write

from .. import paths
from ..errors import PipelineError
from ..experiment.run import Run
from ..experiment.start_state import ComputedState
from ..experiment.user_modules import LoadError


def run(spec: dict[str, Any], threads: str) -> None:
    """Write the file of each run in a spec from `RunScheduler.command`.

    In a batch of several, each run also gets its own log, and the job's log shows the progress.
    """
    batch = [Run.from_json(data) for data in spec["runs"]]
    if len(batch) == 1:
        _make_run_file(batch[0], spec, int(threads))
        return
    for count, member in enumerate(batch, 1):
        with _separate_log(member):
            _make_run_file(member, spec, int(threads))
        print(f"{count / len(batch):4.0%}  {member.name}", file=sys.stderr)


def _make_run_file(run: Run, spec: dict[str, Any], threads: int) -> None:
    """Compute a run, unless an earlier attempt has finished it, and put its file in place."""
    # Snakemake deletes all outputs of a job that failed or was killed. So the result is written
    # among the checkpoints, where it stays until the build is over, and the output links to it.
    finished = Path(paths.CHECKPOINTS, run.name, f"finished-{spec['code']}.npz")
    with _checkpoint_warnings_on_terminal(run):
        if _holds_result(finished, run, spec["limits"]):
            print("taking over the result of an earlier attempt", file=sys.stderr)
        else:
            _solve(run, finished, spec, threads)
        _link_or_copy(finished, run.path)


@contextlib.contextmanager
def _separate_log(run: Run) -> Iterator[None]:
    """Send the standard error stream and the solver's log to a file for this run."""
    path = Path(paths.LOGS, "runs", f"{run.name}.log")
    path.parent.mkdir(exist_ok=True)
    logger = logging.getLogger("logse")
    with path.open("w", buffering=1, encoding="utf-8") as file, contextlib.redirect_stderr(file):
        handler = logging.StreamHandler(file)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)


@contextlib.contextmanager
def _checkpoint_warnings_on_terminal(run: Run) -> Iterator[None]:
    """Tell the user, and not only the log, if the work in a checkpoint has to be done again."""
    handler = logging.StreamHandler(sys.__stderr__)
    handler.setLevel(logging.WARNING)
    handler.setFormatter(logging.Formatter(f"{run.name}: %(message)s"))
    checkpoint.log.addHandler(handler)
    try:
        yield
    finally:
        checkpoint.log.removeHandler(handler)


def _solve(run: Run, path: Path, spec: dict[str, Any], threads: int) -> None:
    """Write the run's solution to `path`, or the record of its breakdown."""
    for file in queries.data_files(run.problem):
        if file_digest(file.path) != file.digest:
            raise PipelineError(f"{file.path} changed after Snakemake started. Start it again.")
    warnings.simplefilter("ignore", logse.AccuracyWarning)  # They are logged at the end.
    ground_state = _read_ground_state(run)
    partial_path(Path(run.path)).unlink(missing_ok=True)  # from an earlier breakdown
    # Only adaptive steps need a limit here. The number of fixed steps is checked with the config.
    max_steps = sys.maxsize
    if run.tol or run.accuracy:
        max_steps = spec["max_steps"]
    try:
        solution = run.solve(
            ground_state,
            spec["code"],
            spec["limits"],
            output=path,
            checkpoint=path.parent,
            checkpoint_every=spec["checkpoint_seconds"],
            max_steps=max_steps,
            backend=spec["backend"],
            threads=threads,
            progress=True,
        )
    except BaseException as error:  # a user's function may even call sys.exit
        user_code_message = user_code.describe_user_error(error)
        # A full disk is not the run's fault, and must not be recorded as one.
        if not (user_code_message or isinstance(error, logse.SolverError | ValueError)):
            raise
        _record_failure(run, path, spec, error, user_code_message)
        return
    if solution.error:
        print(solution.error, file=sys.stderr)
    for message in solution.warnings.values():
        print(f"warning: {message}", file=sys.stderr)


def _read_ground_state(run: Run) -> ComputedState | None:
    """Return the stored ground state that the run starts from, or None if it needs none."""
    if not run.start_state:
        return None
    try:
        return run.start_state.read()
    except ValueError as error:
        raise PipelineError(str(error)) from None


def _record_failure(
    run: Run, path: Path, spec: dict[str, Any], error: BaseException, user_code_message: str | None
) -> None:
    """Write the record of a breakdown to `path`, and keep the snapshots from before it."""
    partial_in_checkpoints = partial_path(path)
    partial_in_results = partial_path(Path(run.path))
    if partial_in_checkpoints.exists():
        shutil.move(partial_in_checkpoints, partial_in_results)
    message = user_code_message or str(error)
    message = message.replace(str(partial_in_checkpoints), str(partial_in_results))
    print(message, file=sys.stderr)

    parameters = run.parameters()
    parameters["code"] = spec["code"]
    if run.tol:
        parameters["max_steps"] = spec["max_steps"]
    if run.has_budget:
        parameters["limits"] = spec["limits"]
    # A user's code may fail for a temporary reason, such as too little memory, a missing file or
    # a missing package. This entry makes the next build repeat the run.
    if user_code_message or isinstance(error, LoadError):
        parameters["try_again"] = True
    save_failure(path, parameters, message)


def _holds_result(path: Path, run: Run, limits: dict[str, float]) -> bool:
    """Tell whether the file holds a complete solution of this run, not cut short by old limits."""
    try:
        parameters = logse.load(path).parameters
    except (OSError, ValueError, logse.SolverError):
        return False
    return run.is_in(parameters) and parameters.get("limits") in (None, limits)


def _link_or_copy(source_path: Path, target_path: str) -> None:
    try:
        os.link(source_path, target_path)
    except OSError:  # a file system without hard links
        with source_path.open("rb") as source, atomic_write(target_path) as target:
            shutil.copyfileobj(source, target)
