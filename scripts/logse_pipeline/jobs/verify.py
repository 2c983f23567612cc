"""Compares a project's tables with printed values and its baseline, and fails on a mismatch."""

from pathlib import Path
from typing import Any

from ..analysis.tables import Table, read_csv
from ..errors import PipelineError
from ..experiment.study import Study
from ..verification import baseline, outcome
from ..verification.comparison import Comparison, pair_rows, row_name, telling_keys, with_baseline
from ..verification.printed import with_printed
from ..verification.sensitivity import with_rounding_margins
from ..workflow.paths import table_path

REMEDIES = {
    "published": "Check the printed values and the settings. If they are only good to so much, "
    "give `published` a `tolerance`.",
    "baseline": "Find what has changed since the baseline. If rounding explains it, set "
    "`tolerances`. If the new values are right, `logse freeze` records them.",
}


def run(spec: dict[str, Any]) -> None:
    results = {}
    for study in map(Study.from_json, spec["published"]):
        results[study.name, "published"] = with_printed(study, read_csv(table_path(study.name)))
    if spec["baseline"]:
        for name, result in _with_frozen_tables(Path(spec["baseline"]), spec).items():
            results[name, "baseline"] = result

    if not any(result.values_compared or result.mismatches for result in results.values()):
        raise PipelineError(
            "there is nothing to verify against. Record the present tables with `logse freeze`, "
            "or give a study printed values under `published`."
        )
    failed = dict.fromkeys(source for (_, source), result in results.items() if result.mismatches)
    outcome.conclude(results, spec["path"], "\n".join(REMEDIES[source] for source in failed))


def _with_frozen_tables(folder: Path, spec: dict[str, Any]) -> dict[str, Comparison]:
    """Compare every study that the baseline or the config has."""
    layouts = baseline.about(folder).get("tables", {})
    tables = {name: read_csv(table_path(name)) for name in spec["studies"]}
    for study in map(Study.from_json, spec.get("without_margins", [])):
        tables[study.name] = with_rounding_margins(study, tables[study.name])

    results = {}
    for name in dict.fromkeys([*layouts, *tables]):
        if name not in tables:
            results[name] = Comparison(0, mismatches=["that study is gone from the config"])
        elif name not in layouts:  # the study is newer than the baseline
            results[name] = Comparison(len(tables[name]))
        else:
            path = folder / f"{name}.csv"
            results[name] = _with_frozen(tables[name], path, layouts[name], spec["tolerances"])
    return results


def _with_frozen(
    table: Table, path: Path, layout: dict[str, Any], configured: dict[str, float]
) -> Comparison:
    """Compare one table with its stored form, all of whose rows must still be there."""
    try:
        stored = read_csv(path)
        keys, columns = layout["keys"], layout["columns"]
        is_whole = len(stored[[*keys, *columns]]) == layout["rows"]
        stored = stored.astype(dict.fromkeys(columns, float))
    except (OSError, ValueError, KeyError):
        is_whole = False
    if not is_whole:
        mismatch = f"{path} is gone, or has lost values. Restore it"
        return Comparison(len(table), mismatches=[mismatch])

    result = with_baseline(table, stored, columns, keys, configured)
    naming_keys = telling_keys(stored, keys)
    for _, row in pair_rows(table, stored, keys).removed.iterrows():
        result.mismatches.append(f"the row of {row_name(row, naming_keys)} is gone")
    return result
