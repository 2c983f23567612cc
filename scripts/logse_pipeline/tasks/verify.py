"""Compares the tables with the printed values and with the baseline, and fails on a mismatch."""

from pathlib import Path
from typing import Any

from ..comparison import Comparison, with_baseline, with_printed
from ..csvfiles import Row, read_csv, write_csv
from ..errors import PipelineError
from ..outputs import CLAIMS, VERIFICATION, table_path

LONGEST_LIST = 20


def run(spec: dict[str, Any]) -> None:
    tables = {name: read_csv(table_path(name)) for name in spec["studies"]}
    results = {
        ("spatial", "published"): with_printed(
            tables.get("spatial", []), read_csv(spec["published"])
        )
    }
    for folder in sorted({path.parent for path in Path(spec["baseline"]).rglob("*.csv")}):
        label = folder.relative_to(Path(spec["baseline"]).parent).as_posix()
        results |= {(name, label): found for name, found in _compare(tables, folder).items()}
    mismatches = [
        f"- {name}.csv against results/{source}: {line}"
        for (name, source), result in results.items()
        for line in result.mismatches
    ]
    if mismatches:
        raise PipelineError(
            "\n".join([f"verify found {len(mismatches)} mismatches:", *mismatches[:LONGEST_LIST]])
            + "\nFind the cause. If the new values are right, `make baseline` records them."
        )
    write_csv(VERIFICATION, [_row(*key, result) for key, result in results.items()])


def _compare(tables: dict[str, list[Row]], folder: Path) -> dict[str, Comparison]:
    stored = {path.stem: read_csv(path) for path in folder.glob("*.csv")}
    verdicts = stored.pop("claims", [])
    results = {name: with_baseline(rows, stored.get(name, [])) for name, rows in tables.items()}
    # A verdict rests on whole tables, so it is only comparable if no row was added or left out.
    if tables.keys() == stored.keys() and all(
        result.rows_compared == result.rows == len(stored[name]) for name, result in results.items()
    ):
        results["claims"] = with_baseline(read_csv(CLAIMS), verdicts)
    return results


def _row(table: str, source: str, result: Comparison) -> Row:
    counts = ("rows", "rows_compared", "values_compared")
    return {"table": table, "against": source} | {key: getattr(result, key) for key in counts}
