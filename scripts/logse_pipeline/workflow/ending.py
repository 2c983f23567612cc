"""What is printed when a Snakemake run ends."""

import os
from pathlib import Path
from typing import Any

from ..errors import ERROR_MARK
from . import figure_summary, paths
from .plan import Plan


def after_success(plan: Plan, dag: Any) -> None:
    made = {str(path) for job in dag.jobs for path in job.output}
    lines = _summaries(plan, made)
    lines += _other_figures(plan, made)
    if plan.extension.verdicts in made:
        lines += plan.extension.last_words(made)
    if plan.verified and plan.verification_path in made:
        from ..verification import outcome  # needs pandas, which a dry run should not wait for

        lines += ["", outcome.in_words(plan.verification_path, is_frozen=plan.is_frozen)]
    if paths.REPORT in made:
        lines.append(f"All studies, with their warnings: {paths.REPORT}")
        lines += [f"  {line}" for line in _lines_of(paths.REPORT_SUMMARY)]
    print("\n".join(lines), flush=True)


def _summaries(plan: Plan, made: set[str]) -> list[str]:
    """Return each study's summary, with the notes of its own figure and the paths of its files."""
    lines = []
    for name in _summarized_studies(plan, made):
        lines += ["", Path(paths.summary_path(name)).read_text("utf-8").rstrip()]
        lines += _figure_notes(name, made)
        files = (path for path in plan.study_files(name)[:-1] if not path.endswith(".pdf"))
        lines += [f"  → {path}" for path in files if path in made]
    return lines


def _summarized_studies(plan: Plan, made: set[str]) -> list[str]:
    """Return the studies whose summary is printed. The paper's have their verdicts instead."""
    judged = plan.paper_studies if plan.extension.verdicts in made else []
    return [
        name for name in plan.studies if paths.summary_path(name) in made and name not in judged
    ]


def _other_figures(plan: Plan, made: set[str]) -> list[str]:
    """Return the path and notes of each entry of `figures`, and of any other figure with notes."""
    pictures = {figure.name: figure.paths[1] for figure in plan.figures}
    pictures |= {name: paths.chart_paths(name)[1] for name in plan.charts}
    summarized = _summarized_studies(plan, made)
    lines = []
    for name, path in pictures.items():
        if path not in made or name in summarized:
            continue
        notes = _figure_notes(name, made)
        if notes or name in plan.charts:
            lines += [f"Figure: {path}", *notes]
    return ["", *lines] if lines else []


def _figure_notes(name: str, made: set[str]) -> list[str]:
    path = paths.figure_summary_path(name)
    if path not in made or not os.path.exists(path):
        return []
    return [f"  {line}" for line in figure_summary.read(name).for_the_terminal]


def _lines_of(path: str) -> list[str]:
    return Path(path).read_text("utf-8").splitlines() if os.path.exists(path) else []


def message_in(log: str) -> str:
    """With which a job ended, if it could still say why."""
    text = Path(log).read_text("utf-8", "replace") if os.path.exists(log) else ""
    return text.partition(ERROR_MARK)[2].rstrip()


def after_error(plan: Plan, dag: Any) -> None:
    """The studies that are done, then the jobs' own messages, from whichever node they ran on."""
    made = {str(path) for job in dag.jobs if dag.finished(job) for path in job.output}
    print("\n".join(_summaries(plan, made) + _other_figures(plan, made)), flush=True)
    found: dict[str, list[str]] = {}
    for job in dag.jobs:
        for path in job.log:
            if not dag.finished(job) and (message := message_in(path)):
                found.setdefault(message, []).append(path)
    for message, logs in found.items():
        more = f" and {len(logs) - 1} more" if len(logs) > 1 else ""
        print(f"\n{ERROR_MARK}{message}\n(from {logs[0]}{more})", flush=True)
