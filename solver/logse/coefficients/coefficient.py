"""A known function of x and t in the equation, such as the potential V or the source s.

`make_coefficient` chooses the class that suits what the user supplied:

- `ArrayCoefficient` for anything that does not change in time,
- `FormulaCoefficient` for a formula with t, which can be analysed and compiled,
- `FunctionCoefficient` for a Python function of t, which can only be called.

To *project* a coefficient is to truncate its series to the modes of the grid, instead of taking its
values at the points. To *survey* it is to sample it over the whole run, before the first step.
"""

import abc
import functools
import inspect
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..expressions.tree import SPACE, Expr, evaluate, field, nodes, substitute
from ..identity import CallLog
from ..space.grid import Grid
from . import switches
from .sampling import FieldInput, Role, T, fields_on, is_file, parse_in_space, project, sample
from .separation import separate
from .span import Span
from .survey import survey_formula, survey_function
from .time_samples import TimeSamples

__all__ = ["Coefficient", "RecipeInput", "Span", "is_time_dependent", "make_coefficient"]


class RecipeInput(NamedTuple):
    """A coefficient in the form that the back ends take.

    Attributes:
        formula: The coefficient as an expression tree. Its leaves are the keys of the two dicts.
        values: The array for each leaf that is constant in time.
        changing: For each other leaf, the function that gives its value at a time.
    """

    formula: Expr
    values: dict[Expr, Any]
    changing: dict[Expr, Callable[[float], Any]]


@dataclass(frozen=True)
class Sampler:
    """Puts the values of one coefficient on a grid, point by point or by projection.

    `name` only appears in messages and in the names of leaves. `role` decides how a file is read,
    and which series is used at a wall.
    """

    name: str
    role: Role
    grid: Grid
    projected: bool

    def __call__(self, value: FieldInput, t: float = 0) -> NDArray[Any]:
        if self.projected:
            return project(self.name, value, self.grid, t, role=self.role)
        return sample(self.name, value, self.grid, t, role=self.role)


class Coefficient(abc.ABC):
    """The values of a coefficient on a grid, and what the solver must know of them over a run.

    Attributes:
        name: What messages call it, such as "potential".
        description: The formula or path that the user gave, or else "a function" or "an array".
        is_time_dependent: Whether it depends on t.
        initial_values: Its values at the start of the run.
        is_complex: Whether it must be treated as complex.
        largest: The largest modulus, max|V|, over the sampled times.
        largest_loss: The largest rate of absorption, max(-Im V), over the sampled times.
        time_samples: How it varies over the run, or None if it is constant or the run is empty.
        call_log: The calls that the steps made to a `FunctionCoefficient`, or None. A run resumes
            from a checkpoint only if these calls still give the same results.
    """

    is_time_dependent: bool

    def __init__(self, value: FieldInput, sampler: Sampler, span: Span, description: str) -> None:
        self._value = value
        self._sampler = sampler
        self.name = sampler.name
        self.description = description
        self.time_samples: TimeSamples | None = None
        self.call_log: CallLog | None = None

        self.initial_values = self.at(span.t_start)
        self.is_complex = bool(self.initial_values.imag.any())
        self.largest = 0.0
        self.largest_loss = 0.0
        self._time_of_largest = span.t_start
        self._update_extremes(self.initial_values, span.t_start)

    def at(self, t: float) -> NDArray[Any]:
        """Return the values on the grid at time t. Raise ValueError unless all are finite."""
        return self._sampler(self._value, t)

    @abc.abstractmethod
    def recipe_input(self) -> RecipeInput:
        """Return the coefficient in the form that the back ends take."""

    @property
    def peak_values(self) -> NDArray[Any]:
        """The values at the time when their modulus is largest."""
        if self.is_time_dependent:
            return self.at(self._time_of_largest)
        return self.initial_values

    @property
    def identity(self) -> tuple[Any, ...]:
        """All that distinguishes this coefficient from others, apart from `call_log`."""
        return self.description, self.initial_values, self.time_samples

    def describe_jump(self, find: Callable[[NDArray[Any], Grid], str]) -> str:
        """Return the location of a jump in space, such as "x = 1.5", or "" if there is none.

        `find(values, grid)` does the search and returns that text. It is applied to the initial
        values, and then to `peak_values`. A projected coefficient is smooth, and is not searched.
        """
        if self._sampler.projected:
            return ""
        description = find(self.initial_values, self._sampler.grid)
        if not description and self.is_time_dependent:
            description = find(self.peak_values, self._sampler.grid)
        return description

    def _as_field(self) -> Expr:
        """Return one leaf that stands for the whole coefficient."""
        return field(self.name, SPACE, is_complex=self.is_complex)

    def _update_extremes(self, values: NDArray[Any], t: float) -> None:
        """Take the values at time t into account in `largest`, `largest_loss` and `is_complex`."""
        # Values that change may be real at some times by chance, so their type decides.
        if self.is_time_dependent and np.iscomplexobj(values):
            self.is_complex = True
        size = float(np.abs(values).max())
        if size >= self.largest:
            self.largest = size
            self._time_of_largest = t
        self.largest_loss = max(self.largest_loss, -float(values.imag.min()))


