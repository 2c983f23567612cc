"""A figure's summary: a text file with what its caption adds, what it omits, and its flaws."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from logse.io.atomic import write_text

from .paths import figure_summary_path

EXPLANATION = "caption: "  # each of these starts a line of the file
OMISSION = "note: "
WARNING = "warning (figure): "


@dataclass(frozen=True)
class FigureSummary:
    """Whole sentences, in plain text."""

    explanations: Sequence[str]
    omissions: Sequence[str]
    warnings: Sequence[str]

    @property
    def caption(self) -> str:
        """The sentences that follow the figure's fixed caption."""
        return " ".join([*self.explanations, *self.omissions])

    @property
    def for_the_terminal(self) -> list[str]:
        return _lines(WARNING, self.warnings) + _lines(OMISSION, self.omissions)


def write(name: str, summary: FigureSummary) -> None:
    """Write the summary of the figure with that name."""
    lines = [f"Figure {name}", *summary.for_the_terminal]
    lines += _lines(EXPLANATION, summary.explanations)
    write_text(figure_summary_path(name), "\n  ".join(lines) + "\n")


def read(name: str) -> FigureSummary:
    """Read the summary of the figure with that name."""
    text = Path(figure_summary_path(name)).read_text("utf-8")
    lines = [line.strip() for line in text.splitlines()]

    def sentences(start: str) -> list[str]:
        return [line.removeprefix(start) for line in lines if line.startswith(start)]

    return FigureSummary(sentences(EXPLANATION), sentences(OMISSION), sentences(WARNING))


def _lines(start: str, sentences: Sequence[str]) -> list[str]:
    """Return one line for each distinct sentence, although a label in it may have line breaks."""
    return [start + " ".join(sentence.split()) for sentence in dict.fromkeys(sentences)]
