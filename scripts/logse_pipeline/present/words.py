"""Puts names, values and references into plain text, for the terminal, LaTeX and Typst."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from logse.interface import typesetting

from ..analysis.tables import Row, Table, group_numbers, varying
from ..experiment import columns
from ..experiment.matching import is_missing
from ..experiment.parameters import PARAMETERS
from ..experiment.published import PREFIX
from ..experiment.run import shape_text
from ..experiment.study import Study
from ..experiment.values import names_in
from .numbers import SMALL, spellings

REGULARIZATION_SETTINGS = ("regularization", "k", "eps")
# ^ or **, followed by a number or name that is no function call (group 1) or by brackets (group 2)
POWER = re.compile(r"(?:\^|\*\*)(?:(-?[\w.]+)(?![\w.(])|\(([^()]*)\))")
LONGEST_LISTING = 10  # a list of more values is abridged
# Pairwise orders in this empirical range count as algebraic. Spectral ones grow without bound.
ALGEBRAIC_ORDERS = (0.2, 5)
# The sources of error that a finer reference can reveal. Each has the settings that control it, and
# the words that complete "They are the error … alone" if the reference refines no other source.
ERROR_SOURCES = {
    "the steps": ({"scheme", "tau", "tol"}, "in time"),
    "the grid": ({"N"}, "in space"),
    "ε": ({"eps"}, "of the regularization"),
}


def in_print(formula: str, parameters: Iterable[str]) -> str:
    """Prepare a user's formula for the report: omega_0*2^j becomes ω₀·2^{j}.

    The `parameters` become symbols, and `prelude.typ` sets what stands in ^{…} as an exponent.
    """

    def as_symbol(match: re.Match[str]) -> str:
        if match[0] in parameters:
            return typesetting.letter(match[0])
        return match[0]

    text = re.sub(r"\w+", as_symbol, formula)
    return POWER.sub(r"^{\1\2}", text).replace("*", "·")


def heading(column: str, observables: Sequence[str] = (), parameters: Sequence[str] = ()) -> str:
    """Return a column's name for print.

    A user's observables keep their names as typed. A user's parameters are symbols, such as ω₀,
    unless two would then look the same.
    """
    if column in observables:
        return column
    if column in parameters:
        symbols = [typesetting.letter(name) for name in parameters]
        if symbols.count(typesetting.letter(column)) > 1:
            return column
        return typesetting.letter(column)
    if column.startswith(PREFIX):
        return "printed"
    return columns.column(column).heading or column.replace("_", " ").replace("center", "centre")


def input_heading(key: str, keys: Sequence[str]) -> str:
    """Return the heading of a setting or of a user's parameter.

    `keys` are all the inputs that appear with it, so that no two of them get the same symbol.
    """
    return columns.column(key).heading or heading(key, parameters=keys)


def texts(values: Iterable[Any], key: str = "") -> dict[Any, str]:
    """Return a text for each distinct value of the column `key`, except for missing ones."""
    distinct = [value for value in dict.fromkeys(values) if not is_missing(value)]
    small = SMALL
    if key in ("eps", "tol", "accuracy"):  # usually powers of ten, so even 0.1 gets an exponent
        small = 1
    numbers = spellings(distinct, small=small)

    result = {}
    for value in distinct:
        if isinstance(value, tuple):
            result[value] = shape_text(value)
        else:
            result[value] = numbers.get(value, str(value))
    return result


def listing(values: Iterable[Any], key: str = "") -> str:
    """List the distinct values of the column `key`. A long list is abridged."""
    items = [text for text in texts(values, key).values() if text]
    if len(items) > LONGEST_LISTING:
        items = [*items[:3], "…", f"{items[-1]} ({len(items)} values)"]
    return ", ".join(items)


def joined_with_and(items: list[str]) -> str:
    """Join items as in "a, b and c"."""
    if len(items) == 1:
        return items[0]
    return f"{', '.join(items[:-1])} and {items[-1]}"


def in_words(table: Table, key: str) -> Table:
    """Return the texts of an input column, such as "Strang" for the scheme strang."""
    text_of_value = texts(table[key], key) | _words_for_values(key)
    return table[key].map(text_of_value).fillna("").astype(str)


def row_labels(table: Table, keys: Iterable[str]) -> list[str]:
    """Return for each row a label from the columns `keys`, such as "Strang, τ = 0.1"."""
    keys = list(keys)
    parts_by_key = []
    for key in keys:
        parts = in_words(table, key)
        if not _words_for_values(key):  # a number needs the name of its column
            parts = parts.mask(parts != "", f"{input_heading(key, keys)} = " + parts)
        parts_by_key.append(parts)
    return [", ".join(filter(None, parts)) for parts in zip(*parts_by_key, strict=True)]


def as_printed(column: str, value: float | None) -> str:
    """Format an order with two decimals, and anything else with three digits and an exponent."""
    if is_missing(value):
        return ""
    if columns.column(column).is_order:
        return f"{value:z.2f}"
    return f"{value:.2e}"


def describe(row: Row, keys: Iterable[str], table: Table = None) -> str:
    """Return a row's settings as in "scheme = strang, τ = 0.1".

    Each number has enough digits to differ from the others in its column of `table`.
    """
    present_keys = [key for key in keys if not is_missing(row[key])]
    parts = []
    for key in present_keys:
        values = [row[key]]
        if table is not None:
            values += list(table[key].unique())
        text = texts(values, key)[row[key]]
        parts.append(f"{input_heading(key, present_keys)} = {text}")
    return ", ".join(parts)


def series_labels(study: Study, table: Table) -> list[str]:
    """Return the names of the columns whose values label the series of a table.

    A column is left out if it only repeats what another says. If there is just one series, the
    result is ["scheme"], or ["accuracy"] for a study with that key.
    """
    labels = varying(table, study.fixed)
    if "scheme" in labels and "conserve" in labels:
        follows_scheme = table.groupby("scheme")["conserve"].nunique().max() == 1
        if follows_scheme:
            labels.remove("conserve")
    for name in study.parameters:
        if name in labels and _only_indexes_a_setting(name, study, table, labels):
            labels.remove(name)
    if study.has_accuracy:
        return labels or ["accuracy"]
    return labels or ["scheme"]


def falls_as_a_power(study: Study, table: Table) -> bool:
    """Tell whether the error of a spatial study falls as a power of h, and not spectrally.

    It does if τ or ε is swept together with h, if a scheme uses finite differences, or if the
    measured orders are all moderate, as they are for a rough solution.
    """
    if len(study.swept) > 1:
        return True
    schemes = set(table["scheme"])
    if any(case.run.method.differences for case in study.cases if case.run.scheme in schemes):
        return True
    orders = table[columns.column(study.plot[0]).order].dropna()
    return len(orders) > 1 and bool(orders.between(*ALGEBRAIC_ORDERS).all())


def reference_in_words(study: Study, table: Table) -> str:
    """Say what the errors are measured against, and which sources of error they leave out."""
    if study.reference == "none":
        return ""
    sources = list(ERROR_SOURCES)
    if not study.is_regularized:
        sources.remove("ε")
    if study.reference == "exact":
        return (
            "Errors are measured against the exact solution. They are total errors, due to "
            f"{joined_with_and([*sources, 'the box'])}."
        )

    if study.reference == "estimate":
        return (
            "The relative error is the distance from a run with more points and shorter steps. "
            "Unlike the total error, it leaves out ε and the box."
        )
    references = [case.reference for case in study.cases if case.reference]
    if references[0].accuracy:
        accuracies = listing((reference.accuracy for reference in references), "accuracy")
        if references[0].problem.open_axes:
            sources.append("the box")
        return (
            f"Errors are measured against a reference run with accuracy = {accuracies}."
            f"{_accuracy_of_reference(table)} They are total errors, due to "
            f"{joined_with_and(sources)}."
        )

    refined = _refined_settings(study)
    revealed = []
    shared = []
    for source in sources:
        settings, qualifier = ERROR_SOURCES[source]
        if settings & refined.keys():
            revealed.append(qualifier)
        else:
            shared.append(source)

    reference = describe(refined, [key for key in refined if refined[key]]) or "the same settings"
    text = f"Errors are measured against a reference run with {reference}."
    text += _accuracy_of_reference(table)
    if len(revealed) == 1:
        text += f" The results show the error {revealed[0]} alone."
    left_out = joined_with_and([*shared, "the box"])
    return f"{text} Any error due to {left_out} does not show, because the reference has it too."


def _words_for_values(key: str) -> dict[str, str]:
    """Return the printed names of a column's values, if it has such names."""
    if key in PARAMETERS:
        return PARAMETERS[key].words
    return {}


