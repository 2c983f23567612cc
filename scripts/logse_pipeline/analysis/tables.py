"""Tidy tables as CSV files. A missing value is an empty cell, and numbers keep every bit.

Text that a spreadsheet would take for a formula is written with an apostrophe in front.
"""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from logse.io.atomic import atomic_write
from logse.io.data.encoding import decode

Table = Any  # a pandas.DataFrame
Row = Any  # one of its rows
# Text, even where it looks like a number
TEXT = ("scheme", "N", "window", "warnings", "run", "reference", "solver_hash", "unsettled")
TEXT += ("published_source", "table")  # type: ignore[assignment]
COUNTS = ("k", "steps", "unrelaxed_steps", "rejected_steps", "ffts")
# Before 3.1 pandas keeps the last bit only when asked; since then it warns when asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
EVERY_BIT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
# A spreadsheet evaluates a cell that starts with one of these signs. Apostrophes and blanks before
# the sign are included, so that removing one apostrophe always restores the text.
FORMULA_START = re.compile(r"['\s]*[=+\-@]")


def write_csv(path: str | os.PathLike[str], table: Table) -> None:
    """Write the table, with counts and flags as integers and no cell that looks like a formula."""
    whole = [name for name in table if _holds_whole_numbers(table[name])]
    cells = table.infer_objects()  # or pandas 2 warns that `replace` changes a column's type
    cells = cells.replace([np.inf, -np.inf], np.nan).astype(dict.fromkeys(whole, "Int64"))
    cells = _with_text_changed(cells, _as_spreadsheet_text)
    with atomic_write(path) as file:
        file.write(cells.to_csv(index=False, lineterminator="\n").encode())


def read_csv(path: str | os.PathLike[str]) -> Table:
    """Return the table that `write_csv` was given. Files of earlier releases are read too."""
    table = pd.read_csv(
        io.StringIO(decode(Path(path).read_bytes())),
        dtype=dict.fromkeys(TEXT, str),
        keep_default_na=False,
        na_values=[""],
        **EVERY_BIT,
    )
    table = _with_text_changed(table, _as_typed)
    return table.fillna({"warnings": ""}) if "warnings" in table else table


def _holds_whole_numbers(column: Table) -> bool:
    """Tell a count or a flag by its name. A user's observable may have such a name too."""
    if column.name not in COUNTS and not column.name.endswith(("at_floor", "_agrees")):
        return False
    values = column.astype(float)
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def _with_text_changed(table: Table, change: Callable[[str], str]) -> Table:
    """Apply `change` to each cell that holds text."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        cells = [change(cell) if isinstance(cell, str) else cell for cell in table[name]]
        table[name] = pd.Series(cells, table.index, table[name].dtype)
    return table


def _as_spreadsheet_text(text: str) -> str:
    text = re.sub(r"\r\n?", "\n", text)  # a lone \r would not be quoted, and so would end the row
    return f"'{text}" if FORMULA_START.match(text) else text


def _as_typed(cell: str) -> str:
    return cell.removeprefix("'") if FORMULA_START.match(cell) else cell


def split(table: Table, keys: Iterable[str]) -> Iterator[Table]:
    """The parts in which those columns are constant, in the order of their first rows."""
    return (part for _, part in table.groupby(group_numbers(table, keys)))


def group_numbers(table: Table, keys: Iterable[str]) -> Any:
    if not (columns := list(keys)):
        return pd.Series(0, table.index)
    return table.groupby(columns, sort=False, dropna=False).ngroup()


def varying(table: Table, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if table[key].nunique() > 1]


def has_warning(table: Table, key: str) -> Any:
    return table["warnings"].str.contains(rf"(?:^| ){key}(?: |$)")


def final_rows(table: Table, inputs: Iterable[str]) -> Table:
    """Of each run, in a table that has a row for each output time."""
    return table.drop_duplicates(list(inputs), keep="last")
