"""Names the paper's studies, files and targets, and adds them to the workflow."""

import functools
from pathlib import Path

from .. import HOME
from ..config.layers import RawSection
from ..config.published import with_published
from ..experiment.study import Study
from ..names import PAPER_STUDIES
from ..paths import table_path
from ..workflow.extension import Extension
from ..workflow.figure_entry import FigureEntry

BUDGET_STUDY = "collision_budget"  # our addition: the collision on the whole line
STUDIES = (*PAPER_STUDIES, BUDGET_STUDY)
FIGURES = [
    FigureEntry("fig4_1", ("regularization",), "regularization", "paper/figures"),
    FigureEntry("fig4_2", ("temporal",), "gamma", "paper/figures"),
    FigureEntry("fig4_3", ("temporal",), "temporal", "paper/figures"),
    FigureEntry("fig4_4", ("dynamics",), "dynamics", "paper/figures"),
    FigureEntry(BUDGET_STUDY, (BUDGET_STUDY,), "collision_budget", "paper/figures"),
]
TABLE = "table4_1"  # the name under which the spatial study's table is printed
SOURCE = "Yan, Zhang, Wei and Qian (2024), Table 4.1"

CLAIMS_TABLE = "claims"
CLAIMS = table_path(CLAIMS_TABLE)
CLAIMS_TEX = "paper/tables/claims.tex"
FACTS = "paper/facts.json"
REPORT = "paper/paper.pdf"

# These two are relative to the folder of the Snakefile.
PRINTED = "results/published/table4_1.csv"
BASELINE = "results/baseline"

# Each folder of the baseline has this file, with the config sections of the studies that made it.
SETTINGS = "settings.json"
TEMPLATE = HOME / "paper" / "paper.typ"


def extension(folder: Path) -> Extension:
    """Return the paper's additions to the workflow.

    `folder` holds the Snakefile. A project without the file `PRINTED` is not about the paper, and
    gets no additions, even if its studies are named like the paper's.
    """
    if not (folder / PRINTED).exists():
        return Extension()
    tex_paths = {study: f"paper/tables/{study}.tex" for study in STUDIES}
    tex_paths["spatial"] = f"paper/tables/{TABLE}.tex"
    return Extension(
        studies=STUDIES,
        figures=FIGURES,
        tex_paths=tex_paths,
        table_targets={TABLE: "spatial"},
        verdicts=CLAIMS,
        final_lines=_final_lines,
        complete_study=functools.partial(with_table_4_1, folder=folder),
        prune_config=without_needless_budget,
    )


def with_table_4_1(study: Study, folder: Path) -> Study:
    """Give the spatial study the printed values of Table 4.1, unless the config gives it others.

    A user may change the paper's settings, so a printed row need not have a run.
    """
    if study.name != "spatial" or study.published:
        return study
    return with_published(study, str(folder / PRINTED), SOURCE, is_partial=True)


def without_needless_budget(raw: RawSection) -> RawSection:
    """Remove the budget of the collision from a config that has removed the collision itself.

    Also remove what `config.small.yaml` changes in that study, if `config.yaml` does not have it.
    """
    studies = raw.get("studies")
    if not isinstance(studies, dict) or not isinstance(studies.get(BUDGET_STUDY), dict):
        return raw
    if studies.get("dynamics") and "kind" in studies[BUDGET_STUDY]:
        return raw
    remaining = {name: section for name, section in studies.items() if name != BUDGET_STUDY}
    return raw | {"studies": remaining}


def _final_lines(made: set[str]) -> list[str]:
    """Return the verdicts for the end of a build that has `made` these files."""
    from .verdict_lines import verdict_lines  # needs pandas, which a dry run should not wait for

    return verdict_lines(made, CLAIMS, REPORT)
