"""Which files each study makes, and under which target names."""

from dataclasses import dataclass

PAPER_STUDIES = ("regularization", "temporal", "spatial", "dynamics")  # each named as its kind
PAPER_FIGURES = {  # name: study, plot
    "fig4_1": ("regularization", "regularization"),
    "fig4_2": ("temporal", "gamma"),
    "fig4_3": ("temporal", "temporal"),
    "fig4_4": ("dynamics", "dynamics"),
}
PAPER_TABLE = "table4_1"
RULE_NAMES = ("all", "solve", "table", "summary", "claims", "verify", "verification", "paper")
RESERVED_NAMES = (*RULE_NAMES, *PAPER_FIGURES, PAPER_TABLE)

CLAIMS = "results/tables/claims.csv"
CLAIMS_TEX = "paper/tables/claims.tex"
VERIFICATION = "results/tables/verification.csv"
FACTS = "paper/facts.json"
REPORT = "paper/paper.pdf"
CHECKPOINTS = "results/checkpoints"
LOGS = "results/logs"


@dataclass(frozen=True)
class Figure:
    name: str
    study: str
    plot: str  # a module in `plots`, and a caption in paper/captions
    folder: str

    @property
    def paths(self) -> list[str]:
        return [f"{self.folder}/{self.name}.{suffix}" for suffix in ("pdf", "png")]


def figures(study: str, kind: str) -> list[Figure]:
    if study not in PAPER_STUDIES:
        return [Figure(study, study, kind, "results/figures")]
    own = ((name, plot) for name, (owner, plot) in PAPER_FIGURES.items() if owner == study)
    return [Figure(name, study, plot, "paper/figures") for name, plot in own]


def table_path(study: str) -> str:
    return f"results/tables/{study}.csv"


def tex_path(study: str) -> str:
    if study not in PAPER_STUDIES:
        return f"results/tables/{study}.tex"
    return f"paper/tables/{PAPER_TABLE if study == 'spatial' else study}.tex"


def summary_path(study: str) -> str:
    return f"results/summaries/{study}.txt"
