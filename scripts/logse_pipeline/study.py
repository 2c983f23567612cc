"""A study: a kind, a problem and the lists to sweep."""

import importlib
import itertools
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from logse.schemes import conservation_mode

from .runs import Problem, Run, Vector, frozen

KINDS = ("regularization", "temporal", "spatial", "dynamics", "work_precision")
PARAMETERS = ("scheme", "conserve", "regularization", "k", "eps", "N", "tau", "tol")


class Case(NamedTuple):
    run: Run
    reference: Run | None  # None: the exact solution, if the problem has one


@dataclass(frozen=True)
class Study:
    name: str
    kind: str
    problem: Problem
    sweep: dict[str, tuple[Any, ...]]  # for each of PARAMETERS, its values in order
    reference: str = "none"  # "exact", "finer" or "none"
    reference_settings: dict[str, Any] = field(default_factory=dict)
    snapshots: int = 2
    save_at: Vector = ()
    window: Vector = ()

    @property
    def module(self) -> Any:
        return kind_module(self.kind)

    def cases(self) -> list[Case]:
        runs = []
        for values in itertools.product(*(self.sweep[key] for key in PARAMETERS)):
            chosen = dict(zip(PARAMETERS, values, strict=True))
            run = Run(self.problem, **chosen, snapshots=self.snapshots, save_at=self.save_at)
            runs.append(_checked(run))
        return [Case(run, self._reference(run)) for run in dict.fromkeys(runs)]

    def runs(self) -> list[Run]:
        return list(dict.fromkeys(run for case in self.cases() for run in case if run))

    def _reference(self, run: Run) -> Run | None:
        if self.reference != "finer":
            return None
        changes = self.module.finer(self, run) | self.reference_settings
        for given, other in (("tau", "tol"), ("tol", "tau")):
            if given in self.reference_settings:
                changes[other] = None
        return _checked(replace(run, **{"conserve": None} | changes))

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Study":
        return Study(**frozen(data) | {"problem": Problem.from_json(data["problem"])})


def kind_module(kind: str) -> Any:
    """Imported by name, so that an edit to one kind leaves the tables of the others valid."""
    return importlib.import_module(f"{__package__}.kinds.{kind}")


def _checked(run: Run) -> Run:
    return replace(run, conserve=conservation_mode(run.scheme, run.conserve, run.tol is not None))
