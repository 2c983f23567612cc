"""Legends below a whole figure, and inside or beside a single panel."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from . import notes

# A line's `gid` is matplotlib's free-form identifier, which names its legend entry here. It starts
# with this if the line only flags single points, such as unreliable errors. These are listed last.
MARK = "mark: "
MAX_ENTRIES = 40  # Nobody could match more entries with their curves.
# The default sizes of figures leave this many inches, or three rows, for a legend.
RESERVED_HEIGHT = 0.6
MIN_COLUMN_WIDTH = 0.75  # Inches: a sample of the line, and one letter.
MAX_WIDTH_SHARE = 0.97  # Of the figure's width, which leaves a small margin.


def add_below(figure: Any, panels: Sequence[Axes], *, may_grow: bool = True) -> None:
    """Put one legend below all panels. If the figure `may_grow`, it makes room for a long one."""
    entries = _entries(panels)
    if not entries:
        return
    if len(entries) > MAX_ENTRIES:
        notes.of(figure).omissions.append(
            f"There is no legend, since it would have {len(entries)} entries."
        )
        return
    legend = _add_widest(figure, entries)
    excess = legend.get_window_extent().height / figure.dpi - RESERVED_HEIGHT
    if may_grow and excess > 0:
        figure.set_figheight(figure.get_figheight() + round(excess, 1))


def add_inside(axes: Axes, entry_count: int) -> None:
    """Put a legend at the top of a small panel, and extend the y-axis to make room for it."""
    has_long_labels = len(str(axes.lines[0].get_label())) > len("$x$")
    columns = entry_count
    if entry_count == 4 or has_long_labels:
        columns = 2
    headroom = 0.3  # As a share of the range of the y-axis, for one row of entries.
    if columns != entry_count:
        headroom = 0.55
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (high - low) * headroom)
    axes.legend(
        loc="upper center",
        ncols=columns,
        fontsize=7,
        borderaxespad=0.1,
        handlelength=1.6,
        columnspacing=0.7,
        handletextpad=0.3,
        labelspacing=0.1,
    )


def add_beside(axes: Axes) -> None:
    """Put a legend to the right of a wide panel."""
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _entries(panels: Sequence[Axes]) -> list[Line2D]:
    """Return one line for each entry, with those whose gid starts with MARK last.

    Lines with the same gid share an entry, whose label may be any text. Lines without a gid follow
    matplotlib's rule, by which a label that starts with an underscore is hidden.
    """
    lines: dict[str, Line2D] = {}
    for axes in panels:
        for line in axes.lines:
            gid = line.get_gid()
            label = str(line.get_label())
            if gid:
                lines[gid] = line
            elif not label.startswith("_"):
                lines[label] = line
    keys = sorted(lines, key=lambda key: key.startswith(MARK))
    return [lines[key] for key in keys if lines[key].get_label()]


def _add_widest(figure: Any, entries: list[Line2D]) -> Legend:
    """Add and return the legend with the most columns that fit the figure's width."""
    max_columns = min(int(figure.figure.get_figwidth() / MIN_COLUMN_WIDTH), len(entries))
    row_counts = {math.ceil(len(entries) / columns) for columns in range(1, max_columns + 1)}
    for rows in sorted(row_counts):
        columns = math.ceil(len(entries) / rows)
        # The texts are set afterwards, since some versions of matplotlib drop labels like _new.
        blanks = [" "] * len(entries)
        legend = figure.legend(entries, blanks, loc="outside lower center", ncols=columns)
        for text, line in zip(legend.texts, entries, strict=True):
            text.set_text(line.get_label())
        fits = legend.get_window_extent().width < MAX_WIDTH_SHARE * figure.bbox.width
        if fits or columns == 1:
            break
        legend.remove()
    return legend
