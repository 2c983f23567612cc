"""Verifies the paper's tables and verdicts against the printed values and the shipped baselines.

Unlike a project, the paper has a baseline for each shipped config, and a user may change its
settings freely. So a missing row is a mismatch only if the study's section of the config is the
same as when that baseline was recorded.
"""

import json
from pathlib import Path
from typing import Any

from ..analysis.measure import ROUNDING_FLOOR
from ..experiment.study import Study
from ..paths import VERIFICATION
from ..verification import baseline
from ..verification.comparison import Layout
from ..verification.tolerances import DEFAULT_TOLERANCES, GAMMA_FLOOR
from ..verification.verifier import Verifier
from .outputs import CLAIMS_TABLE, SETTINGS

LAYOUT = Layout(
    keys=baseline.KEYS_WITHOUT_LAYOUT,
    columns=(
        "error",
        "relative_error",
        "density_error",
        "energy_error",
        "mass_error",
        "mass_drift",
        "energy_drift",
        "gamma_dev",
        "window_mass",
        "window_mass_error_bar",
        "total_error",
        "box_error",
        "verdict",
        "order",
        "density_order",
        "energy_order",
        "gamma_order",
    ),
)
TOLERANCES_IN_WORDS = (
    f"Errors must agree with the baseline to {DEFAULT_TOLERANCES['errors']:.0%} plus about "
    f"{ROUNDING_FLOOR:g} for rounding ({GAMMA_FLOOR:g} for γ), pairwise orders above the rounding "
    f"floor to {DEFAULT_TOLERANCES['orders']}, and verdicts exactly. A value that rounding decides "
    "has a wider tolerance beside it in the baseline. Printed values must agree to every digit."
)
REMEDY = (
    "Check whether the code or the installed packages have changed since the baseline was "
    "recorded. If the new values are right, `make baseline` records them."
)


def run(spec: dict[str, Any]) -> None:
    """Write the table of what was compared, or raise PipelineError with the mismatches."""
    studies = [Study.from_json(data) for data in spec["studies"]]
    settings = json.loads(Path(spec["settings"]).read_bytes())
    root = Path(spec["baseline"])
    names = [study.name for study in studies]
    verifier = Verifier([*names, CLAIMS_TABLE])

    for study in studies:
        if study.published:
            result = verifier.compare_with_printed(study)
            if study.name in _unchanged_studies(settings, root):
                result.require_rows(study.published.rows)
    for folder in sorted({path.parent for path in root.rglob("*.csv")}):
        source = folder.relative_to(root.parent).as_posix()
        _compare_with_folder(verifier, names, folder, source, _unchanged_studies(settings, folder))
    verifier.conclude(VERIFICATION, REMEDY)


def _unchanged_studies(settings: dict[str, Any], folder: Path) -> set[str]:
    """Return the studies whose config section is the one recorded in that baseline's folder."""
    path = folder / SETTINGS
    if not path.exists():
        return set()
    stored_settings = json.loads(path.read_bytes())
    return {name for name in settings if settings[name] == stored_settings.get(name)}


def _compare_with_folder(
    verifier: Verifier, studies: list[str], folder: Path, source: str, unchanged: set[str]
) -> None:
    """Compare the studies' tables with one baseline, and the verdicts too if all rows match up."""
    stored = baseline.read(folder)
    verdicts = stored.pop(CLAIMS_TABLE, None)
    has_same_rows = set(studies) == stored.keys()
    for name in studies:
        if name in stored:
            result = verifier.compare_with_stored(name, source, stored[name], LAYOUT)
            if name in unchanged:
                result.require_rows(len(stored[name]))
            has_same_rows &= result.rows_compared == result.rows == len(stored[name])
        elif name in unchanged:  # the baseline has lost this table
            result = verifier.record_uncompared(name, source)
            result.require_rows(result.rows)

    # A verdict rests on whole tables, so it is only comparable if no row was added or left out.
    if verdicts is not None and has_same_rows:
        result = verifier.compare_with_stored(CLAIMS_TABLE, source, verdicts, LAYOUT)
        result.require_rows(len(verdicts))
