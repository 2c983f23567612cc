"""The plot of a scan: final values as curves over one parameter, or as a colour map over two."""

import itertools
import math

from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from logse.draw import layout, legends, notes, scales

from ...analysis.kinds.spatial import points_per_axis
from ...analysis.tables import Table, group_numbers, varying
from ...experiment.study import Study
from .. import schemes
from ..words import series_labels
from . import budgets, curves, labels, series

LOG_AXIS_RATIO = 100  # A parameter that spans two decades or more gets a logarithmic axis.
MAX_MAP_TICKS = 7  # Along each side of a map. More labels would not fit.


def draw(study: Study, table: Table) -> Figure:
    """Draw a panel for each column under `plot`, and with colour maps also for each series."""
    keys = _independent_keys(study, table)
    axis_keys = _axis_keys(study, table, keys)
    series_keys = _series_keys(study, table, axis_keys, keys)
    is_map = len(axis_keys) == 2
    table = schemes.with_corrections(table, [study])
    parts = [series.Part("", table)]
    if is_map:
        parts = series.split(table, series_keys)

    figure, panels = layout.panels(len(study.plot) * len(parts), 2)
    for index, (column, (title, rows)) in enumerate(itertools.product(study.plot, parts)):
        axes = panels[index]
        is_log = curves.is_error(study, column) and bool((table[column] > 0).any())
        label = labels.quantity(column, observables=study.user_observables)
        if is_map:
            image = _draw_map(axes, rows, axis_keys, column, _colour_scale(table[column], is_log))
            figure.colorbar(image, ax=axes, label=label)
            _note_largest_error_bar(axes, study, table, column)
        else:
            rows = curves.with_series(study, rows, series_keys)
            rows = curves.with_error_bars(study, rows, column)
            _draw_curves(axes, rows, axis_keys[0], column, is_log)
            axes.set_ylabel(label)
        if not title and len(panels) > 1:
            title = " "  # With an empty title, the panel would not get its letter.
        layout.title(axes, index, title)
    if any(budgets.is_budget_column(study, column) for column in study.plot):
        budgets.explain(figure, table)
    legends.add_below(figure, panels)
    return curves.finish(figure, table)


def _independent_keys(study: Study, table: Table) -> list[str]:
    """Return the columns that tell runs apart, except settings computed from a parameter."""
    formulas = dict(study.as_typed)
    # A list of formulas, which is typed in brackets, varies even for fixed parameters.
    return [
        key for key in series_labels(study, table) if key not in formulas or "[" in formulas[key]
    ]


def _axis_keys(study: Study, table: Table, keys: list[str]) -> list[str]:
    """Return the column on the x-axis, followed by the one on the y-axis if a map is drawn."""
    parameters = varying(table, study.parameters)
    if len(parameters) > 1 and not study.published:  # A map could not show the printed values.
        return parameters[:2]
    numeric_keys = [key for key in keys if labels.symbol(key)]  # Only numbers have a symbol.
    candidates = [*parameters, *numeric_keys, *study.parameters, "N"]
    return candidates[:1]


def _series_keys(study: Study, table: Table, axis_keys: list[str], keys: list[str]) -> list[str]:
    """Return the keys that are not on an axis, and any input without which runs would merge."""
    series_keys = [key for key in keys if key not in axis_keys]
    for name in (*study.parameters, *study.inputs):
        point_numbers = group_numbers(table, [*axis_keys, *series_keys])
        if table[name].groupby(point_numbers).nunique(dropna=False).max() > 1:
            series_keys.append(name)
    return series_keys


def _draw_curves(axes: Axes, table: Table, x: str, y: str, is_log: bool) -> None:
    """Draw y against x. `is_log` says whether the y-axis is logarithmic."""
    if x == "N":
        table = table.assign(N=points_per_axis(table))
    log = ""
    if 0 < LOG_AXIS_RATIO * table[x].min() <= table[x].max():
        log += "x"
    if is_log:
        log += "y"
    curves.draw(axes, table.sort_values(x, kind="stable"), x, y, log)
    axes.set_xlabel(f"${labels.symbol(x)}$")
    if not is_log:
        scales.set_linear_y_axis(axes, curves.covered_values(table, y))


def _draw_map(
    axes: Axes, table: Table, axis_keys: list[str], column: str, norm: Normalize
) -> AxesImage:
    """Draw one cell for each run, without interpolation, since nothing is known in between."""
    x, y = axis_keys
    cells = table.pivot_table(column, index=y, columns=x, dropna=False)
    cells = cells.reindex(index=sorted(set(table[y])), columns=sorted(set(table[x])))
    if isinstance(norm, LogNorm):
        notes.of(axes).not_positive += int((table[column] <= 0).sum())
    image = axes.imshow(cells, origin="lower", aspect="auto", norm=norm, interpolation="none")
    for axis, key, values in ((axes.xaxis, x, cells.columns), (axes.yaxis, y, cells.index)):
        positions = range(0, len(values), math.ceil(len(values) / MAX_MAP_TICKS))
        texts = labels.numbers(values[positions], digits=3)
        axis.set_ticks(positions, [f"${text}$" for text in texts.values()])
        axis.set_label_text(f"${labels.symbol(key)}$")
    return image


def _note_largest_error_bar(axes: Axes, study: Study, table: Table, column: str) -> None:
    """Give the largest error of a column in the caption, since a map cannot show error bars."""
    error_bar = budgets.error_bar_column(study, column)
    if not error_bar or table[column].isna().all():
        return
    errors = table.loc[table[column].notna(), error_bar]
    largest = errors.max()
    if errors.isna().any():
        sentence = f"The error of {column} could not be estimated in some cells."
    else:
        sentence = f"The largest estimated total error of {column} in any cell is {largest:.1e}."
    notes.of(axes).explanations.append(sentence)


def _colour_scale(values: Table, is_log: bool) -> Normalize:
    """Return one scale for all panels of a quantity."""
    if is_log:
        return LogNorm(values[values > 0].min(), values.max())
    limits = scales.limits_around_constant(values.to_numpy())
    if limits:
        return Normalize(*limits)
    return Normalize(values.min(), values.max())
