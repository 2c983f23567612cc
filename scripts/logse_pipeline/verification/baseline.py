"""Reads and records a baseline: a folder of tables that later builds are compared with.

A table's *layout* gives its number of rows, the columns that identify a row (its *keys*), and the
columns that are compared. A user may add a column such as `error_tolerance` to a stored table, to
set the tolerance of `error` row by row.
"""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from logse.io.atomic import write_text

from .. import HOME
from ..analysis.tables import Table, read_csv, write_csv
from ..errors import PipelineError
from ..experiment import columns
from ..experiment.published import PREFIX
from ..experiment.study import Study
from ..names import BASELINE_DESCRIPTION_FILE
from .comparison import row_keys
from .tolerances import TOLERANCE_SUFFIX

# Version 1 has no metadata file. Version 3 adds the columns of measured rounding margins.
FORMAT_VERSION = 3
# These are not compared with a baseline of version 1. There `window_mass` is a plain sum over grid
# points, which is off by up to one point's share of the mass.
CORRECTED_SINCE_1 = ["window_mass"]
# These identify a row in a baseline that has no layouts: the paper's, and any of version 1.
KEYS_WITHOUT_LAYOUT = ("claim", "run", "reference", "t", "window")
# These describe how a result was reached, which may change with rounding.
NOT_COMPARED = (
    "longest_step",
    "unrelaxed_steps",
    "rejected_steps",
    *(norm.reference_error for norm in columns.NORMS),
    *(record.name for record in columns.CHOSEN.values()),
)


def read_metadata(folder: Path) -> dict[str, Any]:
    """Read a baseline's metadata: its format version and, under "tables", each table's layout."""
    path = folder / BASELINE_DESCRIPTION_FILE
    if not path.exists():
        return {"format_version": 1}
    try:
        metadata = json.loads(path.read_bytes())
        version = int(metadata["format_version"])
    except (ValueError, KeyError, TypeError):
        raise PipelineError(
            f"{path} is damaged. Restore it, or record the baseline anew."
        ) from None
    if version > FORMAT_VERSION:
        raise PipelineError(
            f"{folder} has format version {version}, but this logse reads up to "
            f"{FORMAT_VERSION}. Upgrade logse."
        )
    return metadata


def read(folder: Path) -> dict[str, Table]:
    """Read the tables that the baseline's metadata list or, if there is no list, all CSV files."""
    metadata = read_metadata(folder)
    paths = sorted(folder.glob("*.csv"))
    if "tables" in metadata:
        paths = [path for path in paths if path.stem in metadata["tables"]]
    tables = {path.stem: read_csv(path) for path in paths}
    if metadata["format_version"] == 1:
        return {name: _upgraded_from_1(name, table) for name, table in tables.items()}
    return tables


def read_if_intact(path: Path, layout: dict[str, Any]) -> Table | None:
    """Read one stored table. Return None if it is missing, or has lost rows, columns or numbers."""
    try:
        stored = read_csv(path)
        has_all_columns = all(name in stored for name in (*layout["keys"], *layout["columns"]))
        if has_all_columns and len(stored) == layout["rows"]:
            return stored.astype(dict.fromkeys(layout["columns"], float))
        return None
    except (OSError, ValueError, KeyError):
        return None


def layout_of(study: Study, table: Table) -> dict[str, Any]:
    """Describe a study's table: its length, the columns that identify a row, and those compared."""
    keys = list(study.inputs)
    if study.kind == "dynamics":
        keys.append("t")
    # An estimate of an error is only good to a small factor, so it is not compared either.
    left_out = {*NOT_COMPARED, *columns.of_budget(study)}
    compared = [name for name in columns.measured(study) if name not in left_out]
    if study.published:
        compared += [PREFIX + name for name in study.published.columns]
    with_values = [name for name in compared if table[name].notna().any()]
    return {"rows": len(table), "keys": keys, "columns": with_values}


def record(folder: Path, tables: dict[str, Table], metadata: dict[str, Any]) -> None:
    """Replace the baseline's tables and metadata, but keep the old tables' tolerance columns."""
    old_tables = read(folder)
    old_layouts = read_metadata(folder).get("tables", {})
    for name, table in tables.items():
        if name in old_tables:
            keys = KEYS_WITHOUT_LAYOUT
            if "tables" in metadata:
                keys = metadata["tables"][name]["keys"]
            old_layout = old_layouts.get(name, {"keys": [], "columns": []})
            data_columns = {*table, *old_layout["keys"], *old_layout["columns"]}
            table = _with_tolerances_of(old_tables[name], table, keys, data_columns)
        write_csv(folder / f"{name}.csv", table)
    for name in old_tables.keys() - tables.keys():
        (folder / f"{name}.csv").unlink()
    text = json.dumps({"format_version": FORMAT_VERSION} | metadata, indent=1, ensure_ascii=False)
    write_text(folder / BASELINE_DESCRIPTION_FILE, text + "\n")


def _upgraded_from_1(name: str, table: Table) -> Table:
    """Drop `CORRECTED_SINCE_1`, and copy the tolerance columns of logse's own paper baseline."""
    table = table.drop(columns=CORRECTED_SINCE_1, errors="ignore")
    for shipped in (HOME / "results/baseline").rglob(f"{name}.csv"):
        table = _with_tolerances_of(read_csv(shipped), table, KEYS_WITHOUT_LAYOUT)
    return table


def _with_tolerances_of(
    old: Table, table: Table, keys: Sequence[str], data_columns: Collection[str] = ()
) -> Table:
    """Return `table` with the tolerance columns of `old`, matching rows by their `keys`.

    A user's parameter or observable may also have a name that ends in `_tolerance`. Such columns
    must be listed in `data_columns`, and are not copied.
    """
    names = [name for name in old if name.endswith(TOLERANCE_SUFFIX) and name not in data_columns]
    if not names:
        return table
    by_key = old[names].set_axis(row_keys(old, keys))
    aligned = by_key.reindex(row_keys(table, keys)).set_axis(table.index)
    column_order = list(dict.fromkeys([*table, *names]))
    return table.combine_first(aligned)[column_order]
