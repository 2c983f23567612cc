"""Numbers as people type them: 1e-5, 5/16, 0.1*2^-3, pi/4. They are parsed, never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
SPELLINGS = str.maketrans({"−": "-", "\xa0": " ", "·": "*", "×": "*", "π": "pi", "^": "**"})
EXAMPLES = "Write it like 0.05, 1e-5, 5/16, 2^-3 or pi/4"


def number(value: object) -> float:
    """Arithmetic is exact until the end, so 0.1*3 is the same number as 0.3."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"must be one number. {EXAMPLES}")
    text = str(value).translate(SPELLINGS).strip().lower()
    if re.search(r"\d,\d", text):
        raise ValueError(
            "has a comma, which may be a decimal mark or a separator. Write "
            f"{text.replace(',', '.', 1)} for one number, or [{text.replace(',', ', ')}] for a list"
        )
    text = re.sub(r"(?<![\w.])0+(?=\d)", "", text)  # Python refuses the leading zero of 012
    try:
        return float(_evaluate(ast.parse(text, mode="eval").body))
    except ZeroDivisionError:
        raise ValueError("divides by zero") from None
    except OverflowError:
        raise ValueError("is too large to be a number") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"is not a number. {EXAMPLES}") from None


def whole_number(value: object) -> int:
    if (result := number(value)) != int(result):
        raise ValueError("must be a whole number")
    return int(result)


def _evaluate(node: ast.expr) -> Fraction:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return _decimal(value)
        case ast.Name(id="pi"):
            return _decimal(math.pi)
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument], keywords=[]):
            return _decimal(math.sqrt(_evaluate(argument)))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_evaluate(operand))
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            base, power = _evaluate(left), _evaluate(right)
            rounded = math.pow(base, power)  # overflows before an exact power could take for ever
            size = abs(power) * (base.numerator.bit_length() + base.denominator.bit_length())
            return (
                base ** int(power) if power.denominator == 1 and size < 1e4 else _decimal(rounded)
            )
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_evaluate(left), _evaluate(right))
    raise ValueError


def _decimal(value: float) -> Fraction:
    if math.isinf(value):
        raise OverflowError
    return Fraction(repr(value))
