"""Tidy CSV tables as lists of rows. An empty cell is None, and numbers keep every bit."""

import contextlib
import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from logse.files import atomic_write
from logse.text import decode

Row = dict[str, Any]
TEXT_COLUMNS = {"solver_hash"}  # may look like a number by chance


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())


def write_csv(path: str | os.PathLike[str], rows: Sequence[Row]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    write_text(path, text.getvalue())


def read_csv(path: str | os.PathLike[str]) -> list[Row]:
    rows = csv.DictReader(io.StringIO(decode(Path(path).read_bytes())))
    return [{k: v if k in TEXT_COLUMNS else _value(v) for k, v in row.items()} for row in rows]


def grouped(rows: Iterable[Row], columns: Iterable[str]) -> dict[tuple[Any, ...], list[Row]]:
    """In the order of first appearance."""
    keys = list(columns)
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else None
    return int(value) if isinstance(value, bool) else value


def _value(cell: str | None) -> Any:
    if not cell:
        return None
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(cell)
    return cell
