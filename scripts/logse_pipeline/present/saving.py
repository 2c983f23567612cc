"""Draws a figure, saves it, and writes down in its summary all that must not be printed in it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from logse.draw import notes, style

from ..workflow import figure_summary
from . import fonts
from .plots import labels, layout


def draw_and_save(draw: Callable[[], Figure], paths: Sequence[str]) -> None:
    """Call `draw`, and save its figure under each path. The paths' stem is the figure's name."""
    with fonts.missing_letters() as missing_letters:
        figure = draw()
        style.settle(figure)
        flaws = layout.flaws(figure)
        for path in paths:
            style.save(figure, path)
    flaws += fonts.missing_fonts()
    if missing_letters:
        flaws.append(
            f"The figure's font lacks {' '.join(missing_letters)}. Name a font that has them as "
            "font.family in a style file, or use other letters. A label with mathematics takes "
            "only the first font named."
        )

    figure_notes = notes.of(figure)
    omissions = list(figure_notes.omissions)
    if figure_notes.not_positive:
        omissions.append(_not_positive(figure_notes.not_positive))
    summary = figure_summary.FigureSummary(
        explanations=[*_definitions(figure), *figure_notes.explanations],
        omissions=omissions,
        warnings=[*figure_notes.warnings, *flaws],
    )
    figure_summary.write(Path(paths[0]).stem, summary)


def _not_positive(count: int) -> str:
    if count == 1:
        return "One value is not positive, so the logarithmic scale cannot show it."
    return f"{count} values are not positive, so the logarithmic scale cannot show them."


def _definitions(figure: Figure) -> list[str]:
    """Return the definitions of the symbols in our own axis labels. Users define theirs."""
    texts = [axis.get_label_text() for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    texts += [text.get_text() for legend in figure.legends for text in legend.texts]
    used = [label for label in labels.WITH_SYMBOLS if any(label in text for text in texts)]
    return [
        definition
        for symbol, definition in labels.DEFINITIONS.items()
        if any(symbol in label for label in used)
    ]
