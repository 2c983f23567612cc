"""The list of a study's runs that broke down."""

from ...analysis.tables import Row, Table, has_warning
from ...experiment.parameters import CHOSEN_BY_ACCURACY, PARAMETERS
from ...experiment.study import Study
from ..words import REGULARIZATION_SETTINGS, describe
from .run_files import read_meta


def failures(study: Study, table: Table) -> list[str]:
    """Return a line for each run or reference that broke down, with its settings and its error."""
    lines = []
    for name_column, key in (("run", "failed"), ("reference", "reference_failed")):
        failed_rows = table[has_warning(table, key)].drop_duplicates(name_column)
        for _, row in failed_rows.iterrows():
            lines.append(_describe_failure(study, row, run_name=row[name_column]))
    estimates = {case.run.name: case.estimate.name for case in study.cases if case.estimate}
    for _, row in table[has_warning(table, "estimate_failed")].drop_duplicates("run").iterrows():
        line = _describe_failure(study, row, run_name=estimates[row["run"]])
        lines.append(f"{line} This happened in the estimate of its error.")
    return lines


def _describe_failure(study: Study, row: Row, run_name: str) -> str:
    """Describe a failed run by the settings in its file, since a row lacks those of a reference."""
    meta = read_meta(run_name)
    settings = dict(meta["parameters"])
    if settings.get("accuracy"):
        settings |= dict.fromkeys(CHOSEN_BY_ACCURACY)
    else:
        settings["N"] = tuple(settings["N"])

    keys = list(study.parameters)
    keys += [key for key in PARAMETERS if key in settings]
    if not study.is_regularized:
        keys = [key for key in keys if key not in REGULARIZATION_SETTINGS]
    for name in study.parameters:
        settings[name] = row[name]
    return f"- {describe(settings, keys)}: {meta['failure']}"
