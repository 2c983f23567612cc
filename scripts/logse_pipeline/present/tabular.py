"""Lays out a study's table as people read it: cells of plain text, for LaTeX and Typst to set."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..analysis.kinds import kind_module
from ..analysis.tables import Table, final_rows, group_numbers, split
from ..experiment.columns import BUDGET_NAMES, CHOSEN, GAMMA_DEVIATION, Role, column
from ..experiment.published import PREFIX
from ..experiment.study import KINDS, Study
from . import schemes, verbatim
from .cells import DISAGREES, FOOTNOTES, cells, measured_cells, printed_cells
from .numbers import ALL_DIGITS, digits_to_tell_apart
from .words import heading, in_words, row_labels, series_labels, texts


@dataclass(frozen=True)
class TextTable:
    """A table of plain text.

    Attributes:
        header: The heading of each column.
        groups: The rows, in groups that are set apart by a gap.
        labels: The number of leading columns that identify a row.
        source: The publication that the columns headed "printed" are from.
        titles: The name of each group's series. If the table is too wide for LaTeX, each is set on
            a line above its group, instead of in the cells.
        series: The number of leading columns that name the series, and that the titles replace. It
            is 0 in a two-way table, where a title replaces only the first cell of its group.
        remarks: Sentences for the note beneath the table.
        names: Users' text, which is printed as typed wherever it occurs.
    """

    header: list[str]
    groups: list[list[list[str]]]
    labels: int = 1
    source: str = ""
    titles: Sequence[str] = ()
    series: int = 0
    remarks: Sequence[str] = ()
    names: Sequence[str] = ()

    @property
    def rows(self) -> list[list[str]]:
        """The rows of all groups."""
        return [row for group in self.groups for row in group]

    @property
    def note(self) -> str:
        """The text beneath the table, which explains its footnote signs and cites its source."""
        all_cells = "".join("".join(row) for row in self.rows)
        sentences = []
        meanings = [f"{sign} {meaning}" for sign, meaning in FOOTNOTES.items() if sign in all_cells]
        if meanings:
            sentences.append(f"{'; '.join(meanings)}; not fitted.")
        if "printed" in self.header:
            citation = f"Printed values: {self.source}"
            if not self.source.rstrip(verbatim.CLOSE).endswith("."):
                citation += "."
            sentences.append(citation)
        if DISAGREES in all_cells:
            sentences.append(f"{DISAGREES}marks one that we do not meet.")
        return " ".join([*sentences, *self.remarks])

    def with_names_marked(self) -> "TextTable":
        """Return the table as LaTeX and Typst take it, with users' text marked by `verbatim`."""

        def mark(texts: Sequence[str]) -> list[str]:
            return [verbatim.with_names_marked(text, self.names) for text in texts]

        source = self.source
        if source:
            source = verbatim.marked(source)
        return replace(
            self,
            header=mark(self.header),
            groups=[list(map(mark, group)) for group in self.groups],
            source=source,
            titles=mark(self.titles),
            remarks=mark(self.remarks),
            names=(),
        )


def study_table(study: Study, table: Table) -> TextTable:
    """Return a study's main results, with any published values beside ours."""
    printed = printed_cells(study, table)
    if not study.swept:
        table = _final_and_printed_rows(study, table, printed)
    labels = _nonempty_columns(table, series_labels(study, table))
    swept = _nonempty_columns(table, study.swept)
    results = _result_columns(study, table)
    results += [name for name in printed if name not in results]

    text = pd.DataFrame({key: in_words(table, key) for key in labels + swept}, table.index)
    for name in results:
        text[name] = measured_cells(study, table, name)
        if name in printed:
            text[PREFIX + name] = [printed[name].get(index, "") for index in table.index]

    series = group_numbers(table, [])
    if swept:  # what holds for a whole series is written in its first row only
        series = group_numbers(table, study.fixed)
        fitted_orders = [name for name in results if column(name).role is Role.FITTED_ORDER]
        text.loc[series.duplicated(), labels + fitted_orders] = ""

    label_count = len(labels + swept)
    if results[:1] == ["t"]:
        label_count += 1
    result = TextTable(
        header=[heading(name, study.user_observables, study.parameters) for name in text],
        groups=[group.to_numpy().tolist() for _, group in text.groupby(series)],
        labels=label_count,
    )
    if study.published and printed:
        result = replace(result, source=study.published.source)
    if swept and labels:
        titles = pd.Series(row_labels(table, labels), table.index).groupby(series).first()
        result = replace(result, titles=list(titles), series=len(labels))
    return _annotated(result, study, table)


