"""The one way from a tidy table to curves. Columns decide the colours and dashes, by seaborn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterMathtext, LogLocator, NullFormatter, NullLocator

from logse.draw import notes, style

from ...analysis import orders
from ...analysis.tables import Table, has_warning
from ...experiment.published import PREFIX
from ...experiment.study import Study
from .. import schemes
from . import guides, labels, layout, series
from .series import Series

HUE, DASHES = "hue series", "dash series"  # columns that `series.of_rows` has made
LOW, HIGH = "_low", "_high"  # end the names of the columns of a band
RING = {"ls": "none", "mec": "0.1", "mew": 0.6, "mfc": "none"}
MOST_MARKERS = 24  # on one curve; more would run into each other
SPARSE_MARKERS = 4  # on a curve with more points than that


def _ring(label: str, marker: str, size: float) -> dict[str, Any]:
    """Return the look of a mark on single points, with its entry in the legend."""
    return RING | {"label": label, "gid": style.MARK + label, "marker": marker, "markersize": size}


FLOOR = _ring("at the rounding floor", "o", 10)
UNSTABLE = _ring("unstable step", "D", 9)
UNRESOLVED = _ring("not resolved by the reference", "x", 9)


def in_series(study: Study, table: Table, keys: Sequence[str]) -> Table:
    """Prepare a study's table for `draw`, with one curve for each value of the keys."""
    table = schemes.with_corrections(table, [study])
    return table.assign(**{HUE: series.of_rows(table, keys)})


def draw(axes: Axes, table: Table, x: str, y: str, log: str = "", *, marks: bool = True) -> None:
    """Draw the curves in the order of the rows, with gaps at values that cannot be shown."""
    points = _shown_points(axes, table, x, y, log)
    if points.empty:
        notes.of(axes).omissions.append("A panel without ticks has no value to show.")
        axes.tick_params(which="both", left=False, bottom=False, labelleft=False, labelbottom=False)
        return
    hues = list(table[HUE].cat.categories)
    dashes = list(table[DASHES].cat.categories) if DASHES in table else hues
    lines = iter(_draw_lines(axes, points, hues, dashes))
    for _, curve in points.groupby("curve"):
        hue = hues[curve["hue"].iloc[0]]
        pieces = [next(lines) for _ in range(curve["piece"].nunique())]
        _place_markers(pieces, curve, hue.position, len(hues), marks)
        if DASHES not in table:
            _enter_in_legend(pieces, hue)
        if y + LOW in table:
            _draw_band(axes, curve, table[[y + LOW, y + HIGH]], hue, log)
    if DASHES in table:
        _explain(axes, hues, dashes, marks)
    elif series.look_alike(hues, ["color", "marker", "linestyle"]):
        notes.of(axes).warnings.append(
            "Some curves look alike. Give more colours, as axes.prop_cycle in a style file."
        )
    _draw_printed(axes, table, x, y)
    axes.set(xlabel="", ylabel="", **{f"{axis}scale": "log" for axis in log})
    axes.grid(True)


def draw_errors(axes: Axes, table: Table, x: str, y: str, prefix: str = "") -> None:
    """On logarithmic axes, with marks on the points that are not fitted."""
    draw(axes, table, x, y, "xy")
    mark_doubts(axes, table[(table[y] > 0) & (table[x] > 0)], x, y, prefix)


def mark_doubts(axes: Axes, table: Table, x: str, y: str, prefix: str) -> None:
    marks = [
        (table[f"{prefix}at_floor"] == 1, FLOOR),
        (orders.is_unresolved(table, prefix), UNRESOLVED),
    ]
    if "warnings" in table:
        marks.append((has_warning(table, "unstable"), UNSTABLE))
    for rows, look in marks:
        if rows.any():
            axes.plot(table.loc[rows, x], table.loc[rows, y], **look)


def tick_each(axes: Axes, values: Any, names: Sequence[str] | None = None) -> None:
    """Ticks at the swept values, where a log axis would show too few, or the wrong base."""
    values = [value for value in dict.fromkeys(values) if value > 0]
    if not axes.lines or not values:
        return
    texts = labels.numbers(values, 3)
    is_binary = any(text.startswith("2^") for text in texts.values())
    if len(values) <= 6 and (names or is_binary or max(values) < 100 * min(values)):
        axes.set_xticks(values, names or [f"${text}$" for text in texts.values()])
        axes.xaxis.set_minor_locator(NullLocator())
    elif is_binary:
        axes.xaxis.set(major_locator=LogLocator(2), major_formatter=LogFormatterMathtext(2))
        axes.xaxis.set_minor_locator(NullLocator())
    elif max(values) > 10 * min(values):
        axes.xaxis.set_minor_formatter(NullFormatter())


def finish(figure: Figure, table: Table, slopes: Sequence[guides.Guide] = ()) -> Figure:
    """Note what the caption must say about the rows in the table, and place the guides."""
    figure_notes = notes.of(figure)
    failed = table.loc[has_warning(table, "failed"), "run"].nunique()
    if failed:
        total = table["run"].nunique()
        figure_notes.omissions.insert(0, f"Missing after a breakdown: {failed} of {total} runs.")
    if has_warning(table, "reference_failed").any():
        figure_notes.omissions.append("Errors are missing where the reference broke down.")
    unstable = table.loc[has_warning(table, "unstable"), "run"].nunique()
    if unstable:
        figure_notes.explanations.append(f"The step is unstable in {unstable} of the runs.")
    if schemes.CORRECTION in table:
        figure_notes.explanations += schemes.explanations(table)
    layout.thin_ticks(figure)
    if slopes:
        guides.place(figure, list(slopes))
    return figure


