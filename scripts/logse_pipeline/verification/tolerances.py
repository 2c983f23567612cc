"""By how much a value may differ from its baseline, since processors round differently.

A value may move by a tolerance, which is a share of its size, plus a margin for rounding. Both
scale with the problem's units as the value does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from logse.observe import observables

from ..analysis.measure import ROUNDING_FLOOR
from ..analysis.tables import COUNTS, Table, group_numbers
from ..experiment.study import NORMS

USUAL = {"errors": 0.02, "orders": 0.1, "values": 1e-6}
GAMMA_FLOOR = 1e-12
STEPS_PER_FLOOR = 1000  # rounding gathers over the steps, and a floor covers this many
TOLERANCE_SUFFIX = "_tolerance"  # ends the name of a column that sets it for single stored values

# Columns are told apart by their whole names, since a user's observable may be called `disorder`.
RELATIVE_ERRORS = (
    "relative_error",
    "mass_error",
    "energy_error",
    "mass_drift",
    "energy_drift",
    "window_mass",
)
ERRORS = (*NORMS, *RELATIVE_ERRORS, "density_error", "gamma_dev", *COUNTS)
ERROR_BY_PREFIX = {prefix: error for error, prefix in NORMS.items()} | {
    "density_": "density_error",
    "energy_": "energy_error",
    "gamma_": "gamma_dev",
}
PAIRWISE_ORDERS = {f"{prefix}order": prefix for prefix in ERROR_BY_PREFIX}
FITTED_ORDERS = {f"{prefix}fitted_order": prefix for prefix in ERROR_BY_PREFIX}
ORDERS = PAIRWISE_ORDERS | FITTED_ORDERS
BUILT_IN_VALUES = ("mass", "energy", "ground_mu", "t", *observables.names(("x", "y", "z")))

OF_THE_PAPER = (
    "error",
    "relative_error",
    "density_error",
    "energy_error",
    "mass_error",
    "mass_drift",
    "energy_drift",
    "gamma_dev",
    "window_mass",
    "verdict",
    "order",
    "density_order",
    "energy_order",
    "gamma_order",
)
IN_WORDS = (
    f"Errors must agree with the baseline to {USUAL['errors']:.0%} plus about {ROUNDING_FLOOR:g} "
    f"for rounding ({GAMMA_FLOOR:g} for γ), pairwise orders above the rounding floor to "
    f"{USUAL['orders']}, and verdicts exactly. A value that rounding decides has a wider "
    "tolerance beside it in the baseline. Printed values must agree to every digit."
)


def margin_column(column: str) -> str:
    """Name the column of measured rounding margins. No observable can have such a name."""
    return f"rounding({column})"


def kind_of(column: str) -> str:
    """Return the key of `USUAL` that applies to a column."""
    if column in ORDERS:
        return "orders"
    if column in ERRORS:
        return "errors"
    return "values"


@dataclass(frozen=True)
class Allowance:
    """What each value may move by. Row j of `present` is the partner of row j of `stored`."""

    present: Table
    stored: Table
    keys: Sequence[str]  # the columns that name a row
    columns: Sequence[str]  # those that are compared
    configured: Mapping[str, float]  # the config's `tolerances`

    def tolerance(self, column: str) -> Any:
        """Return the allowed difference in each row, apart from rounding."""
        kind = kind_of(column)
        share: Any = self.configured.get(kind)
        if column not in USUAL:
            share = self.configured.get(column, share)
        if share is None:
            share = USUAL[kind]
            if kind == "values":  # rounding may change which adaptive steps are taken
                share = np.fmax(share, self.stored["tol"])

        override = column + TOLERANCE_SUFFIX
        is_data = override in self.columns or override in self.keys
        if override in self.stored and not is_data:
            share = self.stored[override].fillna(share)

        if kind == "orders":
            return share
        if kind == "errors":
            return share * self.stored[column].abs()
        return share * self._natural_size(column)

    def rounding(self, column: str) -> Any:
        """Return what rounding alone may move the value in each row by."""
        stored = self.stored
        # The regularization study's energy gap is summed pointwise, and has no floor.
        is_energy_gap = column == "energy_error" and "t" not in stored
        if column in COUNTS or column in ORDERS or is_energy_gap:
            return 0.0
        if "rounding_floor" not in stored:  # as in the paper's baseline, whose units are fixed
            return GAMMA_FLOOR if column == "gamma_dev" else ROUNDING_FLOOR

        measured = margin_column(column)
        if measured in stored:
            margin = stored[measured].fillna(0.0)
        elif measured in self.present:
            # A baseline of format 2 has none. A change to the project must not widen the margin.
            margin = np.fmin(self.present[measured], self._margin_from_table(column))
        else:
            margin = self._margin_from_table(column)
        return margin * np.fmax(stored["steps"] / STEPS_PER_FLOOR, 1)

    def _margin_from_table(self, column: str) -> Any:
        """Return the margin as far as the stored table alone can tell it."""
        if column in NORMS:
            return self.stored[f"{NORMS[column]}rounding_floor"]
        if column == "gamma_dev":
            return GAMMA_FLOOR
        if column in RELATIVE_ERRORS:
            return ROUNDING_FLOOR
        if column in observables.ENERGIES:
            return ROUNDING_FLOOR * self._energy_size()
        if column in BUILT_IN_VALUES:  # their natural size never vanishes
            return 0.0
        # The density's error, or a user's observable, which is likely an integral with ρ.
        mass = (self.stored["rounding_floor"] / ROUNDING_FLOOR) ** 2
        return ROUNDING_FLOOR * mass

    def _natural_size(self, column: str) -> Any:
        """Return a size that is not zero where the value is, as the width is for the centre."""
        stored = self.stored
        runs = group_numbers(stored, [key for key in self.keys if key != "t"])
        largest = stored[column].abs().groupby(runs).transform("max")
        if column not in BUILT_IN_VALUES:
            return largest
        if column == "energy":
            return np.fmax(largest, self._energy_size())
        if column == "ground_mu":
            return np.fmax(largest, self._energy_size() / stored["mass"])
        quantity, _, axis = column.rpartition("_")
        if quantity == "center":
            return np.fmax(largest, stored[f"width_{axis}"])
        if quantity == "momentum":
            return np.fmax(largest, stored["mass"] / stored[f"width_{axis}"])
        return largest

    def _energy_size(self) -> Any:
        """Return the sum of the moduli of the energy's parts, which themselves may cancel."""
        return self.stored[list(observables.ENERGIES)].abs().sum(axis=1)
