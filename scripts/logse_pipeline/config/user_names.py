"""Checks the names that a user gives to parameters and observables."""

import re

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
# These are kept free, so that a new built-in column cannot clash with a user's name.
RESERVED_ENDINGS = ("_error", "_order", "_drift", "_floor", "_steps", "_step", "_hash", "_dev")


def is_reserved_for_tables(name: str, *, has_accuracy: bool = False) -> bool:
    """Return whether a built-in column has this name, or may have it one day.

    Only a study with the key `accuracy` has that column, so any other may use the name.
    """
    if name == "accuracy":
        return has_accuracy
    return name in COLUMN_NAMES or name.endswith((*RESERVED_ENDINGS, columns.ERROR_BAR_ENDING))


def check_parameter_names(section: RawSection, parameters: dict[str, Vector], where: str) -> None:
    """Refuse a parameter of the study whose name is not valid, is taken, or is never used."""
    used_names = names_in({key: value for key, value in section.items() if key != "parameters"})
    has_accuracy = section.get("accuracy") is not None
    for name in parameters:
        key = f"{where}parameters.{name}"
        if not VALID_NAME.fullmatch(name):
            raise ConfigError(
                f"{key}: start with a letter, then use up to 29 letters, digits and _"
            )
        if name in NAMES_IN_FORMULAS or is_reserved_for_tables(name, has_accuracy=has_accuracy):
            hint = f"Use another, such as {name}0"
            if name in PARAMETERS:
                hint += f". If you mean that setting of the solver, sweep it as {where}{name}"
            raise ConfigError(f"{key}: formulas or tables use that name. {hint}")
        if name not in used_names:
            raise ConfigError(f"{key} is not used by any number or formula. Use it, or remove it")
