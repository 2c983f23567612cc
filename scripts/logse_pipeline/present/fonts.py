"""Finds the fonts and letters that matplotlib lacks. It would draw others in their place."""

import contextlib
import logging.handlers
import re
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.font_manager import FontProperties, findfont

GENERIC_FAMILIES = ("serif", "sans-serif", "cursive", "fantasy", "monospace")
MATH_FONTS = ("rm", "it", "bf", "sf", "tt", "cal", "bfit")  # of `mathtext.fontset: custom`
# matplotlib's two messages: a warning for plain text, and a log record for a label with mathematics
MISSING_IN_TEXT = re.compile(r"Glyph (\d+) .*missing from")
MISSING_IN_MATH = re.compile(r"does not have a glyph for .*\[U\+([0-9a-fA-F]+)\]")
LOG_CAPACITY = 10**6  # records; a full buffer would be emptied


def missing_fonts() -> list[str]:
    """Return a warning for each font that the present style names and that is not installed."""
    missing = [name for name in dict.fromkeys(_named_fonts()) if not _is_installed(name)]
    return [
        f"The font {name} of the style file is not installed, so another is used. Install it and "
        "delete .cache/matplotlib, or name another."
        for name in missing
    ]


@contextlib.contextmanager
def missing_letters() -> Iterator[list[str]]:
    """Give a list that holds, after the block, the letters which it drew without having them."""
    letters: list[str] = []
    log = logging.getLogger("matplotlib.mathtext")
    handler = logging.handlers.BufferingHandler(LOG_CAPACITY)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", MISSING_IN_TEXT.pattern)
            yield letters
    finally:
        log.removeHandler(handler)
    codes = []
    for warning in caught:
        match = MISSING_IN_TEXT.match(str(warning.message))
        if match:
            codes.append(int(match[1]))
        else:
            warnings.showwarning(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    for record in handler.buffer:
        codes += [int(code, 16) for code in MISSING_IN_MATH.findall(record.getMessage())]
    letters += map(chr, sorted(set(codes)))


def _named_fonts() -> list[str]:
    """Return the fonts that the style asks for. Of a generic family, only the first counts."""
    settings: Any = matplotlib.rcParams
    defaults: Any = matplotlib.rcParamsDefault
    if settings["text.usetex"]:  # then the names are those of LaTeX's fonts
        return []
    names = list(settings["font.family"])
    for key in (f"font.{family}" for family in GENERIC_FAMILIES):
        if settings[key] != defaults[key]:
            names += settings[key][:1]
    for key in (f"mathtext.{kind}" for kind in MATH_FONTS):
        if settings[key] != defaults[key]:
            names += FontProperties(settings[key]).get_family()
    return names


def _is_installed(name: str) -> bool:
    try:
        findfont(FontProperties(family=[name]), fallback_to_default=False)
    except ValueError:
        return False
    return True
