"""A run: one frozen set of parameters, one job and one file."""

import functools
import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

import logse
from logse.datafile import read_initial_data
from logse.grid import ComplexArray

Vector = tuple[float, ...]
Shape = tuple[int, ...]


@dataclass(frozen=True)
class Term:
    """amplitude · exp(-Σ alpha (x - center)²/2 + i velocity·x)"""

    amplitude: float
    alpha: Vector
    center: Vector
    velocity: Vector


@dataclass(frozen=True)
class Problem:
    box: tuple[tuple[float, float], ...]
    lam: float
    t_end: float
    terms: tuple[Term, ...] = ()
    digest: str = ""  # of the data file's contents, which identify it wherever it lies
    data_shape: Shape = ()  # the file's grid, without a repeated end point
    path: str = field(default="", compare=False)

    @property
    def label(self) -> str:
        if len(self.terms) != 1:
            return "gaussians" if self.terms else "file"
        return "gausson" if set(self.terms[0].alpha) == {-self.lam} else "gaussian"

    @property
    def has_exact_solution(self) -> bool:
        return len(self.terms) == 1 and self.terms[0].amplitude > 0

    def exact(self, grid: logse.Grid, t: float) -> ComplexArray:
        return logse.exact.gaussian(grid, t, lam=self.lam, **asdict(self.terms[0]))

    def initial_values(self, grid: logse.Grid) -> ComplexArray:
        if self.terms:
            return logse.exact.gaussians(grid, map(asdict, self.terms))
        values = read_initial_data(self.path, grid.box, self.data_shape)
        return logse.Grid(grid.box, values.shape).interpolate(values, grid)

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Problem":
        terms = tuple(Term(**frozen(term)) for term in data["terms"])
        return Problem(**frozen(data) | {"terms": terms})


@dataclass(frozen=True)
class Run:
    problem: Problem
    scheme: str
    conserve: str
    regularization: str
    k: int
    eps: float
    N: Shape
    tau: float | None
    tol: float | None
    snapshots: int = 2  # equally spaced, with t = 0 and t_end
    save_at: Vector = ()

    def __post_init__(self) -> None:
        if self.regularization != "energy":  # only it has a degree; equal runs get equal names
            object.__setattr__(self, "k", 2)

    @property
    def grid(self) -> logse.Grid:
        return logse.Grid(self.problem.box, self.N)

    @property
    def shape_label(self) -> str:
        return shape_text(self.N)

    @property
    def longest_interval(self) -> float:
        """Between two outputs, at most. No step can be longer."""
        given = sorted((0, *self.save_at, self.problem.t_end))
        return min(self.problem.t_end / (self.snapshots - 1), float(np.diff(given).max()))

    @functools.cached_property
    def name(self) -> str:
        """Readable, and made unique by a hash of all parameters."""
        identity = asdict(self)
        del identity["problem"]["path"]
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        law = f"k{self.k}" if self.regularization == "energy" else self.regularization
        step = f"tau{self.tau:g}" if self.tau else f"tol{self.tol:g}"
        method = f"{self.scheme}_{self.conserve}_N{self.shape_label}_eps{self.eps:g}_{law}_{step}"
        return f"{self.problem.label}_{method}_{digest[:8]}"

    @property
    def path(self) -> str:
        return run_path(self.name)

    def solve(self, **options: Any) -> logse.Solution:
        problem, grid = self.problem, self.grid
        even = problem.t_end * np.arange(1, self.snapshots - 1) / (self.snapshots - 1)
        solution = logse.solve(
            problem.initial_values(grid),
            grid,
            lam=problem.lam,
            t_end=problem.t_end,
            scheme=self.scheme,
            conserve=self.conserve,
            regularization=self.regularization,
            k=self.k,
            eps=self.eps,
            tau=self.tau,
            tol=self.tol,
            save_at=[*even, *self.save_at],
            **options,
        )
        solution.parameters.update(self.parameters())
        return solution

    def parameters(self) -> dict[str, Any]:
        """What the run file records."""
        own = asdict(self)
        return {"run": self.name, **own.pop("problem"), **own}

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Run":
        return Run(**frozen(data) | {"problem": Problem.from_json(data["problem"])})


def run_path(name: str) -> str:
    return f"results/runs/{name}.npz"


def shape_text(shape: Shape) -> str:
    return "x".join(map(str, shape))


def file_digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def frozen(value: Any) -> Any:
    """With tuples in place of the lists that JSON gives."""
    if isinstance(value, dict):
        return {key: frozen(item) for key, item in value.items()}
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
