"""A folder of tables that later builds are compared with.

Beside a value, a column such as `error_tolerance` may give it a tolerance of its own.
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
from ..experiment.study import NORMS, Study
from ..names import ABOUT_BASELINE
from .comparison import BY_RUN, row_keys
from .tolerances import TOLERANCE_SUFFIX

# Version 1 has no file about itself. Version 3 adds the columns of measured rounding margins.
FORMAT_VERSION = 3
CORRECTED_SINCE_1 = ["window_mass"]  # there it is a sum over points, off by up to a point's share
# How a run got there may change with rounding; what it found may not.
NOT_COMPARED = (
    "longest_step",
    "unrelaxed_steps",
    "rejected_steps",
    *(f"{prefix}reference_error" for prefix in NORMS.values()),
)


def about(folder: Path) -> dict[str, Any]:
    """Read what a baseline says about itself."""
    path = folder / ABOUT_BASELINE
    try:
        facts = json.loads(path.read_bytes()) if path.exists() else {"format_version": 1}
        version = int(facts["format_version"])
    except (ValueError, KeyError, TypeError):
        raise PipelineError(
            f"{path} is damaged. Restore it, or record the baseline anew."
        ) from None
    if version > FORMAT_VERSION:
        raise PipelineError(
            f"{folder} has format version {version}, but this logse reads up to "
            f"{FORMAT_VERSION}. Upgrade logse."
        )
    return facts


def read(folder: Path) -> dict[str, Table]:
    """Read the baseline's tables. Where it lists them, any other file in the folder is a user's."""
    facts = about(folder)
    paths = sorted(folder.glob("*.csv"))
    if "tables" in facts:
        paths = [path for path in paths if path.stem in facts["tables"]]
    tables = {path.stem: read_csv(path) for path in paths}
    if facts["format_version"] == 1:
        return {name: _upgraded_from_1(name, table) for name, table in tables.items()}
    return tables


def layout_of(study: Study, table: Table) -> dict[str, Any]:
    """Describe a study's table: its length, the columns that name a row, and those to compare."""
    keys = list(study.inputs)
    if study.kind == "dynamics":
        keys.append("t")
    compared = [name for name in columns.measured(study) if name not in NOT_COMPARED]
    if study.published:
        compared += [PREFIX + name for name in study.published.columns]
    with_values = [name for name in compared if table[name].notna().any()]
    return {"rows": len(table), "keys": keys, "columns": with_values}


def record(folder: Path, tables: dict[str, Table], facts: dict[str, Any]) -> None:
    """Replace the baseline's tables. Tolerances that stand beside the old values stay."""
    old_tables = read(folder)
    old_layouts = about(folder).get("tables", {})
    for name, table in tables.items():
        if name in old_tables:
            keys = facts["tables"][name]["keys"] if "tables" in facts else BY_RUN
            old_layout = old_layouts.get(name, {"keys": [], "columns": []})
            data_columns = {*table, *old_layout["keys"], *old_layout["columns"]}
            table = _with_tolerances_of(old_tables[name], table, keys, data_columns)
        write_csv(folder / f"{name}.csv", table)
    for name in old_tables.keys() - tables.keys():
        (folder / f"{name}.csv").unlink()
    text = json.dumps({"format_version": FORMAT_VERSION} | facts, indent=1, ensure_ascii=False)
    write_text(folder / ABOUT_BASELINE, text + "\n")


def _upgraded_from_1(name: str, table: Table) -> Table:
    """Drop the corrected columns of a paper's table, and add the tolerances that logse ships."""
    table = table.drop(columns=CORRECTED_SINCE_1, errors="ignore")
    for shipped in (HOME / "results/baseline").rglob(f"{name}.csv"):
        table = _with_tolerances_of(read_csv(shipped), table, BY_RUN)
    return table


def _with_tolerances_of(
    old: Table, table: Table, keys: Sequence[str], data_columns: Collection[str] = ()
) -> Table:
    """Copy the columns of tolerances from `old`. One of `data_columns` only looks like those."""
    names = [name for name in old if name.endswith(TOLERANCE_SUFFIX) and name not in data_columns]
    if not names:
        return table
    by_key = old[names].set_axis(row_keys(old, keys))
    aligned = by_key.reindex(row_keys(table, keys)).set_axis(table.index)
    return table.combine_first(aligned)[list(dict.fromkeys([*table, *names]))]