class ArrayCoefficient(Coefficient):
    """A coefficient that is constant in time, so that one array holds it, whatever its origin."""

    is_time_dependent = False

    def recipe_input(self) -> RecipeInput:
        """Return one field with fixed values."""
        leaf = self._as_field()
        if self.is_complex:
            return RecipeInput(leaf, values={leaf: self.initial_values}, changing={})
        return RecipeInput(leaf, values={leaf: self.initial_values.real}, changing={})


class TimeDependentCoefficient(Coefficient):
    """A coefficient that is surveyed over the whole run before the first step."""

    is_time_dependent = True

    def __init__(self, value: FieldInput, sampler: Sampler, span: Span, description: str) -> None:
        super().__init__(value, sampler, span, description)
        if span.t_end > span.t_start:
            self._probe(span.t_end)
            self.time_samples = self._survey(span)

    @abc.abstractmethod
    def _survey(self, span: Span) -> TimeSamples:
        """Return samples over the run, and probe the times at which the values may be extreme."""

    def _probe(self, t: float) -> NDArray[Any]:
        """Return the values at time t, and take them into account in the extremes."""
        values = self.at(t)
        self._update_extremes(values, t)
        return values

    def _at_step_time(self, t: float) -> NDArray[Any]:
        """Return the values at time t. Refuse complex ones if the step was built for real ones."""
        values = self.at(t)
        if np.iscomplexobj(values) and not self.is_complex:
            raise ValueError(
                f"the {self.name} turns complex at t = {t:g}. Make it complex throughout"
            )
        return values


class FunctionCoefficient(TimeDependentCoefficient):
    """A coefficient that can only be evaluated, on the whole grid and at one time after another.

    This is a Python function with an argument t. The class also serves for a projected formula that
    is not a sum of products a(x) b(t), because that must be projected anew at each time.
    """

    def at(self, t: float) -> NDArray[Any]:
        """Return the values on the grid at time t."""
        if callable(self._value):
            return self._sampler(functools.partial(self._value, t=t), t)
        return super().at(t)

    def recipe_input(self) -> RecipeInput:
        """Return one field whose values are asked for at each time, through `call_log`."""
        leaf = self._as_field()
        self.call_log = CallLog(self._at_step_time)
        return RecipeInput(leaf, values={}, changing={leaf: self.call_log})

    def _survey(self, span: Span) -> TimeSamples:
        return survey_function(self.name, self._probe, self._sampler.grid, span)


