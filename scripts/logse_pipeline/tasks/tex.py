"""Writes a study's table for LaTeX."""

from typing import Any

from ..csvfiles import read_csv, write_text
from ..display import study_table
from ..latex import booktabs
from ..outputs import table_path, tex_path


def run(spec: dict[str, Any]) -> None:
    name = spec["study"]
    printed = read_csv(spec["published"]) if name == "spatial" else []
    shown = study_table(spec["kind"], read_csv(table_path(name)), printed)
    write_text(tex_path(name), booktabs(shown))
