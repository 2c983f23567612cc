"""Decides by how much a value may differ from its baseline, since processors round differently.

A value may move by a tolerance, which is a share of its size, plus a margin for rounding. Both
scale with the problem's units as the value does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from logse.interface import observables

from ..analysis.measure import ROUNDING_FLOOR
from ..analysis.tables import Series, Table, group_numbers
from ..experiment.columns import ENERGY_ERROR, GAMMA_DEVIATION, Column, Role

# The tolerance of each category of column. It is absolute for orders, and otherwise relative.
DEFAULT_TOLERANCES = {"errors": 0.02, "orders": 0.1, "values": 1e-6}
GAMMA_FLOOR = 1e-12  # the margin for rounding in max|γ - 1|
# Rounding accumulates, so beyond this many steps a margin grows in proportion to their number.
STEPS_PER_MARGIN = 1000
TOLERANCE_SUFFIX = "_tolerance"  # a stored column `error_tolerance` sets it row by row


def margin_column(name: str) -> str:
    """Name the column of measured rounding margins. No observable can have such a name."""
    return f"rounding({name})"


def category_of(column: Column) -> str:
    """Return the key of `DEFAULT_TOLERANCES` that applies to a column."""
    if column.is_order:
        return "orders"
    if column.is_error or column.is_relative or column.role in (Role.COUNT, Role.ERROR_BAR):
        return "errors"
    return "values"


@dataclass(frozen=True)
class Allowance:
    """How far each value may be from its baseline: by `tolerance` plus `rounding`.

    Row j of `present` must describe the same run and time as row j of `stored`. The methods return
    a value for each row, or one number that holds for all rows.
    """

    present: Table
    stored: Table
    keys: Sequence[str]  # the columns that identify a row
    compared: Sequence[str]  # the columns that are compared
    configured: Mapping[str, float]  # the config's `tolerances`, by category or by column

    def tolerance(self, column: Column) -> Series:
        """Return the allowed difference in each row, apart from rounding."""
        tolerance = self._tolerance_of_column(column)
        override = column.name + TOLERANCE_SUFFIX
        # A user's parameter or observable may happen to have that name.
        is_data = override in self.compared or override in self.keys
        if override in self.stored and not is_data:
            tolerance = self.stored[override].fillna(tolerance)

        category = category_of(column)
        if category == "orders":
            return tolerance
        if category == "errors":
            return tolerance * self.stored[column.name].abs()
        return tolerance * self._natural_size(column)

    def rounding(self, column: Column) -> Series:
        """Return the rounding margin in each row: the difference that rounding alone may cause."""
        stored = self.stored
        # Without a column t, `energy_error` is the regularization study's |E - E^ε|. That is
        # computed without cancellation, so it needs no margin.
        is_energy_gap = column == ENERGY_ERROR and "t" not in stored
        if column.role is Role.COUNT or column.is_order or is_energy_gap:
            return 0.0
        if "rounding_floor" not in stored:  # as in the paper's baseline, whose units are fixed
            if column == GAMMA_DEVIATION:
                return GAMMA_FLOOR
            return ROUNDING_FLOOR

        margin_name = margin_column(column.name)
        if margin_name in stored:
            margin = stored[margin_name].fillna(0.0)
        elif margin_name in self.present:
            # A baseline of format 2 stores no margins, so they come from the present runs. They are
            # capped by what the baseline implies, lest a change to the project widen them.
            margin = np.fmin(self.present[margin_name], self._margin_from_table(column))
        else:
            margin = self._margin_from_table(column)
        return margin * np.fmax(stored["steps"] / STEPS_PER_MARGIN, 1)

    def _tolerance_of_column(self, column: Column) -> Series:
        """Return the config's tolerance for the column or for its category, or else the default."""
        category = category_of(column)
        is_named_like_a_category = column.name in DEFAULT_TOLERANCES
        if column.name in self.configured and not is_named_like_a_category:
            return self.configured[column.name]
        if category in self.configured:
            return self.configured[category]
        if category == "values" and "chosen_tol" in self.stored:  # rounding may change the choice
            return np.fmax(DEFAULT_TOLERANCES[category], self.stored["accuracy"])
        if category == "values":  # rounding may change which adaptive steps are taken
            return np.fmax(DEFAULT_TOLERANCES[category], self.stored["tol"])
        return DEFAULT_TOLERANCES[category]

    def _margin_from_table(self, column: Column) -> Series:
        """Return the rounding margin as far as the stored table alone can tell it."""
        if column.rounding_floor:
            return self.stored[column.rounding_floor]
        if column == GAMMA_DEVIATION:
            return GAMMA_FLOOR
        if column.is_relative:
            return ROUNDING_FLOOR
        if column.name in observables.ENERGIES:
            return ROUNDING_FLOOR * self._energy_size()
        if column.role in (Role.OBSERVABLE, Role.INPUT):  # their natural size never vanishes
            return 0.0
        # What remains is the density's error, or a user's observable, which is likely an integral
        # of |u|² times a weight. Both scale with the mass, and the floor is ROUNDING_FLOOR √mass.
        mass = (self.stored["rounding_floor"] / ROUNDING_FLOOR) ** 2
        return ROUNDING_FLOOR * mass

    def _natural_size(self, column: Column) -> Series:
        """Return the size that a column's relative tolerance refers to.

        This is its largest modulus during the run. A value that may vanish throughout gets a lower
        bound in the same units: a centre at 0, for example, is judged against the width.
        """
        stored = self.stored
        runs = group_numbers(stored, [key for key in self.keys if key != "t"])
        largest_in_run = stored[column.name].abs().groupby(runs).transform("max")
        if column.name == "energy":
            return np.fmax(largest_in_run, self._energy_size())
        if column.name == "ground_mu":
            return np.fmax(largest_in_run, self._energy_size() / stored["mass"])
        for axis in "xyz":
            if column.name == f"center_{axis}":
                return np.fmax(largest_in_run, stored[f"width_{axis}"])
            if column.name == f"momentum_{axis}":
                return np.fmax(largest_in_run, stored["mass"] / stored[f"width_{axis}"])
        return largest_in_run

    def _energy_size(self) -> Series:
        """Return the sum of the moduli of the energy's parts, which is free of cancellation."""
        return self.stored[list(observables.ENERGIES)].abs().sum(axis=1)
