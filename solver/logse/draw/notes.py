"""What there is to say about a figure. It is kept beside the figure, and never drawn in it."""

import weakref
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Notes:
    """Sentences in plain text, collected while a figure is drawn."""

    explanations: list[str] = field(default_factory=list)  # of symbols, means and methods
    omissions: list[str] = field(default_factory=list)  # data that the figure does not show
    warnings: list[str] = field(default_factory=list)  # flaws to correct, each with its remedy
    not_positive: int = 0  # how many values the logarithmic scales of all panels leave out


_BY_FIGURE: weakref.WeakKeyDictionary[Any, Notes] = weakref.WeakKeyDictionary()


def of(artist: Any) -> Notes:
    """Return the notes of a figure, given the figure or any part of it."""
    return _BY_FIGURE.setdefault(artist.get_figure(root=True), Notes())
