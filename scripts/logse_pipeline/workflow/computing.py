"""The jobs that compute runs and ground states: their files, specs and needs on a cluster."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from logse.backends import THREADS_FROM
from logse.identity import digest
from logse.provenance import library_versions, solver_hash

from ..config.load import Config
from ..experiment import estimates
from ..experiment.run import Run
from . import stamps
from .batches import Task, header, pack

SOLVE, GROUND = "solve", "ground.state"  # a dot keeps a rule's name apart from those of studies
MODULES = {SOLVE: "jobs.solve", GROUND: "jobs.ground_state"}


class Request(NamedTuple):
    """What the command line asks for."""

    cores: int = 1
    forced: Collection[str] = ()  # rules and files; "*" stands for all
    targets: Collection[str] = ()


class Batch(NamedTuple):
    kind: str  # SOLVE or GROUND
    names: list[str]
    replaces: bool  # files that are there, but out of date


class Computing:
    def __init__(self, config: Config, writer: stamps.Writer) -> None:
        self._settings, self._writer = config.settings, writer
        self._execution = config.settings.execution
        self._users: dict[str, list[str]] = defaultdict(list)
        self.runs: dict[str, Run] = {}
        for name, study in config.studies.items():
            for run in study.runs():
                self.runs[run.name] = run
                self._users[run.name].append(name)
                if state := run.start_state:
                    self._users[state.name].append(name)
        self._state_of = {name: run.start_state for name, run in self.runs.items()}
        self.states = {state.name: state for state in self._state_of.values() if state}
        on_numpy = self._execution.backend == "numpy"
        self._code = stamps.fingerprint(
            MODULES.values(), (), f"{solver_hash()}{library_versions()}{on_numpy}"
        )
        self._stamps = [writer.write("solver", self._code), str(stamps.FOLDER / "outdated")]
        self.forced: set[str] = set()
        self.single: dict[str, Batch] = {}  # by the name of its run or state
        self.shared: dict[str, Batch] = {}  # by the name of its rule

    def find_batches(self, request: Request) -> list[Batch]:
        batches: list[Batch] = []
        outdated: dict[str, Any] = {}
        for kind, names in ((GROUND, self.states), (SOLVE, self.runs)):
            tasks = []
            for name in names:
                path, state = self.path(name), self._state_of.get(name)
                if {"*", kind, path} & {*request.forced} or (state and state.name in self.forced):
                    self.forced.add(name)
                found = header(path, "run" if kind == SOLVE else "ground state")
                if (
                    found is None
                    or name in self.forced
                    or (found and not self._is_fresh(name, found))
                ):
                    is_alone = path in request.targets or not self.is_short(name)
                    company = None if is_alone else (*set(self._users[name]), self._threads(name))
                    tasks.append(Task(name, self.seconds(name), company and frozenset(company)))
                    outdated |= {} if found is None else {name: os.stat(path).st_mtime_ns}
            batches += [
                Batch(kind, chosen, any(name in outdated for name in chosen))
                for chosen in pack(tasks, request.cores)
            ]
        if outdated:  # an input newer than they are, so that Snakemake agrees
            self._writer.write("outdated", digest([self._code, outdated]))
        return batches

    def adopt(self, batches: Iterable[Batch]) -> None:
        for j, batch in enumerate(batches, 1):
            if len(batch.names) == 1:
                self.single[batch.names[0]] = batch
            else:
                self.shared[f"{batch.kind}.{j}.of_{len(batch.names)}"] = batch

    def pattern(self, kind: str) -> str:
        """Matches the names that get a job of their own."""
        names = (name for name, batch in self.single.items() if batch.kind == kind)
        return "|".join(map(re.escape, names)) or "(?!)"

    def names_in(self, job: Any) -> list[str]:
        """The runs or states that a job of Snakemake's computes."""
        if job.rule.name in MODULES:
            return [job.wildcards[0]]
        return self.shared[job.rule.name].names if job.rule.name in self.shared else []

    def path(self, name: str) -> str:
        return (self.runs.get(name) or self.states[name]).path

    def files_behind(self, names: Iterable[str]) -> list[str]:
        states = (self._state_of.get(name) for name in names)
        return list(dict.fromkeys(state.path for state in states if state))

    def inputs(self, batch: Batch) -> list[str]:
        return [*self._stamps[: 1 + batch.replaces], *self.files_behind(batch.names)]

    def command(self, batch: Batch) -> list[str]:
        """The module and the spec, for `scripts/job.py`."""
        spec: dict[str, Any] = {"code": self._code}
        if batch.kind == GROUND:
            spec["states"] = [asdict(self.states[name]) for name in batch.names]
        else:
            spec["runs"] = [self.runs[name].to_json() for name in batch.names]
            spec |= {"max_steps": self._settings.limits.steps, "backend": self._execution.backend}
            spec["checkpoint_seconds"] = self._execution.checkpoint_seconds
        return [MODULES[batch.kind], self._writer.argument(spec)]

    def threads(self, batch: Batch) -> int:
        return self._threads(batch.names[0])

    def priority(self, batch: Batch) -> int:
        """Long jobs go first, so that no core is left alone with one at the end."""
        return 1 + int(sum(map(self.seconds, batch.names)))

    def megabytes(self, batch: Batch, attempt: int) -> int:
        if batch.kind == SOLVE:
            return attempt * max(estimates.megabytes(self.runs[name]) for name in batch.names)
        points = max(math.prod(self.states[name].intervals) for name in batch.names)
        return attempt * (estimates.BASE_MB + math.ceil(16e-6 * 32 * points))

    def minutes(self, batch: Batch, attempt: int) -> int:
        return attempt * estimates.minutes_to_request(sum(map(self.seconds, batch.names)))

    def ask(self, question: Callable[..., Any]) -> Callable[..., Any]:
        """One of those, as a function of the wildcards of a job with a single run or state."""
        if question in (self.megabytes, self.minutes):
            return lambda wildcards, attempt: question(self.single[wildcards[0]], attempt)
        return lambda wildcards: question(self.single[wildcards[0]])

    def seconds(self, name: str) -> float:
        if name in self.states:
            return 0.02 + 2e-4 * math.prod(self.states[name].intervals)
        slowness = 5 if self._execution.backend == "numpy" else 1
        return estimates.SECONDS_TO_SET_UP + slowness * estimates.seconds(self.runs[name])

    def is_short(self, name: str) -> bool:
        return self.seconds(name) < self._execution.short_run_seconds

    def _threads(self, name: str) -> int:
        is_large = name in self.runs and estimates.points(self.runs[name]) >= THREADS_FROM
        return self._execution.threads if is_large else 1

    def _is_fresh(self, name: str, found: dict[str, Any]) -> bool:
        stored = found.get("parameters", found)
        identity = (self.runs.get(name) or self.states[name]).digest
        if (stored.get("identity"), stored.get("code")) != (identity, self._code):
            return False
        if stored.get("try_again"):
            return False
        return stored.get("max_steps") in (None, self._settings.limits.steps)  # only a failure's
