"""Carries out one run: checks its options, takes the steps, and builds the `Solution`."""

import contextlib
import dataclasses
import json
import logging
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import advice, checks, released_paths, user_code
from .advice import Advice
from .backends import backend_for
from .checkpoint import Checkpoint
from .coefficients.coefficient import Span
from .coefficients.sampling import FieldInput, initial_values
from .equation.equation import Equation
from .equation.regularization import DEFAULT_EPS, Regularization
from .errors import SolverError
from .io.on_disk import read_snapshots
from .io.snapshots import SnapshotFile
from .observe import user_observables
from .observe.progress import show_progress
from .observe.recorder import Recorder, StreamingRecorder
from .observe.tails import TailWatch
from .solution import Solution, members_except_snapshots, partial_path
from .stepping.loop import Integration
from .stepping.schemes import SCHEMES
from .stepping.settings import Settings, checked_settings

PROGRESS_INTERVAL = 0.1  # seconds

timing_log = logging.getLogger("logse.timing")


@dataclass(frozen=True)
class Task:
    """What a run has to compute."""

    equation: Equation
    lam: float
    regularization: Regularization
    initial_data: FieldInput
    is_projected: bool  # whether the problem has sampling="projected"
    times: tuple[float, ...]  # t_start, the output times in order, and t_end
    span: Span  # t_start and t_end, with the user's `jumps` and `max_tau`


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a run is carried out. These are the arguments of `logse.solve`, which explains them."""

    tau: float | None = None
    tol: float | None = None
    scheme: Any = None
    conserve: str | None = None
    regularization: str = "energy"
    eps: float = DEFAULT_EPS
    k: int = 2
    max_tau: float | None = None
    max_steps: int = 10**8
    save_at: ArrayLike | None = None
    observables: Mapping[str, Any] | None = None
    columns: str | Sequence[str] | None = None
    output: str | os.PathLike[str] | None = None
    metadata: Mapping[str, Any] | None = None
    progress: bool | Callable[[float], None] = False
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float = 60.0
    backend: str | None = None
    threads: int = 1


class RunRecord(dict[str, Any]):
    """The `metadata` that the pipeline passes.

    Unlike a user's metadata, it may overwrite the run's parameters with the values in the config.
    """


@dataclass
class Trial:
    """What is different for a run that is one of several behind an error estimate.

    Such a run writes no run file. If it has checkpoints, it ends with one instead of deleting it.
    So after an interruption it "resumes" at its end, with all the checks of a checkpoint.

    Attributes:
        tails: Watches the tails of the state.
        folder: Where the snapshots go if there are no checkpoints. None keeps them in memory.
        files: The run adds the files that it leaves behind, for the caller to delete.
    """

    tails: TailWatch
    folder: Path | None
    files: list[Path] = field(default_factory=list)


def simulate(
    task: Task, options: Options, warnings: Sequence[Advice] = (), trial: Trial | None = None
) -> Solution:
    """Check the options, take the steps of one run, and return its solution.

    `warnings` are those from preparing the initial data. The solution holds them with the run's.
    """
    grid = task.equation.grid
    t_start = task.times[0]
    u0 = initial_values(
        task.initial_data, grid, t_start, options.columns, projected=task.is_projected
    )
    measures = {}
    if options.observables is not None:
        measures = user_observables.measures(options.observables, grid, u0, t_start)
    settings = checked_settings(
        task.equation,
        task.span,
        u0,
        lam=task.lam,
        regularization=task.regularization,
        scheme=options.scheme,
        conserve=options.conserve,
        tau=options.tau,
        tol=options.tol,
        times=task.times,
        max_steps=options.max_steps,
    )
    checkpoint_every = checks.positive("checkpoint_every", options.checkpoint_every)
    output = checked_output(options.output)
    metadata = _checked_metadata(options.metadata)
    backend = backend_for(options.backend, grid, checks.integer("threads", options.threads, 1))

    with contextlib.ExitStack() as resources:
        resources.callback(backend.close)
        integration = Integration(backend, task.equation, settings, u0)
        if trial:
            integration.tails = trial.tails
        if not isinstance(options.metadata, RunRecord):
            _check_overwrites_nothing(metadata, _parameters(integration))
        warnings = [*warnings, *advice.before_run(integration, task.initial_data, u0)]
        checkpoint = None
        if options.checkpoint is not None:
            destination = _destination_of_snapshots(output, trial)
            checkpoint = Checkpoint(options.checkpoint, integration, u0, destination)
        recorder = _open_recorder(integration, output, checkpoint, trial, resources)
        if trial and checkpoint and recorder.file:
            trial.files += [checkpoint.path, recorder.file.path]
        report_progress = _progress_function(options.progress, integration, resources)

        run = _Run(integration, recorder, metadata, measures, output, warnings)
        pauses = _Pauses(run, report_progress, checkpoint, checkpoint_every)
        solution = _take_steps(run, pauses, checkpoint)
        if output:
            partial_path(output).unlink(missing_ok=True)
        if report_progress:
            report_progress(settings.t_end)
        if checkpoint and trial:
            checkpoint.save(recorder)
        elif checkpoint:
            checkpoint.remove()
    return solution


def measure_without_steps(task: Task, metadata: dict[str, Any]) -> Solution:
    """Return the initial state with its observables, as a run of no steps."""
    grid = task.equation.grid
    u0 = initial_values(task.initial_data, grid)
    # An integration needs a scheme, although it takes no step here.
    unused_scheme = SCHEMES["lie"]
    settings = Settings(
        lam=task.lam,
        regularization=task.regularization,
        scheme="",
        method=unused_scheme,
        conserve="none",
        tau=None,
        tol=None,
        times=task.times,
        max_steps=1,
    )
    integration = Integration(backend_for("numpy", grid), task.equation, settings, u0)
    recorder = Recorder(grid, 1, None)
    integration.run(recorder, pause=lambda: math.inf)
    return _Run(integration, recorder, metadata, measures={}, output=None, warnings=[]).solution()


@dataclass
class _Run:
    """A run in progress, with all that goes into its `Solution`."""

    integration: Integration
    recorder: Recorder
    metadata: dict[str, Any]
    measures: dict[str, user_observables.Measure]  # the user's `observables`, as functions
    output: Path | None
    warnings: list[Advice]

    def solution(self) -> Solution:
        """Return the outputs so far, and finish the run file if there is one."""
        recorder = self.recorder
        series = {name: np.array(values) for name, values in recorder.series.items()}
        times = self.integration.settings.times[: recorder.count]
        states = map(recorder.state, range(len(times)))
        observables, faults = user_observables.over_time(self.measures, states, times)
        if faults:
            self.warnings.append(advice.failed_observable(faults[0]))
        snapshots: Any = recorder.snapshots[: recorder.count]
        if isinstance(recorder, StreamingRecorder) and recorder.file and not self.output:
            snapshots = recorder.file.view()  # those of a trial, whose file is never finished
        solution = Solution(
            grid=self.integration.backend.grid,
            times=np.array(times),
            snapshots=snapshots,
            mass=series.pop("mass"),
            energy=series.pop("energy"),
            gamma=np.array(self.integration.gamma),
            step_sizes=np.array(self.integration.step_sizes),
            parameters=_parameters(self.integration) | self.metadata,
            diagnostics=self.integration.diagnostics,
            warnings=released_paths.with_known_keys(advice.messages_by_key(self.warnings)),
            warning_sizes=advice.sizes_by_key(self.warnings),
            recorded=series,
            own_observables=observables,
        )
        if not (self.output and recorder.file):
            return solution
        recorder.file.finish(members_except_snapshots(solution))
        return dataclasses.replace(solution, snapshots=read_snapshots(self.output, verify=False))

    def attach_partial_solution(self, error: SolverError) -> None:
        """Add the likely cause to the error, and the outputs before the breakdown."""
        cause = advice.likely_cause_of_breakdown(self.warnings)
        if cause:
            error.args = (f"{error} {cause}",)
        if self.recorder.count < 2:  # The initial state alone is not worth keeping.
            return
        self.warnings.insert(0, advice.breakdown(error))
        if self.output and self.recorder.file:
            self.output = partial_path(self.output)
            self.recorder.file.cut_short(self.output)
            error.args = (f"{error} The outputs so far are in {self.output}.",)
        # The partial solution ends at the last output time, so the later steps are dropped.
        del self.integration.gamma[self.recorder.steps :]
        del self.integration.step_sizes[self.recorder.steps :]
        error.partial = self.solution()


class _Pauses:
    """What is done between two steps from time to time: checkpoints and progress reports."""

    def __init__(
        self,
        run: _Run,
        report_progress: Callable[[float], None] | None,
        checkpoint: Checkpoint | None,
        checkpoint_every: float,
    ) -> None:
        self._run = run
        self._report_progress = report_progress
        self._checkpoint = checkpoint
        self._checkpoint_every = checkpoint_every
        self._next_checkpoint = math.inf
        if checkpoint:
            self._next_checkpoint = time.monotonic() + checkpoint_every

    def __call__(self) -> float:
        """Do what is due, and return the time on the monotonic clock of the next pause."""
        if self._checkpoint and time.monotonic() >= self._next_checkpoint:
            self._checkpoint.save(self._run.recorder)
            self._next_checkpoint = time.monotonic() + self._checkpoint_every
        if not self._report_progress:
            return self._next_checkpoint
        self._report_progress(self._run.integration.position.t)
        return min(self._next_checkpoint, time.monotonic() + PROGRESS_INTERVAL)


def _take_steps(run: _Run, pauses: _Pauses, checkpoint: Checkpoint | None) -> Solution:
    """Integrate to the end. A breakdown leaves a partial solution, and an OSError a checkpoint."""
    start = time.process_time()
    try:
        run.integration.run(run.recorder, pauses)
        timing_log.info("the steps took %.3f s of processor time", time.process_time() - start)
        run.warnings.extend(advice.after_run(run.integration, run.recorder, run.warnings))
        return run.solution()
    except SolverError as error:
        run.attach_partial_solution(error)
        raise
    except OSError as error:
        # A user's function fails in the middle of a step, where no checkpoint can be taken.
        if checkpoint and not user_code.describe_user_error(error):
            # The disk may be full. In that case the earlier checkpoint stays.
            with contextlib.suppress(OSError):
                checkpoint.save(run.recorder)
        raise


def _destination_of_snapshots(output: Path | None, trial: Trial | None) -> str:
    """Return where the snapshots go. A checkpoint can only be resumed with the same destination."""
    if trial:
        return f"a trial with the open ends {trial.tails.open_ends}"
    if output:
        return "a run file"
    return "memory"


def _open_recorder(
    integration: Integration,
    output: Path | None,
    checkpoint: Checkpoint | None,
    trial: Trial | None,
    resources: contextlib.ExitStack,
) -> Recorder:
    """Return the recorder of the outputs, which holds those of the checkpoint if there is one."""
    grid = integration.backend.grid
    count = len(integration.settings.times)
    shape = (count, *grid.shape)
    file = None
    if checkpoint:
        file = SnapshotFile(output or checkpoint.path, shape, checkpoint.key)
    elif output:
        file = SnapshotFile(output, shape, None)
    elif trial and trial.folder:
        file = SnapshotFile(trial.folder / "logse-trial", shape, None)
    if file:
        resources.callback(_close_snapshot_file, file, checkpoint)
        file.check_room()

    if output or (trial and file):
        recorder: Recorder = StreamingRecorder(grid, count, file)
    else:
        recorder = Recorder(grid, count, file)
    if checkpoint:
        checkpoint.resume(recorder)
    return recorder


def _close_snapshot_file(file: SnapshotFile, checkpoint: Checkpoint | None) -> None:
    is_needed_to_resume = checkpoint is not None and checkpoint.path.exists()
    file.close(keep=is_needed_to_resume)


def _progress_function(
    progress: bool | Callable[[float], None],
    integration: Integration,
    resources: contextlib.ExitStack,
) -> Callable[[float], None] | None:
    """Return the function that is told the time reached: the user's, a progress bar's, or None."""
    if callable(progress):
        return progress
    if not progress:
        return None
    settings = integration.settings
    progress_bar = show_progress(settings.t_start, integration.position.t, settings.t_end)
    return resources.enter_context(progress_bar)


def checked_output(output: object) -> Path | None:
    """Return the argument `output` as a path."""
    if output is None:
        return None
    if not isinstance(output, str | os.PathLike) or os.path.isdir(output) or not Path(output).name:
        raise ValueError(f"output must be the path of a file, such as 'run.npz', not {output!r}")
    return Path(output)


def _checked_metadata(metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    """Check the metadata before the run, so that a finished run can always be written."""
    if metadata is None:
        return {}
    try:
        return {**json.loads(json.dumps(metadata))}
    except TypeError as error:
        raise ValueError(f"metadata must be a dict that JSON can hold: {error}") from None


def _parameters(integration: Integration) -> dict[str, Any]:
    return {
        **integration.settings.parameters(),
        **integration.equation.parameters,
        "backend": integration.backend.name,
    }


def _check_overwrites_nothing(metadata: dict[str, Any], parameters: dict[str, Any]) -> None:
    for name, value in metadata.items():
        if name in parameters and value != parameters[name]:
            raise ValueError(
                f"metadata[{name!r}] = {value!r} would overwrite the run's own {name} = "
                f"{parameters[name]!r}. Use another key, such as 'my_{name}'"
            )
