"""Gathers every number and verdict of the report into facts.json, and typesets the PDF."""

import json
import os
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import typst

from logse.files import atomic_write
from logse.provenance import library_versions, solver_hash

from .. import outputs
from ..comparison import TOLERANCES_IN_WORDS
from ..csvfiles import Row, read_csv, write_text
from ..display import settings_in_words, study_table
from ..study import Study


def run(spec: dict[str, Any]) -> None:
    source = Path(spec["source"])
    write_text(outputs.FACTS, json.dumps(_facts(spec), indent=1, ensure_ascii=False))
    pdf = typst.compile(  # type: ignore[type-var]
        (source / "paper.typ").read_bytes(),  # as bytes, since it need not lie in the work folder
        root=os.path.dirname(outputs.FACTS),
        ignore_system_fonts=True,
        timestamp=datetime(2000, 1, 1, tzinfo=UTC),
    )
    with atomic_write(outputs.REPORT) as file:
        file.write(pdf)


def _facts(spec: dict[str, Any]) -> dict[str, Any]:
    studies = {name: Study.from_json(study) for name, study in spec["studies"].items()}
    verification = read_csv(outputs.VERIFICATION)
    printed = read_csv(spec["published"])

    def section(name: str) -> dict[str, Any]:
        rows = read_csv(outputs.table_path(name))
        shown = study_table(name, rows, printed if name == "spatial" else [])
        flagged = {row["run"]: row["warnings"].split() for row in rows if row["warnings"]}
        kinds = sorted({key for keys in flagged.values() for key in keys})
        return {
            "settings": settings_in_words(studies[name]),
            "table": asdict(shown),
            "runs": len({row["run"] for row in rows}),
            "warnings": {key: sum(key in keys for keys in flagged.values()) for key in kinds},
        }

    def caption(plot: str) -> str:
        return " ".join(Path(spec["source"], "captions", f"{plot}.rst").read_text("utf-8").split())

    return {
        "claims": read_csv(outputs.CLAIMS),
        "studies": {name: section(name) for name in studies},
        "figures": {figure["name"]: caption(figure["plot"]) for figure in spec["figures"]},
        "paper_settings": _has_paper_settings(verification),
        "verification": [row for row in verification if row["rows_compared"]],
        "tolerances": TOLERANCES_IN_WORDS,
        "solver_hash": solver_hash(),
        "versions": library_versions(),
    }


def _has_paper_settings(verification: list[Row]) -> bool:
    """Verdicts are compared with the full baseline only if the runs are exactly its runs."""
    return any((row["table"], row["against"]) == ("claims", "baseline") for row in verification)
