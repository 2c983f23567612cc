"""Checks the arguments of `Problem`, and puts each into an immutable, standard form.

A "field" is a formula, a function, an array or the path of a data file. A "section" is a dict with
a "type", as in a config. An argument `key` or `label` is the name that error messages use.
"""

import os
from collections.abc import Collection, Mapping
from typing import Any, TypeGuard

import numpy as np

from .. import checks
from ..coefficients.sampling import is_file, parse_cached
from ..equation.powers import read_powers
from ..space.basis import BASES
from ..space.grid import coordinate_names
from ..terms.data_file import DataFile
from ..terms.source import is_manufactured
from ..terms.term import ValueType

# An open axis stands for the whole line. On a grid it is periodic.
OPEN = "open"
BOUNDARIES = (*BASES, OPEN)
# The keys that a section such as {"type": "gaussian", "alpha": 2} may have beside its type
SECTION_KEYS = {
    "gausson": ("amplitude", "center", "velocity"),
    "gaussian": ("amplitude", "center", "velocity", "alpha"),
    "gaussians": ("terms",),
    "file": ("columns", "path"),
    "formula": ("formula",),
    "ground_state": ("guess", "potential", "factor", "velocity", "mass"),
}
# For each type of section that has one, the key without a default
REQUIRED_KEY = {"gaussian": "alpha", "gaussians": "terms", "file": "path", "formula": "formula"}
# Names that users know from elsewhere, each with the argument to suggest in its place
SYNONYMS = {
    "dt": "tau",
    "T": "t_end",
    "h": "N",
    "dx": "N",
    "V": "potential",
    "u0": "initial",
    "g": "nonlinearity",
    "lambda": "lam",
    "epsilon": "eps",
    "domain": "box",
}


def refuse_unknown_keys(
    names: Collection[str], keys: Collection[str], options: Collection[str]
) -> None:
    """Raise TypeError for a name that is not one of a problem's `keys`, with the likely remedy.

    `options` are the arguments of `Problem.solve`, which are easily passed to `Problem` instead.
    """
    for name in names:
        if name == "N" or name in options:
            raise TypeError(f"{name} is not part of a problem. Pass it to problem.solve")
        if name not in keys:
            hint = checks.suggestion(SYNONYMS.get(name, name), keys)
            raise TypeError(f"a problem has no key {name!r}. {hint}")


def boundaries(value: Any) -> tuple[str, ...]:
    """Return the boundary conditions that the user listed, or the single one, as a tuple."""
    return tuple(str(checks.choice("boundary", kind, BOUNDARIES)) for kind in as_list(value))


def on_grid(boundary: Collection[str]) -> tuple[str, ...]:
    """Return the boundary conditions with which a grid computes these ones."""
    return tuple(kind.replace(OPEN, "periodic") for kind in boundary)


def is_formula(value: object) -> TypeGuard[str]:
    """Return whether the value is text that should be read as a formula."""
    return isinstance(value, str) and not is_manufactured(value) and not is_file(value)


def term_value(key: str, value: Any, value_type: ValueType, ndim: int) -> Any:
    """Check the value of a term's key. None stands for a term that is absent."""
    if value is None:
        return None
    if value_type is ValueType.NUMBER:
        return checks.real(key, value)
    if value_type is ValueType.POWERS:
        read_powers(value)
        return value
    if value_type is ValueType.FIELD_OR_FILE and isinstance(value, Mapping):
        return field_from_section(key, value, ndim)
    if isinstance(value, Mapping | bool):
        raise ValueError(
            f"{key} must be a formula, a function, an array or the path of a file, not {value!r}"
        )
    return field_value(key, value, ndim)


def field_value(label: str, value: Any, ndim: int) -> Any:
    """Check a formula's syntax, or make a read-only copy of an array.

    The values of a field can only be checked later, on a grid.
    """
    if is_formula(value):
        _check_syntax(label, value, ndim)
    elif _is_mutable_array(value):
        value = np.array(value)
        value.flags.writeable = False
    return value


def field_from_section(key: str, section: Mapping[str, Any], ndim: int) -> Any:
    """Return the field that a section of type "formula" or "file" describes."""
    if section_type(key, section, ("formula", "file")) == "formula":
        return formula(key, section["formula"], ndim)
    columns = section.get("columns")
    if columns is not None and not isinstance(columns, str):
        columns = ", ".join(columns)
    return DataFile(os.fspath(section["path"]), columns or None)


def section_type(key: str, section: Mapping[str, Any], types: Collection[str]) -> str:
    """Return the type of the section `key`, after checking that its other keys fit that type."""
    if "type" not in section:
        raise ValueError(f"{key}.type is missing. Choose from: {', '.join(types)}")
    name = checks.choice(f"{key}.type", section["type"], types)
    allowed = SECTION_KEYS[name]
    unknown = sorted(section.keys() - {"type", *allowed})
    if unknown:
        raise ValueError(
            f"{key}.{unknown[0]} does not go with type: {name}, which takes "
            f"{', '.join(allowed)}. Remove it, or change the type"
        )
    if name in REQUIRED_KEY and _is_empty(section.get(REQUIRED_KEY[name])):
        required = REQUIRED_KEY[name]
        raise ValueError(
            f"{key}.{required} is missing. Type {name} needs it, as in "
            f"{{'type': '{name}', '{required}': ...}}"
        )
    return name


def formula(label: str, text: object, ndim: int) -> str:
    """Check a value that can only be a formula in the coordinates and t."""
    if not isinstance(text, str):
        raise ValueError(f"{label} must be a formula such as exp(-x^2), not {type(text).__name__}")
    _check_syntax(label, text, ndim)
    return text


def vector(key: str, value: Any, ndim: int) -> tuple[float, ...]:
    """Return one number for each axis. A single number serves all axes."""
    return per_axis(tuple(checks.real(key, entry) for entry in as_list(value)), ndim, key)


def per_axis(values: tuple[Any, ...], ndim: int, key: str) -> tuple[Any, ...]:
    """Repeat a single value for each axis, or check that there is one for each."""
    if len(values) == 1:
        return values * ndim
    if len(values) != ndim:
        axes = f"{ndim} axes"
        if ndim == 1:
            axes = "1 axis"
        raise ValueError(
            f"{key} = {list(values)} has {len(values)} entries, but the box has {axes}. "
            "Give one value, or one for each axis"
        )
    return values


def as_list(value: Any) -> list[Any]:
    """Return the entries of a collection, a list of one for a single value, or [] for None."""
    if value is None:
        return []
    if np.iterable(value) and not isinstance(value, str):
        return list(value)
    return [value]


def _check_syntax(label: str, text: str, ndim: int) -> None:
    parse_cached(label, text, coordinate_names(ndim))


def _is_mutable_array(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.flags.writeable
    if isinstance(value, np.generic) or callable(value):
        return False
    return isinstance(value, list | tuple) or hasattr(value, "__array__")


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str | list | tuple) and not value)
