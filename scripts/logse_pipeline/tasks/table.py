"""Collects a study's runs into its CSV table."""

from typing import Any

from ..csvfiles import write_csv
from ..outputs import table_path
from ..study import Study


def run(spec: dict[str, Any]) -> None:
    study = Study.from_json(spec["study"])
    write_csv(table_path(study.name), study.module.table(study))
