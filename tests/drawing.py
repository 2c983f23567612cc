"""Runs a project's drawing and report jobs without Snakemake, in the current folder."""

import json
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from in_process import Built, pdf_text
from logse.draw import style
from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.jobs import chart, figure, report
from logse_pipeline.workflow.extension import Extension
from logse_pipeline.workflow.plan import Plan

_FILES_OF_STUDIES = {}  # each study is solved once, and later tests get copies of its files


class Drawn(NamedTuple):
    figure: object
    printed: str  # all text in its PDF
    summary: str

    @property
    def legend(self):
        (box,) = [box for part in (self.figure, *self.figure.subfigs) for box in part.legends]
        return box

    @property
    def labels(self):
        return [text.get_text() for text in self.legend.texts]


class Project:
    def __init__(self, text, *entries):
        Path("config.yaml").write_text(text, "utf-8")
        config = load_config(read_layers(["config.yaml"], entries))
        self.plan = Plan(config, Path(), Extension(), writes=True)

    def build(self, name):
        """Write a study's runs and table, unless they are there, and return the table's path."""
        study, table = self.plan.studies[name], Path(f"results/tables/{name}.csv")
        key = json.dumps(study.to_json())
        if key not in _FILES_OF_STUDIES:
            Built(study, may_break_down=True)
            paths = [table, *(Path(run.path) for run in study.runs())]
            _FILES_OF_STUDIES[key] = {path: path.read_bytes() for path in paths}
        elif not table.exists():
            for path, content in _FILES_OF_STUDIES[key].items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        return table

    def draw(self, name):
        """Draw an entry of `figures`, or else a study's own figure. Only the PDF is saved."""
        if name in self.plan.charts:
            module, job = chart, self.plan.chart(name)
            studies = self.plan.charts[name].study
        else:
            (own,) = [one for one in self.plan.figures if one.name == name]
            module, job = figure, self.plan.figure(own)
            studies = [name]
        for study in studies:
            self.build(study)
        figures, save = [], style.save

        def save_pdf(drawn, path):
            if path.endswith(".pdf"):
                figures.append(drawn)
                save(drawn, path)

        with mock.patch.object(style, "save", save_pdf):
            module.run(_spec(job))
        summary = Path(f"results/summaries/{name}.figure.txt").read_text("utf-8")
        return Drawn(figures[0], pdf_text(f"results/figures/{name}.pdf"), summary)

    def report(self):
        """Draw all figures, and return the text of the report."""
        for name in [*(one.name for one in self.plan.figures), *self.plan.charts]:
            self.draw(name)
        report.run(_spec(self.plan.report()))
        return pdf_text("results/report.pdf")


def _spec(job):
    return json.loads(job.spec if job.spec.startswith("{") else Path(job.spec).read_bytes())
