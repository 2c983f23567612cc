"""One look for all figures. Series differ in marker and dash too, so they survive grey print."""

import contextlib
import logging.handlers
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.transforms import Bbox

from ..io.atomic import atomic_write
from . import notes

WIDTH = 6.5  # inches: the text width of a journal page
# Seaborn's palette for colour-blind readers, with darker shades among and after its pale colours
COLOURS = ["#0173b2", "#d55e00", "#029e73", "#cc78bc", "#4b2c7f", "#de8f05", "#56b4e9", "#8c1c13"]
COLOURS += ["#949494", "#0b4f30", "#ca9161", "#023858", "#808000", "#008b99", "#5c3a1a", "#000000"]
# Both counts are primes, so that a marker or dashes meet the same colour again as late as possible.
MARKERS = "os^Dv<>PX*pdh"
DASHES = (
    (),
    (3.7, 1.6),
    (6.4, 1.6, 1, 1.6),
    (1, 1.65),
    (5, 1, 1, 1, 1, 1),
    (9, 3),
    (1, 1, 1, 4),
)
GUIDE = "0.35"
FONT_SIZES = dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "figure.titlesize"), 9)
FONT_SIZES |= dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 8)
MARK = "mark: "  # starts the gid of a mark on points, which a legend lists after the series
LONGEST_LEGEND = 40  # entries; nobody could match more with their curves
LEGEND_ROOM = 0.6  # inches, or three rows: what the usual sizes of figures leave for a legend


def apply(own: str = "") -> None:
    """`own` is a project's style file. A personal matplotlibrc must not change the figures."""
    matplotlib.rcdefaults()
    given = _read(own) if own else {}
    scale = given.get("font.size", 9) / 9
    sizes: Any = {key: scale * size for key, size in FONT_SIZES.items()}
    matplotlib.rcParams.update(sizes)
    matplotlib.rcParams.update(
        {
            "font.family": "STIXGeneral",
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.axisbelow": True,
            "image.cmap": "YlGnBu",  # ordered in lightness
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
            "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        }
    )
    matplotlib.rcParams.update(given | {"savefig.bbox": "standard"})  # or sizes would not hold


def _read(path: str) -> Any:
    """matplotlib would only log a mistake, and go on."""
    complaints = logging.handlers.BufferingHandler(100)
    (log := logging.getLogger("matplotlib")).addHandler(complaints)
    try:
        found = matplotlib.rc_params_from_file(path, use_default_template=False)
    except UnicodeDecodeError:
        raise ValueError(f"the style file {path} cannot be read. Save it as UTF-8") from None
    finally:
        log.removeHandler(complaints)
    if complaints.buffer:
        mistake = complaints.buffer[0].getMessage().strip().splitlines()[0]
        raise ValueError(f"{mistake}. Correct or remove that line of the style file")
    return {key: found[key] for key in found if key != "backend"}


@contextlib.contextmanager
def applied() -> Iterator[None]:
    """For a user's own process, whose settings must come back."""
    with matplotlib.rc_context():
        apply()
        yield


def panels(
    count: int, columns: int, height: float = 2.5, **shared: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    size = (WIDTH, height * rows + 0.3) if count > 1 else (0.7 * WIDTH, 3.4)
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def title(axes: Axes, index: int, text: str) -> None:
    if text:
        rounds, place = divmod(index, 26)
        letters = chr(ord("a") + place) * (rounds + 1)  # aa follows z
        axes.set_title(f"({letters}) {text}")


def line(index: int, pattern: int | None = None) -> dict[str, Any]:
    """Return the look of a series. If `pattern` is given, it decides the marker and the dashes."""
    if pattern is None:
        pattern = index
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])
    dashes = DASHES[pattern % len(DASHES)]
    return {
        "color": colours[index % len(colours)],
        "marker": MARKERS[pattern % len(MARKERS)],
        "linestyle": (0, dashes) if dashes else "-",
    }


def around_constant(values: Any) -> tuple[float, float] | None:
    """Limits for a scale, if the values hardly differ."""
    if not np.isfinite(values).any():
        return None
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low >= (least := max(1e-3 * abs(high), 1e-6)):
        return None
    margin = 50 * least if abs(high) > 1e-6 else 1
    return high - margin, high + margin


def calm_axis(axes: Axes, values: Any) -> None:
    """A constant is drawn as one, and not as its rounding errors."""
    if limits := around_constant(values):
        axes.set_ylim(*limits)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(True)


