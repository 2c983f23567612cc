"""`logse run`: one simulation, without Snakemake."""

import contextlib
import sys
import warnings
from pathlib import Path

import pandas as pd

import logse

from .config.load import load_simulation
from .display import shortened
from .errors import PipelineError
from .kinds.dynamics import course
from .measure import Outcome
from .plots import animation, dynamics, style
from .study import Case


def simulate(problem: Path, output: Path | None, *, gif: bool, threads: int | None) -> None:
    run, settings = load_simulation(problem)
    path = output or Path(f"{problem.stem}.run.npz")
    if path.is_dir():
        path /= f"{problem.stem}.run.npz"
    if path.suffix != ".npz":
        path = path.with_name(f"{path.name}.npz")
    if run.problem.path and path.resolve() == Path(run.problem.path).resolve():
        raise PipelineError(f"{path} holds the initial data. Choose another name with --output.")
    checkpoints = path.with_suffix(".checkpoints")
    warnings.simplefilter("ignore", logse.AccuracyWarning)
    try:
        solution = run.solve(
            threads=settings.execution.threads if threads is None else threads,
            progress=True,
            checkpoint=checkpoints,
            checkpoint_every=settings.execution.checkpoint_seconds,
            max_steps=settings.limits.steps,
        )
    finally:
        with contextlib.suppress(OSError):  # it is not empty if there is something to resume
            checkpoints.rmdir()
    solution.save(path)
    for message in solution.warnings.values():
        print(f"warning: {message}", file=sys.stderr)

    outcome = Outcome(Case(run, None), lambda _: solution, exact=run.problem.has_exact_solution)
    rows = [outcome.row(measured) for measured in course(outcome)]
    if "shortened" in rows[0]["warnings"]:
        print(f"warning: {shortened(rows[0])}", file=sys.stderr)
    style.apply()
    written = [path, path.with_suffix(".png")]
    style.save(dynamics.draw_run(solution, pd.DataFrame(rows)), written[1])
    if gif:
        written.append(path.with_suffix(".gif"))
        animation.save_gif(solution, written[2])
    seen = solution.diagnostics
    drifts = f"mass drift {seen.mass_drift:.1e}, energy drift {seen.energy_drift:.1e}"
    print(f"{len(solution.gamma)} steps of {run.scheme} to t = {solution.t:g}: {drifts}")
    print(f"Wrote {', '.join(map(str, written))}")
