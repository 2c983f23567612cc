"""Draws the curves of plots and charts with seaborn, from a table that has a row for each point.

A value that is missing, or that a logarithmic axis cannot show, leaves a gap. The gaps divide a
curve into *segments*, and each segment is one matplotlib line. A *band* is the shaded range around
a curve of means. *Error bars* show the estimated error of each value.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterMathtext, LogLocator, NullFormatter, NullLocator

from logse.draw import error_bars, notes, style

from ...analysis.tables import Table, has_warning
from ...experiment import columns
from ...experiment.columns import Column, Role
from ...experiment.study import Study
from .. import schemes
from . import budgets, crowding, guides, labels, marks, series
from .series import Series

# Columns from `series.of_rows`. The blank in their names keeps them apart from users' columns.
HUE = "hue series"  # Decides the colour and the marker, and also the dashes unless DASHES exists.
DASHES = "dash series"
ERROR_BAR = "error bar"  # A column with the estimated absolute error of y.
MAX_MARKERS = 24  # On one curve. More would run into each other.
SPARSE_MARKERS = 4  # The number of markers on a curve with more points than that.
MAX_VALUE_TICKS = 6  # More ticks at single values would leave no room for their labels.


def band_columns(name: str) -> list[str]:
    """Return the names of the columns with the lower and the upper edge of a column's band."""
    return [f"{name}_low", f"{name}_high"]


def is_error(study: Study, name: str) -> bool:
    """Tell whether a column of the study holds errors, which belong on a logarithmic scale."""
    if name in study.user_observables:
        return False
    return columns.column(name).role in (Role.ERROR, Role.REFERENCE_ERROR)


def with_series(study: Study, table: Table, keys: Sequence[str]) -> Table:
    """Prepare a study's table for `draw`, with one curve for each value of the keys."""
    table = schemes.with_corrections(table, [study])
    return table.assign(**{HUE: series.of_rows(table, keys)})


def with_error_bars(study: Study, table: Table, name: str) -> Table:
    """Prepare a study's table for `draw`, with the error bars of that column if it has any."""
    error_bar = budgets.error_bar_column(study, name)
    if not error_bar:
        return table
    return table.assign(**{ERROR_BAR: table[error_bar].fillna(np.inf)})


def covered_values(table: Table, y: str) -> Any:
    """Return the values that a y-axis must cover: those of y, and the ends of its error bars."""
    values = table[y].to_numpy(float)
    if ERROR_BAR not in table:
        return values
    return np.array([values, *error_bars.ends(values, table[ERROR_BAR].to_numpy(float))])


def draw(axes: Axes, table: Table, x: str, y: str, log: str = "", *, markers: bool = True) -> None:
    """Draw y against x in the order of the rows. `log` names the logarithmic axes, as in "xy".

    The table needs the column HUE. DASHES, a band, ERROR_BAR and printed values are drawn if it has
    them.
    """
    points = _visible_points(axes, table, x, y, log)
    if points.empty:
        notes.of(axes).omissions.append("A panel without ticks has no value to show.")
        axes.tick_params(which="both", left=False, bottom=False, labelleft=False, labelbottom=False)
        return
    hues = list(table[HUE].cat.categories)
    dashes = list(_dash_series(table).cat.categories)
    lines = iter(_draw_segments(axes, points, hues, dashes))
    band = band_columns(y)
    for _, curve in points.groupby("curve"):
        hue = hues[curve["hue"].iloc[0]]
        segments = [next(lines) for _ in range(curve["segment"].nunique())]
        _set_markers(segments, curve, hue.position, len(hues), markers)
        if DASHES not in table:
            _label_curve(segments, hue)
        if band[0] in table:
            _draw_band(axes, curve, table[band], hue, log)
        if ERROR_BAR in table:
            _draw_error_bars(axes, curve, table[ERROR_BAR], hue, log, band[0] in table)
    if DASHES in table:
        _add_legend_entries(axes, hues, dashes, markers)
    elif series.look_alike(hues, ["color", "marker", "linestyle"]):
        notes.of(axes).warnings.append(
            "Some curves look alike. Give more colours, as axes.prop_cycle in a style file."
        )
    marks.draw_printed(axes, table, x, y, HUE)
    axes.set(xlabel="", ylabel="")  # seaborn has set them to the names of the columns.
    if "x" in log:
        axes.set_xscale("log")
    if "y" in log:
        axes.set_yscale("log")
    axes.grid(True)


