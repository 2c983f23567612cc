"""The ground state: the state of least energy among those with a given mass."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .. import advice, checks
from ..advice import ground as ground_advice
from ..budget import ErrorBudget
from ..coefficients.sampling import FieldInput, initial_values
from ..equation.equation import Equation
from ..equation.invariants import Invariant
from ..observe import detectors
from ..space.grid import ComplexArray, Grid
from . import starts
from .search import Attraction, Search, attraction_of
from .sphere import Point, Sphere

DEFAULT_TOL = 1e-10
DEFAULT_MAX_ITERATIONS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class GroundState:
    """The result of `Problem.ground_state`. The solution that starts from `u` is exp(-iμt) u.

    Attributes:
        grid: the grid on which it was computed.
        u: the state at the grid points.
        mu: the chemical potential μ.
        energy: the energy of the state.
        residual: ‖Hu - μu‖/‖u‖, where Hu is the right-hand side of i u_t = Hu.
        iterations: the number of iterations that led to the state.
        converged: False if the search stopped short of the tolerance, or the state collapsed.
        warnings: the message of each warning, by its key.
        warning_sizes: the measured number behind a warning, by the same key.
        error: the `ErrorBudget`, if `accuracy` or `estimate_error` was given, and otherwise None.

    Examples:
        >>> state = logse.Problem(box=(-10, 10), lam=-1).ground_state(N=64, mass=2)
        >>> state.converged
        True
        >>> round(state.grid.norm(state.u) ** 2, 12)
        2.0
    """

    grid: Grid
    u: ComplexArray
    mu: float
    energy: float
    residual: float
    iterations: int
    converged: bool
    warnings: dict[str, str]
    warning_sizes: dict[str, float] = field(default_factory=dict)
    error: ErrorBudget | None = None

    def __repr__(self) -> str:
        return (
            f"<GroundState: mu = {self.mu:.10g}, energy = {self.energy:.10g}, "
            f"residual = {self.residual:.1e}>"
        )


def find_ground_state(
    equation: Equation,
    *,
    mass: float,
    guess: FieldInput | None,
    tol: float = DEFAULT_TOL,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
) -> GroundState:
    """Minimize the equation's energy. `Problem.ground_state` explains the arguments."""
    violation = equation.broken_invariants.get(Invariant.ENERGY)
    if violation:
        raise ValueError(
            f"a ground state needs a conserved energy, but the equation has {violation.cause}. "
            "Use only terms that are real and do not depend on t, and no source"
        )
    sphere = Sphere(equation, checks.positive("mass", mass))
    search = Search(
        sphere,
        attraction_of(equation.parameters["nonlinearity"], equation.grid.ndim),
        max_iterations=checks.integer("max_iterations", max_iterations, 1),
        tol=checks.positive("tol", tol),
    )
    starting_points = _starting_points(equation, search, guess)
    point = search.lowest_minimum(starting_points)

    warnings = search.warnings(point)
    keys = {warning.key for warning in warnings}
    if guess is not None and detectors.has_node(starting_points[0].u) and "collapse" not in keys:
        warnings.append(ground_advice.GUESS_HAS_NODE)
    return GroundState(
        grid=equation.grid,
        u=np.asarray(point.u, complex),
        mu=point.mu,
        energy=point.energy,
        residual=sphere.residual(point),
        iterations=point.iterations,
        converged=keys.isdisjoint({"collapse", "not_converged"}),
        warnings=advice.messages_by_key(warnings),
        warning_sizes=advice.sizes_by_key(warnings),
    )


def _starting_points(equation: Equation, search: Search, guess: FieldInput | None) -> list[Point]:
    """Return the user's guess, or else Gaussians at likely centres, such as the wells of V."""
    if guess is None:
        potential = None
        if equation.potential:
            potential = equation.potential.initial_values.real
        may_collapse = search.attraction is not Attraction.SUBCRITICAL
        return starts.gaussians(search.sphere, potential, may_collapse=may_collapse)
    values = initial_values(guess, equation.grid)
    if not values.any():
        raise ValueError("guess is zero everywhere. Give one that has some mass")
    if values.imag.any():
        return [search.sphere.at(values)]
    return [search.sphere.at(values.real)]
