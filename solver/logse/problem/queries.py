"""The questions that the pipeline asks about a problem before, or instead of, solving it."""

import functools
from dataclasses import asdict
from typing import Any, NamedTuple

from .. import exact, simulation
from ..coefficients.coefficient import Span
from ..coefficients.sampling import initial_values, sample
from ..equation.invariants import BrokenInvariants
from ..equation.linear import Laplacian
from ..equation.regularization import DEFAULT_EPS, Regularization
from ..solution import Solution
from ..space.grid import ComplexArray, Grid
from ..stepping import choice
from ..terms.data_file import DataFile
from ..terms.discretization import Discretization
from ..terms.logarithm import Logarithm
from ..terms.potential import Potential
from ..terms.source import is_manufactured
from ..terms.term import Term, ValueType
from . import Problem, solving
from .checking import is_formula, on_grid
from .initial import FromGroundState, Gaussian, Gaussians

# To probe a term is to sample it, to find its size and the invariants that it breaks. That is done
# on a grid of this many intervals per axis, in 1D, 2D and 3D. The grid does not depend on N, so
# that all runs of a sweep over N get the same scheme and conservation mode.
PROBE_INTERVALS = (1024, 128, 32)
# Its points are shifted by this fraction of a spacing, to miss a singularity at a round position.
PROBE_SHIFT = 0.38
# The default scheme is chosen on a grid of at most this many intervals per axis, to save time.
MOST_INTERVALS_TO_CHOOSE_ON = (4096, 128, 32)
DEFAULT_REGULARIZATION = Regularization("energy", DEFAULT_EPS)


class PotentialSize(NamedTuple):
    """The extremes of V over the box and the run, which limit the steps of some schemes."""

    largest: float = 0.0  # max|V|
    largest_loss: float = 0.0  # max(-Im V)


def identity(problem: Problem) -> dict[str, Any]:
    """Return what the hash in a run's name covers of the problem.

    Stored tables refer to those names. So the spelling of these entries is fixed, and a key that
    has its default value adds no entry, unless it was there in the first release.
    """
    entries: dict[str, Any] = {"box": problem.box, "lam": problem.lam, "t_end": 0.0}
    if problem.t_end is not None:
        entries["t_end"] = problem.t_end
    entries |= _identity_of_initial_data(problem)
    if problem.has_walls or problem.open_axes:
        entries["boundary"] = problem.boundary
    for key in ("kappa", "t_start", "jumps", "sampling"):
        default = getattr(Problem, key)
        if getattr(problem, key) != default:
            entries[key] = getattr(problem, key)
    for term in problem.terms:
        entries |= term.identity
    return entries


def data_files(problem: Problem) -> list[DataFile]:
    """Return the `DataFile`s among the problem's initial data and terms."""
    values = [problem.initial, *(term.value for term in problem.terms)]
    return [value for value in values if isinstance(value, DataFile)]


def gaussians(problem: Problem) -> tuple[Gaussian, ...]:
    """Return the Gaussians whose sum is the initial state, or () for other initial data."""
    if not isinstance(problem.initial, Gaussians):
        return ()
    return problem.initial.resolved(problem.lam, problem.kappa)


def starts_from_ground_state(problem: Problem) -> bool:
    """Return whether the initial data are made from a ground state."""
    return isinstance(problem.initial, FromGroundState)


def has_only_logarithm(problem: Problem) -> bool:
    """Return whether the right-hand side has no term other than λ ln|u|² u."""
    return all(isinstance(term, Logarithm) for term in problem.terms)


def needs_regularization(problem: Problem) -> bool:
    """Return whether any term is singular at u = 0, so that ε matters."""
    return any(term.needs_regularization for term in problem.terms)


def is_single_gaussian(problem: Problem) -> bool:
    """Return whether `logse.exact.gaussian` solves the problem on the whole space."""
    terms = gaussians(problem)
    return has_only_logarithm(problem) and len(terms) == 1 and terms[0].amplitude > 0


def has_exact_solution(problem: Problem) -> bool:
    """Return whether the solution in the problem's box is known."""
    return problem.exact is not None or (is_single_gaussian(problem) and not problem.has_walls)


def exact_solution(problem: Problem, grid: Grid, t: float) -> ComplexArray:
    """Return the user's `exact` formula at time t, or else the solution from a single Gaussian.

    The problem must have `exact`, or satisfy `is_single_gaussian`.
    """
    if problem.exact is not None:
        return sample("exact", problem.exact, grid, t)
    shape = asdict(gaussians(problem)[0])
    return exact.gaussian(grid, t - problem.t_start, lam=problem.lam, kappa=problem.kappa, **shape)


def broken_invariants(problem: Problem) -> BrokenInvariants:
    """Return the invariants that the equation does not conserve, each with the reason."""
    setting = _ProbeSetting.of(problem)
    return solving.merge_broken_invariants(
        [_probe(term, setting).broken_invariants for term in problem.terms]
    )


