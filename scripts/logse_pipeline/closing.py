"""What is printed when a Snakemake run ends."""

import shutil
import textwrap
from pathlib import Path
from typing import Any

from . import outputs
from .csvfiles import read_csv
from .errors import ERROR_MARK
from .plan import Plan


def after_success(plan: Plan, dag: Any) -> None:
    made = {str(path) for job in dag.jobs for path in job.output}
    for name in plan.runs:
        if plan.runs[name].path in made:
            shutil.rmtree(Path(outputs.CHECKPOINTS, name), ignore_errors=True)
    lines = []
    for name in plan.studies:
        if outputs.summary_path(name) in made and not (
            name in plan.paper_studies and outputs.CLAIMS in made
        ):
            lines += ["", Path(outputs.summary_path(name)).read_text("utf-8").rstrip()]
            lines += [f"  → {path}" for path in plan.study_targets(name)[:-1] if path in made]
    if outputs.CLAIMS in made:
        lines += ["", "The paper's claims"]
        for row in read_csv(outputs.CLAIMS):
            lines.append(f"  {row['verdict']:<13} {row['claim']}")
            if row["verdict"] != "confirmed":
                indent = " " * 18
                lines += textwrap.wrap(
                    row["measured"], 100, initial_indent=indent, subsequent_indent=indent
                )
        lines += ["", f"Verdicts and their rules: {outputs.CLAIMS}"]
    if outputs.VERIFICATION in made:
        compared = sum(row["values_compared"] for row in read_csv(outputs.VERIFICATION))
        lines.append(f"Verified: {compared} values match ({outputs.VERIFICATION})")
    if outputs.REPORT in made:
        lines.append("Figures: paper/figures/    Tables: results/tables/ and paper/tables/")
        lines.append(f"Report: {outputs.REPORT}")
    print("\n".join(lines), flush=True)


def after_error(dag: Any) -> None:
    """Repeat the jobs' own messages, which are lost among Snakemake's or were on another node."""
    for job in dag.jobs:
        for path in map(Path, job.log):
            if path.exists() and not dag.finished(job):
                _, mark, message = path.read_text("utf-8", "replace").partition(ERROR_MARK)
                if mark:
                    print(f"\n{mark}{message.rstrip()}\n(from {path})", flush=True)
