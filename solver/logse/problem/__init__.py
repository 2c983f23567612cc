"""`Problem`: an equation with its box and initial data, independent of any grid or scheme."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, identity
from ..coefficients.sampling import SAMPLINGS
from ..equation.linear import Laplacian
from ..equation.regularization import DEFAULT_EPS, Regularization
from ..ground import DEFAULT_TOL, GroundState
from ..io import archive
from ..simulation import Options
from ..solution import Solution
from ..space.grid import Grid
from ..terms import TERMS
from ..terms.data_file import DataFile
from ..terms.term import Term
from . import checking, printing, solving, with_error
from .initial import Gaussians, checked_initial


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """An initial-value problem for the logarithmic Schrödinger equation and its relatives.

    The equation is

        i u_t + κΔu = (λ ln|u|² + g(|u|²) + V(x, t)) u + s(x, t).

    A problem holds no grid, step or scheme: those are arguments of `solve`. It cannot be changed,
    but `replace` makes a changed copy. It prints as its equation, and a notebook typesets it.

    The arguments are the keys of a config's `problem`, and each is also an attribute. Below, a
    "field" is a formula such as "exp(-x^2)", a function of the coordinates, an array of values at
    the grid points, or the path of a data file.

    Args:
        box: (left, right), or one such pair for each of up to three axes.
        boundary: "periodic", "dirichlet", "neumann" or "open"; one for all axes, or one for each.
            An open axis stands for the whole line. It is computed as a periodic one, and an error
            estimate includes what the box cuts off.
        lam: λ. A negative value is focusing, and 0 leaves out the logarithm.
        kappa: κ, which must be positive.
        nonlinearity: g, as a formula in rho = |u|². It must be a sum of terms c*rho^a and
            c*rho^a*ln(rho), such as "-2*rho".
        potential: V, as a field. A formula may use t, and a function may have an argument named t.
        source: s, as a field. The value "manufactured" makes the s for which `exact` is a solution.
        initial: u at `t_start`, as a field or as a dict with a "type": "gausson", "gaussian",
            "gaussians", "ground_state" or "file". docs/problems.md lists the keys of each type.
            The default is `exact`. Messages call the initial data u0.
        exact: the solution as a formula in the coordinates and t, if it is known.
        t_start: the initial time, or "file" for the last time of the run file in `initial`.
        t_end: the final time.
        jumps: times at which V or s jumps, on which steps then end. The jumps of a formula are
            found automatically.
        sampling: "points" uses the values of V and of the initial data at the grid points.
            "projected" uses their Fourier coefficients, which is more accurate if they have jumps.

    Raises:
        ValueError: an argument is not valid.

    Examples:
        >>> problem = logse.Problem(box=(-16, 16), lam=-1, initial="exp(-x^2/2)", t_end=1)
        >>> problem
        i u_t + Δu = λ ln(|u|²) u
          λ = -1
          u₀ = exp(-x^2/2)
          x in [-16, 16] (periodic), t from 0 to 1
        >>> solution = problem.solve(N=128, tau=0.01)
        >>> print(f"{solution.u[64]:.6f}")  # At x = 0, the exact solution is exp(-it).
        0.540302-0.841471j
    """

    box: Any
    boundary: Any = "periodic"
    lam: float
    kappa: float = 1.0
    nonlinearity: str | None = None
    potential: Any = None
    source: Any = None
    initial: Any = None
    exact: str | None = None
    t_start: Any = 0.0
    t_end: float | None = None
    jumps: Any = ()
    sampling: str = "points"

    def __post_init__(self) -> None:
        keys = vars(self)  # The class is frozen, so the checked values are stored through this.
        keys["box"] = Grid(self.box, 2).box  # Making a grid checks the box.
        boundaries = checking.boundaries(self.boundary)
        keys["boundary"] = checking.per_axis(boundaries, self.ndim, "boundary")
        keys["lam"] = checks.real("lam", self.lam)
        keys["kappa"] = checks.positive("kappa", self.kappa)
        keys["sampling"] = checks.choice("sampling", self.sampling, SAMPLINGS)
        for term in TERMS:
            value = keys[term.key]
            keys[term.key] = checking.term_value(term.key, value, term.value_type, self.ndim)
        terms = [term.from_keys(keys) for term in TERMS]
        keys["_terms"] = tuple(term for term in terms if term is not None)
        if self.exact is not None:
            checking.formula("exact", self.exact, self.ndim)
        keys["initial"] = checked_initial(self.initial, self.ndim)
        if isinstance(self.initial, Gaussians) and self.initial.is_gausson and self.lam >= 0:
            raise ValueError(
                f"lam = {self.lam:g}, but a Gausson needs lam < 0. Change lam, or use "
                "initial: {type: gaussian, alpha: 1}"
            )
        keys.update(_checked_times(self))

    def solve(
        self,
        N: int | Sequence[int] | None = None,
        *,
        accuracy: float | None = None,
        estimate_error: bool = False,
        limits: Mapping[str, float] | None = None,
        tau: float | None = None,
        tol: float | None = None,
        scheme: Any = None,
        save_at: ArrayLike | None = None,
        **options: Any,
    ) -> Solution:
        """Solve the problem from `t_start` to `t_end`.

        Give either `accuracy` alone, or `N` with one of `tau` and `tol`.

        Args:
            N: the number of grid intervals; one for all axes, or one for each.
            accuracy: the largest relative L² error that the state may have at any output time. N,
                the steps, eps and the size of an open box are then chosen to meet it, and the
                solution's `error` holds the estimate.
            estimate_error: True to keep your settings, and to estimate their error from finer
                runs. The solution's `error` then holds the estimate.
            limits: the largest run that those two may make, as a dict. The default is
                {"points": 2**25, "steps": 10**8, "memory_gb": 8, "hours": 1}.
            tau: the size of a fixed step. Give either this or `tol`.
            tol: the tolerance of adaptive steps, relative to the L² norm of u.
            scheme: a key of `logse.SCHEMES`, or a scheme of your own. The default is "ifrk8" with
                `tau`. With `tol` it is "etd5", or a splitting ("bm4" or "bm4_halves") if V is so
                large that it would limit the steps of "etd5".
            save_at: further times at which to keep the state. Each is reached exactly.
            **options: any of the following. `help(logse.solve)` has the details.

                conserve                       "none", "mass" (the default) or "mass+energy"
                regularization, eps, k         what replaces ln|u|² where |u| < eps
                max_tau, max_steps             limits on the size and the number of steps
                observables                    further quantities to record, by name
                columns                        the columns of a file of initial data
                output, metadata               a run file to write, and your entries for it
                progress                       True for a progress bar
                checkpoint, checkpoint_every   a folder from which an interrupted run resumes
                backend, threads               "compiled" or "numpy", and the most threads

        Returns:
            A `Solution`, whose `u` is the state at `t_end`.

        Raises:
            ValueError: an argument is not valid, or the problem lacks `initial` or `t_end`.
            SolverError: the run broke down. Its `partial` holds the outputs so far.

        Warns:
            AccuracyWarning: the accuracy is out of reach, or the box, the grid, the step or the
                scheme does not suit the problem.

        Examples:
            >>> problem = logse.Problem(box=(-16, 16), lam=-1, initial="gausson", t_end=1)
            >>> solution = problem.solve(N=128, tol=1e-8, save_at=[0.5])
            >>> solution.times
            array([0. , 0.5, 1. ])
            >>> solution = problem.replace(boundary="open").solve(accuracy=1e-6)
            >>> bool(solution.error.total[-1] <= 1e-6)
            True
        """
        _check_option_names(options)
        all_options = Options(tau=tau, tol=tol, scheme=scheme, save_at=save_at, **options)
        request = with_error.checked_request(accuracy, estimate_error, limits)
        if request:
            solution = with_error.solve(self, N, all_options, request)
        else:
            solution = solving.solve(self, self.grid(N), all_options)
        solving.issue_warnings(solution.warnings)
        return solution

    def ground_state(
        self,
        N: int | Sequence[int] | None = None,
        *,
        accuracy: float | None = None,
        estimate_error: bool = False,
        limits: Mapping[str, float] | None = None,
        progress: bool = False,
        mass: float = 1.0,
        guess: Any = None,
        tol: float = DEFAULT_TOL,
        max_iterations: int = 2000,
        regularization: str = "energy",
        eps: float = DEFAULT_EPS,
        k: int = 2,
    ) -> GroundState:
        """Find the state of least energy with a given mass. `initial` and `t_end` are not used.

        Args:
            N: the number of grid intervals; one for all axes, or one for each.
            accuracy, estimate_error, limits: as for `solve`. `accuracy` chooses N, tol, eps and
                the size of an open box, which it never makes smaller.
            progress: True to print a line for each search that those two make.
            mass: the integral of |u|².
            guess: the field from which the search goes downhill. By default the search starts in
                each well of V, and keeps the lowest minimum.
            tol: the search ends when the residual is below `tol` times the kinetic energy per unit
                mass, or is as small as rounding allows.
            max_iterations: the most iterations that the search may take.
            regularization: "energy", "amplitude" or "density", as for `logse.solve`.
            eps: the amplitude ε below which the logarithm is regularized.
            k: the degree of the "energy" regularization.

        Returns:
            A `GroundState`, with the state `u` and the chemical potential `mu`.

        Raises:
            ValueError: an argument is not valid, or the equation does not conserve the energy.

        Warns:
            AccuracyWarning: the search did not converge, the state collapsed or could collapse, it
                fills the box, the grid is too coarse, or the guess has a node.

        Examples:
            >>> oscillator = logse.Problem(box=(-8, 8), lam=0, potential="x^2")
            >>> round(oscillator.ground_state(N=64).mu, 8)
            1.0
        """
        regularized = Regularization(regularization, eps, k)
        search = {"mass": mass, "guess": guess, "tol": tol, "max_iterations": max_iterations}
        request = with_error.checked_request(accuracy, estimate_error, limits)
        if request:
            state = with_error.ground_state(self, N, regularized, request, search, progress)
        else:
            state = solving.ground_state(self, self.grid(N), regularized, **search)
        solving.issue_warnings(state.warnings)
        return state

    def grid(self, N: int | Sequence[int] | None) -> Grid:
        """Return the grid with N intervals in the problem's box.

        Examples:
            >>> logse.Problem(box=(0, 1), boundary="dirichlet", lam=-1).grid(4).x
            array([0.  , 0.25, 0.5 , 0.75, 1.  ])
        """
        if N is None:
            raise ValueError(
                "N is missing. Give the number of grid intervals, or an accuracy such as 1e-4"
            )
        if isinstance(N, Grid):
            raise ValueError("N is the number of grid intervals, not a Grid. Pass grid.intervals")
        return Grid(self.box, N, checking.on_grid(self.boundary))

    def replace(self, **changes: Any) -> Problem:
        """Return a copy in which the named arguments have new values.

        Args:
            **changes: any arguments of `Problem`.

        Examples:
            >>> logse.Problem(box=(-8, 8), lam=-1).replace(lam=-2).lam
            -2.0
        """
        # A boundary that all axes share is passed only once, so that it fits any new box.
        if len(set(self.boundary)) == 1:
            changes.setdefault("boundary", self.boundary[0])
        return dataclasses.replace(self, **changes)

    @property
    def ndim(self) -> int:
        """The number of axes of the box."""
        return len(self.box)

    @property
    def has_walls(self) -> bool:
        """Whether any axis has Dirichlet or Neumann walls."""
        return any(boundary != "periodic" for boundary in checking.on_grid(self.boundary))

    @property
    def open_axes(self) -> tuple[int, ...]:
        """The indices of the axes that stand for the whole line."""
        return tuple(axis for axis, kind in enumerate(self.boundary) if kind == checking.OPEN)

    @property
    def duration(self) -> float:
        """The length t_end - t_start of a run, or 0 if the problem has no `t_end`."""
        if self.t_end is None:
            return 0.0
        return self.t_end - self.t_start

    @property
    def linear_operator(self) -> Laplacian:
        """The operator κΔ on the left-hand side of the equation."""
        return Laplacian(self.kappa)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms on the right-hand side of the equation, each with its `key` and `value`."""
        return vars(self)["_terms"]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self._comparable == other._comparable

    def __hash__(self) -> int:
        return hash(self._comparable)

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_latex_(self) -> str:
        return printing.as_latex(self)

    @functools.cached_property
    def _comparable(self) -> tuple[Hashable, ...]:
        return tuple(_hashable(getattr(self, key)) for key in KEYS)


