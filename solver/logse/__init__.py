"""A spectral solver for the logarithmic Schrödinger equation and its relatives.

Describe the equation, its box and its initial data with a `Problem`. Then call its `solve` with the
accuracy that you need, or with a number of grid points and a step size or tolerance:

    >>> problem = logse.Problem(box=(-16, 16), lam=-1, initial="exp(-x^2)", t_end=1)
    >>> problem.solve(accuracy=1e-5).error.is_accurate
    True
    >>> problem.solve(N=256, tol=1e-6).u.shape
    (256,)

Read on with `help` for any of these:

    Problem                 the equation, with the methods solve and ground_state
    Solution, GroundState   their results; `load` opens a saved Solution
    ErrorBudget             the estimated error of a result, by its sources
    solve, ground_state     the same methods as functions, which take a Grid
    SCHEMES                 the time-stepping schemes, by key
    scheme_from_tableau     your own Runge-Kutta scheme
    scheme_from_splitting   your own splitting scheme
    exact                   exact solutions to test against
"""

from . import exact, released_paths
from .api import ground_state, solve
from .budget import ErrorBudget
from .errors import AccuracyWarning, SolverError
from .ground import GroundState
from .problem import Problem
from .provenance import VERSION
from .solution import Solution, load
from .space.grid import Grid
from .stepping.schemes import SCHEMES
from .stepping.user_splitting import scheme_from_splitting
from .stepping.user_tableau import scheme_from_tableau

released_paths.install()

__version__ = VERSION
__all__ = [
    "SCHEMES",
    "AccuracyWarning",
    "ErrorBudget",
    "Grid",
    "GroundState",
    "Problem",
    "Solution",
    "SolverError",
    "exact",
    "ground_state",
    "load",
    "scheme_from_splitting",
    "scheme_from_tableau",
    "solve",
]


def __dir__() -> list[str]:
    """Return the public names, so that `help` and tab completion show no internal modules."""
    return [*__all__, "__version__"]
