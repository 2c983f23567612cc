"""Decides which runs and ground states to compute, and describes the jobs that compute them.

Snakemake gets rules only for those that are missing, out of date or forced. Files that are up to
date are plain inputs to it. So the batches may change from one build to the next, and thousands of
finished runs cost Snakemake nothing.
"""

import math
import os
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from logse.interface import THREADS_FROM, costs, digest, library_versions, solver_hash
from logse.io import archive

from ..config import limits
from ..config.load import Config
from ..experiment import estimates
from ..experiment.records import as_json
from ..experiment.run import Run
from ..experiment.start_state import StartState
from . import stamps
from .batches import Task, pack

if TYPE_CHECKING:
    from snakemake.jobs import Job

# The two kinds of job, by the names of their rules. The dot avoids a clash with a study's name.
SOLVE = "solve"
GROUND_STATE = "ground.state"
JOB_MODULES = {SOLVE: "jobs.solve", GROUND_STATE: "jobs.ground_state"}
FILE_KINDS = {SOLVE: "run", GROUND_STATE: "ground state"}  # as `archive.read` calls them

FORCE_ALL = "*"  # stands for `--forceall` in `Request.forced`
OUTDATED_STAMP = "outdated"  # the stamp that makes Snakemake replace existing run files
MATCHES_NOTHING = "(?!)"  # a regular expression

# These empirical estimates complement those for a compiled run in `experiment.estimates`.
NUMPY_SLOWDOWN = 5
GROUND_STATE_SETUP_SECONDS = 0.02
GROUND_STATE_MEGABYTES_PER_POINT = costs.BYTES_PER_POINT * estimates.SEARCH_ARRAYS / 1e6


class Request(NamedTuple):
    """What Snakemake's command line asks for.

    Attributes:
        cores: The number of cores to keep busy.
        forced: The rules and files to redo even if they are up to date. It may hold `FORCE_ALL`.
        targets: The rules and files that were named as targets.
    """

    cores: int = 1
    forced: Collection[str] = ()
    targets: Collection[str] = ()


class Batch(NamedTuple):
    """The runs, or the ground states, that one job computes. There may be just one.

    Attributes:
        kind: `SOLVE` or `GROUND_STATE`.
        names: The names of the runs or ground states.
        replaces_files: Whether some of their files exist already, but must be computed again.
    """

    kind: str
    names: list[str]
    replaces_files: bool


