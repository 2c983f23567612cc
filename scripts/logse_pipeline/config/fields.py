"""The types of config values: how each is read from text, and how editors see it."""

import re
from collections.abc import Callable, Collection
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from logse import SCHEMES, checks
from logse.regularization import LARGEST_K, REGULARIZATIONS
from logse.schemes import CONSERVATION_MODES, scheme_key
from logse.settings import SMALLEST_TOL

from ..study import KINDS
from .expressions import number, whole_number

NUMBER_SCHEMA = {"type": ["number", "string"]}
AS_NUMBER = WithJsonSchema(NUMBER_SCHEMA)


def listed(value: object) -> object:
    if value == []:
        raise ValueError("is empty. Give at least one value")
    if isinstance(value, list) and None in value:
        raise ValueError("has an empty entry. Remove it")
    return value if isinstance(value, list) else [value]


def one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item, "minItems": 1}]})


def single(read: Callable[[object], Any]) -> BeforeValidator:
    """Also takes a list of one."""
    return BeforeValidator(lambda v: read(v[0] if isinstance(v, list) and len(v) == 1 else v))


def word(options: Collection[str]) -> BeforeValidator:
    def read(value: object) -> str:
        spelling = re.sub(r"\s*\+\s*", "+", str(value).strip().lower()).replace("-", "_")
        if spelling not in options:
            raise ValueError(f"is not known. {checks.suggestion(value, options)}")
        return spelling

    return single(read)


def _scheme(value: object) -> str:
    try:
        return scheme_key(value)
    except ValueError:
        raise ValueError(f"is not a known scheme. {checks.suggestion(value, SCHEMES)}") from None


def _shape(value: object) -> object:
    return re.split(r"\s*[xX×]\s*", value) if isinstance(value, str) else listed(value)


def _box(value: object) -> object:
    sides = value if isinstance(value, list) and value and isinstance(value[0], list) else [value]
    if not all(isinstance(side, list) and len(side) == 2 for side in sides):
        raise ValueError("must be [left, right], or one such pair for each axis")
    return sides


Number = Annotated[float, single(number), AS_NUMBER]
Positive = Annotated[float, Field(gt=0), single(number), AS_NUMBER]
Count = Annotated[int, Field(ge=1), single(whole_number), AS_NUMBER]
AtLeastTwo = Annotated[int, Field(ge=2), single(whole_number), AS_NUMBER]
Degree = Annotated[int, Field(ge=2, le=LARGEST_K), single(whole_number), AS_NUMBER]
Eps = Annotated[float, Field(ge=0, le=1e6), single(number), AS_NUMBER]
Tol = Annotated[float, Field(ge=SMALLEST_TOL, lt=1), single(number), AS_NUMBER]
Shape = Annotated[tuple[AtLeastTwo, ...], BeforeValidator(_shape), one_or_many(NUMBER_SCHEMA)]
PAIR_SCHEMA = {"type": "array", "items": NUMBER_SCHEMA, "minItems": 2, "maxItems": 2}
Box = Annotated[tuple[tuple[Number, Number], ...], BeforeValidator(_box), one_or_many(PAIR_SCHEMA)]

SCHEME_SCHEMA = {"anyOf": [{"enum": list(SCHEMES)}, {"type": "string", "pattern": "^R?RK"}]}
CONSERVE_SCHEMA = {"enum": list(CONSERVATION_MODES)}
LAW_SCHEMA = {"enum": list(REGULARIZATIONS)}
Scheme = Annotated[str, single(_scheme), WithJsonSchema(SCHEME_SCHEMA)]
Conserve = Annotated[str, word(CONSERVATION_MODES), WithJsonSchema(CONSERVE_SCHEMA)]
Law = Annotated[str, word(REGULARIZATIONS), WithJsonSchema(LAW_SCHEMA)]
Kind = Annotated[str, word(KINDS), WithJsonSchema({"enum": list(KINDS)})]

MANY = BeforeValidator(listed)
MANY_NUMBERS = one_or_many(NUMBER_SCHEMA)
Numbers = Annotated[tuple[Number, ...], MANY, MANY_NUMBERS]
Positives = Annotated[tuple[Positive, ...], MANY, MANY_NUMBERS]
Degrees = Annotated[tuple[Degree, ...], MANY, MANY_NUMBERS]
Epsilons = Annotated[tuple[Eps, ...], MANY, MANY_NUMBERS]
Tols = Annotated[tuple[Tol, ...], MANY, MANY_NUMBERS]
Shapes = Annotated[tuple[Shape, ...], MANY, one_or_many({"type": ["number", "string", "array"]})]
Schemes = Annotated[tuple[Scheme, ...], MANY, one_or_many(SCHEME_SCHEMA)]
Conserves = Annotated[tuple[Conserve, ...], MANY, one_or_many(CONSERVE_SCHEMA)]
Laws = Annotated[tuple[Law, ...], MANY, one_or_many(LAW_SCHEMA)]