def draw_errors(axes: Axes, table: Table, x: str, error: Column) -> None:
    """Draw an error against x on log-log axes, and mark the points that are not reliable."""
    draw(axes, table, x, error.name, log="xy")
    is_visible = (table[error.name] > 0) & (table[x] > 0)
    marks.draw_unreliable(axes, table[is_visible], x, error)


def tick_swept_values(axes: Axes, values: Any, tick_labels: Sequence[str] = ()) -> None:
    """Choose the ticks of a logarithmic x-axis to suit the values of a sweep.

    The default ticks at powers of ten would be too few for a narrow sweep, and would miss a sweep
    over powers of two. `tick_labels`, if given, has a label for each distinct positive value.
    """
    values = [value for value in dict.fromkeys(values) if value > 0]
    if not axes.lines or not values:
        return
    texts = labels.numbers(values, digits=3).values()
    are_powers_of_two = any(text.startswith("2^") for text in texts)
    is_under_two_decades = max(values) < 100 * min(values)
    needs_value_ticks = bool(tick_labels) or are_powers_of_two or is_under_two_decades
    if needs_value_ticks and len(values) <= MAX_VALUE_TICKS:
        if not tick_labels:
            tick_labels = [f"${text}$" for text in texts]
        axes.set_xticks(values, tick_labels)
        axes.xaxis.set_minor_locator(NullLocator())
    elif are_powers_of_two:
        axes.xaxis.set(major_locator=LogLocator(2), major_formatter=LogFormatterMathtext(2))
        axes.xaxis.set_minor_locator(NullLocator())
    elif max(values) > 10 * min(values):
        axes.xaxis.set_minor_formatter(NullFormatter())


def finish(figure: Figure, table: Table, slope_guides: Sequence[guides.Guide] = ()) -> Figure:
    """Add the notes on the table's runs, thin the ticks, place the guides, and return the figure.

    Call this last, since placing a guide freezes the layout.
    """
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
    crowding.thin_ticks(figure)
    guides.place(figure, slope_guides)
    return figure


def _dash_series(table: Table) -> Any:
    """Return the column that decides the dashes."""
    if DASHES in table:
        return table[DASHES]
    return table[HUE]


def _visible_points(axes: Axes, table: Table, x: str, y: str, log: str) -> Table:
    """Return the points that the axes can show. Count those that a log axis hides in the notes.

    Besides `x` and `y`, the result has these columns:

    - `hue`, `dashes`, `curve` and `segment`: the numbers of those that the point belongs to;
    - `position`: the point's index along its curve, counting the hidden points too;
    - `length`: the number of points of its curve, also counting the hidden ones.
    """
    dashes = _dash_series(table).cat
    points = pd.DataFrame({"x": table[x], "y": table[y]}).astype(float)
    has_value = np.isfinite(points).all(axis=1)
    is_visible = has_value & (points[list(log)] > 0).all(axis=1)
    notes.of(axes).not_positive += int((has_value & ~is_visible).sum())
    points["hue"] = table[HUE].cat.codes.astype(int)
    points["dashes"] = dashes.codes.astype(int)
    points["curve"] = points["hue"] * len(dashes.categories) + points["dashes"]
    points["segment"] = (~is_visible).groupby(points["curve"]).cumsum()
    points["position"] = points.groupby("curve").cumcount()
    points["length"] = points.groupby("curve")["position"].transform("size")
    return points[is_visible]


