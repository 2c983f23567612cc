"""A study: the runs of a sweep, each with the reference that it is measured against.

A series is a set of a study's runs that differ only in the columns `Study.swept`, such as τ. Orders
of convergence are computed within each series.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from logse.interface import queries

from .observables import Observable
from .parameters import PARAMETERS
from .published import Published
from .records import Vector, as_json, frozen
from .run import Run


class Kind(NamedTuple):
    """A kind of study. Its table is made by the module of the same name in `analysis.kinds`."""

    swept: tuple[str, ...]  # the parameters along which orders of convergence are taken
    plot: str = "error"  # the column that is drawn by default


KINDS = {
    "regularization": Kind(swept=("eps",)),
    "temporal": Kind(swept=("tau", "tol")),
    "spatial": Kind(swept=("N",)),
    "dynamics": Kind(swept=(), plot=""),
    "work_precision": Kind(swept=("tau", "tol")),
    "scan": Kind(swept=(), plot="peak"),
}
RUN_FIELDS = ("run", "reference", "check", "estimate")  # the fields of a Case that hold runs


@dataclass(frozen=True)
class Case:
    """One run of a study, with everything that is needed to measure it.

    Attributes:
        run: The run that is measured.
        parameter_values: The values of the study's user-defined parameters.
        window: The interval of x in which the fraction of the mass is measured, or ().
        reference: The finer run that errors are measured against. It is None if the study uses
            the exact solution, or measures no errors.
        check: A run close to the reference. Their distance estimates the reference's own error.
        check_ratio: The check's step size or spacing divided by the reference's. It is 0 if the
            reference has no error, and None if that error is unknown.
        observables: The user's observables.
        estimate: With `estimate_error`, the run that repeats `run` together with its error budget.
            It is a run of its own, so that `run` keeps its name and is shared with other studies.
        refined_name: With `refine`, the name of the run that is twice as fine. The estimate makes
            that run, so it has no file. But stored tables identify their rows by this name.
    """

    run: Run
    parameter_values: Vector = ()
    window: Vector = ()
    reference: Run | None = None
    check: Run | None = None
    check_ratio: float | None = 0.0
    observables: tuple[Observable, ...] = ()
    estimate: Run | None = None
    refined_name: str = ""

    @property
    def budget_run(self) -> Run | None:
        """The run whose file holds the error budget of `run`, if there is one."""
        if self.run.accuracy:
            return self.run
        return self.estimate

    @property
    def rules(self) -> dict[str, Any]:
        """The observables by name, as `logse.solve` takes them."""
        return {observable.name: observable.rule for observable in self.observables}

    @property
    def runs(self) -> dict[str, Run]:
        """The runs that the case has, by the name of their field."""
        runs = {field: getattr(self, field) for field in RUN_FIELDS}
        return {field: run for field, run in runs.items() if run is not None}

    def with_long_names(self, clashing: Container[Run]) -> "Case":
        """Return a copy in which each of the `clashing` runs has its long name."""
        renamed: dict[str, Any] = {}
        for field, run in self.runs.items():
            if run in clashing:
                renamed[field] = replace(run, long_name=True)
        return replace(self, **renamed)

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Case":
        """Rebuild a case from its part of `Study.to_json`."""
        runs = {field: Run.from_json(data[field]) for field in RUN_FIELDS if data[field]}
        fields = frozen(data | runs)
        fields["observables"] = tuple(Observable(*entry) for entry in data["observables"])
        return Case(**fields)


@dataclass(frozen=True)
class Study:
    """A named set of cases that make one table.

    Attributes:
        name: Its key under `studies` in the config.
        kind: A key of `KINDS`.
        cases: One case for each combination of the settings.
        reference: What errors are measured against: "exact", "finer" or "none". With `refine` it
            is "estimate", which means the finest run behind each case's error budget.
        parameters: The names of the user-defined parameters.
        swept: The columns that change within a series. A dynamics study or a scan has none.
        plot: The columns that its figure shows.
        as_typed: The key and the typed text of each setting that uses h or a user-defined
            parameter, for the report.
        published: The printed values that the table is compared with.
    """

    name: str
    kind: str
    cases: tuple[Case, ...]
    reference: str = "none"
    parameters: tuple[str, ...] = ()
    swept: tuple[str, ...] = ()
    plot: tuple[str, ...] = ()
    as_typed: tuple[tuple[str, str], ...] = ()
    published: Published | None = None

    @property
    def has_accuracy(self) -> bool:
        """Whether `accuracy` chooses the settings of its runs."""
        return bool(self.cases[0].run.accuracy)

    @property
    def has_budget(self) -> bool:
        """Whether its table has the total error, its shares, and error bars."""
        return self.cases[0].budget_run is not None

    @property
    def settings(self) -> list[str]:
        """The PARAMETERS that are columns of its table. `accuracy` is one only where it is used."""
        return [name for name in PARAMETERS if name != "accuracy" or self.has_accuracy]

    @property
    def inputs(self) -> list[str]:
        """The columns that distinguish one run from another."""
        return [*self.settings, *self.parameters]

    @property
    def user_observables(self) -> list[str]:
        """The names of the user's observables."""
        return [observable.name for observable in self.cases[0].observables]

    @property
    def fixed(self) -> list[str]:
        """The columns that distinguish one series from another."""
        return [key for key in self.inputs if key not in self.swept]

    @property
    def is_regularized(self) -> bool:
        """Whether ε plays a part in any of its equations."""
        return any(queries.needs_regularization(case.run.problem) for case in self.cases)

    @property
    def has_two_way_table(self) -> bool:
        """Whether it has several series in τ or h, which can be tabulated against each other."""
        if self.kind not in ("temporal", "spatial"):
            return False
        fixed = self.fixed
        series = set()
        for case in self.cases:
            inputs = case.run.settings | self.parameter_values(case)
            series.add(tuple(inputs[key] for key in fixed))
        return len(series) > 1

    def parameter_values(self, case: Case) -> dict[str, Any]:
        """Return the values of the user-defined parameters in one case, by name."""
        return dict(zip(self.parameters, case.parameter_values, strict=True))

    def case_of(self, row: Any) -> Case:
        """Return the case that a row of the study's table belongs to."""
        parameter_values = tuple(row[name] for name in self.parameters)
        return next(
            case
            for case in self.cases
            if case.run.name == row["run"] and case.parameter_values == parameter_values
        )

    def reference_name(self, case: Case) -> str | None:
        """Return the cell `reference` of a case: the name of a run, "exact", or None."""
        if case.reference:
            return case.reference.name
        if case.refined_name:
            return case.refined_name
        if self.reference == "exact":
            return "exact"
        return None

    def runs(self) -> list[Run]:
        """Return each run that the study needs once, with references, checks and estimates."""
        runs: list[Run] = []
        for case in self.cases:
            runs += case.runs.values()
        return list(dict.fromkeys(runs))

    def with_long_names(self, clashing: Container[Run]) -> "Study":
        """Return a copy in which each of the `clashing` runs has its long name."""
        return replace(self, cases=tuple(case.with_long_names(clashing) for case in self.cases))

    def to_json(self) -> dict[str, Any]:
        """Return the study as plain data, for the spec of a job."""
        return as_json(self)

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Study":
        """Rebuild a study from the result of `to_json`."""
        cases = tuple(Case.from_json(case) for case in data["cases"])
        study = Study(**frozen(data | {"cases": cases, "published": None}))
        if data["published"]:
            return replace(study, published=Published.from_json(data["published"]))
        return study
