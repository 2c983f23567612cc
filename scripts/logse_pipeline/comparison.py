"""When two tables count as the same. Only rows of the same runs are compared."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .csvfiles import Row

RELATIVE = 0.02
ORDER_TOLERANCE = 0.1
# What rounding alone may move a value by, from one processor to another.
ABSOLUTE = {
    "error": 1e-13,
    "relative_error": 1e-13,
    "density_error": 1e-13,
    "energy_error": 1e-13,
    "mass_error": 1e-13,
    "mass_drift": 1e-13,
    "energy_drift": 1e-13,
    "gamma_dev": 1e-12,
    "window_mass": 1e-13,
}
ORDER_PREFIXES = ("", "density_", "energy_", "gamma_")
IDENTITY = ("claim", "run", "reference", "t", "window")
TOLERANCES_IN_WORDS = (
    f"Errors must agree with the baseline to {RELATIVE:.0%} plus {ABSOLUTE['error']:g} for "
    f"rounding ({ABSOLUTE['gamma_dev']:g} for γ), pairwise orders above the rounding floor to "
    f"{ORDER_TOLERANCE}, and verdicts exactly. Printed values must agree to every digit."
)


@dataclass
class Comparison:
    rows: int
    rows_compared: int = 0
    values_compared: int = 0
    mismatches: list[str] = field(default_factory=list)

    def add(self, row: Row, pairs: list[tuple[str, Any, bool]]) -> None:
        self.rows_compared += 1
        self.values_compared += len(pairs)
        name = row.get("run") or row["claim"]
        when = f" at t = {row['t']}" if "t" in row else ""
        for column, expected, agrees in pairs:
            if not agrees:
                self.mismatches.append(f"{column} of {name}{when} is {row[column]}, not {expected}")


def with_baseline(rows: list[Row], baseline: list[Row]) -> Comparison:
    result = Comparison(len(rows))
    for row, old, neighbours in _matches(rows, baseline):
        pairs = (
            [("verdict", old["verdict"], old["verdict"] == row["verdict"])]
            if "verdict" in old
            else []
        )
        for column in (column for column in ABSOLUTE if column in old):
            # The regularization study's energy gap is summed pointwise, and has no floor.
            floor = 0 if column == "energy_error" and "t" not in old else ABSOLUTE[column]
            pairs.append((column, old[column], _close(row[column], old[column], RELATIVE, floor)))
        for prefix in ORDER_PREFIXES:
            column, mark = f"{prefix}order", f"{prefix}at_floor"
            if column in old and neighbours and not any(r[mark] for r in (row, old, *neighbours)):
                pairs.append(
                    (column, old[column], _close(row[column], old[column], 0, ORDER_TOLERANCE))
                )
        result.add(row, pairs)
    return result


def with_printed(rows: list[Row], printed: list[Row]) -> Comparison:
    result = Comparison(len(rows))
    for row, old, neighbours in _matches(rows, printed):
        columns = ("error", "order") if neighbours else ("error",)
        result.add(
            row, [(c, old[c], as_printed(c, row[c]) == as_printed(c, old[c])) for c in columns]
        )
    return result


def as_printed(column: str, value: float | None) -> str:
    """To the digits of the paper's Table 4.1."""
    return "" if value is None else format(value, ".2f" if column.endswith("order") else ".2e")


def _matches(rows: list[Row], stored: list[Row]) -> Iterator[tuple[Row, Row, list[Row]]]:
    """Rows of the same runs, with the rows before them if their orders span the same pair."""

    def identity(row: Row) -> tuple[Any, ...]:
        return tuple(row.get(column) for column in IDENTITY)

    places = {identity(row): place for place, row in enumerate(stored)}
    for j, row in enumerate(rows):
        if (place := places.get(identity(row))) is not None:
            same_pair = j and place and identity(rows[j - 1]) == identity(stored[place - 1])
            yield row, stored[place], [rows[j - 1], stored[place - 1]] if same_pair else []


def _close(value: Any, expected: Any, relative: float, absolute: float) -> bool:
    if not isinstance(value, int | float) or not isinstance(expected, int | float):
        return bool(value == expected)
    return math.isfinite(expected) and abs(value - expected) <= relative * abs(expected) + absolute
