"""Prints a problem as its equation. Each term supplies its own printed form."""

from __future__ import annotations

import numbers
import os
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from ..expressions.formula import tokens
from ..expressions.typesetting import Notation
from ..space.grid import coordinate_names
from ..terms import TERMS
from ..terms.data_file import DataFile
from ..terms.source import is_manufactured
from .checking import OPEN, is_formula
from .initial import FromGroundState, Gaussians
from .notations import Latex, PlainText

if TYPE_CHECKING:
    from . import Problem


def equation(
    problem: Problem, notation: Notation, kappa: str = "", extra_keys: Collection[str] = ()
) -> str:
    """Write the equation with the terms that the problem has.

    The last two arguments serve a study, whose runs may have different equations.

    Args:
        problem: The problem.
        notation: The notation to write in.
        kappa: A formula to show instead of the problem's value of κ.
        extra_keys: The keys of terms to show even if this problem lacks them.
    """
    keys = {term.key for term in problem.terms}.union(extra_keys)
    shown = [term for term in TERMS if term.key in keys]
    factors = [term.printed_form for term in shown if term.multiplies_u]
    summands = [term.printed_form for term in shown if not term.multiplies_u]
    if len(factors) == 1:
        summands.insert(0, f"{factors[0]}*u")
    elif factors:
        summands.insert(0, f"({' + '.join(factors)})*u")
    right_side = " + ".join(summands).replace("+ -", "- ") or "0"

    if not kappa and problem.kappa != 1:
        kappa = f"{problem.kappa:g}"
    laplacian = notation.variable("Delta") + notation.separator + "u"
    if kappa:
        is_one_token = len(tokens(kappa)) <= 2  # The last token marks the end.
        if not is_one_token:
            kappa = f"({kappa})"
        laplacian = f"{notation.typeset(kappa)} {laplacian}"
    return f"i {notation.subscript('u', 't')} + {laplacian} = {notation.typeset(right_side)}"


def as_text(problem: Problem) -> str:
    """Return the equation and its data as lines of text. Formulas appear as they were typed."""
    notation = PlainText()
    lines = [equation(problem, notation)]
    for name, value in _definitions(problem, notation):
        text = formula_for(value) or _describe(value)
        lines.append(f"  {name} = {text}")
    lines.append(f"  {_domain(problem)}")
    return "\n".join(lines)


def as_latex(problem: Problem) -> str:
    """Return the equation and its data as a LaTeX display."""
    notation = Latex()
    lines = [equation(problem, notation)]
    for name, value in _definitions(problem, notation):
        formula = formula_for(value)
        if formula:
            lines.append(f"{name} = {notation.typeset(formula)}")
        else:
            lines.append(f"{name} = {notation.words(_describe(value))}")
    lines.append(notation.words(_domain(problem)))
    rows = r" \\ ".join(f"& {line}" for line in lines)
    return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"


def formula_for(value: object) -> str:
    """Return a formula or a number as a formula, and "" for any other value."""
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, numbers.Complex):
        return repr(complex(value))
    if is_formula(value):
        return value
    return ""


def _definitions(problem: Problem, notation: Notation) -> list[tuple[str, Any]]:
    """Return the typeset name and the value of each term, of u₀ and of the exact solution."""
    definitions = [(notation.typeset(term.symbol), term.value) for term in problem.terms]
    if problem.initial is not None:
        definitions.append((notation.typeset("u_0"), problem.initial))
    if problem.exact is not None:
        definitions.append((notation.subscript("u", "exact"), problem.exact))
    return definitions


def _describe(value: object) -> str:
    """Say in a few words what a value is that is not a formula."""
    if isinstance(value, Gaussians | FromGroundState):
        return value.description
    if isinstance(value, DataFile):
        return f"the file {value.path}"
    if is_manufactured(value):
        return "the source that makes the exact formula a solution"
    if isinstance(value, str | os.PathLike):
        return f"the file {value}"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    return f"the function {getattr(value, '__name__', type(value).__name__)}"


def _domain(problem: Problem) -> str:
    """Describe the box, the interval of time, and the settings that are not at their defaults."""
    parts = []
    names = coordinate_names(problem.ndim)
    for name, (left, right), boundary in zip(names, problem.box, problem.boundary, strict=True):
        if boundary not in ("periodic", OPEN):
            boundary = f"{boundary.title()} walls"
        parts.append(f"{name} in [{left:g}, {right:g}] ({boundary})")
    if problem.t_end is not None:
        parts.append(f"t from {problem.t_start:g} to {problem.t_end:g}")
    if problem.jumps:
        parts.append("jumps at t = " + " and ".join(f"{t:g}" for t in problem.jumps))
    if problem.sampling != "points":
        parts.append(f"{problem.sampling} sampling")
    return ", ".join(parts)
