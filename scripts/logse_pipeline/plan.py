"""What the rules need to know: each job's inputs, its spec, and what it asks of a cluster."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from logse.provenance import library_versions, solver_hash
from logse.system import THREADS_FROM

from . import cost, outputs, stamps
from .config.load import Config
from .outputs import Figure
from .runs import Run

DRAWING_LIBRARIES = ("matplotlib", "pandas", "seaborn")


@dataclass(frozen=True)
class Job:
    inputs: list[str]
    spec: str  # JSON, for `scripts/job.py`

    def params(self, _wildcards: object) -> str:
        """A function, so that Snakemake does not look for wildcards between the braces."""
        return self.spec


class Plan:
    def __init__(self, config: Config, source: Path, *, write_stamps: bool) -> None:
        self.studies, self._config = config.studies, config
        self._source, self._write_stamps = source, write_stamps
        self.execution = config.settings.execution
        self.runs = {run.name: run for runs in config.runs.values() for run in runs}
        self.figures = [
            figure for name, s in self.studies.items() for figure in outputs.figures(name, s.kind)
        ]
        self.paper_studies = [name for name in outputs.PAPER_STUDIES if name in self.studies]
        self._solver = stamps.fingerprint(
            ["tasks.solve"], (), f"{solver_hash()}{library_versions()}"
        )
        self.solver_stamp = self._stamp("solver", self._solver)
        self.tables = {name: self._table(name) for name in self.studies}
        self.summaries = {name: self._summary(name) for name in self.studies}

    # Runs

    def solve_spec(self, name: str) -> str:
        run = self.runs[name]
        max_steps = self._config.settings.limits.steps if run.tol else None
        return _json({"run": asdict(run), "code": self._solver, "max_steps": max_steps})

    def threads(self, name: str) -> int:
        return self.execution.threads if cost.points(self.runs[name]) >= THREADS_FROM else 1

    def is_short(self, name: str) -> bool:
        return cost.seconds(self.runs[name]) < self.execution.short_run_seconds

    def run_megabytes(self, name: str) -> int:
        return cost.megabytes(self.runs[name])

    def run_minutes(self, name: str) -> int:
        return cost.minutes_to_request(cost.seconds(self.runs[name]))

    def priority(self, name: str) -> int:
        """Long runs go first, so that no core is left alone with one at the end."""
        return math.ceil(cost.seconds(self.runs[name]))

    # What is made from them

    def study_megabytes(self, study: str) -> int:
        """A table holds a run and its reference at once."""
        return 2 * max(map(cost.megabytes, self._config.runs[study])) - cost.BASE_MB

    def study_minutes(self, study: str) -> int:
        values = sum(cost.points(run) * cost.outputs(run) for run in self._config.runs[study])
        return cost.minutes_to_request(values * 1e-7)

    def study_targets(self, study: str) -> list[str]:
        drawn = [path for figure in self.figures if figure.study == study for path in figure.paths]
        own = (outputs.table_path, outputs.tex_path, outputs.summary_path)
        return [*drawn, *(path(study) for path in own)]

    def targets(self) -> dict[str, list[str]]:
        """Each study, figure and table by name. The summary fails if a run behind it broke down."""
        named = {f.name: [*f.paths, outputs.summary_path(f.study)] for f in self.figures}
        if "spatial" in self.studies:
            named[outputs.PAPER_TABLE] = self.study_targets("spatial")
        return named | {study: self.study_targets(study) for study in self.studies}

    def figure(self, figure: Figure) -> Job:
        study = self.studies[figure.study]
        runs = [case.run for case in study.cases()] if figure.plot == "dynamics" else []
        inputs = [outputs.table_path(study.name), *_paths(runs)]
        spec = {"plot": figure.plot, "table": inputs[0], "paths": figure.paths}
        modules = ("tasks.figure", f"plots.{figure.plot}")
        return self._job(f"{figure.name}.figure", modules, spec, inputs, DRAWING_LIBRARIES)

    def tex(self, study: str) -> Job:
        kind = self.studies[study].kind
        spec = {"study": study, "kind": kind, "published": str(self._published)}
        inputs = [
            outputs.table_path(study),
            *([str(self._published)] if study == "spatial" else []),
        ]
        return self._job(f"{study}.tex", ("tasks.tex", f"kinds.{kind}"), spec, inputs)

    def claims(self) -> Job:
        spec = self._paper_spec()
        return self._job("claims", ("tasks.claims",), spec, self._paper_tables())

    def verification(self) -> Job:
        baseline = self._source / "results/baseline"
        spec = self._paper_spec() | {"baseline": str(baseline)}
        inputs = [*self._paper_tables(), outputs.CLAIMS, *map(str, sorted(baseline.rglob("*.csv")))]
        return self._job("verify", ("tasks.verify",), spec, inputs)

    def report(self) -> Job:
        paper = self._source / "paper"
        figures = [figure for figure in self.figures if figure.study in self.paper_studies]
        spec = self._paper_spec() | {"source": str(paper), "figures": list(map(asdict, figures))}
        text = [paper / "paper.typ", *paper.glob("captions/*.rst")]
        inputs = [*self._paper_tables(), outputs.CLAIMS, outputs.VERIFICATION]
        inputs += [*(figure.paths[0] for figure in figures), *map(str, sorted(text))]
        modules = ("tasks.report", *(f"kinds.{name}" for name in self.paper_studies))
        return self._job("paper", modules, spec, inputs, ("typst",))

    def _table(self, name: str) -> Job:
        study = self.studies[name]
        modules, inputs = ("tasks.table", f"kinds.{study.kind}"), _paths(self._config.runs[name])
        return self._job(f"{name}.table", modules, {"study": asdict(study)}, inputs)

    def _summary(self, name: str) -> Job:
        kind, inputs = self.studies[name].kind, [outputs.table_path(name)]
        modules = ("tasks.summary", f"kinds.{kind}")
        return self._job(f"{name}.summary", modules, {"study": name, "kind": kind}, inputs)

    @property
    def _published(self) -> Path:
        return self._source / "results/published/table4_1.csv"

    def _paper_tables(self) -> list[str]:
        return [*map(outputs.table_path, self.paper_studies), str(self._published)]

    def _paper_spec(self) -> dict[str, Any]:
        studies = {name: asdict(self.studies[name]) for name in self.paper_studies}
        return {"studies": studies, "published": str(self._published)}

    def _job(
        self,
        name: str,
        modules: Iterable[str],
        spec: dict[str, Any],
        inputs: list[str],
        libraries: Iterable[str] = (),
    ) -> Job:
        code = stamps.fingerprint(modules, libraries, _json(spec))
        return Job([*inputs, self._stamp(name, code)], _json(spec | {"code": code}))

    def _stamp(self, name: str, value: str) -> str:
        if self._write_stamps:
            stamps.write_stamp(name, value)
        return str(stamps.FOLDER / name)


def _json(spec: dict[str, Any]) -> str:
    return json.dumps(spec, separators=(",", ":"))


def _paths(runs: Iterable[Run]) -> list[str]:
    return [run.path for run in runs]
