"""Says in a few lines what a study found, and fails if one of its runs broke down."""

from collections.abc import Iterator
from typing import Any

from logse import archive

from .. import orders
from ..claims import verdict_of
from ..csvfiles import Row, grouped, read_csv, write_text
from ..display import describe, series_labels, shortened
from ..errors import PipelineError
from ..outputs import summary_path, table_path
from ..runs import run_path, shape_text
from ..study import PARAMETERS, kind_module

LONGEST_LIST = 12


def run(spec: dict[str, Any]) -> None:
    rows = read_csv(table_path(spec["study"]))
    if failures := _failures(rows):
        raise PipelineError(
            f"{len(failures)} of the runs of study {spec['study']} broke down. The others are in "
            f"{table_path(spec['study'])}.\n" + "\n".join(failures)
        )
    kind = spec["kind"]
    found = list(_endpoints(rows) if kind == "dynamics" else _orders(kind, rows))
    if len(found) > LONGEST_LIST:
        found[LONGEST_LIST:] = [f"and {len(found) - LONGEST_LIST} more in the table"]
    lines = [*found, *_best_regularization(kind, rows), *_warnings(rows)]
    write_text(summary_path(spec["study"]), "\n  ".join([f"Study {spec['study']}", *lines]) + "\n")


def _failures(rows: list[Row]) -> list[str]:
    failures = {}
    for row in rows:
        for column, mark in (("run", "failed"), ("reference", "reference_failed")):
            if mark in (row["warnings"] or "").split():
                meta = _header(row[column])
                stored = meta["parameters"] | {"N": shape_text(meta["parameters"]["N"])}
                failures[row[column]] = f"- {describe(stored, PARAMETERS)}: {meta['failure']}"
    return list(failures.values())


def _header(name: str) -> dict[str, Any]:
    return archive.read(run_path(name), "run", header_only=True)[0]


def _orders(kind: str, rows: list[Row]) -> Iterator[str]:
    swept = kind_module(kind).SWEPT
    labels = series_labels(rows, swept)
    for series in orders.series(rows, *swept):
        order = series[0]["fitted_order"]
        fit = "" if order is None or kind == "spatial" else f", fitted order {order:.2f}"
        if errors := [row["error"] for row in series if row["error"] is not None]:
            yield f"{describe(series[0], labels)}: error down to {min(errors):.1e}{fit}"


def _endpoints(rows: list[Row]) -> Iterator[str]:
    labels = series_labels(rows)
    for *_, last in grouped(rows, ["run"]).values():
        text = f"mass drift {last['mass_drift']:.1e}, energy drift {last['energy_drift']:.1e}"
        if last["relative_error"] is not None:
            kind = "relative error" if last["reference"] == "exact" else "estimated relative error"
            text += f", {kind} {last['relative_error']:.1e} at t = {last['t']:g}"
        yield f"{describe(last, labels)}: {text}"


def _best_regularization(kind: str, rows: list[Row]) -> Iterator[str]:
    """The paper holds that the energy regularization beats the direct ones."""
    names = {row["regularization"] for row in rows}
    if kind != "regularization" or "energy" not in names or len(names) == 1:
        return
    same = [key for key in PARAMETERS if key not in ("regularization", "k")]
    contests = grouped(
        (row for row in rows if row["eps"] and row["error"] is not None), same
    ).values()
    for measure, prefix in kind_module(kind).MEASURES.items():
        # Where two are at the rounding floor, their order is chance.
        clear = [g for g in contests if sum(bool(row[f"{prefix}at_floor"]) for row in g) < 2]
        winners = [min(group, key=lambda row: row[measure])["regularization"] for group in clear]
        if not winners:
            continue
        wins = winners.count("energy")
        verdict = verdict_of(winner == "energy" for winner in winners)
        yield (
            f"the energy regularization has the smallest {measure.replace('_', ' ')} in {wins} of "
            f"{len(winners)} comparisons: {verdict}"
        )


def _warnings(rows: list[Row]) -> Iterator[str]:
    """Each kind of warning once, from the last run that gave it."""
    names = [name for row in rows if row["warnings"] for name in (row["reference"], row["run"])]
    found: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for name in names if name not in (None, "exact")):
        for key, message in _header(name)["warnings"].items():
            found.setdefault(key, []).append(f"{name}: {message}")
    for row in {row["run"]: row for row in rows if "shortened" in (row["warnings"] or "")}.values():
        found.setdefault("shortened", []).append(f"{row['run']}: {shortened(row)}")
    for messages in found.values():
        count = f" ({len(messages)} runs)" if len(messages) > 1 else ""
        yield f"warning{count}: {messages[-1]}"
