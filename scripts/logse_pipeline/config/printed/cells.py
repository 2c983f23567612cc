"""Splits a line into cells, and tells names of columns, numbers and words apart."""

import csv
import re
from collections.abc import Collection, Sequence

from ...experiment.parameters import PARAMETERS
from .latex import Line, plain_cell

SEPARATORS = ",;\t|& "
REMARKS = re.compile(r"(?i)(remark|note|comment)s?")  # the name of a column that is not read
OTHER_NAMES = {one.heading: name for name, one in PARAMETERS.items() if one.heading} | {
    "dt": "tau",
    "Δt": "tau",
    "epsilon": "eps",
    "dx": "h",
    "Δx": "h",
    "μ": "ground_mu",
    "mu": "ground_mu",
}
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{2,}$)")
# 1.23(-3) stands for 1.23e-3. Without the sign, 1.23(3) may as well give an uncertainty.
BRACKETED_EXPONENT = re.compile(r"([-+−]?[\d.,]*\d)\s*[(\[]\s*([-+−–]\s*\d+)\s*[)\]]")
WHOLE_NUMBER = re.compile(r"[-+−]?\d+")
NUMBER = re.compile(r"[-+−(]?\d*[.,]?\d+\)?(?:\s*[eEdD×x*^/][-+−\d\s.^()⁻⁰¹²³⁴-⁹]+)?\s*%?")


def split_line(text: str, separator: str) -> list[str]:
    """Return the cells of one row as plain text."""
    text = text.strip() if separator == " " else text.rstrip()
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [text]
    return [_unwrapped(cell) for cell in cells]


def whole_record(lines: Sequence[Line], start: int, separator: str) -> list[Line]:
    """Return the line at `start`, and those that a line break within quotes joins to it."""

    def count_lines(*, strict: bool) -> int:
        texts = (lines[index].text.rstrip() + "\n" for index in range(start, len(lines)))
        reader = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=strict)
        next(reader)
        return reader.line_num

    try:
        if count_lines(strict=False) == 1:
            return [lines[start]]
        return list(lines[start : start + count_lines(strict=True)])
    except csv.Error:  # reading on would take the following rows for part of this cell
        raise ValueError(
            f'line {lines[start].number} opens a cell with " that is never closed. Close it'
        ) from None


def column_named(title: str, known: Collection[str]) -> str:
    """Return the known column that a title stands for, or an empty string."""
    spelling = re.sub(r"[\s-]+", "_", title)
    for name in (spelling, OTHER_NAMES.get(title)):
        if name in known:
            return str(name)
    alike = [name for name in known if name.casefold() == spelling.casefold()]
    return alike[0] if len(alike) == 1 else ""


def starts_like_a_number(cell: str) -> bool:
    """Tell whether a cell is meant as a number, however badly it is written."""
    return bool(re.match(r"\W*\d", cell) or SPREADSHEET_ERROR.match(cell))


def looks_like_a_row(text: str) -> bool:
    """Tell a row of values from a title, with whichever separator it is written."""
    for separator in SEPARATORS:
        cells = list(filter(None, split_line(text, separator)))
        numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
        has_fraction = not all(map(WHOLE_NUMBER.fullmatch, numbers))
        if separator != " ":
            if has_fraction or len(numbers) > 1:
                return True
        # Between spaces, a title such as "Table 2.1 of 2020" has numbers too.
        elif has_fraction and len(numbers) > 1 and 2 * len(numbers) > len(cells):
            return True
    return False


def _unwrapped(cell: str) -> str:
    """Remove the marks with which a spreadsheet keeps a number as text, and LaTeX's markup."""
    cell = re.sub(r'^="(.*)"$', r"\1", cell.strip()).strip("'")
    cell = plain_cell(cell)
    bracketed = BRACKETED_EXPONENT.fullmatch(cell)
    if bracketed:
        return f"{bracketed[1]}e{bracketed[2]}"
    return cell
