"""Charts with `x` and `y`: any columns of the studies' tables against each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from logse.draw import notes

from ...analysis.kinds.spatial import points_per_axis
from ...analysis.tables import Table, final_rows, group_numbers, has_warning
from ...config import models
from ...experiment import columns
from ...experiment.published import PREFIX
from ...experiment.study import Study
from .. import schemes
from ..plots import budgets, curves, labels, marks
from . import curve_grid, means, roles, rows
from .curve_grid import VALUE, VALUE_AS_ERROR
from .rows import QUANTITY

X_VALUE = "x value"  # A column of the table of points, with x as a number.


def draw(chart: models.Figure, studies: Sequence[Study], all_rows: Table) -> tuple[Figure, Table]:
    """Draw the chart from the studies' rows, and return it with the table of plotted points."""
    inputs = rows.input_columns(studies)
    table = rows.select(all_rows, chart.where)
    _check_axes(chart, table)

    # Decide which columns tell the curves apart, and which one changes along a curve.
    assigned = [*roles.from_config(chart).columns, *chart.mean_over]
    along = _column_along_curves(chart, studies, all_rows, assigned)
    candidates = list(inputs)
    if _has_times(studies):
        if "t" in (along, *assigned, *chart.where):
            candidates.append("t")
        else:  # The chart does not use t, so each run contributes only its final values.
            table = final_rows(table, inputs)
    for_panels = []
    if len(chart.y) > 1:
        for_panels.append(QUANTITY)
    unassigned = roles.unassigned_columns(table, candidates, assigned, along)
    chart_roles = roles.complete(chart, unassigned, for_panels)
    keys = [key for key in chart_roles.columns if key != QUANTITY]
    overrides = _label_overrides(chart, studies, all_rows, keys)

    # Compute the points.
    order = np.lexsort((_as_numbers(table, along).to_numpy(), group_numbers(table, keys)))
    table = table.iloc[order].reset_index(drop=True)
    error_bars = _error_bar_columns(chart, studies)
    for y, error_bar in error_bars.items():
        table[error_bar] = budgets.error_bars(studies, table, y)
    points = _points(chart, table, keys, along, list(error_bars.values()))
    csv_columns = [*_csv_columns(chart, points, keys, along), *error_bars.values()]
    plotted = points[list(dict.fromkeys(csv_columns))].copy()
    not_positive = _clear_values_without_logarithm(chart, plotted)

    # Draw them.
    with_schemes = _with_scheme_columns(plotted, table, [*keys, along])
    by_quantity = [_tidy_rows(with_schemes, chart.x, y, error_bars) for y in chart.y]
    tidy = pd.concat(by_quantity, ignore_index=True)
    if chart.x in inputs:
        inputs.append(X_VALUE)
    figure, slope_guides = curve_grid.draw(chart, tidy, X_VALUE, chart_roles, overrides, inputs)
    notes.of(figure).not_positive += not_positive
    if chart.mean_over:
        _add_notes_on_means(figure, points, chart.mean_over)
    if chart.mean_over and error_bars:
        notes.of(figure).explanations.append(means.ERROR_BARS_EXPLANATION)
    with_budget = [study.name for study in studies if study.has_budget]
    if with_budget and {chart.x, *chart.y} & set(budgets.COLUMNS):
        budgets.explain(figure, table[table["study"].isin(with_budget)])
    return curves.finish(figure, table, slope_guides), plotted.reset_index(drop=True)


def _check_axes(chart: models.Figure, table: Table) -> None:
    """Raise ValueError unless x and y hold numbers, and each study has at least one point."""
    for name in (chart.x, *chart.y):
        if table[name].isna().all():
            raise ValueError(f"the column {name} is empty in the selected rows. Choose another")
        if name != "N" and not pd.api.types.is_numeric_dtype(table[name]):
            raise ValueError(
                f"{name} holds words, so it cannot be an axis. Name it under hue or col"
            )
    has_point = table[chart.x].notna() & table[list(chart.y)].notna().any(axis=1)
    empty_studies = set(table["study"]) - set(table["study"][has_point])
    if empty_studies:
        raise ValueError(
            f"the study {min(empty_studies)} has no values of x and y. Choose other columns"
        )


def _has_times(studies: Sequence[Study]) -> bool:
    """Tell whether one of the tables has a row for each output time."""
    return any(study.kind == "dynamics" for study in studies)


def _error_bar_columns(chart: models.Figure, studies: Sequence[Study]) -> dict[str, str]:
    """Return the column of error bars for each entry of `y` that has one in any of the studies."""
    return {
        y: columns.error_bar_of(y)
        for y in chart.y
        if any(budgets.error_bar_column(study, y) for study in studies)
    }


def _column_along_curves(
    chart: models.Figure, studies: Sequence[Study], table: Table, assigned: Sequence[str]
) -> str:
    """Return the column that changes from one point of a curve to the next.

    That is x, unless x is a result such as the cost. It is then the first input that varies and
    is not `assigned` to anything else.
    """
    inputs = rows.input_columns(studies)
    if chart.x in columns.identifying(studies[0]) or chart.x in inputs:
        return chart.x
    candidates = []
    if _has_times(studies):
        candidates.append("t")
    for study in studies:
        candidates += study.swept
    for name in [*candidates, *inputs]:
        if name not in (*assigned, *roles.CATEGORICAL) and table[name].nunique() > 1:
            return name
    return chart.x


