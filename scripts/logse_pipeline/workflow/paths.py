"""Which files the workflow makes, and which of its own it reads."""

from pathlib import Path
from typing import NamedTuple

from .. import HOME

REPORT = "results/report.pdf"
REPORT_SUMMARY = "results/summaries/results.report.txt"  # its warnings
CHECKPOINTS = "results/checkpoints"
LOGS = "results/logs"
VERIFICATION = "results/tables/verification.csv"
OWN_VERIFICATION = "results/tables/verification.own.csv"  # where the paper's takes that name
BASELINE = "baseline"  # a folder beside the Snakefile
PRESENT_CONFIG = "config.json"  # among the stamps: all layers in one, for `logse freeze`
LEDGER = "outputs.json"  # among the stamps: the tables, figures and reports that logse has made

CAPTIONS = HOME / "paper" / "captions"
_PRESENT = Path(__file__).parents[1] / "present"
PRELUDE, REPORT_TEMPLATE = _PRESENT / "prelude.typ", _PRESENT / "report.typ"
BIBLIOGRAPHY = _PRESENT / "bibliography.json"


class Figure(NamedTuple):
    name: str
    study: str
    plot: str  # a module in `present.plots`, and a caption
    folder: str = "results/figures"

    @property
    def paths(self) -> list[str]:
        return [f"{self.folder}/{self.name}.{suffix}" for suffix in ("pdf", "png")]


def chart_paths(name: str) -> list[str]:
    """Of an entry under `figures`."""
    return [f"results/figures/{name}.{suffix}" for suffix in ("pdf", "png", "csv")]


def table_path(study: str) -> str:
    return f"results/tables/{study}.csv"


def tex_path(study: str) -> str:
    return f"results/tables/{study}.tex"


def two_way_paths(study: str) -> list[str]:
    return [f"results/tables/{study}.two_way.{suffix}" for suffix in ("csv", "tex")]


def summary_path(study: str) -> str:
    return f"results/summaries/{study}.txt"


def figure_summary_path(name: str) -> str:
    """Return the file that holds a figure's notes. A study and its figure may share a name."""
    return f"results/summaries/{name}.figure.txt"
