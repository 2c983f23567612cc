"""Turns a file of printed values into rows whose cells are named by the study's columns."""

import re
import unicodedata
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from logse import checks
from logse.io.data.encoding import decode

from .blocks import IF_TRANSPOSED, Block, Columns, Record, find_blocks
from .cells import starts_like_a_number
from .latex import table_lines

NOTHING = ("", "-", "--", "---", "–", "—", "−", "na", "n/a", "#n/a", "nan", "null")
COUNTS = ("N", "steps", "unrelaxed_steps", "rejected_steps", "ffts")  # which have no decimals
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?:(?P=mark)\d{3})*")  # as 1,200 is
SPREADSHEET_SIGNATURES = (b"PK\3\4", b"\xd0\xcf")


class PrintedRow(NamedTuple):
    place: str  # for messages, such as "line 4"
    cells: dict[str, str]  # those that are not empty, by column


def read_rows(path: str, columns: Columns) -> list[PrintedRow]:
    """Read the rows of all blocks in a file. Raise ValueError for what is not clear."""
    lines = [line for line in table_lines(_read_text(path)) if line.text.strip()]
    rows = []
    for block in find_blocks(lines, columns):
        _check_header(block, columns)
        rows += [_named_cells(record, block) for record in block.records]
    return _with_decimal_points(rows)


def _read_text(path: str) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ValueError(
            f"cannot read it: {error.strerror}. A relative path starts at the folder of its config"
        ) from None
    if data.startswith(SPREADSHEET_SIGNATURES):
        raise ValueError("it is a spreadsheet. Save it as CSV")
    try:
        text = decode(data)
    except UnicodeDecodeError:  # then it is what Windows calls ANSI
        text = decode(data.decode("cp1252", "replace").encode(), "replace")
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\x1a]", "", text))


def _check_header(block: Block, columns: Columns) -> None:
    if block.unknown_titles:
        title = block.unknown_titles[0]
        names_a_run = re.search(r"[=/]\s*\d", title)  # as in τ = 0.1, or τ/2
        remedy = IF_TRANSPOSED if names_a_run else checks.suggestion(title, columns.all)
        raise ValueError(
            f"{block.place} has the column {title!r}, which the study's table has not. {remedy}"
        )
    for name in filter(None, block.names):
        if block.names.count(name) > 1:
            raise ValueError(
                f"{block.place} has the column {name} twice. Keep one, and give each run a line"
            )


def _named_cells(record: Record, block: Block) -> PrintedRow:
    columns = list(zip_longest(block.titles, block.names, record.cells, fillvalue=""))
    has_untitled_cell = any(cell and not title for title, _, cell in columns)
    # Between spaces an empty cell leaves no trace, so it might be any of them.
    has_gap = block.separator == " " and len(record.cells) < len(block.titles)
    if has_untitled_cell or has_gap:
        raise ValueError(
            f"{record.place} has {len(record.cells)} cells, which do not fit the names in "
            f"{block.place}. Write decimals with a point, - for no value, and # before a remark"
        )

    cells = {}
    for _, name, cell in columns:
        is_scheme = name == "scheme" and cell.isalpha()  # which may be called NA
        if name and (is_scheme or cell.casefold() not in NOTHING):
            cells[name] = cell
    return PrintedRow(record.place, cells)


def _with_decimal_points(rows: list[PrintedRow]) -> list[PrintedRow]:
    """Respell the numbers with a decimal point, and without marks between their thousands."""
    # A number such as 1,200 does not tell which mark sets off the decimals, but 0,02 does.
    telling = [cell for row in rows for cell in row.cells.values() if not GROUPED.fullmatch(cell)]
    numbers = " ".join(filter(starts_like_a_number, telling))
    decimal_marks = set(re.findall(r"\d([.,])\d+(?![\d.,])", numbers))
    if not decimal_marks:
        cells = [cell for row in rows for cell in row.cells.values()]
        decimal_marks = {"."} if any("." in cell for cell in cells) else {","}

    respelt_rows = []
    for place, row in rows:
        try:
            respelt = {name: _respelt(name, cell, decimal_marks) for name, cell in row.items()}
        except ValueError as error:
            raise ValueError(f"{place} {error}") from None
        respelt_rows.append(PrintedRow(place, respelt))
    return respelt_rows


def _respelt(column: str, cell: str, decimal_marks: set[str]) -> str:
    grouped = GROUPED.fullmatch(cell)
    if grouped:
        mark = grouped["mark"]
        is_count = column in COUNTS and (mark == "," or "," in decimal_marks)
        if is_count or (mark == "," and "." in decimal_marks):
            return cell.replace(mark, "")
        if mark == "." and "." not in decimal_marks:
            raise ValueError(
                f"has {column} = {cell} among decimal commas, so its point may set off decimals or "
                f"thousands. Write {cell.replace('.', ',')} or {cell.replace('.', '')}"
            )
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+\.\d+", cell):
        return cell.replace(",", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d+", cell):
        return cell.replace(".", "").replace(",", ".")
    if re.fullmatch(r"[-+−]?\d*,\d[^,()]*", cell):
        return cell.replace(",", ".")
    return cell
