"""Gathers every number and verdict of the paper's report into facts.json, and typesets the PDF."""

import json
from typing import Any

from logse.io.atomic import write_text

from ..analysis.tables import Table, read_csv
from ..experiment.study import Study
from ..paths import VERIFICATION, table_path
from ..present import bibliography, report_facts, verbatim, words
from ..present.tabular import study_table
from ..present.typesetting import caption, set_pdf
from ..workflow import figure_summary
from . import collision_budget, outputs
from .verify_job import TOLERANCES_IN_WORDS

# The report's text cites these, whichever schemes were run.
ALWAYS_CITED = (
    bibliography.PAPER,
    bibliography.JOURNAL_VERSION,
    "Ascher, Ruuth and Spiteri 1997",
    "Kennedy and Carpenter 2003",
)


def run(spec: dict[str, Any]) -> None:
    """Write facts.json and the PDF."""
    studies = {study.name: study for study in map(Study.from_json, spec["studies"])}
    facts = json.dumps(_facts(studies), indent=1, ensure_ascii=False)
    write_text(outputs.FACTS, facts)
    set_pdf(outputs.TEMPLATE, facts, outputs.REPORT)


def _facts(studies: dict[str, Study]) -> dict[str, Any]:
    """Return the data that `paper/paper.typ` reads."""
    verification = read_csv(VERIFICATION)
    comparisons = verification[verification["rows_compared"] > 0].drop(columns="unsettled")
    return {
        "claims": read_csv(outputs.CLAIMS).to_dict("records"),
        "studies": {name: _section(study) for name, study in studies.items()},
        "budget": _budget(studies),
        "figures": _captions(studies),
        "paper_settings": _has_paper_settings(verification),
        "verification": comparisons.to_dict("records"),
        "tolerances": TOLERANCES_IN_WORDS,
        **report_facts.provenance(studies.values(), ALWAYS_CITED),
    }


def _budget(studies: dict[str, Study]) -> dict[str, Any] | None:
    """Return the table of the collision's budget, and its main numbers if they can be quoted."""
    study = studies.get(outputs.BUDGET_STUDY)
    if not study or not study.has_budget:
        return None
    table = read_csv(table_path(study.name))
    facts: dict[str, Any] = {"table": report_facts.table(collision_budget.text_table(study, table))}
    row = collision_budget.finest_row(study, table, studies.get("dynamics"))
    if row is not None:
        facts["total"] = collision_budget.total_in_words(row)
    if row is not None and study.cases[0].window:
        facts["window"] = collision_budget.window_in_words(row)
    return facts


def _captions(studies: dict[str, Study]) -> dict[str, str]:
    """Return the caption of each figure whose study is in the config, with the figure's notes."""
    captions = {}
    for figure in outputs.FIGURES:
        if figure.studies[0] in studies:
            text = f"{caption(figure.plot)} {figure_summary.read(figure.name).caption}"
            names = verbatim.names_in(studies[figure.studies[0]])
            captions[figure.name] = verbatim.with_names_marked(text.strip(), names)
    return captions


def _section(study: Study) -> dict[str, Any]:
    """Return a study's settings and table, and how many of its runs have each warning."""
    table = read_csv(table_path(study.name))
    warnings = table[["run"]].assign(key=table["warnings"].str.split()).explode("key")
    return {
        "settings": report_facts.settings(study, words.reference_in_words(study, table)),
        "table": report_facts.table(study_table(study, table)),
        "runs": table["run"].nunique(),
        "warnings": warnings.groupby("key")["run"].nunique().to_dict(),
    }


def _has_paper_settings(verification: Table) -> bool:
    """Tell whether the runs are exactly those of the paper.

    `verify_job` compares the verdicts with a baseline only if all runs are the same. The source
    "baseline" is that of the paper's full settings, as opposed to "baseline/small".
    """
    of_verdicts = verification[verification["table"] == outputs.CLAIMS_TABLE]
    return bool((of_verdicts["against"] == "baseline").any())