def potential_size(problem: Problem) -> PotentialSize:
    """Return the extremes of V, which are 0 if there is no potential."""
    if problem.potential is None:
        return PotentialSize()
    return _probe(Potential(problem.potential), _ProbeSetting.of(problem)).potential_size


def default_scheme(problem: Problem, tol: float, grid: Grid) -> str:
    """Return the key of the scheme that suits the problem, for adaptive steps on this grid."""
    limit = MOST_INTERVALS_TO_CHOOSE_ON[problem.ndim - 1]
    small_grid = problem.grid([min(count, limit) for count in grid.intervals])
    problem = problem.replace(source=None)  # A source limits no step, and may be slow to make.
    span = _span_of(problem)
    equation = solving.discretize(problem, small_grid, DEFAULT_REGULARIZATION, span)
    state = None
    if starts_from_ground_state(problem):
        state = solving.initial_ground_state(problem, small_grid, DEFAULT_REGULARIZATION).u
    initial_data = solving.initial_data(problem.replace(sampling="points"), small_grid, state)
    u0 = initial_values(initial_data, small_grid, problem.t_start)
    return choice.default_scheme(tol, equation, u0, grid)


def check_formulas(problem: Problem, grid: Grid) -> None:
    """Raise ValueError if a formula has no finite values on the grid, or does not fit the walls."""
    span = _span_of(problem)
    if is_manufactured(problem.source):
        # Making the source checks that `exact` is smooth and fits the boundary conditions.
        source_alone = Problem(
            box=grid.box, boundary=grid.boundary, lam=0, source=problem.source, exact=problem.exact
        )
        solving.discretize(source_alone, grid, DEFAULT_REGULARIZATION, span)
    if problem.sampling == "projected":  # A projected formula may be infinite at a point.
        return
    if is_formula(problem.initial):
        initial_values(problem.initial, grid, problem.t_start)
    fields = {"exact": problem.exact}
    for term in problem.terms:
        if term.value_type in (ValueType.FIELD, ValueType.FIELD_OR_FILE):
            fields[term.key] = term.value
    for key, value in fields.items():
        if is_formula(value):
            sample(key, value, grid, span.t_start)
            sample(key, value, grid, span.t_end)


def measure_ground_state(
    problem: Problem,
    grid: Grid,
    regularization: Regularization,
    state: ComplexArray,
    metadata: dict[str, Any],
) -> Solution:
    """Return the initial data that are made from this ground state, as a run of no steps."""
    task = simulation.Task(
        equation=solving.discretize(problem, grid, regularization),
        lam=problem.lam,
        regularization=regularization,
        initial_data=solving.initial_data(problem, grid, state),
        is_projected=False,
        times=(0.0,),
        span=solving.NO_TIME,
    )
    return simulation.measure_without_steps(task, metadata)


def _span_of(problem: Problem) -> Span:
    if problem.t_end is None:
        return Span(problem.t_start, problem.t_start)
    return Span(problem.t_start, problem.t_end)


def _identity_of_initial_data(problem: Problem) -> dict[str, Any]:
    """Return the entries of `identity` for the initial data. "terms" are their Gaussians."""
    initial = problem.initial
    terms = tuple(asdict(term) for term in gaussians(problem))
    entries: dict[str, Any] = {"terms": terms, "digest": "", "data_shape": ()}
    if isinstance(initial, DataFile):
        entries["digest"] = initial.digest
        entries["data_shape"] = initial.intervals
        if initial.columns is not None:
            entries["columns"] = initial.columns
    elif isinstance(initial, FromGroundState):
        entries["ground"] = initial.identity
        if initial.whole_factor:
            entries["formula"] = initial.whole_factor
    elif not terms:
        entries["formula"] = initial or problem.exact
    return entries


class _ProbeSetting(NamedTuple):
    """All of a problem that matters for probing one term. The runs of a study mostly share it."""

    box: tuple[tuple[float, float], ...]
    boundary: tuple[str, ...]
    span: Span

    @staticmethod
    def of(problem: Problem) -> "_ProbeSetting":
        span = _span_of(problem)._replace(takes_steps=False)
        return _ProbeSetting(problem.box, on_grid(problem.boundary), span)


class _Probe(NamedTuple):
    broken_invariants: BrokenInvariants
    potential_size: PotentialSize


@functools.lru_cache(maxsize=8192)
def _probe(term: Term, setting: _ProbeSetting) -> _Probe:
    """Sample one term on a grid that does not depend on the run's."""
    if isinstance(term.value, DataFile):
        grid = Grid(setting.box, term.value.intervals, setting.boundary)
    else:
        count = PROBE_INTERVALS[len(setting.box) - 1]
        box = [
            (left + PROBE_SHIFT * ((right - left) / count), right) for left, right in setting.box
        ]
        grid = Grid(box, count)
    discretization = Discretization(
        grid, setting.span, DEFAULT_REGULARIZATION, Laplacian(1.0), is_projected=False
    )
    size = PotentialSize()
    if isinstance(term, Potential):
        coefficient = term.sample(discretization).coefficient
        size = PotentialSize(coefficient.largest, coefficient.largest_loss)
    return _Probe(term.broken_invariants(discretization), size)
