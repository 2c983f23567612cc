"""Groups rows into series, and gives each its label and its look.

The values in the key columns alone decide which rows belong together. Labels never do.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.colors import to_hex

from logse.draw import style

from ...analysis.tables import Table, group_numbers
from .. import schemes
from . import labels


@dataclass(frozen=True)
class Series:
    """One curve or panel. Two series differ in `position`, even if all else is equal."""

    position: int
    label: str
    colour: int
    pattern: int  # decides the marker and the dashes

    @property
    def look(self) -> dict[str, Any]:
        return style.line(self.colour, self.pattern)


def of_rows(table: Table, keys: Sequence[str], user_labels: Mapping[Any, str] = {}) -> Any:
    """Return each row's series, as a categorical column in the order of first appearance.

    `user_labels` are the config's words, for a column or for a pair of column and value.
    """
    keys = list(dict.fromkeys(keys))
    positions = group_numbers(table, keys)
    texts = _labels(table, keys, positions, user_labels)
    looks = _looks(table, keys, positions)
    series = [Series(position, text, *looks[position]) for position, text in enumerate(texts)]
    return pd.Series(pd.Categorical.from_codes(positions, series), table.index)


def split(table: Table, keys: Sequence[str]) -> Iterator[tuple[str, Table]]:
    """Yield the parts of the table in which the keys are constant, each with its label."""
    series = of_rows(table, keys).cat
    for position, part in table.groupby(series.codes):
        yield series.categories[position].label, part


def look_alike(series: Sequence[Series], features: Sequence[str]) -> bool:
    """Tell whether two series agree in all those features: color, marker or linestyle."""
    looks = [one.look | {"color": to_hex(one.look["color"])} for one in series]
    distinct = {tuple(look[feature] for feature in features) for look in looks}
    return len(distinct) < len(series)


def _labels(
    table: Table, keys: list[str], positions: Any, user_labels: Mapping[Any, str]
) -> list[str]:
    """Return the label of each series."""
    first_rows = table[~positions.duplicated()]
    words = {key: labels.of_values(first_rows, key, user_labels) for key in keys}
    if "scheme" in keys and "conserve" not in keys and schemes.CORRECTION in table:
        corrections = table[schemes.CORRECTION].groupby(positions).unique()
        for position, scheme in enumerate(first_rows["scheme"]):
            correction, *others = corrections[position]
            if correction and not others and ("scheme", scheme) not in user_labels:
                words["scheme"][position] += f" ({correction})"
    return [
        ", ".join(words[key][position] for key in keys if words[key][position])
        for position in range(len(first_rows))
    ]


def _looks(table: Table, keys: list[str], positions: Any) -> list[tuple[int, int]]:
    """Return the colour and the pattern of each series.

    Where the series compare schemes, each has the colour that its scheme has in the whole project.
    """
    first_rows = table[~positions.duplicated()]
    in_turn = [(position, position) for position in range(len(first_rows))]
    if schemes.COLOUR not in table or table[schemes.COLOUR].isna().any():
        return in_turn
    if table[schemes.COLOUR].groupby(positions).nunique().max() > 1:
        return in_turn
    colours = [int(colour) for colour in first_rows[schemes.COLOUR]]
    if len(colours) == 1:  # a lone curve needs no dashes
        return [(colours[0], 0)]
    if len(set(colours)) == len(colours):
        return [(colour, colour) for colour in colours]
    if "scheme" not in keys or len(set(colours)) == 1:
        return in_turn
    patterns = group_numbers(first_rows, [key for key in keys if key != "scheme"])
    if patterns.max() >= len(style.MARKERS):
        return in_turn
    return list(zip(colours, patterns, strict=True))