def _shown_points(axes: Axes, table: Table, x: str, y: str, log: str) -> Table:
    """Return the points that the axes can show, each with its curve and its piece of that curve."""
    hues = table[HUE].cat
    dashes = table[DASHES].cat if DASHES in table else hues
    points = pd.DataFrame({"x": table[x], "y": table[y]}).astype(float)
    has_value = points.notna().all(axis=1)
    is_shown = has_value & (points[list(log)] > 0).all(axis=1)
    notes.of(axes).not_positive += int((has_value & ~is_shown).sum())
    points["hue"] = hues.codes.astype(int)
    points["dashes"] = dashes.codes.astype(int)
    points["curve"] = points["hue"] * len(dashes.categories) + points["dashes"]
    points["piece"] = (~is_shown).groupby(points["curve"]).cumsum()
    points["place"] = points.groupby("curve").cumcount()  # along the curve, counting the gaps
    points["length"] = points.groupby("curve")["place"].transform("size")
    return points[is_shown]


def _draw_lines(
    axes: Axes, points: Table, hues: Sequence[Series], dashes: Sequence[Series]
) -> list[Line2D]:
    """Draw and return one line for each piece, sorted by curve and piece."""
    curves = points.drop_duplicates("curve").set_index("curve").sort_index()
    looks = {curve: hues[position].look for curve, position in curves["hue"].items()}
    patterns = {curve: dashes[position].pattern for curve, position in curves["dashes"].items()}
    before = len(axes.lines)
    seaborn.lineplot(
        points,
        x="x",
        y="y",
        hue="curve",
        style="curve",
        units="piece",
        hue_order=list(looks),
        style_order=list(looks),
        palette={curve: look["color"] for curve, look in looks.items()},
        markers={curve: look["marker"] for curve, look in looks.items()},
        dashes={curve: style.DASHES[j % len(style.DASHES)] for curve, j in patterns.items()},
        estimator=None,
        sort=False,
        legend=False,
        ax=axes,
    )
    return list(axes.lines)[before:]


def _place_markers(
    pieces: Sequence[Line2D], curve: Table, position: int, count: int, marks: bool
) -> None:
    """Mark the points of the curve that has that position among `count` series.

    So that curves which coincide stay visible, markers get ever smaller, or are staggered.
    """
    length = curve["length"].iloc[0]
    for line in pieces:
        line.set(mec=line.get_color(), mew=1)
    if marks and length <= MOST_MARKERS:
        scale = max(5.5 - 0.7 * position, 3.4) / 4 if count > 1 else 1
        for line in pieces:
            line.set_markersize(scale * line.get_markersize())
        return
    is_marked = np.zeros(len(curve), bool)
    if marks and count > 1:
        stride = length // SPARSE_MARKERS
        wanted = np.arange(position * stride // count, length, stride)
        next_shown = np.searchsorted(curve["place"], wanted)
        is_marked[np.minimum(next_shown, len(curve) - 1)[:SPARSE_MARKERS]] = True
    sizes = curve.groupby("piece").size().to_numpy()
    for line, chosen in zip(pieces, np.split(is_marked, np.cumsum(sizes)[:-1]), strict=True):
        if chosen.any():
            line.set_markevery(chosen.tolist())
        elif len(chosen) == 1:  # a point between two gaps would be invisible without a dot
            line.set(marker="o", markersize=1.3 * line.get_linewidth(), mew=0)
        else:
            line.set_marker("none")


def _enter_in_legend(pieces: Sequence[Line2D], hue: Series) -> None:
    """Give the curve's label to a piece that shows its look in full."""
    with_marker = [line for line in pieces if line.get_markevery() is not None]
    longest = max(with_marker or pieces, key=lambda line: np.size(line.get_xdata()))
    longest.set(label=hue.label, gid=f"hue {hue.position}")


def _draw_band(axes: Axes, curve: Table, edges: Table, hue: Series, log: str) -> None:
    """Shade the space between the two columns of `edges`, along each piece of the curve."""
    for _, piece in curve.groupby("piece"):
        low, high = edges.loc[piece.index].to_numpy(float).T
        edge = 4 if len(piece) == 1 else 0  # points; a band at a single point is only its edge
        axes.fill_between(piece["x"], low, high, color=hue.look["color"], alpha=0.2, lw=edge)
        if "y" in log and (low <= 0).any():
            notes.of(axes).omissions.append(
                "Where a band reaches the bottom of its panel, its least value is not positive."
            )


def _explain(axes: Axes, hues: Sequence[Series], dashes: Sequence[Series], marks: bool) -> None:
    """Add entries for the legend: one for each colour, and one for each kind of dashes."""
    look: dict[str, Any]
    for hue in hues:
        look = hue.look | {"linestyle": "-"}
        if not marks:
            look["marker"] = "none"
        axes.plot([], [], label=hue.label, gid=f"hue {hue.position}", **look)
    for kind in dashes:
        look = kind.look | {"color": "0.2", "marker": "none"}
        axes.plot([], [], label=kind.label, gid=f"dashes {kind.position}", **look)


def _draw_printed(axes: Axes, table: Table, x: str, y: str) -> None:
    if PREFIX + y not in table:
        return
    for source, rows in table.dropna(subset=PREFIX + y).groupby(f"{PREFIX}source"):
        look = _ring(f"printed in {labels.literal(source)}", "s", 8)
        axes.plot([], [], **look)
        for hue, part in rows.groupby(HUE, observed=True):
            unlabelled = {"label": "", "gid": None, "mec": hue.look["color"]}
            axes.plot(part[x], part[PREFIX + y], **look | unlabelled)