class FormulaCoefficient(TimeDependentCoefficient):
    """A formula with t, whose parts in x alone are evaluated only once.

    If it is projected, it must be a sum of products a(x) b(t). Each a(x) is then projected once.
    """

    def __init__(self, formula: Expr, sampler: Sampler, span: Span, description: str) -> None:
        self._formula = formula
        self._separated = separate(formula, sampler.name)
        self._projected_parts: dict[str, NDArray[Any]] = {}  # each a(x), by the name of its leaf
        if sampler.projected:
            for part, leaf in self._separated.space_leaves.items():
                self._projected_parts[leaf.detail] = sampler(part)
        super().__init__(formula, sampler, span, description)

    def at(self, t: float) -> NDArray[Any]:
        """Return the values on the grid at time t."""
        if not self._sampler.projected:
            return super().at(t)
        values = evaluate(self._formula_in_projected_parts, self._projected_parts | {"t": t})
        return self._sampler(np.broadcast_to(values, self._sampler.grid.shape), t)

    def recipe_input(self) -> RecipeInput:
        """Return the formula in its parts in x and in t, or one field if only NumPy can do it."""
        if self._needs_numpy():
            leaf = self._as_field()
            return RecipeInput(leaf, values={}, changing={leaf: self._at_step_time})

        mesh = fields_on(self._sampler.grid, self._formula)
        values = {}
        for part, leaf in self._separated.space_leaves.items():
            if self._sampler.projected:
                values[leaf] = self._projected_parts[leaf.detail]
            else:
                values[leaf] = np.asarray(evaluate(part, mesh))
        changing: dict[Expr, Callable[[float], Any]] = {}
        for part, leaf in self._separated.time_leaves.items():
            changing[leaf] = functools.partial(_evaluate_at_time, part)
        return RecipeInput(self._separated.formula, values, changing)

    @functools.cached_property
    def _formula_in_projected_parts(self) -> Expr:
        """The formula in terms of t and the leaves that stand for its parts in x."""
        time_parts = {leaf: part for part, leaf in self._separated.time_leaves.items()}
        return substitute(self._separated.formula, time_parts)

    def _needs_numpy(self) -> bool:
        """Return whether the formula must be evaluated by NumPy, instead of being compiled."""
        # An edge that moves through the box must pass each point exactly at the time that the
        # survey found, so it needs the same rounding as the survey.
        if switches.has_moving_edge(self._formula):
            return True
        # A "call" node applies a NumPy function that has no compiled equivalent.
        return any(node.op == "call" for node in nodes(self._separated.formula))

    def _survey(self, span: Span) -> TimeSamples:
        survey = survey_formula(self.name, self._formula, self._sampler.grid, span)
        for t in survey.critical_times:
            self._probe(t)  # This also refuses values that are not finite.
        return survey.time_samples


def make_coefficient(
    name: str,
    value: FieldInput,
    grid: Grid,
    span: Span,
    *,
    projected: bool = False,
    is_source: bool = False,
    description: str = "",
) -> Coefficient:
    """Return the coefficient for a number, a formula, a function, an array or a file.

    Args:
        name: What messages and the leaves of recipes call it. It has no effect on the values.
        value: What the user supplied.
        grid: The grid of the run.
        span: The time interval of the run.
        projected: Whether to use its Fourier coefficients instead of its point values.
        is_source: False if it multiplies u, as V does. True if it is a term without the factor u.
            Its `time_samples` are then divided by the size of the state that it builds up.
        description: The text that run files store for it. The default is the user's formula or
            path, or else "a function" or "an array".
    """
    role = Role.POTENTIAL
    if is_source:
        role = Role.OTHER
    sampler = Sampler(name, role, grid, projected)
    value = _number_as_formula(value)
    if not description:
        description = _describe(value)

    coefficient = _make_by_kind(value, sampler, span, description)
    if is_source and coefficient.time_samples:
        coefficient.time_samples = coefficient.time_samples.relative_to_integral()
    return coefficient


def is_time_dependent(value: object, axis_names: tuple[str, ...]) -> bool:
    """Return whether a user's field is a formula with t, or a function of t."""
    if isinstance(value, str) and not is_file(value):
        return T in nodes(parse_in_space("", value, axis_names))
    return _is_function_of_time(value)


def _make_by_kind(value: FieldInput, sampler: Sampler, span: Span, description: str) -> Coefficient:
    """Return an instance of the class that suits the value."""
    if isinstance(value, str) and not is_file(value):
        value = parse_in_space(sampler.name, value, sampler.grid.axis_names)
    if isinstance(value, Expr) and T in nodes(value):
        if sampler.projected and not separate(value, sampler.name).is_sum_of_products():
            return FunctionCoefficient(value, sampler, span, description)
        return FormulaCoefficient(value, sampler, span, description)
    if _is_function_of_time(value):
        return FunctionCoefficient(value, sampler, span, description)
    return ArrayCoefficient(value, sampler, span, description)


def _number_as_formula(value: FieldInput) -> FieldInput:
    """Return a single number as the text of a formula, and any other value unchanged."""
    if isinstance(value, np.ndarray | np.number) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Complex):
        return value
    if isinstance(value, int | complex):
        return repr(value)
    return repr(float(value))


def _describe(value: FieldInput) -> str:
    """Return the text of a formula or path, or else the kind of the value."""
    if isinstance(value, str) or is_file(value):
        return str(value)
    if callable(value):
        return "a function"
    return "an array"


def _is_function_of_time(value: object) -> bool:
    """Return whether the value is a Python function with a parameter named t."""
    if not callable(value):
        return False
    try:
        return "t" in inspect.signature(value).parameters
    except ValueError:  # A compiled function may have no signature.
        return False


def _evaluate_at_time(formula: Expr, t: float) -> float:
    """Return the value of a real formula that depends on t alone."""
    return float(evaluate(formula, {"t": t}))