KEYS = tuple(field.name for field in dataclasses.fields(Problem))
OPTIONS = (
    *("accuracy", "estimate_error", "limits"),
    *(field.name for field in dataclasses.fields(Options)),
)


def _explain_unknown_keys(initializer: Callable[..., None]) -> Callable[..., None]:
    """Wrap the dataclass's `__init__`, whose own error for a wrong keyword names no remedy."""

    @functools.wraps(initializer)
    def checked_initializer(self: Problem, *arguments: Any, **keys: Any) -> None:
        if arguments:
            raise TypeError("Problem takes only named arguments, as in Problem(box=(0, 1), lam=-1)")
        checking.refuse_unknown_keys(keys, KEYS, OPTIONS)
        initializer(self, **keys)

    return checked_initializer


Problem.__init__ = _explain_unknown_keys(Problem.__init__)  # type: ignore[method-assign]


def _checked_times(problem: Problem) -> dict[str, Any]:
    """Return the checked values of `t_start`, `t_end` and `jumps`."""
    if isinstance(problem.t_start, str) and problem.t_start == "file":
        t_start = _end_of_run_file(problem.initial)
    else:
        t_start = checks.real("t_start", problem.t_start)
    t_end = problem.t_end
    if t_end is not None:
        t_end = checks.real("t_end", t_end)
        if t_end <= t_start:
            raise ValueError(
                f"t_end must be greater than {t_start:g}, the time t_start, not {problem.t_end!r}"
            )
    jumps = {checks.real("each time in jumps", t) for t in checking.as_list(problem.jumps)}
    return {"t_start": t_start, "t_end": t_end, "jumps": tuple(sorted(jumps))}


def _end_of_run_file(initial: Any) -> float:
    """Return the last output time of the run file that `initial` names."""
    path = initial
    if isinstance(initial, DataFile):
        path = initial.path
    try:
        _, arrays = archive.read(path, "run", without=["snapshots"])
        return float(arrays["times"][-1])
    except (OSError, TypeError, ValueError, KeyError):
        raise ValueError(
            "t_start = file, but initial names no run file that can be read. Give the path of one "
            "as initial, or a number as t_start"
        ) from None


def _check_option_names(options: dict[str, Any]) -> None:
    for name in options:
        if name in KEYS:
            raise TypeError(f"{name} belongs to the problem. Use problem.replace({name}=...).solve")
        if name not in OPTIONS:
            hint = checks.suggestion(checking.SYNONYMS.get(name, name), OPTIONS)
            raise TypeError(f"solve has no argument {name!r}. {hint}")


def _hashable(value: Any) -> Hashable:
    """Return a stand-in by which an array is compared by its values, and a function as itself."""
    if isinstance(value, np.ndarray):
        return identity.describe(value)
    if isinstance(value, Hashable):
        return value
    return id(value)
