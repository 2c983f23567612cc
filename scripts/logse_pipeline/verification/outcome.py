"""The end of a verification: a table of what was compared, or an error with the mismatches."""

import sys
from collections.abc import Mapping

import pandas as pd

from ..analysis.tables import read_csv, write_csv
from ..errors import PipelineError
from .comparison import Comparison

LONGEST_LIST = 20
COUNTS = ("rows", "rows_compared", "values_compared")


def conclude(results: Mapping[tuple[str, str], Comparison], path: str, remedy: str) -> None:
    """The results are by table, and by what that was held against."""
    mismatches = [
        f"- {name}.csv against {source}: {line}"
        for (name, source), result in results.items()
        for line in result.mismatches
    ]
    if mismatches:
        compared = sum(result.values_compared for result in results.values())
        opening = f"verify found {len(mismatches)} mismatches, in {compared} values compared:"
        lines = mismatches[:LONGEST_LIST]
        if mismatches[LONGEST_LIST:]:
            print("\n".join(mismatches), file=sys.stderr)
            counts = (
                f"{len(r.mismatches)} in {key[0]}" for key, r in results.items() if r.mismatches
            )
            lines.append(f"…; the log has all of them: {', '.join(counts)}.")
        raise PipelineError("\n".join([opening, *lines, remedy]))
    rows = [
        (*key, *(getattr(found, name) for name in COUNTS), "", found.values_at_rounding)
        for key, found in results.items()
    ]
    # `unsettled` is always empty, and stays for the scripts that read it.
    columns = ["table", "against", *COUNTS, "unsettled", "values_at_rounding"]
    write_csv(path, pd.DataFrame(rows, columns=columns))


def in_words(path: str, *, is_frozen: bool = False) -> str:
    """Say how many values a finished verification compared, and which rows were too new for it."""
    table = read_csv(path)
    compared = table["values_compared"].sum()
    if not compared:
        return "Not verified: 0 values were compared, since no run has the paper's settings"

    counts = [f"{compared} values match"]
    printed = table.loc[table["against"] == "published", "values_compared"].sum()
    if printed:
        counts.append(f"{printed} printed")
    at_rounding = table["values_at_rounding"].sum()
    if at_rounding:
        counts.append(f"{at_rounding} at the level of rounding")
    text = f"Verified: {', '.join(counts)} ({path})"

    frozen = table[table["against"] == "baseline"].set_index("table")
    new_rows = frozen["rows"] - frozen["rows_compared"]
    if is_frozen and new_rows.any():
        studies = ", ".join(sorted(new_rows[new_rows > 0].index))
        text += f"\nNot in the baseline: {new_rows.sum()} rows of {studies}"
    return text
