"""Typesets the report on all studies of the config.

Typesetting turns text such as 1e-05 or t into mathematics. Text that the user typed is therefore
*marked*, with `present.verbatim`, so that it is printed unchanged. `user_names` lists such text:
the names of a study's observables, schemes and files.
"""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from logse.io.atomic import write_text

from .. import paths
from ..analysis.tables import Table, read_csv
from ..experiment.columns import BUILT_IN, Role
from ..experiment.run import Run
from ..experiment.study import Study
from ..present import findings, mathematics, report_facts, tabular, verbatim, words
from ..present.tabular import TextTable
from ..present.typesetting import caption, missing_letters, set_pdf
from ..workflow import figure_summary
from ..workflow.figure_entry import FigureEntry

# For each study, the report shows at most this many rows of the table and lines of results.
MAX_ROWS = 120
TEXT_WIDTH = 6.5  # inches
MAX_FIGURE_HEIGHT = 8.6  # inches
POINTS_PER_INCH = 72
PDF_PAGE_SIZE = re.compile(rb"/MediaBox \[ ?0 0 (?P<width>[\d.]+) (?P<height>[\d.]+)")
DRIFT_HEADINGS = {
    words.heading(name) for name, record in BUILT_IN.items() if record.role is Role.DRIFT
}


class Picture(NamedTuple):
    """The file of a figure, with the text that the report prints below it."""

    path: str
    caption: str
    warnings: list[str]


def run(spec: dict[str, Any]) -> None:
    """Write the PDF, and the warning for the terminal if its fonts lack some letters."""
    studies = [Study.from_json(data) for data in spec["studies"]]
    user_names = []
    run_of_scheme = {}
    for study in studies:
        user_names += verbatim.names_in(study)
        run_of_scheme.update(
            {run.scheme: run for run in findings.runs_as_computed(study) if run.scheme}
        )
    coefficients = []
    for scheme_run in run_of_scheme.values():
        coefficients += _coefficients(scheme_run)

    facts = {
        "title": spec["title"],
        "authors": spec["authors"],
        "studies": [_section(study, _pictures(study.name, spec, user_names)) for study in studies],
        "schemes": [_scheme_row(scheme_run) for scheme_run in run_of_scheme.values()],
        "coefficients": coefficients,
        **report_facts.provenance(studies),
    }
    text = json.dumps(facts, ensure_ascii=False)
    set_pdf(paths.REPORT_TEMPLATE, text, paths.REPORT)
    write_text(paths.REPORT_SUMMARY, _font_warning(text))


def _font_warning(text: str) -> str:
    """Return a warning if the report's fonts lack some letters of the text."""
    letters = missing_letters(text)
    if not letters:
        return ""
    return (
        f"warning (report): its fonts lack {' '.join(letters)}, so empty boxes stand in their "
        "place. Spell that text in Latin, Greek or Cyrillic letters.\n"
    )


def _scheme_row(run: Run) -> list[str]:
    """Return the key, description, order and source of a run's scheme."""
    method = run.method
    description = method.name
    if run.scheme_definition:
        definition = json.loads(run.scheme_definition)
        if "python" in definition:
            description = f"the function {verbatim.marked(definition['python'])}"
        elif "linear" in definition:
            description = "the splitting below"
        else:
            description = "the tableau below"
    return [verbatim.marked(run.scheme), description, str(method.order or ""), method.source]


def _coefficients(run: Run) -> list[list[str]]:
    """Return the name of each array that defines a user's scheme, and its entries as written."""
    if not run.scheme_definition:
        return []
    return [
        [f"{run.scheme}, {name}", _array_text(entries)]
        for name, entries in json.loads(run.scheme_definition).items()
        if isinstance(entries, list)
    ]


def _array_text(entries: str | list[Any]) -> str:
    if isinstance(entries, list):
        return f"[{', '.join(map(_array_text, entries))}]"
    return entries


def _pictures(study: str, spec: dict[str, Any], user_names: list[str]) -> list[Picture]:
    """Return the figures of a study's section.

    A figure that combines several studies goes in the section of the last of them.
    """
    pictures = [_picture(path, caption(plot), user_names) for plot, path in spec["figures"][study]]
    study_order = [data["name"] for data in spec["studies"]]
    for name, chart in spec["charts"].items():
        last_study = max(chart["study"], key=study_order.index)
        if last_study == study:
            path = FigureEntry(name, tuple(chart["study"])).pdf
            pictures.append(_picture(path, _chart_caption(chart, user_names), user_names))
    return pictures