def _label_overrides(
    chart: models.Figure, studies: Sequence[Study], table: Table, keys: Sequence[str]
) -> dict[Any, str]:
    """Return the labels that depend on the studies, the user's labels, and that of the x-axis."""
    observables = [name for study in studies for name in study.user_observables]
    by_column = {
        name: labels.quantity(name, observables=observables)
        for name in (chart.x, *chart.y)
        if name in observables or name.removeprefix(PREFIX) in observables
    }
    if all(study.kind == "regularization" for study in studies):
        by_column["energy_error"] = labels.ENERGY_GAP

    overrides: dict[Any, str] = dict(by_column)
    for name, text in by_column.items():
        overrides[QUANTITY, name] = text
    overrides.update(rows.user_labels(chart, table, keys, chart.y))
    if overrides.get(chart.x):
        overrides.setdefault("x", overrides[chart.x])
    else:
        overrides.setdefault("x", labels.quantity(chart.x, rows.input_columns(studies)))
    return overrides


def _points(
    chart: models.Figure, table: Table, keys: list[str], along: str, error_bars: list[str]
) -> Table:
    """Return one row for each point: a row of the table, or a mean over several."""
    if chart.mean_over:
        points = _means(chart, table, keys, along, error_bars)
    else:
        has_position = table[along].notna()
        points = table[has_position]
    if "t" in keys:  # The row of a run that broke down would get a curve or a panel to itself.
        points = points[points["t"].notna()]
    return points


def _means(
    chart: models.Figure, table: Table, keys: list[str], along: str, error_bars: list[str]
) -> Table:
    """Return the means of x, y and the error bars. Raise ValueError if no point has all runs."""
    names = dict.fromkeys([chart.x, *chart.y, *error_bars])
    values = [name for name in names if name not in (*keys, along)]
    points = means.of_points(table, chart.mean_over, keys, along, values)
    if not points[means.IS_COMPLETE].any() and not has_warning(table, "failed").any():
        raise ValueError(
            f"no value of {along} occurs for every value of {', '.join(chart.mean_over)}, so there "
            f"is nothing to average. Give the runs the same values of {along}, or use hue"
        )
    return points


def _add_notes_on_means(figure: Figure, points: Table, mean_over: Sequence[str]) -> None:
    figure_notes = notes.of(figure)
    figure_notes.explanations.append(means.explanation(points, mean_over))
    gaps = int((~points[means.IS_COMPLETE]).sum())
    if gaps:
        figure_notes.omissions.append(
            f"Not shown, since some of the runs have no value there: {gaps} of the means."
        )


def _csv_columns(chart: models.Figure, points: Table, keys: list[str], along: str) -> list[str]:
    """Return the columns of the CSV file: a point's keys and values, and its band or its marks."""
    names = [*keys, along, chart.x, *chart.y]
    if chart.mean_over:
        for y in chart.y:
            names += [edge for edge in curves.band_columns(y) if edge in points]
        names.append(means.COUNT)
        return list(dict.fromkeys(names))
    printed = [PREFIX + y for y in chart.y if PREFIX + y in points]
    if printed:
        names += [*printed, marks.SOURCE]
    if columns.L2_ERROR.order in points:  # Only a convergence study marks unreliable errors.
        for error in map(columns.column, chart.y):
            if error.is_norm:
                names += [error.at_floor, error.reference_error]
    return list(dict.fromkeys(names))


def _clear_values_without_logarithm(chart: models.Figure, points: Table) -> int:
    """Empty the cells of y that a logarithmic axis cannot show, and return their number.

    Those at t = 0 are not counted, since every error starts at zero.
    """
    count = 0
    for y in chart.y:
        is_hidden = pd.Series(False, points.index)
        if "x" in chart.log:
            is_hidden |= _as_numbers(points, chart.x) <= 0
        if "y" in chart.log:
            is_hidden |= _as_numbers(points, y) <= 0
        is_hidden &= points[y].notna()
        if not is_hidden.any():
            continue
        points[y] = points[y].mask(is_hidden)
        if chart.x == "t":
            is_hidden &= points["t"] != 0
        count += int(is_hidden.sum())
    return count


def _with_scheme_columns(points: Table, table: Table, point_keys: list[str]) -> Table:
    """Add `schemes.COLUMNS` to the points. They stay empty for a mean over different schemes."""
    point_keys = list(dict.fromkeys(point_keys))
    missing = [name for name in schemes.COLUMNS if name not in points]
    combinations = table[[*point_keys, *missing]].drop_duplicates()
    unambiguous = combinations.drop_duplicates(point_keys, keep=False)
    merged = points.merge(unambiguous, on=point_keys, how="left")
    return merged.fillna({schemes.CORRECTION: ""})


def _tidy_rows(points: Table, x: str, y: str, error_bars: dict[str, str]) -> Table:
    """Return the points of one quantity y, under the column names that `curve_grid` expects."""
    sources = dict(zip(curves.band_columns(VALUE), curves.band_columns(y), strict=True))
    sources[PREFIX + VALUE] = PREFIX + y
    if y in error_bars:
        sources[curves.ERROR_BAR] = error_bars[y]
    error = columns.column(y)
    if error.is_norm and error.at_floor in points:
        sources[VALUE_AS_ERROR.at_floor] = error.at_floor
        sources[VALUE_AS_ERROR.reference_error] = error.reference_error
    tidy = points.copy()
    for name, source in sources.items():
        if source in points:
            tidy[name] = points[source]
    tidy[QUANTITY] = y
    tidy[VALUE] = _as_numbers(points, y)
    tidy[X_VALUE] = _as_numbers(points, x)
    return tidy


def _as_numbers(table: Table, name: str) -> Table:
    """Return a column as numbers. N is text such as 64x32, and becomes its geometric mean."""
    if name != "N":
        return table[name]
    by_dimension = table["N"].groupby(table["N"].str.count("x"))
    return by_dimension.transform(lambda grids: points_per_axis(grids.to_frame("N"))).astype(float)
