"""Builds a study without Snakemake, in the current folder."""

from pathlib import Path

import pypdf

from logse import SolverError
from logse.solution import save_failure
from logse_pipeline.analysis.tables import read_csv
from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.jobs import figure, report, summary, table

PROBLEM = "{box: [-16, 16], lam: -1, t_end: 1, initial: {type: gaussian, alpha: 2}}"


def study_of(settings, problem=PROBLEM, *entries):
    own_settings = settings.split("reference")[0]
    n = "" if "N:" in own_settings or "accuracy:" in own_settings else "N: 192, "
    typed = f"studies.s={{problem: {problem}, {n}{settings}}}"
    return load_config(read_layers([], [typed, *entries])).studies["s"]


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


class Built:
    def __init__(self, study, may_break_down=False):
        self.study, self.spec = study, {"study": study.to_json()}
        for run in study.runs():
            try:
                run.solve(output=run.path)
            except SolverError as error:
                if not may_break_down:
                    raise
                save_failure(run.path, run.parameters(), str(error))
        table.run(self.spec)
        self.table = read_csv(f"results/tables/{study.name}.csv")

    def draw(self, path="figure.pdf", plot=None):
        module = f"present.plots.{plot or self.study.kind}"
        spec = {"module": module, "studies": [self.spec["study"]], "paths": [path]}
        figure.run(spec | {"style": "", "colours": {}, "chart": None})

    def report_text(self, figures=()):
        spec = {"studies": [self.spec["study"]], "figures": {self.study.name: figures}}
        report.run(spec | {"charts": {}, "title": "Results", "authors": []})
        return pdf_text("results/report.pdf")

    @property
    def summary(self):
        summary.run(self.spec)
        return Path(f"results/summaries/{self.study.name}.txt").read_text("utf-8")


def build(*arguments, **options):
    return Built(study_of(*arguments), **options)
