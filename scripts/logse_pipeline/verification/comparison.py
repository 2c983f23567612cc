"""Compares a table with a stored one. Only rows that are about the same thing are compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..analysis.tables import Row, Table
from ..experiment.published import PREFIX
from ..experiment.study import NORMS
from . import tolerances

BY_RUN = ("claim", "run", "reference", "t", "window")
# If two errors each move by 1/30, the order over a halved step moves by its tolerance of 0.1.
CLEAR_OF_MARGIN = 30


@dataclass
class Comparison:
    rows: int
    rows_compared: int = 0
    values_compared: int = 0
    mismatches: list[str] = field(default_factory=list)
    values_at_rounding: int = 0  # of those compared: no larger than what rounding may move them by

    def require(self, rows: int) -> None:
        """With the settings that made the stored table, a row without a partner is a mismatch."""
        if self.rows_compared < rows:
            self.mismatches.append(
                f"only {self.rows_compared} of its {rows} rows were found, although the settings "
                "are the same. Have the names of the runs changed?"
            )


class Pairing(NamedTuple):
    """The rows that two tables share, in the same order, and the rows that only one of them has."""

    present: Table
    stored: Table
    has_same_predecessor: Any  # for each shared row: whether it follows the same row in both tables
    added: Table
    removed: Table


def with_baseline(
    table: Table,
    stored: Table,
    columns: Sequence[str] = tolerances.OF_THE_PAPER,
    keys: Sequence[str] = BY_RUN,
    configured: Mapping[str, float] = {},
) -> Comparison:
    """Compare `columns` in the rows that agree in `keys`, with a config's tolerances."""
    keys = [key for key in keys if key in stored]
    pairing = pair_rows(table, stored, keys)
    allowance = tolerances.Allowance(pairing.present, pairing.stored, keys, columns, configured)
    naming_keys = telling_keys(stored, keys)
    result = Comparison(len(table), len(pairing.present))

    for column in columns:
        if column not in stored:
            continue
        if column not in table:
            result.mismatches.append(f"the column {column} is gone")
            continue
        new = pairing.present[column]
        old = pairing.stored[column]
        is_compared = new.notna() | old.notna()
        is_printed = _is_printed(column, stored)

        if is_printed or not pd.api.types.is_numeric_dtype(old):
            agrees = new == old
        elif column in tolerances.ORDERS:
            agrees = (new - old).abs() <= allowance.tolerance(column)
            is_compared &= _is_order_comparable(column, pairing, allowance)
        else:
            rounding = allowance.rounding(column)
            allowed = allowance.tolerance(column) + rounding + _reference_shift(column, pairing)
            agrees = (new - old).abs() <= allowed
            result.values_at_rounding += int((is_compared & (old.abs() <= rounding)).sum())

        if not is_printed:  # those are counted where ours are compared with them
            result.values_compared += int(is_compared.sum())
        for index in new.index[is_compared & ~agrees]:
            name = row_name(pairing.present.loc[index], naming_keys)
            result.mismatches.append(f"{column} of {name} is {versus(new[index], old[index])}")
    return result


def pair_rows(table: Table, stored: Table, keys: Sequence[str]) -> Pairing:
    """Find each row's partner in the stored table."""
    positions = pd.Index(row_keys(stored, keys)).get_indexer(row_keys(table, keys))
    is_shared = positions >= 0
    # The first row of both tables counts as following the same row, namely -1.
    predecessors = pd.Series(positions).where(is_shared).shift(fill_value=-1)
    has_same_predecessor = predecessors == positions - 1
    return Pairing(
        present=table[is_shared].reset_index(drop=True),
        stored=stored.iloc[positions[is_shared]].reset_index(drop=True),
        has_same_predecessor=has_same_predecessor[is_shared].reset_index(drop=True),
        added=table[~is_shared],
        removed=stored.drop(stored.index[positions[is_shared]]),
    )


def row_keys(table: Table, keys: Sequence[str]) -> Any:
    """One text for each row. Another processor may round a formula for τ differently."""

    def text(value: Any) -> str:
        return value if isinstance(value, str) else f"{value:.14g}"

    cells = table.reindex(columns=keys).itertuples(index=False)
    names = pd.Series(["|".join(map(text, row)) for row in cells], table.index, dtype=str)
    return names + "|" + names.groupby(names).cumcount().astype(str)


def telling_keys(table: Table, keys: Sequence[str]) -> list[str]:
    return [key for key in keys if table[key].nunique() > 1 and key != "reference"]


def row_name(row: Row, keys: Sequence[str]) -> str:
    def text(key: str) -> str:
        value = f"{row[key]:.7g}" if isinstance(row[key], float) else row[key]
        return str(value) if key in ("run", "claim") else f"{key} = {value}"

    return ", ".join(map(text, keys)) or row["run"]


def versus(ours: Any, theirs: Any, spelt: str = "") -> str:
    if isinstance(ours, str) or isinstance(theirs, str):
        return f"{ours}, not {theirs}"
    texts = ["missing" if value != value else f"{value:.10g}" for value in (ours, theirs)]
    share = f" ({100 * (ours / theirs - 1):+.2g} %)" if theirs and "missing" not in texts else ""
    return f"{texts[0]}, not {spelt or texts[1]}{share}"


def _is_printed(column: str, stored: Table) -> bool:
    """Tell a column of printed values from an observable whose name starts in the same way."""
    has_printed_values = f"{PREFIX}source" in stored
    stands_beside_ours = column.startswith(PREFIX) and column.removeprefix(PREFIX) in stored
    return has_printed_values and stands_beside_ours


def _reference_shift(column: str, pairing: Pairing) -> Any:
    """Return how far an error may have moved because a new, finer row refined the reference.

    By the triangle inequality, that is at most the sum of the two references' own errors.
    """
    if column not in NORMS or pairing.added.empty:
        return 0.0
    reference_error = f"{NORMS[column]}reference_error"
    if reference_error not in pairing.stored or reference_error not in pairing.present:
        return 0.0
    shift = pairing.stored[reference_error].fillna(0) + pairing.present[reference_error].fillna(0)
    has_new_reference = pairing.present["reference"] != pairing.stored["reference"]
    return shift.where(has_new_reference, 0.0)


def _is_order_comparable(column: str, pairing: Pairing, allowance: tolerances.Allowance) -> Any:
    """Tell in which rows an order rests on the same runs in both tables, and on clear errors."""
    prefix = tolerances.ORDERS[column]
    error = tolerances.ERROR_BY_PREFIX[prefix]
    present, stored = pairing.present, pairing.stored
    if "rounding_floor" in stored:
        margin = allowance.rounding(error) + _reference_shift(error, pairing)
        is_unclear = stored[error] < CLEAR_OF_MARGIN * margin
    else:
        is_unclear = (present[f"{prefix}at_floor"] == 1) | (stored[f"{prefix}at_floor"] == 1)

    if column in tolerances.PAIRWISE_ORDERS:
        follows_unclear = is_unclear.shift(fill_value=False)
        return pairing.has_same_predecessor & ~is_unclear & ~follows_unclear

    # All rows of a series hold its fitted order, so that value tells which series a row is in.
    spoilt_new_fits = pd.concat([present[column][is_unclear], pairing.added[column]]).dropna()
    spoilt_old_fits = pd.concat([stored[column][is_unclear], pairing.removed[column]]).dropna()
    return ~present[column].isin(spoilt_new_fits) & ~stored[column].isin(spoilt_old_fits)