def _only_indexes_a_setting(name: str, study: Study, table: Table, labels: list[str]) -> bool:
    """Tell whether a user's parameter only numbers the values of a setting, as j does in N = 2^j.

    That setting must be among the `labels`, and the parameter must not occur in the problem.
    """
    problem_formulas = [text for key, text in study.as_typed if key not in PARAMETERS]
    if name in names_in(problem_formulas):
        return False
    groups = group_numbers(table, [name])
    return any(group_numbers(table, [key]).equals(groups) for key in labels if key in PARAMETERS)


def _refined_settings(study: Study) -> dict[str, str]:
    """Return the references' values of each setting in which they differ from their runs."""
    pairs = [(case.run, case.reference) for case in study.cases if case.reference]
    refined = {}
    for key in PARAMETERS:
        if any(run.settings[key] != reference.settings[key] for run, reference in pairs):
            refined[key] = listing((reference.settings[key] for _, reference in pairs), key)
    return refined


def _accuracy_of_reference(table: Table) -> str:
    """Return a sentence on the reference's own error, or nothing if it has none."""
    reference_error = table["reference_error"].max()
    if is_missing(reference_error):
        return " Its own error was not estimated."
    if reference_error == 0:
        return ""
    return f" Its own error is about {reference_error:.0e}."