def _draw_segments(
    axes: Axes, points: Table, hues: Sequence[Series], dashes: Sequence[Series]
) -> list[Line2D]:
    """Draw and return one line for each segment, sorted by curve and segment."""
    curves = points.drop_duplicates("curve").set_index("curve").sort_index()
    looks = {curve: hues[position].look for curve, position in curves["hue"].items()}
    patterns = {curve: dashes[position].pattern for curve, position in curves["dashes"].items()}
    earlier_lines = len(axes.lines)
    seaborn.lineplot(
        points,
        x="x",
        y="y",
        hue="curve",
        style="curve",
        units="segment",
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
    return list(axes.lines)[earlier_lines:]


def _set_markers(
    segments: Sequence[Line2D], curve: Table, series_index: int, series_count: int, markers: bool
) -> None:
    """Choose the size of a curve's markers, and which of its points get one.

    Curves that coincide must all stay visible. So on short curves the markers shrink from series
    to series, and on long curves they are few and staggered.
    """
    for line in segments:
        line.set(markeredgecolor=line.get_color(), markeredgewidth=1)
    if markers and curve["length"].iloc[0] <= MAX_MARKERS:
        if series_count > 1:
            scale = max(5.5 - 0.7 * series_index, 3.4) / 4  # In points, over the default size.
            for line in segments:
                line.set_markersize(scale * line.get_markersize())
        return
    has_marker = np.zeros(len(curve), bool)
    if markers and series_count > 1:
        has_marker[_staggered_indices(curve, series_index, series_count)] = True
    segment_starts = np.cumsum(curve.groupby("segment").size().to_numpy())[:-1]
    for line, mask in zip(segments, np.split(has_marker, segment_starts), strict=True):
        if mask.any():
            line.set_markevery(mask.tolist())
        elif len(mask) == 1:  # A point between two gaps would be invisible without a dot.
            line.set(marker="o", markersize=1.3 * line.get_linewidth(), markeredgewidth=0)
        else:
            line.set_marker("none")


def _staggered_indices(curve: Table, series_index: int, series_count: int) -> Any:
    """Return the indices of a few evenly spaced points, with another offset for each series."""
    length = curve["length"].iloc[0]
    stride = length // SPARSE_MARKERS
    targets = np.arange(series_index * stride // series_count, length, stride)
    next_visible = np.searchsorted(curve["position"], targets)
    return np.minimum(next_visible, len(curve) - 1)[:SPARSE_MARKERS]


def _label_curve(segments: Sequence[Line2D], hue: Series) -> None:
    """Label the segment that the legend will copy: the longest, preferably one with markers."""
    candidates = [line for line in segments if line.get_markevery() is not None]
    if not candidates:
        candidates = list(segments)
    longest = max(candidates, key=lambda line: np.size(line.get_xdata()))
    longest.set(label=hue.label, gid=f"hue {hue.position}")


def _draw_band(axes: Axes, curve: Table, edges: Table, hue: Series, log: str) -> None:
    """Shade the space between the two columns of `edges`, along each segment of the curve."""
    for _, segment in curve.groupby("segment"):
        low, high = edges.loc[segment.index].to_numpy(float).T
        outline = 0
        if len(segment) == 1:  # A band at a single point has no area, and needs a thick outline.
            outline = 4
        axes.fill_between(segment["x"], low, high, color=hue.look["color"], alpha=0.2, lw=outline)
        if "y" in log and (low <= 0).any():
            notes.of(axes).omissions.append(
                "Where a band reaches the bottom of its panel, its least value is not positive."
            )


def _draw_error_bars(
    axes: Axes, curve: Table, all_errors: Table, hue: Series, log: str, has_band: bool
) -> None:
    """Draw the error bars of a curve, and explain them in the notes.

    A long curve gets a shaded range instead. If it `has_band` already, or turns back along x, a
    shaded range would be ambiguous, and only some of its points get a bar.
    """
    curve = curve.assign(error=all_errors.loc[curve.index].astype(float))
    if curve["error"].isna().all():
        return
    length = curve["length"].iloc[0]
    is_shaded = length > MAX_MARKERS and not has_band and curve["x"].is_monotonic_increasing
    if not is_shaded:
        stride = math.ceil(length / MAX_MARKERS)
        curve = curve.iloc[(len(curve) - 1) % stride :: stride]  # This includes the last point.
    for _, segment in curve.groupby("segment"):
        x, y, errors = segment[["x", "y", "error"]].to_numpy().T
        error_bars.draw(axes, x, y, errors, hue.look["color"], is_band=is_shaded and len(x) > 1)

    figure_notes = notes.of(axes)
    marks_name = "Error bars"
    if is_shaded:
        marks_name = "Shaded ranges"
    figure_notes.explanations.append(
        f"{marks_name} extend by the estimated total error of a value to either side of it, and "
        "may be too small to see."
    )
    is_unknown = np.isinf(curve["error"])
    if is_unknown.any():
        figure_notes.omissions.append(
            f"{marks_name} span the whole panel where the error could not be estimated."
        )
    if "y" in log and (curve["error"] >= curve["y"])[~is_unknown].any():
        figure_notes.omissions.append(
            f"{marks_name} reach the bottom of the panel where the error exceeds the value."
        )


def _add_legend_entries(
    axes: Axes, hues: Sequence[Series], dashes: Sequence[Series], markers: bool
) -> None:
    """Add empty lines for the legend: one for each colour, and one for each kind of dashes."""
    for hue in hues:
        look = hue.look
        look["linestyle"] = "-"
        if not markers:
            look["marker"] = "none"
        axes.plot([], [], label=hue.label, gid=f"hue {hue.position}", **look)
    for dash in dashes:
        look = dash.look
        look.update(color="0.2", marker="none")
        axes.plot([], [], label=dash.label, gid=f"dashes {dash.position}", **look)
