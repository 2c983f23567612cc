"""Holds a table against the values that somebody has printed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..analysis.tables import Table
from ..experiment.published import PREFIX, Entry
from ..experiment.study import Study
from .comparison import Comparison, row_name, telling_keys, versus


class Pair(NamedTuple):
    entry: Entry
    place: Any  # of our row in the table
    ours: float

    @property
    def agrees(self) -> bool:
        return self.entry.is_met_by(self.ours)


def pairs(study: Study, table: Table) -> Iterator[Pair]:
    if not study.published:
        return
    names = table[["run", *study.parameters]].itertuples(index=False, name=None)
    rows: dict[tuple[Any, ...], list[Any]] = {}
    for name, place in zip(names, table.index, strict=True):
        rows.setdefault(name, []).append(place)
    places = {}
    for entry in study.published.entries:
        if not (own := rows.get((entry.run, *entry.named))):
            continue
        nearest = 0 if entry.t is None else np.abs(table["t"][own].to_numpy() - entry.t).argmin()
        places[entry.row] = place = own[nearest]
        is_other_pair = entry.column.endswith("order") and places.get(entry.row - 1) != place - 1
        if not (study.published.is_partial and is_other_pair):
            yield Pair(entry, place, float(table.at[place, entry.column]))


def beside_ours(study: Study, table: Table) -> Table:
    """With a column for each printed one, whether a row agrees, and the source."""
    if not study.published:
        return table
    found: dict[str, dict[Any, Any]] = {name: {} for name in (*study.published.columns, "agrees")}
    for pair in pairs(study, table):
        found[pair.entry.column][pair.place] = pair.entry.value
        found["agrees"][pair.place] = found["agrees"].get(pair.place, 1) * pair.agrees
    found["source"] = dict.fromkeys(found["agrees"], study.published.source)
    return table.assign(**{PREFIX + name: table.index.map(own.get) for name, own in found.items()})


def with_printed(study: Study, table: Table) -> Comparison:
    found = list(pairs(study, table))
    keys = telling_keys(table, [key for key in (*study.inputs, "t") if key in table])
    mismatches = [
        f"{entry.column} of {row_name(table.loc[place], keys)} is "
        f"{versus(ours, entry.value, entry.text)}"
        for entry, place, ours in (pair for pair in found if not pair.agrees)
    ]
    if study.published and not study.published.is_partial:
        compared = {pair.entry for pair in found}
        mismatches += [
            f"the table has no row for the printed {entry.column} = {entry.text} of {entry.run}"
            for entry in study.published.entries
            if entry not in compared
        ]
    return Comparison(len(table), len({pair.place for pair in found}), len(found), mismatches)
