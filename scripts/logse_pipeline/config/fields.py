"""The types of config values, for use in `models.py`.

Each type carries two annotations: the reader that pydantic calls on the raw value, and the JSON
schema that editors use. A type with a plural name accepts one value or a list, and gives a tuple.
"""

import re
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from logse.interface import BACKENDS, checking

from ..experiment import values
from ..experiment.parameters import NUMBER_SCHEMA, Parameter
from ..experiment.study import KINDS

INCHES_PER_UNIT = {"cm": 1 / 2.54, "mm": 1 / 25.4, "in": 1.0, "pt": 1 / 72.27}  # pt is TeX's point
SMALLEST_FIGURE_INCHES = 1
LARGEST_FIGURE_INCHES = 40
STATE_QUANTITIES = ("modulus", "density", "phase", "real", "imaginary")
LOG_AXES = ("x", "y", "xy")

TEXT_SCHEMA = {"type": "string"}
PAIR_SCHEMA = {"type": "array", "items": NUMBER_SCHEMA, "minItems": 2, "maxItems": 2}


# Readers, beside those of `experiment.values`


def _as_list(value: object) -> list[Any]:
    """Read one value, or a list of values, as a list."""
    if not isinstance(value, list):
        return [value]
    if not value:
        raise ValueError("is empty. Give at least one value")
    if None in value:
        raise ValueError("has an empty entry. Remove it")
    return value


def _read_box(value: object) -> list[Any]:
    """Read [left, right], or a list of such pairs, as a list of pairs."""
    pairs: list[Any] = [value]
    if isinstance(value, list) and value and isinstance(value[0], list):
        pairs = value
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise ValueError("must be [left, right], or a list with one such pair for each axis")
    return pairs


def _read_start_time(value: object) -> float | str:
    if value == "file":
        return "file"
    return values.number(value)


def _read_text(value: object) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError("must be text. Put it in quotes if it holds a colon, a comma or a bracket")
    return str(value)


def _read_fraction(value: object) -> float:
    """Read a number in [0, 1), which may be written as a percentage."""
    fraction = values.number(str(value).replace("%", "/100"))
    if not 0 <= fraction < 1:
        raise ValueError("must be at least 0 and below 1, such as 0.01 or 1%")
    return fraction


def _read_relative_tolerance(value: object) -> float | dict[str, float]:
    """Read one fraction, or one for each of several columns."""
    if isinstance(value, dict):
        return {column: _read_fraction(item) for column, item in value.items()}
    return _read_fraction(value)


def _read_inches(value: object) -> float:
    """Read a length with a unit, such as 8.4cm, and return it in inches."""
    units = "|".join(INCHES_PER_UNIT)
    match = re.fullmatch(rf"(?P<amount>.+?) *(?P<unit>{units})", str(value).strip())
    if not match:
        raise ValueError("needs a unit: cm, mm, in or pt, as in [8.4cm, 6cm]")
    inches = values.number(match["amount"]) * INCHES_PER_UNIT[match["unit"]]
    if not SMALLEST_FIGURE_INCHES <= inches <= LARGEST_FIGURE_INCHES:
        raise ValueError(
            f"must lie between {SMALLEST_FIGURE_INCHES}in and {LARGEST_FIGURE_INCHES}in"
        )
    return inches


def _read_range(value: object) -> tuple[float, float]:
    if isinstance(value, list):
        ends = [values.number(item) for item in value]
        if len(ends) == 2 and ends[0] != ends[1]:
            return ends[0], ends[1]
    raise ValueError("must be two different numbers, as in [low, high]")


def _read_log_axes(value: object) -> str:
    """Read x, y or xy. The list [x, y] means xy."""
    if isinstance(value, list):
        value = "".join(str(item) for item in value)
    return values.word(LOG_AXES)(value)


# Annotations


def read_with(read: values.Reader) -> BeforeValidator:
    """Return the annotation that reads one value. A list of one item counts as that item."""

    def read_single(value: object) -> Any:
        if isinstance(value, list) and len(value) == 1:
            return read(value[0])
        return read(value)

    return BeforeValidator(read_single)


def read_word(options: Collection[str]) -> BeforeValidator:
    """Return the annotation that reads one of `options`."""
    return read_with(values.word(options))


