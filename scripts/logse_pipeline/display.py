"""Tables and settings as people read them, in plain text for LaTeX and Typst to set."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import orders
from .comparison import as_printed
from .csvfiles import Row, grouped
from .runs import shape_text
from .study import PARAMETERS, Study, kind_module

FLOOR_MARK = "†"
HEADINGS = {
    "eps": "ε",
    "tau": "τ",
    "ffts": "FFTs",
    "gamma_dev": "max|γ − 1|",
    "gamma_order": "order",
    "density_order": "order",
    "energy_order": "order",
    "fitted_order": "fitted",
    "gamma_fitted_order": "fitted",
}


@dataclass(frozen=True)
class Shown:
    header: list[str]
    groups: list[list[list[str]]]  # rows, in groups that a gap sets apart
    note: str = ""


def heading(column: str) -> str:
    return HEADINGS.get(column, column.replace("_", " "))


def plain(value: Any, key: str = "") -> str:
    if key in ("eps", "tol") and isinstance(value, float) and 0 < value < 1:
        return np.format_float_scientific(value, trim="-")
    if isinstance(value, tuple):
        return shape_text(value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def varying(rows: list[Row]) -> list[str]:
    return [key for key in PARAMETERS if len({row[key] for row in rows} - {None}) > 1]


def series_labels(rows: list[Row], swept: Collection[str] = ()) -> list[str]:
    """The parameters that tell one series from another; the scheme, if there is only one."""
    return [key for key in varying(rows) if key not in swept] or ["scheme"]


def describe(row: Row, keys: Iterable[str]) -> str:
    return ", ".join(
        f"{heading(key)} = {plain(row[key], key)}" for key in keys if row[key] is not None
    )


def shortened(row: Row) -> str:
    return (
        f"the output times left no room for tau = {row['tau']:g}, and the longest step was "
        f"{row['longest_step']:.3g}. Use a smaller tau, or fewer snapshots."
    )


def study_table(kind: str, rows: list[Row], printed: list[Row]) -> Shown:
    module = kind_module(kind)
    if kind == "dynamics":
        groups = [[run[-1] for run in grouped(rows, ["run"]).values()]]
    else:
        groups = orders.series(rows, *module.SWEPT)
    labels = series_labels(rows, module.SWEPT)
    swept = [key for key in module.SWEPT if rows[0][key] is not None]
    columns = [column for column in module.SHOWN if any(row[column] is not None for row in rows)]
    by_points = {row["N"]: row for row in printed}
    beside = ("error", "order") if printed else ()

    def cells(row: Row, is_first: bool) -> list[str]:
        shown = is_first or not swept
        return [
            *(plain(row[key], key) if shown else "" for key in labels),
            *(plain(row[key], key) for key in swept),
            *(_cell(row, c) if shown or "fitted" not in c else "" for c in columns),
            *(as_printed(c, by_points.get(row["N"], {}).get(c)) for c in beside),
        ]

    body = [[cells(row, row is group[0]) for row in group] for group in groups]
    marked = any(FLOOR_MARK in cell for group in body for row in group for cell in row)
    header = [*map(heading, labels + swept + columns), *(f"printed {c}" for c in beside)]
    return Shown(header, body, f"{FLOOR_MARK} at the rounding floor; not fitted" if marked else "")


def _cell(row: Row, column: str) -> str:
    value = row[column]
    if value is None:
        return "failed" if column == "error" and "failed" in (row["warnings"] or "") else ""
    if column in ("t", "steps", "ffts"):
        return plain(value)
    if column == "window_mass":
        return f"{value:.1%}"
    floor_column = column.replace("error", "at_floor").replace("dev", "at_floor")
    return as_printed(column, value) + (
        FLOOR_MARK if floor_column != column and row.get(floor_column) else ""
    )


def settings_in_words(study: Study) -> str:
    problem = study.problem
    box = " × ".join(f"[{left:g}, {right:g})" for left, right in problem.box)
    terms = [
        f"amplitude {term.amplitude:g}, α = {_vector(term.alpha)}, centre {_vector(term.center)}, "
        f"v = {_vector(term.velocity)}"
        for term in problem.terms
    ]
    start = " plus ".join(f"a Gaussian ({term})" for term in terms) or f"the file {problem.path}"
    sweep = "; ".join(
        f"{heading(key)} = {', '.join(plain(value, key) for value in values)}"
        for key, values in study.sweep.items()
        if values != (None,)
    )
    against = {"exact": " Errors are taken against the exact solution.", "none": ""}.get(
        study.reference
    )
    if against is None:
        cases = [(case.run, case.reference) for case in study.cases()]
        changed = {
            key: ", ".join(dict.fromkeys(plain(getattr(finer, key), key) for _, finer in cases))
            for key in PARAMETERS
            if key in study.reference_settings
            or any(getattr(run, key) != getattr(finer, key) for run, finer in cases)
        }
        settings = describe(changed, (key for key in changed if changed[key]))
        against = f" Errors are taken against a run with {settings or 'the same settings'}."
    return (
        f"The box is {box}, λ = {problem.lam:g}, and the final time is {problem.t_end:g}. The "
        f"initial state is {start}. Runs: {sweep}.{against}"
    )


def _vector(values: tuple[float, ...]) -> str:
    text = ", ".join(f"{value:g}" for value in values)
    return text if len(values) == 1 else f"({text})"
