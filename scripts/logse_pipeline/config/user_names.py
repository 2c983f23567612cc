"""Checks the names that a user gives to parameters and observables."""

import re
from collections.abc import Collection

from logse.interface import FUNCTIONS, formula

from ..errors import ConfigError
from ..experiment import columns
from ..experiment.parameters import PARAMETERS
from ..experiment.published import PREFIX
from ..experiment.records import Vector
from ..experiment.values import names_in
from .layers import RawSection

# A letter, then up to 29 letters, digits and _. The characters ² and ³ mean powers in a formula.
VALID_NAME = re.compile(r"[^\W\d_²³][^\W²³]{0,29}")
NAMES_IN_FORMULAS = {*FUNCTIONS, *formula.CONSTANTS, *formula.KEYWORDS, *"xyzru", "theta", "rho"}
# These two functions stay free as names, because users more often want them for a coefficient.
NAMES_IN_FORMULAS -= {"gamma", "noise"}
# "table" and "unsettled" are columns of verification.csv.
COLUMN_NAMES = {name for name in columns.BUILT_IN if not name.startswith(PREFIX)}
COLUMN_NAMES |= {"table", "unsettled"}
# Only a study with an error budget has these columns, so any other study may use their names.
NAMES_WITH_ACCURACY = {"accuracy", *(column.name for column in columns.CHOSEN.values())}
ERROR_BAR_NAMES = {column.error_bar for column in columns.BUILT_IN.values()} - {""}
BUDGET_COLUMN_NAMES = NAMES_WITH_ACCURACY | ERROR_BAR_NAMES
# These are kept free, so that a new built-in column cannot clash with a user's name.
RESERVED_ENDINGS = ("_error", "_order", "_drift", "_floor", "_steps", "_step", "_hash", "_dev")


def is_reserved_for_tables(name: str) -> bool:
    """Return whether a column of any study may have this name, now or one day."""
    if name in BUDGET_COLUMN_NAMES:
        return False
    return name in COLUMN_NAMES or name.endswith(RESERVED_ENDINGS)


def check_budget_names(section: RawSection, user_names: Collection[str], where: str) -> None:
    """Refuse a parameter or an observable that is named like a column of the study's budget."""
    taken = set()
    if section.get("accuracy") is not None:
        taken |= NAMES_WITH_ACCURACY
    if any(section.get(key) for key in ("accuracy", "estimate_error", "refine")):
        taken |= ERROR_BAR_NAMES | {columns.error_bar_of(name) for name in user_names}
    for name in user_names:
        if name in taken:
            raise ConfigError(f"{where}{name}: tables use that name. Use my_{name}")


def check_parameter_names(section: RawSection, parameters: dict[str, Vector], where: str) -> None:
    """Refuse a parameter of the study whose name is not valid, is taken, or is never used."""
    used_names = names_in({key: value for key, value in section.items() if key != "parameters"})
    for name in parameters:
        key = f"{where}parameters.{name}"
        if not VALID_NAME.fullmatch(name):
            raise ConfigError(
                f"{key}: start with a letter, then use up to 29 letters, digits and _"
            )
        if name in NAMES_IN_FORMULAS or is_reserved_for_tables(name):
            hint = f"Use another, such as {name}0"
            if name in PARAMETERS:
                hint += f". If you mean that setting of the solver, sweep it as {where}{name}"
            raise ConfigError(f"{key}: formulas or tables use that name. {hint}")
        if name not in used_names:
            raise ConfigError(f"{key} is not used by any number or formula. Use it, or remove it")
