"""A run: one problem with one set of parameters. It has one name and one file."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import logse
from logse.interface import (
    DataFile,
    Options,
    Regularization,
    RunRecord,
    Scheme,
    check_equal_steps,
    check_max_tau,
    conservation_mode,
    digest,
    is_manufactured,
    output_times,
    queries,
    solving,
)

from . import total_error
from .observables import Observable
from .parameters import CHOSEN_BY_ACCURACY, LEADING_PARAMETERS, PARAMETERS
from .records import Shape, Vector, as_json, frozen
from .start_state import ComputedState, StartState
from .user_schemes import new_scheme, user_scheme
from .values import scope

# The number of hexadecimal digits of the hash at the end of a run's name
DIGITS_IN_A_NAME = 8
DIGITS_IN_A_LONG_NAME = 24


@dataclass(frozen=True, eq=False)
class Run:
    """A call of `Problem.solve`. Each of PARAMETERS, such as `tau` or `N`, is also an attribute.

    A run that takes no steps only measures a ground state. A run with `accuracy` has no N and no
    grid, and perhaps no scheme: only its solution knows them. Two runs are equal if they compute
    the same thing.
    """

    problem: logse.Problem
    values: tuple[Any, ...]  # of PARAMETERS, in their order
    snapshots: int = 2  # the number of equally spaced outputs, with t_start and t_end
    save_at: Vector = ()
    scheme_definition: str = ""  # for a user's scheme: its section of the config, as JSON
    long_name: bool = False  # True if its short name clashes with that of another run
    estimate_error: bool = False
    # What gets an error bar beside the built-in observables, with `accuracy` or `estimate_error`
    observables: tuple[Observable, ...] = ()
    window: Vector = ()

    @staticmethod
    def of(
        problem: logse.Problem, settings: dict[str, Any], snapshots: int = 2, save_at: Vector = ()
    ) -> "Run":
        """Make a run, with all defaults filled in so that equal runs get equal names.

        Raises:
            ValueError: the solver would refuse this combination of settings.
        """
        values = {name: settings.get(name, PARAMETERS[name].default) for name in PARAMETERS}
        if values["regularization"] != "energy":  # No other regularization has a degree.
            values["k"] = PARAMETERS["k"].default
        if not problem.duration:
            values.update(scheme=None, conserve=None)
            return Run(problem, tuple(values.values()), snapshots=1)

        key = values["scheme"]
        if not key:  # `accuracy` chooses it
            return Run(problem, tuple(values.values()), snapshots, save_at)
        scheme_definition = scope().schemes.get(key, "")
        method = _scheme(key, scheme_definition)
        is_adaptive = bool(values["tol"] or (values["accuracy"] and method.embedded_order))
        values["conserve"] = conservation_mode(
            key, values["conserve"], is_adaptive, method, queries.broken_invariants(problem)
        )
        if values["tau"]:
            check_max_tau(values["tau"], values["max_tau"])
            values["max_tau"] = None
        run = Run(problem, tuple(values.values()), snapshots, save_at, scheme_definition)
        if method.needs_equal_steps and not run.accuracy:
            jumps = [t for t in problem.jumps if problem.t_start < t < problem.t_end]
            stops = output_times([*run.inner_times(), *jumps], problem.t_end, problem.t_start)
            check_equal_steps(key, run.tau, stops)
        return run

    def changed(self, changes: dict[str, Any]) -> "Run":
        """Return the run with other parameters, or with other `snapshots` or `save_at`."""
        snapshots = changes.get("snapshots", self.snapshots)
        save_at = changes.get("save_at", self.save_at)
        return Run.of(self.problem, self.settings | changes, snapshots, save_at)

    def with_error_bars(self, observables: tuple[Observable, ...], window: Vector) -> "Run":
        """Return the run that also estimates its total error, and that of these observables."""
        return replace(
            self, estimate_error=not self.accuracy, observables=observables, window=window
        )

    def __getattr__(self, name: str) -> Any:
        if name not in PARAMETERS:
            raise AttributeError(name)
        return self.settings[name]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Run) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """The value of each of PARAMETERS, by name."""
        return dict(zip(PARAMETERS, self.values, strict=True))

    @property
    def given_settings(self) -> dict[str, Any]:
        """The `settings`, with None for each that `accuracy` chooses."""
        if not self.accuracy:
            return self.settings
        return self.settings | dict.fromkeys(CHOSEN_BY_ACCURACY)

    @property
    def takes_steps(self) -> bool:
        """Whether it evolves a state, and does not only measure a ground state."""
        return bool(self.problem.duration)

    @property
    def has_budget(self) -> bool:
        """Whether its solution comes with an `ErrorBudget`."""
        return bool(self.accuracy or self.estimate_error)

    @property
    def regularization_law(self) -> Regularization:
        """The regularization with its ε and its degree."""
        return Regularization(self.regularization, self.eps, self.k)

    @property
    def grid(self) -> logse.Grid:
        """The grid of a run without `accuracy`."""
        return self.problem.grid(self.N)

    @property
    def spacing(self) -> float:
        """The grid spacing h. If the axes differ, it is the smallest. With `accuracy` it is NaN."""
        if self.accuracy:
            return math.nan
        return min((b - a) / n for (a, b), n in zip(self.problem.box, self.N, strict=True))

    @property
    def method(self) -> Scheme:
        """The scheme that `scheme` names. For a run without one, Lie splitting stands in."""
        return _scheme(self.scheme or "lie", self.scheme_definition)

    @functools.cached_property
    def start_state(self) -> StartState | None:
        """The ground state that the run starts from, if a job of its own computes one."""
        if self.has_budget or not queries.starts_from_ground_state(self.problem):
            return None
        return StartState.of(self.problem, self.N)

    @property
    def longest_interval(self) -> float:
        """An upper bound of the time between two outputs, and so of a step."""
        between_snapshots = self.problem.duration / (self.snapshots - 1)
        assert self.problem.t_end is not None
        saved_times = sorted((self.problem.t_start, *self.save_at, self.problem.t_end))
        return min(between_snapshots, float(np.diff(saved_times).max()))

    def inner_times(self) -> list[float]:
        """Return the output times that were asked for, apart from t_start and t_end."""
        offsets = self.problem.duration * np.arange(1, self.snapshots - 1) / (self.snapshots - 1)
        return [*(self.problem.t_start + offsets), *self.save_at]

    def output_times(self) -> list[float]:
        """Return all output times in order, as the solver will use them."""
        start = self.problem.t_start
        if not self.takes_steps:
            return [start]
        return [float(t) for t in output_times(self.inner_times(), self.problem.t_end, start)]

    @functools.cached_property
    def name(self) -> str:
        """A readable name, which a hash of all parameters makes unique."""
        parts = [_kind_of_initial_data(self.problem)]
        if self.scheme:
            parts += [self.scheme, self.conserve]
        if self.accuracy:
            parts.append(f"accuracy{self.accuracy:g}")
        else:
            parts += [f"N{shape_text(self.N)}", f"eps{self.eps:g}"]
        if self.regularization == "energy":
            parts.append(f"k{self.k}")
        else:
            parts.append(self.regularization)
        if self.scheme and self.tau:
            parts.append(f"tau{self.tau:g}")
        elif self.scheme and self.tol:
            parts.append(f"tol{self.tol:g}")
        if self.estimate_error:
            parts.append("estimate")
        if self.long_name:
            parts.append(self.digest[:DIGITS_IN_A_LONG_NAME])
        else:
            parts.append(self.digest[:DIGITS_IN_A_NAME])
        return "_".join(parts)

    @functools.cached_property
    def digest(self) -> str:
        """The hash of everything that the result depends on, apart from our code."""
        return digest(self._identity())

    @property
    def path(self) -> str:
        """The path of its run file."""
        return run_path(self.name)

    def is_in(self, parameters: dict[str, Any]) -> bool:
        """Tell whether a run file holds this run, given the `parameters` of its `Solution`."""
        return parameters.get("identity") == self.digest

    def solve(
        self,
        ground_state: ComputedState | None = None,
        code: str = "",
        limits: dict[str, float] | None = None,
        **options: Any,
    ) -> logse.Solution:
        """Compute the run.

        Args:
            ground_state: the values of the run's `start_state`, if they are known already.
            code: the hash of logse's code, to be recorded in the run file.
            limits: the limits on the runs that the solver makes for an error budget.
            **options: further arguments of `Problem.solve`, such as `output`.
        """
        record = self.parameters() | {"code": code}
        if self.has_budget:
            return total_error.solve(self, record, limits, options)
        start = None
        if self.start_state:
            ground_state = ground_state or self.start_state.compute()
            start = ground_state.u
            record |= ground_state.record
        if not self.takes_steps:
            assert start is not None
            solution = queries.measure_ground_state(
                self.problem, self.grid, self.regularization_law, start, record
            )
            if options.get("output"):
                solution.save(options["output"])
            return solution

        arguments = self.solver_arguments() | options
        arguments["metadata"] = RunRecord(record)
        return solving.solve(self.problem, self.grid, Options(**arguments), start)

    def solver_arguments(self) -> dict[str, Any]:
        """Return those of the solver's `Options` that the run decides."""
        arguments = self.settings | {"save_at": self.inner_times()}
        del arguments["N"], arguments["accuracy"]
        if self.scheme_definition:
            arguments["scheme"] = self.new_scheme()
        return arguments

    def new_scheme(self) -> Scheme:
        """Return a new copy of the user's scheme, which remembers nothing of an earlier run."""
        return new_scheme(self.scheme, self.scheme_definition)

    def parameters(self) -> dict[str, Any]:
        """Return what the run file records of the run."""
        identity = self._identity()
        problem_entries = identity.pop("problem")
        problem_entries.pop("manufactured", None)  # The solver records it as "exact".
        path = ""
        if isinstance(self.problem.initial, DataFile):
            path = self.problem.initial.path
        return {
            "run": self.name,
            "identity": self.digest,
            **problem_entries,
            "path": path,
            **identity,
        }

    def to_json(self) -> dict[str, Any]:
        """Return the run for the spec of the job that computes it."""
        data = as_json(self)
        if not is_manufactured(self.problem.source):
            data["problem"]["exact"] = None  # It changes no result, so it must cause no rerun.
        return data

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Run":
        """Undo `to_json`."""
        fields = frozen(data)
        fields["observables"] = tuple(Observable(*entry) for entry in data["observables"])
        return Run(**fields)

    def _identity(self) -> dict[str, Any]:
        """Return what `digest` hashes. Stored tables name runs by that hash, so keep it fixed."""
        identity = {}
        for name, value in self.settings.items():
            if name in LEADING_PARAMETERS or value != PARAMETERS[name].default:
                identity[name] = value
        identity["problem"] = queries.identity(self.problem)
        identity["snapshots"] = self.snapshots
        identity["save_at"] = self.save_at
        if self.scheme_definition:
            identity["tableau"] = self.scheme_definition
        for name in ("estimate_error", "observables", "window"):
            if getattr(self, name):
                identity[name] = getattr(self, name)
        return identity


def run_path(name: str) -> str:
    """Return the path of the file of the run with this name."""
    return f"results/runs/{name}.npz"


def shape_text(shape: Shape) -> str:
    """Return a grid's numbers of intervals as they are written in a config, such as 128x96."""
    return "x".join(map(str, shape))


def _scheme(key: str, scheme_definition: str) -> Scheme:
    if scheme_definition:
        return user_scheme(key, scheme_definition)
    return logse.SCHEMES[key]


def _kind_of_initial_data(problem: logse.Problem) -> str:
    """Return the first word of a run's name."""
    gaussians = queries.gaussians(problem)
    if len(gaussians) > 1:
        return "gaussians"
    if gaussians and set(gaussians[0].alpha) == {-problem.lam / problem.kappa}:
        return "gausson"  # the Gaussian whose width makes it a soliton
    if gaussians:
        return "gaussian"
    if isinstance(problem.initial, DataFile):
        return "file"
    if queries.starts_from_ground_state(problem):
        return "ground"
    return "formula"
