"""The numerical parameters of a run, such as the scheme, N and tau.

One entry of `PARAMETERS` defines a config key that can be swept, a column of the tables, and its
labels. Each parameter is passed to `Problem.solve` under the same name. Adding one renames no
existing run, because a new parameter enters a run's name only if it differs from its default.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from logse import SCHEMES
from logse.interface import (
    CONSERVATION_MODES,
    DEFAULT_EPS,
    LARGEST_K,
    REGULARIZATIONS,
    SMALLEST_TOL,
    with_error,
)

from . import values

# For editors, a number may also be a string, since it may be a formula such as 2^-3.
NUMBER_SCHEMA = {"type": ["number", "string"]}
LARGEST_EPS = 1e6  # far above any useful ε


def _ascending(value: Any) -> Any:
    return value


def _descending(value: float) -> float:
    return -value


def _by_number_of_points(shape: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    return math.prod(shape), shape


def _in_order_of(*options: str) -> Callable[[str], tuple[int, str]]:
    """Return a sort key that puts `options` first as listed, and other words alphabetically."""

    def sort_key(value: str) -> tuple[int, str]:
        if value in options:
            return options.index(value), value
        return len(options), value

    return sort_key


@dataclass(frozen=True)
class Parameter:
    """How a parameter of a run is read, sorted and printed.

    Attributes:
        name: The config key, which is also the name of the column.
        read: Converts one raw config value into canonical form.
        description: The help text that editors show.
        default: The value that is used if the config gives none.
        sort_key: Sorts the values of a sweep from coarse to fine.
        heading: The parameter's name in tables and text, if that differs from `name`.
        symbol: Its TeX symbol in figures. If it has none, a label shows only the value.
        words: The printed form of each value that is a word.
        schema: The JSON schema of one value, for editors.
    """

    name: str
    read: values.Reader
    description: str
    default: Any = None
    sort_key: Callable[[Any], Any] = _ascending
    heading: str = ""
    symbol: str = ""
    words: dict[str, str] = field(default_factory=dict)
    schema: dict[str, Any] = field(default_factory=NUMBER_SCHEMA.copy)


def _printed_scheme_names() -> dict[str, str]:
    """Return the printed name of each built-in scheme. Most are their keys in upper case."""
    names = {key: key.upper() for key in SCHEMES}
    names.update(
        rrk12="RRK(1,2)",
        rrk23="RRK(2,3)",
        rrk64="RRK(6,4)",
        rrk74="RRK(7,4)",
        rrk85="RRK(8,5)",
        rrk85b="RRK(8,5)b",
        lie="Lie",
        strang="Strang",
        strang_nln="Strang (NLN)",
        imex_euler="IMEX Euler",
        bm4_halves="BM4 in halves",
    )
    return names


_ALL_PARAMETERS = (
    Parameter(
        name="scheme",
        read=values.scheme,
        description=(
            "The time-stepping scheme. With tau, the default is ifrk8. With tol, it is etd5, or "
            "bm4 if the potential would limit the steps of etd5."
        ),
        sort_key=_in_order_of(*SCHEMES),
        words=_printed_scheme_names(),
        schema={"anyOf": [{"enum": list(SCHEMES)}, {"type": "string"}]},
    ),
    Parameter(
        name="conserve",
        read=values.word(CONSERVATION_MODES),
        description=(
            "The invariants that each step is corrected to conserve. The default is mass, if the "
            "scheme and the equation allow it."
        ),
        sort_key=_in_order_of("mass", "mass+energy", "none"),
        words={
            "none": "no conservation",
            "mass": "mass conserved",
            "mass+energy": "mass and energy conserved",
        },
        schema={"enum": list(CONSERVATION_MODES)},
    ),
    Parameter(
        name="regularization",
        read=values.word(REGULARIZATIONS),
        description="How the logarithm is regularized near u = 0. The default is energy.",
        default="energy",
        sort_key=_in_order_of(*REGULARIZATIONS),
        words={
            "energy": "energy regularization",
            "amplitude": "2 ln(ε + |u|)",
            "density": "ln(ε² + |u|²)",
        },
        schema={"enum": list(REGULARIZATIONS)},
    ),
    Parameter(
        name="k",
        read=values.bounded(values.whole_number, at_least=2, at_most=LARGEST_K),
        description="The degree of the energy regularization. The default is 2.",
        default=2,
        symbol="k",
    ),
    Parameter(
        name="eps",
        read=values.bounded(values.number, at_least=0, at_most=LARGEST_EPS),
        description=(
            f"The amplitude ε below which the regularization acts. The default is {DEFAULT_EPS:g}."
        ),
        default=DEFAULT_EPS,
        sort_key=_descending,
        heading="ε",
        symbol=r"\varepsilon",
    ),
    Parameter(
        name="N",
        read=values.shape,
        description=(
            "The number of grid intervals: 256 for every axis, or 128x96 for each in turn. If the "
            "problem has a data file, the default is the grid of that file."
        ),
        sort_key=_by_number_of_points,
        symbol="N",
        schema={"type": ["number", "string", "array"]},
    ),
    Parameter(
        name="tau",
        read=values.positive,
        description="The fixed step size. It may use the grid spacing h. Give either tau or tol.",
        sort_key=_descending,
        heading="τ",
        symbol=r"\tau",
    ),
    Parameter(
        name="tol",
        read=values.bounded(values.number, at_least=SMALLEST_TOL, below=1),
        description="The error tolerance of adaptive steps, relative to the norm of u.",
        sort_key=_descending,
        symbol=r"\mathrm{tol}",
    ),
    Parameter(
        name="max_tau",
        read=values.positive,
        description="The largest size of an adaptive step.",
        sort_key=_descending,
        heading="max. τ",
        symbol=r"\tau_\mathrm{max}",
    ),
    Parameter(
        name="accuracy",
        read=values.bounded(
            values.number, at_least=with_error.LEAST_ACCURACY, at_most=with_error.GREATEST_ACCURACY
        ),
        description=(
            "The total relative error to reach. logse then chooses N, the steps, eps and an open "
            "box. It goes with a dynamics study, a scan, or the reference of any study."
        ),
        sort_key=_descending,
        symbol=r"\mathrm{accuracy}",
    ),
)
PARAMETERS = {parameter.name: parameter for parameter in _ALL_PARAMETERS}

# These enter a run's name even at their default values, and are the leading columns of each table.
LEADING_PARAMETERS = ("scheme", "conserve", "regularization", "k", "eps", "N", "tau", "tol")
# `accuracy` chooses these, so they cannot be given with it.
CHOSEN_BY_ACCURACY = ("N", "tau", "tol", "eps")
