"""The warnings of a study's runs. Each kind is shown once, from the run in which it is worst."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator

import logse
from logse.interface import Advice

from ...analysis.measure import COST_WARNINGS
from ...analysis.tables import Row, Table, final_rows, has_warning
from ...analysis.user_observables import ObservedRun
from ...experiment.study import Study
from ..words import describe, series_labels
from .run_files import read_warnings

# A spatial study may sweep N, tau and eps together. Two of them are enough to find a row.
MAX_SWEPT_KEYS = 2


def worst_of_each_kind(study: Study, table: Table) -> Iterator[str]:
    """Yield one line for each kind of warning that the runs or their references gave."""
    last_rows = final_rows(table, study.inputs)
    keys = identifying_keys(study, table)
    by_key_and_run: dict[str, dict[str, Advice]] = defaultdict(dict)
    for _, row in last_rows[last_rows["warnings"] != ""].iterrows():
        for warning in _warnings_of_reference(study, row):
            by_key_and_run[warning.key][row["reference"]] = _prefixed("in the reference", warning)
        for warning in _warnings_of_run(study, row):
            settings = describe(row, keys, table)
            by_key_and_run[warning.key][row["run"]] = _prefixed(f"with {settings}", warning)

    for key, by_run in sorted(by_key_and_run.items()):
        worst = _worst(list(by_run.values()))
        yield warning_line(key, worst.message, run_count=len(by_run))


def failed_observables(study: Study, table: Table) -> Iterator[str]:
    """Yield the errors of the user's observables, from the first run in which one failed.

    The table holds no messages, so the observables of that run are evaluated again.
    """
    failed_rows = table[has_warning(table, "observable")].drop_duplicates(study.inputs)
    if failed_rows.empty:
        return
    row = failed_rows.iloc[0]
    case = study.case_of(row)
    observed = ObservedRun(case, logse.load(case.run.path), every_output=study.kind == "dynamics")
    faults = list(observed.faults.values())
    if not faults:
        faults = ["an observable failed, but not on a second try."]

    settings = describe(row, identifying_keys(study, table), table)
    for fault in faults:
        message = f"with {settings}, {fault}\nIts cell is left empty."
        yield warning_line("observable", message, run_count=len(failed_rows))


def shortened(row: Row) -> str:
    """Return the message for a run whose steps all had to be shorter than its tau."""
    return (
        f"the output times or jumps left no room for tau = {row['tau']:g}: it took "
        f"{row['steps']:.0f} steps, of which the longest was {row['longest_step']:.3g}. Use a tau "
        "that divides the intervals between those times, or fewer snapshots."
    )


def warning_line(key: str, message: str, run_count: int = 1) -> str:
    """Return a warning as a summary shows it."""
    if run_count > 1:
        return f"warning ({key}, {run_count} runs): {message}"
    return f"warning ({key}): {message}"


def identifying_keys(study: Study, table: Table) -> list[str]:
    """Return the names of the settings by which a message points to one run of the study."""
    return [*series_labels(study, table), *study.swept[:MAX_SWEPT_KEYS]]


def _warnings_of_reference(study: Study, row: Row) -> list[Advice]:
    """Return the warnings about the accuracy of a row's reference, if that is a run."""
    if study.reference != "finer":
        return []
    warnings = read_warnings(row["reference"])
    if "accuracy" in warnings:  # It must not be merged with the runs' own warnings of that key.
        warnings["accuracy"] = dataclasses.replace(warnings["accuracy"], key="reference_accuracy")
    return [warning for warning in warnings.values() if warning.key not in COST_WARNINGS]


def _warnings_of_run(study: Study, row: Row) -> list[Advice]:
    """Return the warnings of a row's run, adapted to the study."""
    warnings = read_warnings(row["run"])
    if "accuracy" in row["warnings"].split() and not study.has_accuracy:
        estimate = study.case_of(row).estimate
        assert estimate
        warnings["accuracy"] = read_warnings(estimate.name)["accuracy"]
    if "shortened" in row["warnings"].split():
        warnings["shortened"] = Advice("shortened", shortened(row))
    if study.kind == "regularization":  # the error of ε is what such a study measures
        warnings.pop("eps", None)
    if "unstable" in warnings and study.swept:
        unstable = warnings["unstable"]
        message = f"{unstable.message} Such a row is left out of the fitted order."
        warnings["unstable"] = dataclasses.replace(unstable, message=message)
    return list(warnings.values())


def _prefixed(prefix: str, warning: Advice) -> Advice:
    return dataclasses.replace(warning, message=f"{prefix}, {warning.message}")


def _worst(warnings: list[Advice]) -> Advice:
    """Return the warning with the largest measured `size`, and the last of them if several tie.

    Sizes are compared to the two digits that messages show, so that rounding errors do not decide.
    """
    return max(reversed(warnings), key=lambda warning: float(f"{warning.size:.1e}"))