def two_way(study: Study, table: Table) -> tuple[Table, TextTable]:
    """Make the two-way table: a column for each τ or h, and two rows for each series.

    The first of those rows holds the errors, and the second their orders. The study must be one
    that `has_two_way_table`.

    Returns:
        The table as numbers for a CSV file, and as text.
    """
    error = column(study.plot[0])
    labels = series_labels(study, table)
    across = _nonempty_columns(table, KINDS[study.kind].swept)[0]
    if across == "N":
        across = "h"
        spacings = {case.run.name: case.run.spacing for case in study.cases}
        table = table.assign(h=table["run"].map(spacings))
    sizes = sorted(table[across].unique(), reverse=True)

    digits = digits_to_tell_apart(sizes, 6, ALL_DIGITS)
    size_columns = [f"{heading(across)} = {size:.{digits}g}" for size in sizes]
    quantity_column = "quantity"
    if quantity_column in labels:  # a user's parameter has that name
        quantity_column = "tabulated quantity"
    row_titles = pd.Series(row_labels(table, labels), table.index)

    numbers = []
    groups = []
    titles = []
    for series in split(table, study.fixed):
        title = row_titles[series.index[0]]
        by_size = series.drop_duplicates(across).set_index(across, drop=False)

        values = by_size[[error.name, error.order]].reindex(sizes).T
        values = values.set_axis(size_columns, axis=1).rename_axis(quantity_column).reset_index()
        labels_of_both_rows = by_size[labels].iloc[[0, 0]].reset_index(drop=True)
        numbers.append(values.join(labels_of_both_rows))

        error_cells = cells(by_size, error.name).reindex(sizes, fill_value="")
        order_cells = cells(by_size, error.order).reindex(sizes, fill_value="")
        groups.append([[title, *error_cells], ["order", *order_cells]])
        titles.append(title)

    size_headings = [f"{heading(across)} = {text}" for text in texts(sizes).values()]
    text_table = TextTable([heading(error.name), *size_headings], groups, titles=titles)
    number_table = pd.concat(numbers)[[*labels, quantity_column, *size_columns]]
    return number_table, _annotated(text_table, study, table)


def budget_table(study: Study, table: Table) -> TextTable:
    """Return each run's total error and its shares, at the time at which the total is largest.

    The table also has the main settings that `accuracy` chose. The study must have a budget.
    """
    totals = table["total_error"].fillna(math.inf)  # An empty cell is unknown.
    rows = table.loc[totals.groupby(group_numbers(table, study.inputs)).idxmax()]
    labels = _nonempty_columns(rows, series_labels(study, table))
    if study.cases[0].run.takes_steps:
        labels.append("t")

    text = {heading(key, parameters=study.parameters): in_words(rows, key) for key in labels}
    for name in BUDGET_NAMES:
        text[heading(name)] = rows[name].map("{:.1e}".format).replace({"0.0e+00": "0", "nan": "?"})
    if study.has_accuracy:
        chosen = [CHOSEN[key].name for key in ("scheme", "N", "tau", "tol")]
        for name in _nonempty_columns(rows, chosen):
            text[heading(name)] = in_words(rows, name)
    cells_by_row = pd.DataFrame(text).to_numpy().tolist()
    return TextTable(list(text), [cells_by_row], len(labels), names=verbatim.names_in(study))


def has_relaxed_runs(table: Table) -> bool:
    """Tell whether the table has the deviation of γ from 1, and that is not zero throughout."""
    return GAMMA_DEVIATION.name in table and bool((table[GAMMA_DEVIATION.name] > 0).any())


def _final_and_printed_rows(
    study: Study, table: Table, printed: dict[str, dict[int, str]]
) -> Table:
    """Return the last row of each run, and any other row that has a printed value."""
    indices = set(final_rows(table, study.inputs).index)
    for cells_by_index in printed.values():
        indices.update(cells_by_index)
    return table[table.index.isin(indices)]


def _nonempty_columns(table: Table, names: Sequence[str]) -> list[str]:
    """Return those of the columns that are not empty."""
    return [name for name in names if table[name].notna().any()]


def _result_columns(study: Study, table: Table) -> list[str]:
    """Return the columns of results to print: the kind's usual ones, and those of the user."""
    names = list(kind_module(study.kind).SHOWN)
    if not study.cases[0].run.takes_steps:  # a ground state takes no steps, so nothing can drift
        names = ["ground_mu", "energy", *study.plot, "relative_error"]
    elif study.swept:
        norm = column(study.plot[0])
        in_this_norm = {"error": norm.name, "order": norm.order, "fitted_order": norm.fitted_order}
        names = [in_this_norm.get(name, name) for name in names]
    else:  # a dynamics study or a scan, whose first column is t
        time, *others = names
        names = [time, *study.plot, *others]
    names = [*names, *study.user_observables]
    if study.has_budget:
        names.append("total_error")
    names = list(dict.fromkeys(names))

    if not has_relaxed_runs(table):
        about_gamma = (GAMMA_DEVIATION.name, GAMMA_DEVIATION.order, GAMMA_DEVIATION.fitted_order)
        names = [name for name in names if name not in about_gamma]
    return _nonempty_columns(table, names)


def _annotated(text_table: TextTable, study: Study, table: Table) -> TextTable:
    """Fill in `names`, and `remarks` on how each scheme's steps are projected or relaxed."""
    remarks = []
    if table["scheme"].nunique() > 1:
        remarks = schemes.explanations(schemes.with_corrections(table, [study]))
    return replace(text_table, remarks=remarks, names=verbatim.names_in(study))
