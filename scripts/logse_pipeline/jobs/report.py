"""Sets the report on all studies of the config."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from logse.io.atomic import write_text
from logse.provenance import library_versions, solver_hash

from ..analysis.tables import read_csv
from ..experiment.study import Study
from ..present import bibliography, findings, mathematics, tabular, verbatim, words
from ..present.typesetting import caption, missing_letters, set_pdf
from ..workflow import figure_summary, paths

MOST_ROWS = 120
TEXT_WIDTH, TALLEST = 6.5, 8.6  # inches


class Picture(NamedTuple):
    """A figure as the report shows it."""

    path: str
    caption: str  # with users' text marked
    warnings: list[str]


def run(spec: dict[str, Any]) -> None:
    studies = list(map(Study.from_json, spec["studies"]))
    runs = [run for study in studies for run in study.runs()]
    methods = {run.scheme: run.method for run in runs if run.scheme}
    own = {run.scheme: json.loads(run.tableau) for run in runs if run.tableau}
    names = [name for study in studies for name in verbatim.names_in(study)]
    facts = {
        "title": spec["title"],
        "authors": spec["authors"],
        "studies": [_section(study, _figures(study.name, spec, names)) for study in studies],
        "schemes": [
            [
                verbatim.marked(key),
                _own_scheme(own[key]) if key in own else method.name,
                str(method.order or ""),
                method.source,
            ]
            for key, method in methods.items()
        ],
        "coefficients": [line for key, given in own.items() for line in _coefficients(key, given)],
        "references": bibliography.cited_by(runs),
        "solver_hash": solver_hash(),
        "versions": library_versions(),
    }
    text = json.dumps(facts, ensure_ascii=False)
    set_pdf(paths.REPORT_TEMPLATE, text, paths.REPORT)
    write_text(paths.REPORT_SUMMARY, _font_warning(text))


def _font_warning(text: str) -> str:
    letters = missing_letters(text)
    if not letters:
        return ""
    return (
        f"warning (report): its fonts lack {' '.join(letters)}, so empty boxes stand in their "
        "place. Spell that text in Latin, Greek or Cyrillic letters.\n"
    )


def _own_scheme(given: dict[str, Any]) -> str:
    if "python" in given:
        return f"the function {verbatim.marked(given['python'])}"
    return f"the {'splitting' if 'linear' in given else 'tableau'} below"


def _coefficients(key: str, given: dict[str, Any]) -> list[list[str]]:
    """As they were typed."""

    def text(entries: Any) -> str:
        return f"[{', '.join(map(text, entries))}]" if isinstance(entries, list) else entries

    return [
        [f"{key}, {name}", text(rows)] for name, rows in given.items() if isinstance(rows, list)
    ]


def _figures(study: str, spec: dict[str, Any], names: list[str]) -> list[Picture]:
    """Return the figures of a study's section. One of several studies follows the last of them."""
    pictures = [_picture(path, caption(plot), names) for plot, path in spec["figures"][study]]
    places = {one["name"]: j for j, one in enumerate(spec["studies"])}
    for name, chart in spec["charts"].items():
        if max(chart["study"], key=places.__getitem__) == study:
            pictures.append(_picture(paths.chart_paths(name)[0], _caption(chart, names), names))
    return pictures


def _picture(path: str, opening: str, names: list[str]) -> Picture:
    """Complete the caption that starts with `opening` by the figure's own notes."""
    name = Path(path).stem
    summary = figure_summary.read(name)
    if summary.caption and not opening.rstrip(f"{verbatim.CLOSE} \n").endswith((".", "!", "?")):
        opening += "."
    text = f"{opening} {verbatim.with_names_marked(summary.caption, names)}"
    warnings = [verbatim.marked(f"warning (figure {name}): {flaw}") for flaw in summary.warnings]
    return Picture(path, text.strip(), warnings)


def _caption(chart: dict[str, Any], names: list[str]) -> str:
    """Return the user's caption, or else one that says what is drawn."""
    if chart["caption"]:
        return verbatim.marked(chart["caption"])

    def in_words(column: str) -> str:
        return verbatim.marked(column) if column in names else words.heading(column)

    if chart["state"]:
        subject = f"{' and '.join(chart['state'])} of the state"
    else:
        subject = f"{' and '.join(map(in_words, chart['y']))} against {in_words(chart['x'])}"
    return f"The {subject} (study {verbatim.marked(', '.join(chart['study']))})."


def _section(study: Study, figures: list[Picture]) -> dict[str, Any]:
    table = read_csv(paths.table_path(study.name))
    if study.has_two_way_table and table["eps"].nunique() > 1 and not study.published:
        title = "Errors at the final time, each with its order beneath."
        shown = tabular.two_way(study, table)[1]
    else:
        title, shown = "Values at the final time.", tabular.study_table(study, table)
        if study.kind == "dynamics" and study.published:
            title = "Values at the printed times and the final one."
        if any(name.endswith("drift") for name in shown.header):
            title += (
                " A drift is the largest relative change over the whole run; the energy's is "
                "relative to the size of its parts."
            )
        if "gamma_dev" in table and (table["gamma_dev"] > 0).any():
            title += " The maximum for γ is over the whole run."
    if sum(map(len, shown.groups)) > MOST_ROWS:
        rows = [row for group in shown.groups for row in group][:MOST_ROWS]
        shown = replace(shown, groups=[rows])
        csv_path = verbatim.marked(paths.table_path(study.name))
        title += f" These are the first {MOST_ROWS} rows; {csv_path} has all."
    shown = shown.with_names_marked()
    names = verbatim.names_in(study)

    def mark(text: str) -> str:
        return verbatim.with_names_marked(text, names)

    warnings = [mark(text) for text in findings.warnings(study, table)]
    warnings += [text for picture in figures for text in picture.warnings]
    return {
        "name": study.name,
        "equations": mathematics.equations(study),
        "settings": mark(f"{words.problem_in_words(study)} {words.runs_in_words(study)}"),
        "results": [mark(text) for text in findings.results(study, table, MOST_ROWS)],
        "warnings": warnings,
        "figures": [
            {"path": path, "caption": text, "width": _width(path)} for path, text, _ in figures
        ],
        "tables": [(title, asdict(shown) | {"note": shown.note})],
    }


def _width(path: str) -> float:
    """In inches: as drawn, so that all figures have letters of one size."""
    found = re.search(rb"/MediaBox \[ ?0 0 ([\d.]+) ([\d.]+)", Path(path).read_bytes())
    width, height = (float(size) / 72 for size in found.groups()) if found else (TEXT_WIDTH, 1)
    return min(width, TEXT_WIDTH, width * TALLEST / height)
