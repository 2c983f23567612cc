"""Assembles the measurements of a study's runs into its table."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from logse.interface import ComplexArray

from ..experiment.columns import CHOSEN, DIAGNOSTICS, L2_ERROR, NORMS, Column, of_budget
from ..experiment.parameters import LEADING_PARAMETERS
from ..experiment.study import Study
from . import orders
from .measure import Outcome, outcomes
from .tables import Series, Table, has_warning

# Returns further cells of a row, given the outcome and the final state of its reference
ExtraColumns = Callable[[Outcome, ComplexArray | None], dict[str, Any]]


def convergence_table(
    study: Study, step_size: Callable[[Table], Series], extra_columns: ExtraColumns | None = None
) -> Table:
    """Return a row for each run, with its final errors and their orders of convergence.

    `step_size` returns, for each row of a table, the quantity that the orders refer to: τ, h or ε.
    """
    rows = []
    for outcome in outcomes(study):
        reference_state = outcome.reference_state()
        row = outcome.run_columns()
        row.update(outcome.error_columns(reference_state))
        if extra_columns:
            row.update(extra_columns(outcome, reference_state))
        row.update(outcome.observables.at(-1))
        rows.append(row)

    table = pd.DataFrame(rows)
    table = orders.sorted_by_series(table, study.fixed, step_size(table))
    for norm in NORMS:
        orders.add_orders(table, study.fixed, step_size(table), norm)
    return table


def names_with_orders(*errors: Column) -> list[str]:
    """Return the name of each error, followed by those of its orders and its rounding flag."""
    names = []
    for error in errors:
        names += [error.name, error.order, error.fitted_order, error.at_floor]
    return names


def finish_table(
    study: Study, table: Table, main_columns: list[str], margin: float = orders.REFERENCE_MARGIN
) -> Table:
    """Add the warnings about poor references, and return the table with its columns in order.

    Args:
        study: The study that the table belongs to.
        table: Its rows.
        main_columns: The results of this kind of study, which directly follow the settings.
        margin: An error is resolved if it is this many times the reference's own error.
    """
    _warn_of_poor_references(study, table, margin)
    return table[_column_order(study, table, main_columns)]


def _warn_of_poor_references(study: Study, table: Table, margin: float) -> None:
    """Add a key to `warnings` where the reference cannot resolve an error.

    The L² norm and the norms that the study plots get the general key `poor_reference`. Any other
    norm gets a key of its own, such as `h1_poor_reference`, unless the row has the general one.
    """
    general_key = L2_ERROR.poor_reference
    for norm in NORMS:
        key = general_key if norm.name in study.plot else norm.poor_reference
        is_poor = orders.is_limited_by_reference(table, norm, margin)
        needs_key = is_poor & ~has_warning(table, general_key)
        table.loc[needs_key, "warnings"] = (table["warnings"] + f" {key}").str.strip()


def _column_order(study: Study, table: Table, main_columns: list[str]) -> list[str]:
    """Return the table's columns in the order of the CSV file.

    Users' scripts may count columns, so this order is fixed and a new column goes to the end.
    """
    leading = [*study.parameters, *LEADING_PARAMETERS, *main_columns, *DIAGNOSTICS]
    leading += ["warnings", "run", "reference", "solver_hash"]
    trailing = [*study.settings, *study.user_observables, *(norm.rounding_floor for norm in NORMS)]

    def position(name: str) -> tuple[bool, bool, bool]:
        # False sorts first: the other columns, then h1_…, linf_… and `trailing`. Going by the
        # prefix is deliberate, since a user's observable such as h1_norm must keep its position.
        return name in trailing, name.startswith("linf_"), name.startswith("h1_")

    last = of_budget(study)
    if study.has_accuracy:
        last += ["accuracy", *(record.name for record in CHOSEN.values())]
    others = [name for name in table if name not in leading + last]
    return leading + sorted(others, key=position) + last
