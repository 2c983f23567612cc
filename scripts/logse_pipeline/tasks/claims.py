"""Writes the verdicts on the paper's claims."""

from dataclasses import asdict
from typing import Any

from ..claims import judge
from ..csvfiles import read_csv, write_csv, write_text
from ..display import Shown
from ..latex import booktabs
from ..outputs import CLAIMS, CLAIMS_TEX, table_path
from ..study import Study


def run(spec: dict[str, Any]) -> None:
    studies = {name: Study.from_json(study) for name, study in spec["studies"].items()}
    tables = {name: read_csv(table_path(name)) for name in studies}
    claims = judge(studies, tables, read_csv(spec["published"]))
    write_csv(CLAIMS, [asdict(claim) for claim in claims])
    rows = [[claim.claim, claim.measured, claim.verdict] for claim in claims]
    widths = r"p{0.3\linewidth}p{0.42\linewidth}l"
    write_text(CLAIMS_TEX, booktabs(Shown(["claim", "measured", "verdict"], [rows]), widths))
