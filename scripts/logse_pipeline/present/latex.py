"""Tables for LaTeX's booktabs package, that fit the text block of `article` at 10 to 12 pt.

A table that is too large gets smaller type, then wrapped headings, then a line of its own for each
series' name, and is then cut between its columns. One that is too long is cut between its rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .latex_text import escape, width
from .tabular import Shown

ROOM = 322  # points at 10 pt; at 12 pt the type grows by more than the text block
SIZES = {"": 1.0, r"\small": 0.93, r"\footnotesize": 0.86}  # and how wide their letters are
LINES = {"": 34, r"\small": 36, r"\footnotesize": 41}  # on a page, with room for a caption
SMALLEST = min(SIZES.values())
GAP = 8  # points between columns
WIDEST_CELL, WIDEST_WORD = 150, 70  # beyond which a cell wraps, and a heading's word may break
TIED = ("order", "fitted", "printed")  # such a column stays beside what it belongs to


def booktabs(table: Shown, shares: Sequence[float] = ()) -> str:
    """One or more `tabular` to `\\input`. `shares` of the width make every column wrap."""
    table = table.with_names_marked()
    parts = [table] if shares else list(_across(_with_few_labels(_with_titles(table))))
    room = ROOM / SMALLEST - GAP * (len(shares) - 1)
    widths = [[share * room for share in shares] or _widths(part) for part in parts]
    widest = max(map(_span, widths))

    def at(size: str) -> list[str]:
        pairs = zip(parts, widths, strict=True)
        return [_tabular(page, own, size) for part, own in pairs for page in _down(part, own, size)]

    sizes = [name for name, scale in SIZES.items() if scale * widest <= ROOM or scale == SMALLEST]
    tabulars = min(map(at, sizes), key=len)
    opening = "% Needs \\usepackage{booktabs}."
    if len(tabulars) > 1:
        opening += f" It has {len(tabulars)} parts: input it outside a float, for pages to break."
    return f"{opening}\n" + "\\par\\bigskip\n".join(tabulars)


def _span(widths: Sequence[float]) -> float:
    return sum(widths) + GAP * (len(widths) - 1)


def _fits(widths: Sequence[float], room: float = ROOM) -> bool:
    return SMALLEST * _span(widths) <= room


def _widths(table: Shown) -> list[float]:
    rows = [row for group in table.groups for row in group]
    cells = [max(map(width, column)) for column in zip(*rows, strict=True)]
    words = [min(max(map(width, text.split()), default=0), WIDEST_WORD) for text in table.header]
    whole, wrapped = (
        [min(max(pair), WIDEST_CELL) for pair in zip(cells, headings, strict=True)]
        for headings in (map(width, table.header), words)
    )
    return whole if _fits(whole) else wrapped


def _with_titles(table: Shown) -> Shown:
    if not table.titles or _fits(_widths(table)):
        return replace(table, titles=())
    if not table.series:  # the title stands in the group's first cell
        groups = [[[table.header[0], *first[1:]], *rest] for first, *rest in table.groups]
        return replace(table, header=["", *table.header[1:]], groups=groups)
    rest = _with_columns(table, range(table.series, len(table.header)))
    return replace(rest, labels=table.labels - table.series)


def _with_columns(table: Shown, columns: Sequence[int]) -> Shown:
    groups = [[[row[j] for j in columns] for row in group] for group in table.groups]
    return replace(table, header=[table.header[j] for j in columns], groups=groups)


def _with_few_labels(table: Shown) -> Shown:
    """Where the columns that name a row would leave no room for a value, they become one."""
    count, widths = table.labels, _widths(table)
    if _fits([*widths[:count], max(widths[count:], default=0)]):
        return table

    def joined(row: list[str]) -> list[str]:
        pairs = zip(table.header, row[:count], strict=False)
        return [", ".join(f"{name} = {cell}" for name, cell in pairs if cell), *row[count:]]

    groups = [list(map(joined, group)) for group in table.groups]
    return replace(table, header=["run", *table.header[count:]], groups=groups, labels=1)


def _across(table: Shown) -> Iterator[Shown]:
    """As few parts as fit, of about equal width. Each repeats the columns that name the rows."""
    widths, names = _widths(table), list(range(table.labels))

    def packed(units: list[list[int]], room: float, only: Sequence[str] = ()) -> list[list[int]]:
        parts: list[list[int]] = []
        for unit in units:
            may_join = parts and (not only or table.header[unit[0]] in only)
            if may_join and _fits([widths[j] for j in names + parts[-1] + unit], room):
                parts[-1] = parts[-1] + unit
            else:
                parts.append(unit)
        return parts or [[]]

    units = packed([[j] for j in range(table.labels, len(widths))], ROOM, TIED)
    options = [packed(units, room) for room in range(ROOM % 20, ROOM + 1, 20)]
    for part in min(options, key=len):
        yield _with_columns(table, names + part)


def _down(table: Shown, widths: list[float], size: str) -> Iterator[Shown]:
    def lines(row: Sequence[str], rooms: Sequence[float] = widths) -> int:
        shares = (width(cell) / max(room, 1) for cell, room in zip(row, rooms, strict=True))
        return max(1 if share <= 1 else math.ceil(1.3 * share) for share in shares)

    across = [_line_width(widths)]
    room = LINES[size] - lines(table.header) - lines([table.note], across)
    page: list[list[list[str]]] = []
    titles: list[str] = []
    used = 0.0
    for group, title in zip(table.groups, table.titles or [""] * len(table.groups), strict=True):
        opening = 0.5 + (lines([title], across) if title else 0)
        whole = opening + sum(map(lines, group))
        for j, row in enumerate(group):
            needed = lines(row) if j else whole if whole <= room else opening + lines(row)
            if page and used + needed > room:
                yield replace(table, groups=page, titles=titles)
                page, titles, used = [], [], 0
                names = zip(row[: table.labels], group[0], strict=False)
                row = [own or first for own, first in names] + row[table.labels :]
            if not (j and page):
                page, titles, used = [*page, []], [*titles, title], used + opening
            page[-1].append(row)
            used += lines(row)
    yield replace(table, groups=page, titles=titles)


def _line_width(widths: list[float]) -> float:
    """Of a title or a note."""
    return max(0.9 * _span(widths), 200)


def _tabular(table: Shown, widths: list[float], size: str) -> str:
    def boxed(text: str, room: float) -> str:
        if width(text) <= room:
            return escape(text)
        # An em is 10 points of the estimate, at each of these sizes.
        return rf"\parbox[t]{{{room / 10:.2f}em}}{{\raggedright {escape(text, room)}\strut}}"

    def line(cells: list[str]) -> str:
        guard = "{}" if cells[0].startswith(("[", "*")) else ""  # or the line before would take it
        return guard + " & ".join(map(boxed, cells, widths)) + " \\\\\n"

    def across(text: str) -> str:
        opening = f"\\multicolumn{{{len(widths)}}}{{@{{}}l@{{}}}}"
        return f"{opening}{{{boxed(text, _line_width(widths))}}} \\\\\n" if text else ""

    body = "\\addlinespace\n".join(
        across(title) + "".join(map(line, group))
        for title, group in zip(table.titles, table.groups, strict=True)
    )
    return (
        f"\\noindent{{{size}\\setlength{{\\tabcolsep}}{{{GAP / 20}em}}%\n"
        f"\\begin{{tabular}}{{@{{}}{'l' * len(widths)}@{{}}}}\n\\toprule\n{line(table.header)}"
        f"\\midrule\n{body}\\bottomrule\n{across(table.note)}\\end{{tabular}}}}\n"
    )
