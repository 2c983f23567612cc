"""The look of all figures: fonts, colours, markers and dashes, and how a figure is saved.

Series differ in marker and dashes as well as in colour, so that they can be printed in grey.
"""

import contextlib
import logging.handlers
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ..io.atomic import atomic_write
from . import layout

# Seaborn's palette for colour-blind readers, with darker shades among and after its pale colours.
COLOURS = [
    *("#0173b2", "#d55e00", "#029e73", "#cc78bc", "#4b2c7f", "#de8f05", "#56b4e9", "#8c1c13"),
    *("#949494", "#0b4f30", "#ca9161", "#023858", "#808000", "#008b99", "#5c3a1a", "#000000"),
]
# The 16 colours, 13 markers and 7 kinds of dashes are each used in a cycle. These counts have no
# common factor, so that a combination repeats as late as possible.
MARKERS = "os^Dv<>PX*pdh"
# Each entry gives the lengths of dashes and gaps in turn. The first is a solid line.
DASHES = (
    (),
    (3.7, 1.6),
    (6.4, 1.6, 1, 1.6),
    (1, 1.65),
    (5, 1, 1, 1, 1, 1),
    (9, 3),
    (1, 1, 1, 4),
)
MAX_MARKED_TIMES = 12  # With more output times, the markers would run into each other.
# In points. If a style file changes font.size, the others are scaled with it.
FONT_SIZES = {
    "font.size": 9,
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
}
SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.axisbelow": True,
    "image.cmap": "YlGnBu",  # Its lightness is monotonic.
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "savefig.dpi": 300,
    "mathtext.fontset": "stix",
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "axes.linewidth": 0.7,
    "xtick.major.width": 0.7,
    "ytick.major.width": 0.7,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "xtick.minor.size": 1.5,
    "ytick.minor.size": 1.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "axes.titlelocation": "left",
    "axes.formatter.use_mathtext": True,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}


def apply(style_file: str = "") -> None:
    """Switch matplotlib to logse's style, and then to a project's style file if one is given.

    All other settings are reset, so that a personal matplotlibrc does not change the figures.
    """
    matplotlib.rcdefaults()
    user_settings = {}
    if style_file:
        user_settings = _read_style_file(style_file)
    default_size = FONT_SIZES["font.size"]
    scale = user_settings.get("font.size", default_size) / default_size
    font_sizes: Any = {key: scale * size for key, size in FONT_SIZES.items()}
    matplotlib.rcParams.update(font_sizes)
    matplotlib.rcParams.update(SETTINGS)
    matplotlib.rcParams.update(user_settings)
    matplotlib.rcParams["savefig.bbox"] = "standard"  # "tight" would change the figure's size.


@contextlib.contextmanager
def applied() -> Iterator[None]:
    """Use logse's style inside a `with` block, and restore the user's settings afterwards."""
    with matplotlib.rc_context():
        apply()
        yield


def line(index: int, pattern: int | None = None) -> dict[str, Any]:
    """Return the colour, marker and dashes of a series, as keywords for `Axes.plot`.

    `index` selects the colour, and also the marker and the dashes unless `pattern` is given.
    """
    if pattern is None:
        pattern = index
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])
    dashes = DASHES[pattern % len(DASHES)]
    linestyle: Any = "-"
    if dashes:
        linestyle = (0, dashes)
    return {
        "color": colours[index % len(colours)],
        "marker": MARKERS[pattern % len(MARKERS)],
        "linestyle": linestyle,
    }


def line_over_time(index: int, time_count: int) -> dict[str, Any]:
    """Return the keywords of `line`, adapted to a curve through that many output times."""
    look = line(index)
    if time_count > MAX_MARKED_TIMES:
        look["marker"] = None
    if time_count <= 2:  # A line would suggest that the values in between are known.
        size = 6 - 1.5 * min(index, 2)  # Later markers are smaller, so that none is hidden.
        look.update(linestyle="none", clip_on=False, markersize=size)
    return look


def small_font_size() -> Any:
    """Return the font size of labels inside a panel."""
    return matplotlib.rcParams["legend.fontsize"]


def save(figure: Figure, path: str | Path) -> None:
    """Write the figure atomically. The same figure always gives the same bytes."""
    layout.freeze(figure)
    file_format = Path(path).suffix[1:]
    metadata = None
    if file_format == "pdf":
        metadata = {"CreationDate": None}
    with atomic_write(path) as file:
        figure.savefig(file, format=file_format, metadata=metadata)


def _read_style_file(path: str) -> dict[Any, Any]:
    """Return the file's settings. Raise ValueError for a mistake, which matplotlib only logs."""
    logger = logging.getLogger("matplotlib")
    handler = logging.handlers.BufferingHandler(capacity=100)
    logger.addHandler(handler)
    try:
        settings = matplotlib.rc_params_from_file(path, use_default_template=False)
    except UnicodeDecodeError:
        raise ValueError(f"the style file {path} cannot be read. Save it as UTF-8") from None
    finally:
        logger.removeHandler(handler)
    if handler.buffer:
        mistake = handler.buffer[0].getMessage().strip().splitlines()[0]
        raise ValueError(f"{mistake}. Correct or remove that line of the style file")
    return {key: settings[key] for key in settings if key != "backend"}