class RunScheduler:
    """The runs and ground states of a config, and the jobs that compute them.

    Call `find_batches` and pass its result to `schedule`. The rules in `scripts/rules/runs.smk`
    then ask for the files, command and resources of each batch.

    Attributes:
        runs: All runs of all studies, by name.
        states: The ground states from which runs start, by name.
        forced: The names of the runs and ground states that the command line forces.
        single_batches: The scheduled batches of one run or ground state, by its name.
        shared_batches: The scheduled batches of several, by the name of their rule.
    """

    def __init__(self, config: Config, writer: stamps.Writer) -> None:
        self._execution = config.settings.execution
        self._max_steps = config.settings.limits.steps
        self._limits = limits.for_solver(config.settings.limits)
        self._writer = writer

        self.runs: dict[str, Run] = {}
        self._studies_that_use: dict[str, set[str]] = defaultdict(set)
        for study_name, study in config.studies.items():
            for run in study.runs():
                self.runs[run.name] = run
                self._studies_that_use[run.name].add(study_name)

        self.states: dict[str, StartState] = {}
        self._start_state_of: dict[str, StartState] = {}
        for run_name, run in self.runs.items():
            state = run.start_state
            if state is not None:
                self.states[state.name] = state
                self._start_state_of[run_name] = state
                self._studies_that_use[state.name] |= self._studies_that_use[run_name]

        self._uses_numpy = self._execution.backend == "numpy"
        solver_version = f"{solver_hash()}{library_versions()}{self._uses_numpy}"
        self._code_hash = stamps.fingerprint(JOB_MODULES.values(), (), solver_version)
        self._solver_stamp = writer.write("solver", self._code_hash)

        self.forced: set[str] = set()
        self.single_batches: dict[str, Batch] = {}
        self.shared_batches: dict[str, Batch] = {}

    # What has to be computed

    def find_batches(self, request: Request) -> list[Batch]:
        """Return the runs and ground states that have to be computed, packed into batches."""
        batches = []
        outdated_mtimes = {}
        # Ground states come first, because forcing one also forces the runs that start from it.
        for kind, names in ((GROUND_STATE, self.states), (SOLVE, self.runs)):
            tasks = []
            for name in names:
                if self._is_forced(kind, name, request):
                    self.forced.add(name)
                elif self._can_keep_file(kind, name):
                    continue
                tasks.append(Task(name, self.seconds(name), self._batch_key(name, request)))
                if os.path.exists(self.path(name)):
                    outdated_mtimes[name] = os.stat(self.path(name)).st_mtime_ns

            for batch_names in pack(tasks, request.cores):
                replaces_files = any(name in outdated_mtimes for name in batch_names)
                batches.append(Batch(kind, batch_names, replaces_files))

        if outdated_mtimes:
            # Snakemake replaces an existing file only if an input is newer. This is that input.
            self._writer.write(OUTDATED_STAMP, digest([self._code_hash, outdated_mtimes]))
        return batches

    def _is_forced(self, kind: str, name: str, request: Request) -> bool:
        """Tell whether the command line forces a run or ground state, or the state it starts from.

        Ground states must have been added to `self.forced` before this is asked about runs.
        """
        if any(entry in request.forced for entry in (FORCE_ALL, kind, self.path(name))):
            return True
        state = self._start_state_of.get(name)
        return state is not None and state.name in self.forced

    def _can_keep_file(self, kind: str, name: str) -> bool:
        """Tell whether a run or ground state has a file from the present settings and code."""
        try:
            header = archive.read(self.path(name), FILE_KINDS[kind], header_only=True)[0]
        except FileNotFoundError:
            return False
        except ValueError:
            return True  # The file is damaged. The job that reads it will tell the user.

        stored = header.get("parameters", header)  # A ground state's header is not nested.
        if stored.get("identity") != self._run_or_state(name).digest:
            return False
        if stored.get("code") != self._code_hash:
            return False
        # A file records the limits if it missed its accuracy, which other limits may allow.
        if stored.get("limits") not in (None, self._limits):
            return False
        # Only the file of a failed run has the next two entries. The run is repeated if the cause
        # may have been temporary, or if the limit on its steps has changed.
        if stored.get("try_again"):
            return False
        return stored.get("max_steps") in (None, self._max_steps)

    def _batch_key(self, name: str, request: Request) -> Hashable:
        """Return a key that is equal for the runs or ground states that may share a job.

        They must belong to the same studies, so that building one study computes nothing that only
        another needs. A long one, or one that was named as a target, gets a unique key: its name.
        """
        is_short = self.seconds(name) < self._execution.short_run_seconds
        if not is_short or self.path(name) in request.targets:
            return name
        return frozenset(self._studies_that_use[name]), self._threads_for(name)

    # The scheduled jobs

    def schedule(self, batches: Iterable[Batch]) -> None:
        """Sort the batches into `single_batches` and `shared_batches`, which the rules read."""
        for number, batch in enumerate(batches, start=1):
            if len(batch.names) == 1:
                self.single_batches[batch.names[0]] = batch
            else:
                rule_name = f"{batch.kind}.{number}.of_{len(batch.names)}"
                self.shared_batches[rule_name] = batch

    def scheduled_names(self) -> set[str]:
        """Return the names of the runs and ground states in all scheduled batches."""
        names = set(self.single_batches)
        for batch in self.shared_batches.values():
            names.update(batch.names)
        return names

    def single_names_pattern(self, kind: str) -> str:
        """Return a regular expression for the names of that kind that have a job to themselves."""
        names = [name for name, batch in self.single_batches.items() if batch.kind == kind]
        if not names:
            return MATCHES_NOTHING
        return "|".join(re.escape(name) for name in names)

    def names_computed_by(self, jobs: Iterable["Job"]) -> list[str]:
        """Return the names of the runs and ground states that those Snakemake jobs compute."""
        names = []
        for job in jobs:
            if job.rule.name in (SOLVE, GROUND_STATE):
                names.append(job.wildcards.run)
            elif job.rule.name in self.shared_batches:
                names += self.shared_batches[job.rule.name].names
        return names

    # Files and commands

    def path(self, name: str) -> str:
        """Return the path of the file of a run or ground state."""
        return self._run_or_state(name).path

    def start_state_files(self, names: Iterable[str]) -> list[str]:
        """Return the files of the ground states from which those runs start, each once."""
        files = [self._start_state_of[name].path for name in names if name in self._start_state_of]
        return list(dict.fromkeys(files))

    def inputs(self, batch: Batch) -> list[str]:
        """Return the input files of a batch's job."""
        files = [self._solver_stamp]
        if batch.replaces_files:
            files.append(str(stamps.FOLDER / OUTDATED_STAMP))
        return files + self.start_state_files(batch.names)

    def command(self, batch: Batch) -> list[str]:
        """Return the first two arguments of `scripts/job.py`: the module and its spec."""
        spec: dict[str, Any] = {"code": self._code_hash}
        if batch.kind == GROUND_STATE:
            spec["states"] = [as_json(self.states[name]) for name in batch.names]
        else:
            spec["runs"] = [self.runs[name].to_json() for name in batch.names]
            spec["max_steps"] = self._max_steps
            spec["limits"] = self._limits
            spec["backend"] = self._execution.backend
            spec["checkpoint_seconds"] = self._execution.checkpoint_seconds
        return [JOB_MODULES[batch.kind], self._writer.spec_argument(spec)]

    def _run_or_state(self, name: str) -> Run | StartState:
        if name in self.runs:
            return self.runs[name]
        return self.states[name]

    # Resources

    def threads(self, batch: Batch) -> int:
        """Return the number of threads of a batch's job, which is the same for all its runs."""
        return self._threads_for(batch.names[0])

    def priority(self, batch: Batch) -> int:
        """Return a priority that starts long jobs first, so that none runs alone at the end."""
        return 1 + int(self.total_seconds(batch.names))

    def megabytes(self, batch: Batch, attempt: int) -> int:
        """Return the memory to request: that of the largest member, and more on each retry."""
        return attempt * max(self._megabytes_for(name) for name in batch.names)

    def minutes(self, batch: Batch, attempt: int) -> int:
        """Return the time to request: that of all members together, and more on each retry."""
        return attempt * estimates.minutes_to_request(self.total_seconds(batch.names))

    def total_seconds(self, names: Iterable[str]) -> float:
        """Return the estimated time to compute those runs and ground states one after another."""
        return sum(self.seconds(name) for name in names)

    def seconds(self, name: str) -> float:
        """Return the estimated time to compute a run or ground state."""
        if name in self.states:
            points = math.prod(self.states[name].intervals)
            return GROUND_STATE_SETUP_SECONDS + estimates.SEARCH_SECONDS_PER_POINT * points
        seconds = estimates.seconds(self.runs[name])
        if self._uses_numpy:
            seconds *= NUMPY_SLOWDOWN
        return estimates.SECONDS_TO_SET_UP + seconds

    def _megabytes_for(self, name: str) -> int:
        if name in self.states:
            points = math.prod(self.states[name].intervals)
            return estimates.BASE_MB + math.ceil(GROUND_STATE_MEGABYTES_PER_POINT * points)
        return estimates.megabytes(self.runs[name])

    def _threads_for(self, name: str) -> int:
        if name in self.runs and estimates.points(self.runs[name]) >= THREADS_FROM:
            return self._execution.threads
        return 1