def _picture(path: str, opening: str, user_names: list[str]) -> Picture:
    """Return a figure whose caption is `opening`, followed by the figure's notes."""
    name = Path(path).stem
    summary = figure_summary.read(name)
    is_whole_sentence = opening.rstrip(f"{verbatim.CLOSE} \n").endswith((".", "!", "?"))
    if summary.caption and not is_whole_sentence:
        opening += "."
    text = f"{opening} {verbatim.with_names_marked(summary.caption, user_names)}"
    warnings = [verbatim.marked(f"warning (figure {name}): {line}") for line in summary.warnings]
    return Picture(path, text.strip(), warnings)


def _chart_caption(chart: dict[str, Any], user_names: list[str]) -> str:
    """Return the user's caption, or else one that says what is drawn."""
    if chart["caption"]:
        return verbatim.marked(chart["caption"])

    def in_words(column: str) -> str:
        if column in user_names:
            return verbatim.marked(column)
        return words.heading(column)

    if chart["state"]:
        subject = f"{' and '.join(chart['state'])} of the state"
    else:
        subject = f"{' and '.join(map(in_words, chart['y']))} against {in_words(chart['x'])}"
    return f"The {subject} (study {verbatim.marked(', '.join(chart['study']))})."


def _section(study: Study, pictures: list[Picture]) -> dict[str, Any]:
    """Return the data for a study's section, as `report.typ` reads them."""
    table = read_csv(paths.table_path(study.name))
    user_names = verbatim.names_in(study)

    def mark(text: str) -> str:
        return verbatim.with_names_marked(text, user_names)

    warnings = [mark(text) for text in findings.warnings(study, table)]
    figures = []
    for picture in pictures:
        warnings += picture.warnings
        width = _figure_width(picture.path)
        figures.append({"path": picture.path, "caption": picture.caption, "width": width})
    tables = [_captioned_table(study, table)]
    if study.has_budget:
        tables.append(_captioned_budget(study, table))
    results = findings.results(study, table, MAX_ROWS) + findings.budget_sentences(study, table)
    return {
        "name": study.name,
        "equations": mathematics.equations(study),
        "settings": report_facts.settings(study),
        "results": [mark(text) for text in results],
        "warnings": warnings,
        "figures": figures,
        "tables": [(text, report_facts.table(text_table)) for text, text_table in tables],
    }


def _captioned_table(study: Study, table: Table) -> tuple[str, TextTable]:
    """Return the caption and the main table of a study's section."""
    if study.has_two_way_table and table["eps"].nunique() > 1 and not study.published:
        _, text_table = tabular.two_way(study, table)
        text = "Errors at the final time, each with its order beneath."
    else:
        text_table = tabular.study_table(study, table)
        text = _table_caption(study, table, text_table)
    return _cut_to_length(study, text, text_table)


def _captioned_budget(study: Study, table: Table) -> tuple[str, TextTable]:
    """Return the caption and the table of a study's error budget."""
    text = "The estimated relative error in L², and the share of each source."
    if not study.cases[0].run.takes_steps:
        text += " The time error is that of stopping the search."
    elif study.kind == "dynamics":
        text += " They are taken at the time at which the total is largest."
    return _cut_to_length(study, text, tabular.budget_table(study, table))


def _cut_to_length(study: Study, text: str, text_table: TextTable) -> tuple[str, TextTable]:
    """Cut a table to `MAX_ROWS` rows, and say so in its caption `text`."""
    if len(text_table.rows) > MAX_ROWS:
        text_table = replace(text_table, groups=[text_table.rows[:MAX_ROWS]])
        csv_path = verbatim.marked(paths.table_path(study.name))
        text += f" These are the first {MAX_ROWS} rows; {csv_path} has all."
    return text, text_table


def _table_caption(study: Study, table: Table, text_table: TextTable) -> str:
    """Say at which times the values of a study's main table are taken."""
    text = "Values at the final time."
    if study.kind == "dynamics" and study.published:
        text = "Values at the printed times and the final one."
    if DRIFT_HEADINGS & set(text_table.header):
        text += (
            " A drift is the largest relative change over the whole run; the energy's is "
            "relative to the size of its parts."
        )
    if tabular.has_relaxed_runs(table):
        text += " The maximum for γ is over the whole run."
    return text


def _figure_width(path: str) -> float:
    """Return the width in inches at which to print a figure.

    It is only scaled if it does not fit on the page, so that all figures have one font size.
    """
    size = PDF_PAGE_SIZE.search(Path(path).read_bytes())
    if not size:
        return TEXT_WIDTH
    width = float(size["width"]) / POINTS_PER_INCH
    height = float(size["height"]) / POINTS_PER_INCH
    return min(width, TEXT_WIDTH, width * MAX_FIGURE_HEIGHT / height)
