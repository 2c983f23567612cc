"""Takes LaTeX's markup off a table, and leaves its cells. What is not known here stays in place."""

import re
from typing import NamedTuple


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


def _in_braces(depth: int) -> str:
    """Return a pattern for one argument of a command, with braces nested up to that depth."""
    inner = "|" + _in_braces(depth - 1) if depth else ""
    return r"\{(?:[^{}]" + inner + r")*\}"


ARGUMENT = _in_braces(4)
OPTION = r"(?:\[[^\]]*\])?"
END_OF_ROW = re.compile(rf"(?:\\\\\*?|\\tabularnewline\b|\\cr\b){OPTION}")
# These draw rules, or set up the table, and hold none of its cells.
LAYOUT = re.compile(
    rf"\\(?:(?:top|mid|bottom)rule|hline|hdashline|addlinespace|centering)(?![A-Za-z]){OPTION}"
    rf"|\\(?:cmidrule|cline|hhline|noalign|rowcolor|caption|label|end){OPTION}(?:\(\w*\))?{ARGUMENT}"
    rf"|\\begin\{{(?:tabular[*x]?|longtable|array)\}}(?:{OPTION}{ARGUMENT}){{1,2}}"
    rf"|\\begin{ARGUMENT}{OPTION}"
    rf"|\\(?:specialrule|setlength|renewcommand)(?:\\[A-Za-z]+|{ARGUMENT})+"
    r"|\\(?:small|footnotesize|scriptsize|endhead|endfirsthead)(?![A-Za-z])"
)
MULTICOLUMN = re.compile(rf"\\multicolumn\{{(\d{{1,2}})\}}{ARGUMENT}({ARGUMENT})")
MULTIROW = re.compile(rf"\\multirow{OPTION}\{{(\d+)\}}(?:{ARGUMENT}|\*){OPTION}({ARGUMENT})")
FRACTION = re.compile(rf"\\(?:[tds]|nice)?frac\s*({ARGUMENT}|\d)\s*({ARGUMENT}|\d)")
# Within a cell, these only change how it looks.
STYLE = re.compile(
    rf"\\(?:phantom|hphantom|hspace|textcolor|color|cellcolor){OPTION}{ARGUMENT}"
    r"|\\(?:(?:text|math)(?:bf|it|rm|sf|tt|sc)|text|bf|bfseries|it|rm|bm|boldsymbol|boldmath|emph"
    r"|underline|num|mbox|quad|qquad|displaystyle)(?![A-Za-z])"
    r"|\\[,;:! ()]|\$"
)
SYMBOLS = {
    r"\\Delta\s*": "Δ",
    r"\\tau(?![A-Za-z])": "τ",
    r"\\(?:var)?epsilon": "ε",
    r"\\mu(?![A-Za-z])": "μ",
    r"\\pi(?![A-Za-z])": "π",
    r"\\times|\\cdot(?![A-Za-z])": "×",
    r"\\text(?:em|en)dash": "–",
    r"\\%": "%",
    r"\\_": "_",
}


def table_lines(text: str) -> list[Line]:
    """Split a file into lines that each hold one row, without rules and table commands."""
    is_latex = "&" in text and END_OF_ROW.search(text)
    if is_latex:
        # A % elsewhere may be that of 11.5%, which people paste without its backslash.
        text = re.sub(rf"({END_OF_ROW.pattern}|{LAYOUT.pattern})[ \t]*%.*", r"\1", text)
    is_tabular = r"\begin{tabular" in text
    text = LAYOUT.sub(lambda match: "\n" * match[0].count("\n"), text)
    lines = [Line(number, line) for number, line in enumerate(text.split("\n"), 1)]
    if not is_latex:
        return [Line(number, line.rstrip().removesuffix("\\\\")) for number, line in lines]
    if is_tabular:
        lines = _with_broken_rows_joined(lines)

    rows = []
    for number, line in lines:
        parts = [line] if line.lstrip().startswith(("%", "#")) else END_OF_ROW.split(line)
        for part in filter(str.strip, parts):
            row = MULTICOLUMN.sub(_spread_over_columns, part.replace(r"\&", "and"))
            rows.append(Line(number, row))
    return _with_multirows_filled(rows)


def plain_cell(cell: str) -> str:
    """Return a cell without its styling, and with symbols and fractions as plain text."""
    cell = FRACTION.sub(r"(\1)/(\2)", STYLE.sub("", cell))
    for pattern, symbol in SYMBOLS.items():
        cell = re.sub(pattern, symbol, cell)
    # The braces of an exponent such as 2^{-j-1} group its terms.
    cell = re.sub(r"\^\{([^{}]*\d[-+*/][^{}]*)\}", r"^(\1)", cell)
    return re.sub(r"[{}]", "", cell).strip("~ ")


def _spread_over_columns(multicolumn: re.Match[str]) -> str:
    return multicolumn[2] + "&" * (int(multicolumn[1]) - 1)


def _with_broken_rows_joined(lines: list[Line]) -> list[Line]:
    """Join the lines of a row that is broken before or after an &."""
    joined: list[Line] = []
    for line in lines:
        previous = joined[-1].text.strip() if joined else ""
        text = line.text.strip()
        is_open = previous and not re.search(rf"{END_OF_ROW.pattern}$", previous)
        is_comment = previous.startswith("%") or text.startswith("%")
        if is_open and not is_comment and (previous.endswith("&") or text.startswith("&")):
            joined[-1] = Line(joined[-1].number, f"{previous} {text}")
        else:
            joined.append(line)
    return joined


def _with_multirows_filled(rows: list[Line]) -> list[Line]:
    """Repeat the content of each \\multirow in the empty cells that it spans."""
    filled = []
    spans: dict[int, tuple[str, int]] = {}  # by column: the content, and the rows still to fill
    for number, text in rows:
        if "&" not in text or text.lstrip().startswith(("%", "#")):
            filled.append(Line(number, text))
            continue
        cells = text.split("&")
        for column, cell in enumerate(cells):
            content, remaining = spans.pop(column, ("", 0))
            multirow = MULTIROW.fullmatch(cell.strip())
            if multirow:
                content, remaining = multirow[2], int(multirow[1])
            if remaining and (multirow or not cell.strip()):
                cells[column] = content
                spans[column] = content, remaining - 1
        filled.append(Line(number, "&".join(cells)))
    return filled
