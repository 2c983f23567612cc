"""Which rows a figure draws, and which of their columns tell its curves and panels apart."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from logse import checks

from ...analysis.tables import Table, group_numbers, has_warning, read_csv
from ...config.models import Figure
from ...experiment import columns
from ...experiment.matching import meant
from ...experiment.study import Study
from ...workflow.paths import table_path
from .. import schemes
from ..plots import labels
from ..words import texts

QUANTITY = "quantity"
NEVER_ALONG_A_CURVE = ("study", "scheme", "conserve", "regularization")


class Roles(NamedTuple):
    """The columns that decide each."""

    hue: tuple[str, ...]
    style: tuple[str, ...]
    col: tuple[str, ...]
    row: tuple[str, ...]

    @property
    def named(self) -> list[str]:
        return list(dict.fromkeys(name for own in self for name in own))


def joined(studies: Sequence[Study], colours: Mapping[str, int]) -> Table:
    """Return the rows of all the studies. `colours` numbers the schemes of the project."""

    def with_names(study: Study) -> Table:
        table = read_csv(table_path(study.name))
        spacing = {case.run.name: case.run.spacing for case in study.cases}
        return table.assign(study=study.name, h=table["run"].map(spacing))

    table = pd.concat(map(with_names, studies), ignore_index=True)
    return schemes.with_colours(schemes.with_corrections(table, studies), colours)


def inputs(studies: Sequence[Study]) -> list[str]:
    """The columns that tell runs apart, with the more telling first."""
    own = [name for study in studies for name in study.parameters]
    return list(dict.fromkeys(["study", *own, *studies[0].inputs, "h"]))


def kept(table: Table, where: dict[str, Sequence[str]]) -> Table:
    """A filter leaves alone a study that has no such column."""
    for name, wanted in where.items():
        found = {text: meant(name, text, table[name]) for text in wanted}
        for text in (text for text, values in found.items() if not values):
            present = list(texts(table[name], name).values())
            raise ValueError(
                f"where.{name} = {text} leaves no row. That column has "
                f"{', '.join(present[:12]) or 'no value'}{', …' * (len(present) > 12)}"
            )
        is_kept = table[name].isin([value for values in found.values() for value in values])
        is_kept |= table[name].isna().groupby(table["study"]).transform("all")
        if name == "t":  # a run that broke down has no times, and must still count as missing
            is_kept |= has_warning(table, "failed")
        if name != "study" and (lost := set(table["study"]) - set(table["study"][is_kept])):
            raise ValueError(f"where.{name} leaves no row of {min(lost)}. Add a value that it has")
        table = table[is_kept]
    return table


def along(chart: Figure, studies: Sequence[Study], table: Table) -> str:
    """The column that changes from one point of a curve to the next."""
    if chart.x in columns.naming(studies[0]) or chart.x in inputs(studies):
        return chart.x
    named = [*chart.hue, *chart.style, *chart.col, *chart.row, *chart.mean_over]
    options = ["t"] * any(study.kind == "dynamics" for study in studies)
    options += [*(name for study in studies for name in study.swept), *inputs(studies)]
    free = (
        n for n in options if n not in (*named, *NEVER_ALONG_A_CURVE) and table[n].nunique() > 1
    )
    return next(free, chart.x)


def open_columns(
    table: Table, options: Sequence[str], named: Sequence[str], x: str = ""
) -> list[str]:
    """The options that would still put different runs on one curve."""
    found: list[str] = []
    for name in options:
        known = [*named, *found, *([x] if x and name not in NEVER_ALONG_A_CURVE else [])]
        known = [key for key in dict.fromkeys(known) if key in table]
        if (
            name != x
            and table[name].groupby(group_numbers(table, known)).nunique(dropna=False).max() > 1
        ):
            found.append(name)
    return found


def roles(chart: Figure, open_: Sequence[str], panels: Sequence[str]) -> Roles:
    """Nothing is merged in silence: what the config leaves open takes a role that is free.

    Each of `panels` rather gets panels, and `open_` together rather get colours.
    """
    given = {key: getattr(chart, key) for key in Roles._fields}
    named = {name for own in given.values() for name in own}
    wishes: list[Any] = [
        ((name,), ("col", "row", "style", "hue")) for name in panels if name not in named
    ]
    wishes += [(tuple(open_), ("hue", "style", "row", "col"))] if open_ else []
    for names, options in wishes:
        if not (free := [key for key in options if not given[key]]):
            raise ValueError(
                f"its rows also differ in {', '.join(names)}. Choose a value under where, or name "
                "that under hue, style, col, row or mean_over"
            )
        given[free[0]] = names
    return Roles(**given)


def own_words(
    chart: Figure, table: Table, keys: Sequence[str], quantities: Sequence[str]
) -> dict[Any, str]:
    """The config's labels, by column and by pair of column and value."""
    words: dict[Any, str] = {}
    for name, text in chart.labels.items():
        column, _, value = (part.strip() for part in name.rpartition("="))
        places: list[Any] = [
            (key, one)
            for key in ([column] if column in table else keys)
            for one in meant(key, value, table[key])
        ]
        if name in (*table, *quantities, "x", "y"):
            places = [name, (QUANTITY, name)]
        if not places:
            values = [v for key in keys for v in table[key].unique() if isinstance(v, str)]
            hint = checks.suggestion(
                name, list(dict.fromkeys([*values, *keys, *quantities, "x", "y"]))
            )
            raise ValueError(f"labels.{name} names no column, and no value of one. {hint}")
        words |= dict.fromkeys(places, labels.self_contained(text))
    return words