def inner_legend(axes: Axes, entries: int) -> None:
    """Above the curves, in room that is made for it."""
    low, high = axes.get_ylim()
    columns = 2 if entries == 4 or len(axes.lines[0].get_label()) > 3 else entries  # type: ignore[arg-type]
    axes.set_ylim(low, high + (high - low) * (0.3 if entries == columns else 0.55))
    tight = {"handlelength": 1.6, "columnspacing": 0.7, "handletextpad": 0.3, "labelspacing": 0.1}
    axes.legend(loc="upper center", ncols=columns, fontsize=7, borderaxespad=0.1, **tight)


def small() -> Any:
    """Return the font size of labels inside a panel."""
    return matplotlib.rcParams["legend.fontsize"]


def ticks_in_pi(axis: Any, ends: tuple[float, float]) -> None:
    """If the ends of the box are multiples of π/2, and all of it is shown."""
    halves = np.array(ends) * 2 / math.pi
    if not np.allclose(halves, whole := halves.round(), 0, 1e-9) or not 0 < np.ptp(whole) <= 64:
        return
    stride = next(n for n in (1, 2, 4, 8, 16) if np.ptp(whole) <= 4 * n)
    counts = [n for n in range(int(whole[0]), int(whole[1]) + 1) if n % stride == 0]
    texts = [rf"{n}\pi/2" if n % 2 else rf"{n // 2}\pi" if n else "0" for n in counts]
    names = [re.sub(r"^(-?)1\\", r"\1\\", text).join("$$") for text in texts]
    shown = axis.get_view_interval().copy()
    if np.ptp(shown) > 0.7 * np.ptp(ends):
        axis.set_ticks(np.array(counts) * math.pi / 2, names)
        axis.set_view_interval(*shown, ignore=True)


def legend(figure: Any, axes: list[Axes], *, may_grow: bool = True) -> None:
    """Put one legend under all panels. If it `may_grow`, the figure makes room for a long one."""
    entries = _legend_entries(axes)
    if not entries:
        return
    if len(entries) > LONGEST_LEGEND:
        notes.of(figure).omissions.append(
            f"There is no legend, since it would have {len(entries)} entries."
        )
        return
    box = _widest_legend(figure, entries)
    excess = box.get_window_extent().height / figure.dpi - LEGEND_ROOM
    if may_grow and excess > 0:
        figure.set_figheight(figure.get_figheight() + round(excess, 1))


def _legend_entries(axes: list[Axes]) -> list[Line2D]:
    """Return one line for each entry, with the series before the marks.

    Lines with the same gid share an entry, whose label may be any text. Lines without a gid follow
    matplotlib's rule, by which a label that starts with an underscore is hidden.
    """
    entries: dict[str, Line2D] = {}
    for panel in axes:
        for curve in panel.lines:
            label = str(curve.get_label())
            if curve.get_gid() or not label.startswith("_"):
                entries[curve.get_gid() or label] = curve
    in_order = sorted(entries, key=lambda name: name.startswith(MARK))
    return [entries[name] for name in in_order if entries[name].get_label()]


def _widest_legend(figure: Any, entries: list[Line2D]) -> Legend:
    """Add the legend with the most columns that fit the figure's width."""
    narrowest_column = 0.75  # inches: a handle and one letter
    most = min(int(figure.figure.get_figwidth() / narrowest_column), len(entries))
    row_counts = {math.ceil(len(entries) / columns) for columns in range(1, most + 1)}
    for rows in sorted(row_counts):
        columns = math.ceil(len(entries) / rows)
        # The texts are set afterwards, since some versions of matplotlib drop labels like _new.
        blanks = [" "] * len(entries)
        box = figure.legend(entries, blanks, loc="outside lower center", ncols=columns)
        for text, curve in zip(box.texts, entries, strict=True):
            text.set_text(curve.get_label())
        if columns == 1 or box.get_window_extent().width < 0.97 * figure.bbox.width:
            break
        box.remove()
    return box


def settle(figure: Figure) -> None:
    """Fixes the layout. Its last bits may vary from process to process, so they are dropped."""
    if not isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
        return
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    parts: list[Any] = [figure]
    for part in parts:
        parts += part.subfigs
        if part is not figure:
            part.bbox_relative.set_points(_rounded(part.bbox_relative.get_points()))
        for text in part.texts:
            text.set_position(_rounded(text.get_position()))
    for axes in figure.axes:
        axes.set_position(Bbox(_rounded(axes.get_position(original=True).get_points())))


def _rounded(places: Any) -> Any:
    return np.round(np.asarray(places) + 1e-9 * math.pi, 6)  # away from ties at round numbers


def save(figure: Figure, path: str | Path) -> None:
    settle(figure)
    suffix = Path(path).suffix[1:]
    undated = {"CreationDate": None} if suffix == "pdf" else None
    with atomic_write(path) as file:
        figure.savefig(file, format=suffix, metadata=undated)
