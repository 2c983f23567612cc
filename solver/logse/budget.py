"""The error budget of a result: its estimated total error, and the share of each source."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .error_sources import SOURCE_LABELS, SOURCES, largest_source
from .io.archive import Arrays

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TABLE_ROWS = 6
# An observable's name cannot contain a space, so this prefix of a run file's members is free.
MEMBER_PREFIX = "error of "
STORED_IN_META = ("accuracy", "holds_until", "settings", "advice", "notes", "runs", "work")


@dataclass(frozen=True, eq=False, repr=False)
class ErrorBudget:
    """The estimated error of a result, and where it comes from. `print` shows it as a table.

    The error is ‖u - u_true‖/‖u_true‖ in L². Here u_true solves the equation with ε = 0, on the
    whole line along each open axis. The estimate comes from comparing runs, and is not a proof.

    Each error is an array with one value for each output time. For a ground state, it is a number.

    Attributes:
        total: The whole error, which is the sum of the four shares.
        time: The share of the time steps. For a ground state, it is that of stopping the search.
        grid: The share of the grid's spacing.
        box: The share of cutting off the open axes. It is 0 if there are none.
        eps: The share of the regularization.
        times: The output times, or None for a ground state.
        observables: The absolute error of each observable, and of `mass` and `energy`, by name.
        observable_shares: For each of those names, a dict with the share of each source.
        largest_source: "time", "grid", "box" or "eps": the source with the largest share.
        advice: A sentence that names the setting to change first.
        accuracy: The accuracy that was asked for, or None with `estimate_error`.
        is_accurate: Whether an accuracy was asked for, and the total meets it at all output times.
        holds_until: The time up to which the accuracy holds. It is None if no accuracy was asked
            for, if not even the initial state meets it, and for a ground state.
        settings: The arguments with which one plain call repeats the result, in the box of the
            result's grid.
        notes: What the estimate assumes or leaves out, as sentences.
        runs: The number of runs that were made for the result and its estimate.
        work: The work of all those runs, divided by that of the run which gave the result. The work
            of a run is its number of FFTs times its number of grid points.
        distances: With `estimate_error`, the absolute distance from the finest run in the same box,
            in the norms "L2", "H1" and "Linf". Otherwise it is empty.

    Examples:
        >>> problem = logse.Problem(box=(-8, 8), lam=-1, initial="gausson", t_end=1)
        >>> error = problem.solve(N=64, tau=0.1, scheme="strang", estimate_error=True).error
        >>> print(f"{error.total[-1]:.0e}", error.largest_source)
        2e-03 time
    """

    time: Any
    grid: Any
    box: Any
    eps: Any
    times: Any
    observable_shares: dict[str, dict[str, Any]]
    settings: dict[str, Any]
    advice: str
    accuracy: float | None = None
    holds_until: float | None = None
    notes: list[str] = field(default_factory=list)
    runs: int = 1
    work: float = 1.0
    distances: dict[str, Any] = field(default_factory=dict)

    @property
    def total(self) -> Any:
        """The whole error, which is the sum of the four shares."""
        return self.time + self.grid + self.box + self.eps

    @property
    def observables(self) -> dict[str, Any]:
        """The absolute error of each observable, and of `mass` and `energy`, by name."""
        return {name: sum(shares.values()) for name, shares in self.observable_shares.items()}

    @property
    def largest_source(self) -> str:
        """The source with the largest share, at the output time with the largest total."""
        return largest_source({source: getattr(self, source) for source in SOURCES})

    @property
    def is_accurate(self) -> bool:
        """Whether an accuracy was asked for, and the total meets it at all output times."""
        return self.accuracy is not None and bool(np.max(self.total) <= self.accuracy)

    def plot(self) -> Figure:
        """Draw the total error and the share of each source against time.

        Returns:
            A matplotlib figure, which belongs to pyplot.

        Raises:
            ValueError: The budget is that of a ground state, which has no times.

        Examples:
            >>> problem = logse.Problem(box=(-8, 8), lam=-1, initial="gausson", t_end=1)
            >>> problem.solve(accuracy=1e-4, save_at=[0.5]).error.plot().savefig("error.png")
        """
        if self.times is None:
            raise ValueError("a ground state has no times to draw its error against. Print it")
        from .draw.budget import budget_figure  # matplotlib is slow to import

        return budget_figure(self)

    def __repr__(self) -> str:
        source = SOURCE_LABELS[self.largest_source]
        return f"<ErrorBudget: total up to {np.max(self.total):.1e}, largest share: {source}>"

    def __str__(self) -> str:
        lines = ["Estimated relative error in L²:", *self._table()]
        if self.accuracy is not None:
            lines.append(self._verdict())
        else:
            lines.append(self.advice)
        return "\n".join([*lines, *self.notes])

    def _table(self) -> list[str]:
        """Return the lines of a table with a row for each of a few output times."""
        labels = dict(SOURCE_LABELS)
        if self.times is None:
            labels["time"] = "search"
        columns = {"total": np.atleast_1d(self.total)}
        for source, label in labels.items():
            columns[label] = np.atleast_1d(getattr(self, source))

        rows = [list(columns)]
        shown_outputs = _outputs_to_show(columns["total"])
        for output in shown_outputs:
            rows.append([_error_text(values[output]) for values in columns.values()])
        if self.times is not None:
            time_column = ["t", *(f"{self.times[output]:.6g}" for output in shown_outputs)]
            rows = [[time_cell, *row] for time_cell, row in zip(time_column, rows, strict=True)]
        return [" ".join(f"{cell:>9}" for cell in row) for row in rows]

    def _verdict(self) -> str:
        """Say whether the accuracy is met, and with which settings."""
        verdict = f"The accuracy {self.accuracy:g} is met"
        holds_for_a_while = self.holds_until is not None and self.holds_until > self.times[0]
        if not self.is_accurate and not holds_for_a_while:
            verdict = f"The accuracy {self.accuracy:g} is NOT met"
        elif not self.is_accurate:
            verdict += f" ONLY up to t = {self.holds_until:.6g}"
        return f"{verdict}, with {settings_text(self.settings)}."


def settings_text(settings: Mapping[str, Any]) -> str:
    """Return settings as they would be typed, such as "N = 128x96, tol = 1e-05"."""
    parts = []
    for name, value in settings.items():
        if name == "N":
            value = "x".join(str(count) for count in value)
        parts.append(f"{name} = {value}")
    return ", ".join(parts)


def stored_form(budget: ErrorBudget) -> tuple[dict[str, Any], Arrays]:
    """Return what a run file stores of a budget: an entry for its JSON, and arrays.

    Each array has a row for each of `SOURCES`, and a column for each output time.
    """
    meta = {name: getattr(budget, name) for name in STORED_IN_META}
    meta["observables"] = list(budget.observable_shares)
    meta["distances"] = {norm: values.tolist() for norm, values in budget.distances.items()}
    arrays = {MEMBER_PREFIX + "u": np.array([getattr(budget, source) for source in SOURCES])}
    for name, shares in budget.observable_shares.items():
        arrays[MEMBER_PREFIX + name] = np.array([shares[source] for source in SOURCES])
    return meta, arrays


def from_stored_form(meta: dict[str, Any], arrays: Arrays) -> ErrorBudget:
    """Undo `stored_form`. The arrays are all those of the run file."""

    def shares_of(name: str) -> dict[str, Any]:
        return dict(zip(SOURCES, arrays[MEMBER_PREFIX + name], strict=True))

    attributes = {name: meta[name] for name in STORED_IN_META}
    attributes["settings"] = meta["settings"] | {"N": tuple(meta["settings"]["N"])}
    return ErrorBudget(
        times=arrays["times"],
        observable_shares={name: shares_of(name) for name in meta["observables"]},
        distances={norm: np.array(values) for norm, values in meta["distances"].items()},
        **shares_of("u"),
        **attributes,
    )


def _outputs_to_show(total: Any) -> list[int]:
    """Return the indices of a few evenly spaced outputs, and of that with the largest error."""
    evenly_spaced = np.linspace(0, len(total) - 1, MOST_TABLE_ROWS).round().astype(int)
    return sorted({*evenly_spaced.tolist(), int(np.argmax(total))})


def _error_text(error: float) -> str:
    if error == 0:
        return "0"
    return f"{error:.1e}"
