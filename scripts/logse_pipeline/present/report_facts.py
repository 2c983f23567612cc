"""Prepares the data that the project's report and the paper's report both pass to Typst.

Users' text in the data is marked as `verbatim` describes, so that Typst prints it as it was typed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from logse.interface import library_versions, solver_hash

from ..experiment.study import Study
from . import bibliography, findings, verbatim
from .settings_text import problem_in_words, runs_in_words
from .tabular import TextTable


def settings(study: Study, *further_sentences: str) -> str:
    """Return the paragraph on a study's problem and runs."""
    text = " ".join([problem_in_words(study), runs_in_words(study), *further_sentences])
    return verbatim.with_names_marked(text, verbatim.names_in(study))


def table(text_table: TextTable) -> dict[str, Any]:
    """Return a table's fields and the note beneath it."""
    marked = text_table.with_names_marked()
    return {**asdict(marked), "note": marked.note}


def provenance(studies: Iterable[Study], also_cited: Sequence[str] = ()) -> dict[str, Any]:
    """Return the references and versions with which `prelude.typ` ends a report."""
    runs = [run for study in studies for run in findings.runs_as_computed(study)]
    return {
        "references": bibliography.cited_by(runs, also_cited),
        "solver_hash": solver_hash(),
        "versions": library_versions(),
    }
