"""Tables for LaTeX's booktabs package, in ASCII so that any engine reads them."""

import re

from .display import Shown

REPLACEMENTS = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {character: f"${character}$" for character in "<>|"}
    | {"ε": r"$\varepsilon$", "τ": r"$\tau$", "γ": r"$\gamma$", "−": "$-$", "†": r"$^\dagger$"}
)


def booktabs(table: Shown, columns: str | None = None) -> str:
    """A bare `tabular`, to `\\input` into a table of one's own."""
    width = len(table.header)
    body = "\\addlinespace\n".join("".join(map(_line, group)) for group in table.groups)
    note = f"\\multicolumn{{{width}}}{{l}}{{\\footnotesize {escape(table.note)}}} \\\\\n"
    return (
        "% Needs \\usepackage{booktabs}.\n"
        f"\\begin{{tabular}}{{{columns or 'l' * width}}}\n\\toprule\n{_line(table.header)}"
        f"\\midrule\n{body}\\bottomrule\n{note if table.note else ''}\\end{{tabular}}\n"
    )


def escape(text: str) -> str:
    def power(found: re.Match[str]) -> str:
        factor = "" if found[1] == "1" else rf"{found[1]} \times "
        return f"${factor}10^{{{int(found[2])}}}$"

    escaped = re.sub(r"\b(\d(?:\.\d+)?)e([-+]\d+)\b", power, text.translate(REPLACEMENTS))
    return re.sub(r"(?<!\\)\$\$", "{}", re.sub(r"^-(?=\d)", "$-$", escaped))


def _line(cells: list[str]) -> str:
    return " & ".join(map(escape, cells)) + " \\\\\n"
