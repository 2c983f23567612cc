"""Gathers every number and verdict of the report into facts.json, and typesets the PDF."""

import json
from dataclasses import asdict
from typing import Any

from logse.io.atomic import write_text
from logse.provenance import library_versions, solver_hash

from ..analysis.tables import Table, read_csv
from ..experiment.study import Study
from ..present import bibliography, verbatim, words
from ..present.tabular import study_table
from ..present.typesetting import caption, set_pdf
from ..verification import tolerances
from ..workflow import figure_summary
from ..workflow.paths import VERIFICATION, Figure, table_path
from . import outputs


def run(spec: dict[str, Any]) -> None:
    facts = json.dumps(_facts(spec), indent=1, ensure_ascii=False)
    write_text(outputs.FACTS, facts)
    set_pdf(outputs.TEMPLATE, facts, outputs.REPORT)


def _facts(spec: dict[str, Any]) -> dict[str, Any]:
    studies = {study.name: study for study in map(Study.from_json, spec["studies"])}
    verification = read_csv(VERIFICATION)
    runs = [run for study in studies.values() for run in study.runs()]
    cited = (
        bibliography.PAPER,
        bibliography.JOURNAL_VERSION,
        "Ascher, Ruuth and Spiteri 1997",
        "Kennedy and Carpenter 2003",
    )
    return {
        "claims": read_csv(outputs.CLAIMS).to_dict("records"),
        "studies": {name: _section(study) for name, study in studies.items()},
        "figures": {
            figure.name: _caption(figure, studies[figure.study])
            for figure in outputs.FIGURES
            if figure.study in studies
        },
        "paper_settings": _has_paper_settings(verification),
        "verification": verification[verification["rows_compared"] > 0]
        .drop(columns="unsettled")
        .to_dict("records"),
        "tolerances": tolerances.IN_WORDS,
        "references": bibliography.cited_by(runs, cited),
        "solver_hash": solver_hash(),
        "versions": library_versions(),
    }


def _caption(figure: Figure, study: Study) -> str:
    text = f"{caption(figure.plot)} {figure_summary.read(figure.name).caption}"
    return verbatim.with_names_marked(text.strip(), verbatim.names_in(study))


def _section(study: Study) -> dict[str, Any]:
    table = read_csv(table_path(study.name))
    shown = study_table(study, table).with_names_marked()
    flags = table[["run"]].assign(key=table["warnings"].str.split()).explode("key")
    settings = (
        words.problem_in_words(study),
        words.runs_in_words(study),
        words.against(study, table),
    )
    return {
        "settings": verbatim.with_names_marked(" ".join(settings), verbatim.names_in(study)),
        "table": asdict(shown) | {"note": shown.note},
        "runs": table["run"].nunique(),
        "warnings": flags.groupby("key")["run"].nunique().to_dict(),
    }


def _has_paper_settings(verification: Table) -> bool:
    """Verdicts are compared with the full baseline only if the runs are exactly its runs."""
    return bool(
        ((verification["table"] == "claims") & (verification["against"] == "baseline")).any()
    )
