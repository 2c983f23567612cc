"""What the rules ask about: each job's files, its stamp and spec, and its needs on a cluster."""

import functools
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import logse
from logse.identity import digest

from ..config.load import Config
from ..experiment import estimates
from ..names import ABOUT_BASELINE
from . import paths, stamps
from .computing import Computing
from .extension import Extension
from .paths import Figure

FIRST_FORMAT_WITH_MARGINS = 3  # of a baseline
DRAWING_LIBRARIES = ("matplotlib", "pandas", "seaborn")
DRAWING_CODE = sorted(Path(logse.__file__).parent.glob("draw/[!.]*.py"))


class Job(NamedTuple):
    stamp: str
    spec: str  # for `scripts/job.py`: JSON, or the path of a file that holds it

    def params(self, _wildcards: object) -> str:
        """A function, so that Snakemake does not look for wildcards between the braces."""
        return self.spec


class Plan:
    def __init__(self, config: Config, folder: Path, extension: Extension, *, writes: bool) -> None:
        """`folder` holds the Snakefile. Only the main process `writes` stamps and specs."""
        self.config = config
        self.config_files: list[str] = []  # that the main process read the config from
        self.studies = config.studies
        self.folder = folder
        self._writer = stamps.Writer(writes=writes)
        self.write = self._writer.write
        self.computing = Computing(config, self._writer)
        self._runs_of = {name: study.runs() for name, study in self.studies.items()}
        self.extension = extension
        self.paper_studies = [name for name in extension.studies if name in self.studies]
        self.charts = config.settings.figures
        self.figures = [figure for name in self.studies for figure in self._figures_of(name)]
        self._jobs: dict[str, Job] = {}

    def run_files(self, study: str) -> list[str]:
        return [run.path for run in self._runs_of[study]]

    def drawn_runs(self, figure: Figure) -> list[str]:
        return (
            [case.run.path for case in self.studies[figure.study].cases]
            if figure.plot == "dynamics"
            else []
        )

    def study_megabytes(self, study: str) -> int:
        """Tables and figures read one snapshot at a time, into no more arrays than a run has."""
        return max(map(estimates.megabytes, self._runs_of[study]))

    def study_minutes(self, study: str) -> int:
        return estimates.minutes_to_request(
            sum(map(estimates.file_bytes, self._runs_of[study])) * 2e-8
        )

    def tex_files(self, study: str) -> list[str]:
        if study in self.paper_studies:
            return [self.extension.tex_paths[study]]
        return [
            paths.tex_path(study),
            *(paths.two_way_paths(study) if self.studies[study].has_two_way_table else []),
        ]

    def study_files(self, study: str) -> list[str]:
        drawn = [path for figure in self.figures if figure.study == study for path in figure.paths]
        drawn += paths.chart_paths(study) if study in self.charts else []
        return [*drawn, paths.table_path(study), *self.tex_files(study), paths.summary_path(study)]

    def targets(self) -> dict[str, list[str]]:
        """Each study, figure and table by name. The summary fails if a run behind it broke down."""
        named = {f.name: [*f.paths, paths.summary_path(f.study)] for f in self.figures}
        for name, chart in self.charts.items():
            named[name] = [*paths.chart_paths(name), *map(paths.summary_path, chart.study)]
        for target, study in self.extension.table_targets.items():
            if study in self.studies:
                named[target] = [
                    paths.table_path(study),
                    *self.tex_files(study),
                    paths.summary_path(study),
                ]
        return (
            {"report": [paths.REPORT], "all.tables": list(map(paths.summary_path, self.studies))}
            | named
            | {study: self.study_files(study) for study in self.studies}
        )

    def table(self, study: str) -> Job:
        return self._study_job(f"{study}.table", "jobs.table", study, {})

    def summary(self, study: str) -> Job:
        return self._study_job(f"{study}.summary", "jobs.summary", study, {})

    def tex(self, study: str) -> Job:
        return self._study_job(f"{study}.tex", "jobs.tex", study, {"paths": self.tex_files(study)})

    def figure(self, figure: Figure) -> Job:
        spec = {"study": self.study_json(figure.study), "plot": figure.plot, "paths": figure.paths}
        spec["colours"] = self._scheme_colours([figure.study])
        modules = ("jobs.figure", f"present.plots.{figure.plot}")
        return self._drawing_job(f"{figure.name}.figure", modules, spec)

    def chart(self, name: str) -> Job:
        chart = self.charts[name]
        spec: dict[str, Any] = {"name": name, "chart": chart.model_dump(exclude={"caption"})}
        spec["studies"] = list(map(self.study_json, chart.study))
        spec["colours"] = self._scheme_colours(chart.study)
        return self._drawing_job(f"{name}.chart", ["jobs.chart"], spec)

    def chart_inputs(self, name: str) -> list[str]:
        chart = self.charts[name]
        cases = [case for study in chart.study for case in self.studies[study].cases]
        return [*map(paths.table_path, chart.study), *(c.run.path for c in cases if chart.state)]

    @functools.cached_property
    def verified(self) -> list[str]:
        """The studies that `verify` holds against printed values or a frozen baseline."""
        return list(self.studies) if self._baseline else self._with_printed_values

    @property
    def is_frozen(self) -> bool:
        return bool(self._baseline)

    @property
    def verification_path(self) -> str:
        return paths.OWN_VERIFICATION if self.paper_studies else paths.VERIFICATION

    def verification(self) -> Job:
        spec = {
            "published": list(map(self.study_json, self._with_printed_values)),
            "studies": self.verified,
            "baseline": str(self.folder / paths.BASELINE) if self._baseline else "",
            "without_margins": list(map(self.study_json, self._frozen_without_margins)),
            "tolerances": self.config.settings.tolerances,
            "path": self.verification_path,
        }
        return self.job("own.verification", ["jobs.verify"], spec, files=self._baseline)

    def verified_runs(self) -> list[str]:
        """List the run files that `verify` reads, to measure margins that the baseline lacks."""
        return [path for study in self._frozen_without_margins for path in self.run_files(study)]

    def report(self) -> Job:
        figures = {
            name: [(f.plot, f.paths[0]) for f in self.figures if f.study == name]
            for name in self.studies
        }
        spec: dict[str, Any] = {
            "studies": list(map(self.study_json, self.studies)),
            "figures": figures,
        }
        spec["charts"] = {name: chart.model_dump() for name, chart in self.charts.items()}
        spec |= self.config.settings.report.model_dump()
        return self.typeset_job("results.report", "jobs.report", spec, paths.REPORT_TEMPLATE)

    def typeset_job(self, name: str, module: str, spec: dict[str, Any], template: Path) -> Job:
        kinds = sorted({f"analysis.kinds.{study.kind}" for study in self.studies.values()})
        text = [paths.PRELUDE, template, paths.BIBLIOGRAPHY, *sorted(paths.CAPTIONS.glob("*.rst"))]
        return self.job(name, [module, *kinds], spec, ("typst", "pandas"), text)

    def job(
        self,
        name: str,
        modules: Iterable[str],
        spec: dict[str, Any],
        libraries: Iterable[str] = ("pandas",),
        files: Iterable[Path] = (),
    ) -> Job:
        if name not in self._jobs:
            code = stamps.fingerprint(modules, libraries, digest(spec), files)
            self._jobs[name] = Job(
                self.write(name, code), self._writer.argument(spec | {"code": code})
            )
        return self._jobs[name]

    @functools.cache  # noqa: B019 - a process has one plan
    def study_json(self, study: str) -> dict[str, Any]:
        return self.studies[study].to_json()

    @property
    def _with_printed_values(self) -> list[str]:
        """Apart from the paper's, which has a verification of its own."""
        own = (name for name in self.studies if name not in self.paper_studies)
        return [name for name in own if self.studies[name].published]

    @functools.cached_property
    def _baseline(self) -> list[Path]:
        about = self.folder / paths.BASELINE / ABOUT_BASELINE
        return [about, *sorted(about.parent.glob("*.csv"))] if about.exists() else []

    def _scheme_colours(self, studies: Iterable[str]) -> dict[str, int]:
        """Return the number of the colour of each scheme in those studies."""
        used = {case.run.scheme for name in studies for case in self.studies[name].cases}
        return {scheme: place for place, scheme in enumerate(self._schemes) if scheme in used}

    @functools.cached_property
    def _schemes(self) -> list[str]:
        """The project's schemes by first use, so that a study added at the end recolours none."""
        cases = (case for study in self.studies.values() for case in study.cases)
        return list(dict.fromkeys(case.run.scheme for case in cases if case.run.scheme))

    @functools.cached_property
    def _frozen_without_margins(self) -> list[str]:
        """List the studies whose baseline is too old to hold measured rounding margins."""
        try:
            about = json.loads((self.folder / paths.BASELINE / ABOUT_BASELINE).read_bytes())
            if about["format_version"] < FIRST_FORMAT_WITH_MARGINS:
                return [name for name in self.studies if name in about["tables"]]
        except (OSError, ValueError, KeyError, TypeError):
            pass  # there is no baseline, or the job will say that it is damaged
        return []

    def _drawing_job(self, name: str, modules: Iterable[str], spec: dict[str, Any]) -> Job:
        style = self.config.style
        files = [*DRAWING_CODE, *([Path(style)] if style else [])]
        return self.job(name, modules, spec | {"style": style}, DRAWING_LIBRARIES, files)

    def _study_job(self, name: str, module: str, study: str, spec: dict[str, Any]) -> Job:
        modules = (module, f"analysis.kinds.{self.studies[study].kind}")
        return self._jobs.get(name) or self.job(
            name, modules, spec | {"study": self.study_json(study)}
        )

    def _figures_of(self, study: str) -> list[Figure]:
        own = [
            figure
            for figure in self.extension.figures
            if figure.study == study and study in self.paper_studies
        ]
        usual = [] if study in self.charts else [Figure(study, study, self.studies[study].kind)]
        return own or usual
