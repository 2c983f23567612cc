"""Says in a few lines what a study found, and fails if one of its runs broke down."""

from typing import Any

from logse.io.atomic import write_text

from ..analysis.tables import read_csv
from ..errors import PipelineError
from ..experiment.study import Study
from ..paths import summary_path, table_path
from ..present import findings


def run(spec: dict[str, Any]) -> None:
    """Write the study's summary, or raise PipelineError with the runs that broke down."""
    study = Study.from_json(spec["study"])
    table = read_csv(table_path(study.name))
    failures = findings.failures(study, table)
    if failures:
        raise PipelineError(
            f"{len(failures)} of the runs of study {study.name} broke down. The others are in "
            f"{table_path(study.name)}.\n" + "\n".join(failures)
        )
    lines = [
        f"Study {study.name}",
        *findings.warnings(study, table),
        *findings.results(study, table),
        *findings.budget_lines(study, table),
    ]
    write_text(summary_path(study.name), "\n  ".join(lines) + "\n")
