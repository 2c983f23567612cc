"""Divides a file into blocks, each a header with its rows. No line with values is left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .cells import (
    NUMBER,
    REMARKS,
    SEPARATORS,
    SPREADSHEET_ERROR,
    column_named,
    looks_like_a_row,
    split_line,
    starts_like_a_number,
    whole_record,
)
from .latex import Line

IF_TRANSPOSED = "If the runs go across the top, transpose the table, so that each run has a line"


class Columns(NamedTuple):
    """The columns of the study's table."""

    naming: Collection[str]  # those that name a run
    measured: Collection[str]

    @property
    def all(self) -> list[str]:
        return [*self.naming, *self.measured]


class Record(NamedTuple):
    place: str  # for messages, such as "line 4"
    text: str
    cells: list[str]


@dataclass
class Block:
    place: str  # of the header
    titles: list[str]  # as they are written
    names: list[str]  # of the study's columns, and empty where a title is none of them
    separator: str
    is_commented: bool = False  # whether the header starts with # or %
    records: list[Record] = field(default_factory=list)

    @property
    def unknown_titles(self) -> list[str]:
        pairs = zip(self.titles, self.names, strict=True)
        return [title for title, name in pairs if title and not (name or REMARKS.fullmatch(title))]


def find_blocks(lines: Sequence[Line], columns: Columns) -> list[Block]:
    """Return the blocks that have rows. Raise ValueError for values that have no header."""
    blocks: list[Block] = []
    headless: list[Line] = []
    has_header = False
    block = None  # the one that the next row belongs to
    index = 0
    while index < len(lines):
        line = lines[index]
        transposed = _transposed_block(lines, index, columns)
        if transposed:
            _drop_titles_at_end(block, columns)
            blocks.append(transposed)
            has_header = True
            block = None
            index += len(transposed.titles)
            continue

        header = _as_header(line, block, columns)
        if header:
            _drop_titles_at_end(block, columns)
            block = header
            blocks.append(block)
            has_header = True
        elif _is_comment(line, block) or not any(map(str.isalnum, line.text)):
            pass
        elif block is None:
            headless.append(line)
        else:
            parts = whole_record(lines, index, block.separator)
            text = " ".join(part.text for part in parts)
            cells = split_line(text, block.separator)
            block.records.append(Record(f"line {line.number}", text, cells))
            index += len(parts) - 1
        index += 1

    if not has_header:
        raise ValueError(
            "no line names its columns. Start with those of the study's table, such as tau,error. "
            + IF_TRANSPOSED
        )
    for line in headless:
        if _holds_values(line.text, columns):
            raise ValueError(
                f"line {line.number} has numbers, but no line above it names their columns. Add "
                f"such a line, or put # before a remark. {IF_TRANSPOSED}"
            )
    return [block for block in blocks if block.records]


def _is_comment(line: Line, block: Block | None) -> bool:
    """Tell a line that starts with # or % from a row whose first cell does."""
    if not line.text.lstrip(' "').startswith(("#", "%")):
        return False
    if block is None:
        return True
    cells = split_line(line.text, block.separator)
    may_start_so = SPREADSHEET_ERROR.match(cells[0]) or REMARKS.fullmatch(block.titles[0])
    return not (may_start_so and any(map(starts_like_a_number, cells[1:])))


def _as_header(line: Line, block: Block | None, columns: Columns) -> Block | None:
    """Return the block that this line starts, if it mostly holds names of columns."""
    text = line.text.lstrip("#% ")
    is_commented = line.text.lstrip().startswith(("#", "%"))
    if block and any(map(starts_like_a_number, split_line(text, block.separator))):
        return None

    candidates = []
    for separator in SEPARATORS:
        titles = split_line(text, separator)
        if not any(map(starts_like_a_number, titles)):
            names = [column_named(title, columns.all) for title in titles]
            candidates.append(Block(f"line {line.number}", titles, names, separator, is_commented))
        elif separator != " " and len(titles) > 1:
            return None
    header = max(candidates, key=_score, default=None)
    if header is None or _score(header)[0] < 1:
        return None

    if is_commented and block and not block.unknown_titles:
        # Below a good header, a comment may well mention columns.
        is_title = not block.records and len(block.titles) < len(header.titles)
        if header.unknown_titles or not (block.is_commented or is_title):
            return None
    return header


def _score(header: Block) -> tuple[int, int]:
    """Rate a header by its known names. Two unknown ones outweigh one, and one breaks a tie."""
    known = len(list(filter(None, header.names)))
    unknown = len(header.unknown_titles)
    return known - unknown // 2, -unknown


def _drop_titles_at_end(block: Block | None, columns: Columns) -> None:
    """Remove the last lines of a block if they hold no values: they introduce the next block."""
    if block is None:
        return
    # A title such as "Error and order" passes for a header, but does not make "Table 2" a row.
    is_prose = block.separator == " " and bool(block.unknown_titles)
    while block.records:
        last = block.records[-1]
        has_number = not is_prose and any(map(starts_like_a_number, last.cells))
        if has_number or _holds_values(last.text, columns):
            return
        block.records.pop()


def _holds_values(text: str, columns: Columns) -> bool:
    """Tell a row from a title, and from a setting such as `eps,1e-6` above a table."""
    for separator in SEPARATORS:
        cells = list(filter(None, split_line(text, separator)))
        if len(cells) != 2:
            continue
        name, value = cells
        if column_named(name, columns.naming) and NUMBER.fullmatch(value):
            return False
        if column_named(name, columns.measured) and starts_like_a_number(value):
            return True
    return looks_like_a_row(text)


def _transposed_block(lines: Sequence[Line], start: int, columns: Columns) -> Block | None:
    """Read the lines from `start` on, if they have the names of columns down their left side."""
    for separator in SEPARATORS:
        first_cells = split_line(lines[start].text, separator)
        if not (first_cells and column_named(first_cells[0], columns.naming)):
            continue
        rows = _transposed_rows(lines, start, separator, columns)
        titles = [row[0] for row in rows]
        names = [column_named(title, columns.all) for title in titles]
        if not any(name in columns.measured for name in names):
            continue

        place = f"lines {lines[start].number} to {lines[start + len(rows) - 1].number}"
        block = Block(f"the left side of {place}", titles, names, separator)
        width = max(map(len, rows))
        if separator == " " and any(len(row) < width for row in rows):
            raise ValueError(f"{place} have different numbers of cells. Write - for no value")
        for position in range(1, width):
            cells = [row[position] if position < len(row) else "" for row in rows]
            if any(cells):
                block.records.append(Record(f"column {position + 1} of {place}", "", cells))
        return block
    return None


def _transposed_rows(
    lines: Sequence[Line], start: int, separator: str, columns: Columns
) -> list[list[str]]:
    """Return the cells of the lines that each start with a new word and go on with values."""
    rows: list[list[str]] = []
    for index in range(start, len(lines)):
        title, *values = split_line(lines[index].text, separator) or [""]
        is_new_word = title[:1].isalpha() and all(title != row[0] for row in rows)
        is_header = any(column_named(value, columns.all) for value in values)
        if not is_new_word or not any(values) or is_header:
            break
        rows.append([title, *values])
    return rows