def word_schema(options: Collection[str]) -> WithJsonSchema:
    """Return the annotation that makes editors offer `options`."""
    return WithJsonSchema({"enum": list(options)})


def list_schema(item_schema: dict[str, Any]) -> WithJsonSchema:
    """Return the annotation that makes editors accept one item, or a list of them."""
    several = {"type": "array", "items": item_schema, "minItems": 1}
    return WithJsonSchema({"anyOf": [item_schema, several]})


READ_AS_LIST = BeforeValidator(_as_list)
NUMBER_OR_TEXT = WithJsonSchema(NUMBER_SCHEMA)
NUMBERS_OR_TEXTS = list_schema(NUMBER_SCHEMA)


# General types

Number = Annotated[float, read_with(values.number), NUMBER_OR_TEXT]
Numbers = Annotated[tuple[Number, ...], READ_AS_LIST, NUMBERS_OR_TEXTS]
Positive = Annotated[float, read_with(values.positive), NUMBER_OR_TEXT]
Positives = Annotated[tuple[Positive, ...], READ_AS_LIST, NUMBERS_OR_TEXTS]
Count = Annotated[int, read_with(values.at_least_one), NUMBER_OR_TEXT]
AtLeastTwo = Annotated[int, read_with(values.at_least_two), NUMBER_OR_TEXT]
Powers = Annotated[str, read_with(values.powers), NUMBER_OR_TEXT]
# SingleFormula also accepts a list of one formula, whereas Formula refuses every list.
SingleFormula = Annotated[str, read_with(values.formula_text), NUMBER_OR_TEXT]
Formula = Annotated[str, BeforeValidator(values.formula_text), NUMBER_OR_TEXT]
Text = Annotated[str, BeforeValidator(_read_text), NUMBER_OR_TEXT]
Texts = Annotated[tuple[Text, ...], READ_AS_LIST, NUMBERS_OR_TEXTS]
Words = Annotated[tuple[str, ...], READ_AS_LIST, list_schema(TEXT_SCHEMA)]


# Types for problems and studies

Box = Annotated[
    tuple[tuple[Number, Number], ...], BeforeValidator(_read_box), list_schema(PAIR_SCHEMA)
]
Boundary = Annotated[str, read_word(checking.BOUNDARIES)]
Boundaries = Annotated[
    tuple[Boundary, ...], READ_AS_LIST, list_schema({"enum": list(checking.BOUNDARIES)})
]
StartTime = Annotated[float | str, read_with(_read_start_time), NUMBER_OR_TEXT]
Kind = Annotated[str, read_word(KINDS), word_schema(KINDS)]
Backend = Annotated[str, read_word(BACKENDS), word_schema(BACKENDS)]
RelativeTolerance = Annotated[
    float | dict[str, float],
    BeforeValidator(_read_relative_tolerance),
    WithJsonSchema({"type": ["number", "string", "object"]}),
]


# Types for figures

Length = Annotated[float, BeforeValidator(_read_inches)]
Lengths = Annotated[tuple[Length, ...], READ_AS_LIST, list_schema(TEXT_SCHEMA)]
Range = Annotated[tuple[float, float], BeforeValidator(_read_range), WithJsonSchema(PAIR_SCHEMA)]
Axis = Annotated[str, read_word(("x", "y", "value"))]
LogAxes = Annotated[str, BeforeValidator(_read_log_axes), word_schema(LOG_AXES)]
StateQuantity = Annotated[str, read_word(STATE_QUANTITIES)]
StateQuantities = Annotated[
    tuple[StateQuantity, ...], READ_AS_LIST, list_schema({"enum": list(STATE_QUANTITIES)})
]


# Types for the keys that `experiment` declares


def value_type(parameter: Parameter) -> Any:
    """Return the type of one value of a run's parameter."""
    return Annotated[Any, read_with(parameter.read), WithJsonSchema(parameter.schema)]


def sweep_type(parameter: Parameter) -> Any:
    """Return the type of the values that a study sweeps for a run's parameter."""
    return _list_type(value_type(parameter), parameter.schema)


def _list_type(item_type: Any, item_schema: dict[str, Any]) -> Any:
    return Annotated[tuple[item_type, ...], READ_AS_LIST, list_schema(item_schema)]
