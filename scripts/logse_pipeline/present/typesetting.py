"""Sets a PDF with Typst, from a template and a JSON file of facts."""

from datetime import UTC, datetime
from pathlib import Path

import typst

from logse.io.atomic import atomic_write

from ..workflow.paths import CAPTIONS, PRELUDE
from . import verbatim

FONT = "New Computer Modern"  # as in prelude.typ
DATE = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that every build gives the same bytes


def caption(plot: str) -> str:
    return " ".join((CAPTIONS / f"{plot}.rst").read_text("utf-8").split())


def set_pdf(template: Path, facts: str, target: str) -> None:
    """Paths in the facts start at the work folder. Users' text stays data, and is never markup."""
    pdf = typst.compile(  # type: ignore[type-var]
        PRELUDE.read_bytes()
        + template.read_bytes(),  # as bytes: they need not lie in the work folder
        root=".",
        sys_inputs={"facts": facts},
        ignore_system_fonts=True,
        timestamp=DATE,
    )
    with atomic_write(target) as file:
        file.write(pdf)


def missing_letters(text: str) -> list[str]:
    """Return the letters of the text that none of Typst's fonts has."""
    letters = set(text) - {verbatim.OPEN, verbatim.CLOSE}
    return [letter for letter in sorted(letters) if not letter.isascii() and not _can_set(letter)]


def _can_set(letter: str) -> bool:
    """Set the letter as PDF/A, for which Typst refuses the empty box that it would else print."""
    try:
        typst.compile(
            f'#set text(font: "{FONT}")\n#sys.inputs.letter'.encode(),
            sys_inputs={"letter": letter},
            ignore_system_fonts=True,
            pdf_standards="a-2b",
            timestamp=DATE,
        )
    except typst.TypstError:
        return False
    return True
