"""`logse run`: runs one simulation without Snakemake, and draws it."""

import contextlib
import logging
import sys
import warnings
from pathlib import Path

import pandas as pd

import logse
from logse.draw import animation, notes, style
from logse.interface import partial_path, queries

from ..analysis.kinds.dynamics import rows_over_time
from ..analysis.measure import Outcome, warning_messages
from ..analysis.tables import Table
from ..config import limits
from ..config.figures import style_file
from ..config.load import load_simulation
from ..config.models import Common
from ..errors import PipelineError
from ..experiment.study import Case, Study
from ..present import findings
from ..present.plots import dynamics


def simulate(
    problem_file: Path, output: Path | None, *, gif: bool, threads: int | None, backend: str | None
) -> None:
    """Run the simulation that a file describes, print a summary, and write its files.

    Args:
        problem_file: The YAML file.
        output: The run file or its folder. By default it is named after `problem_file`.
        gif: Whether to write an animation too.
        threads: Overrides `execution.threads` of the file.
        backend: Overrides `execution.backend` of the file.
    """
    study, settings = load_simulation(problem_file)
    (case,) = study.cases
    run_file = _run_file_path(problem_file, output)
    for data_file in queries.data_files(case.run.problem):
        if run_file.resolve() == Path(data_file.path).resolve():
            raise PipelineError(
                f"{run_file} holds the initial data or the potential, and would be overwritten. "
                "Choose another name with --output."
            )

    warnings.simplefilter("ignore", logse.AccuracyWarning)  # the summary prints them
    _show_solver_log()
    style.apply(style_file("", problem_file.parent))
    try:
        solution = _solve(case, settings, run_file, threads, backend)
    except logse.SolverError as error:
        _draw_partial_solution(error, run_file)
        raise

    outcome = Outcome(study, case, lambda _: solution)
    table = pd.DataFrame(rows_over_time(outcome))
    _print_summary(outcome, table)
    try:
        pictures = _save_pictures(study, solution, table, run_file, gif=gif)
    except OSError as error:
        raise PipelineError(
            f"the run is saved in {run_file}, but a picture could not be written: {error}"
        ) from None
    print("Wrote " + ", ".join(str(path) for path in [run_file, *pictures]))


def _run_file_path(problem_file: Path, output: Path | None) -> Path:
    default_name = f"{problem_file.stem}.run.npz"
    path = output or Path(default_name)
    if path.is_dir():
        path /= default_name
    if path.suffix != ".npz":
        path = path.with_name(f"{path.name}.npz")
    return path


def _show_solver_log() -> None:
    """Print the solver's log, which tells when a run resumes, without its lines about timing."""
    logger = logging.getLogger("logse")
    if logger.handlers:
        return
    handler = logging.StreamHandler()
    handler.addFilter(lambda record: record.name != "logse.timing")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)


def _solve(
    case: Case, settings: Common, run_file: Path, threads: int | None, backend: str | None
) -> logse.Solution:
    """Solve with a progress bar, and with checkpoints in a folder beside the run file."""
    if threads is None:
        threads = settings.execution.threads
    if backend is None:
        backend = settings.execution.backend
    checkpoint_folder = run_file.with_suffix(".checkpoints")
    run = case.budget_run or case.run  # An estimate holds the run's own solution too.
    try:
        return run.solve(
            limits=limits.for_solver(settings.limits),
            output=run_file,
            observables=case.rules,
            backend=backend,
            threads=threads,
            progress=True,
            checkpoint=checkpoint_folder,
            checkpoint_every=settings.execution.checkpoint_seconds,
            max_steps=settings.limits.steps,
        )
    finally:
        with contextlib.suppress(OSError):  # the folder stays if it holds a checkpoint to resume
            checkpoint_folder.rmdir()


def _partial_picture_path(run_file: Path) -> Path:
    return partial_path(run_file).with_suffix(".png")


def _draw_partial_solution(error: logse.SolverError, run_file: Path) -> None:
    """Draw the outputs from before a breakdown, and name the picture in the error's message."""
    if not error.partial:
        return
    picture = _partial_picture_path(run_file)
    with contextlib.suppress(OSError):
        style.save(error.partial.plot(), picture)
        error.args = (f"{error} A picture of the run so far is in {picture}.",)


def _print_summary(outcome: Outcome, table: Table) -> None:
    """Print the warnings, the drifts, the final error and observables, and the error budget."""
    study = outcome.study
    run = outcome.run
    solution = outcome.solution
    assert solution
    last_row = table.iloc[-1]

    messages = list(warning_messages(solution.warnings, solution.parameters).values())
    if "shortened" in last_row["warnings"]:
        messages.append(findings.shortened(last_row))
    if "observable" not in solution.warnings:  # A run with a budget leaves these to the table.
        messages += outcome.observables.faults.values()
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)

    results = findings.drifts(last_row)
    if study.reference == "exact":
        results.append(f"relative error {last_row['relative_error']:.1e}")
    steps = len(solution.gamma)  # there is one relaxation factor γ for each step
    scheme = solution.parameters["scheme"]
    print(f"{steps} steps of {scheme} to t = {solution.t:g}: {', '.join(results)}")
    for name in study.user_observables:
        print(f"{name} = {last_row[name]:.10g}{findings.error_bar(last_row, name)}")
    # A scheme made from a user's coefficients reports its order.
    if run.method.finding:
        print(f"scheme {run.scheme} has {run.method.finding}")
    if solution.error:
        print(findings.text_of_budget(run, solution))


def _save_pictures(
    study: Study, solution: logse.Solution, table: Table, run_file: Path, *, gif: bool
) -> list[Path]:
    """Write the figure, and the animation if it is wanted. Return their paths."""
    _partial_picture_path(run_file).unlink(missing_ok=True)  # from an earlier breakdown
    png_path = run_file.with_suffix(".png")
    figure = dynamics.draw(study, table, lambda _: solution)
    style.save(figure, png_path)
    for note in dict.fromkeys(notes.of(figure).omissions):
        print(f"note: {note}")
    if not gif:
        return [png_path]

    gif_path = run_file.with_suffix(".gif")
    animation.save_gif(solution, gif_path)
    return [png_path, gif_path]
