"""Means over runs, for a chart with `mean_over`.

A *sample* is one combination of the values that are averaged over, such as one seed. All points of
a curve average the same samples, and a point that lacks one is left as a gap. The *band* around a
curve spans the least and the greatest of the averaged values. Errors of discretization are not
random and need not cancel, so the error bar of a mean is the mean of the error bars.
"""

from collections.abc import Sequence

import pandas as pd

from ...analysis.tables import Table, group_numbers, has_warning
from ..plots import curves

COUNT = "runs_in_mean"  # A column of the CSV file.
IS_COMPLETE = "mean is complete"  # A column: whether a point has all the runs of its curve.
TIME_DIGITS = 12  # Runs with different steps reach one output time with different rounding.
# These columns differ from point to point even for the same seed, so they do not identify a sample.
RUN_NAMES = ("run", "reference")
ERROR_BARS_EXPLANATION = "The error of a mean is taken as the mean of the runs' errors."


def of_points(
    table: Table, over: Sequence[str], keys: Sequence[str], along: str, values: Sequence[str]
) -> Table:
    """Return a row for each point, with the mean of each of the `values` and the edges of its band.

    The mean is taken `over` those columns. The `keys` tell the curves apart, and `along` the points
    of a curve. Rows keep their order.
    """
    point_keys = list(dict.fromkeys([*keys, along]))
    if "t" in table:
        table = table.assign(t=_with_close_times_merged(table["t"]))
    table = table.assign(**{IS_COMPLETE: _is_complete(table, over, keys, point_keys)})
    table = table[table[along].notna()]
    groups = table.groupby(point_keys, sort=False, dropna=False)
    points = groups.size().to_frame(COUNT)
    points[IS_COMPLETE] = groups[IS_COMPLETE].all()
    for name in values:
        is_known = points[IS_COMPLETE] & (groups[name].count() == points[COUNT])
        low, high = curves.band_columns(name)
        points[name] = groups[name].mean().where(is_known)
        points[low] = groups[name].min().where(is_known)
        points[high] = groups[name].max().where(is_known)
    return points.reset_index()


def explanation(points: Table, over: Sequence[str]) -> str:
    """Return the caption's sentence about the lines and the bands."""
    text = f"Lines are means over {', '.join(over)}"
    counts = points.loc[points[IS_COMPLETE], COUNT]
    if counts.nunique() == 1:
        text += f" ({counts.iloc[0]} at each point)"
    elif len(counts):
        text += f" ({counts.min()} to {counts.max()} at each point, depending on the curve)"
    return f"{text}, and bands span the least and the greatest value."


def _with_close_times_merged(times: Table) -> Table:
    """Replace times that differ only by rounding with the first of them."""
    rounded = times.map(lambda t: f"{t:.{TIME_DIGITS}g}")
    return times.groupby(rounded).transform("first")


def _is_complete(
    table: Table, over: Sequence[str], keys: Sequence[str], point_keys: Sequence[str]
) -> Table:
    """Tell for each row whether its point has every sample that occurs anywhere on its curve."""
    point = group_numbers(table, point_keys)
    # A run that broke down has no times, so it belongs to the curves of every time.
    curve = group_numbers(table, [key for key in keys if key != "t"])
    sample = group_numbers(table, [name for name in over if name not in RUN_NAMES])
    is_failed = has_warning(table, "failed")
    if "t" in over:
        sample = sample.mask(is_failed)

    samples_on_curve = sample.groupby(curve).transform("nunique")
    has_all_samples = sample.groupby(point).transform("nunique") == samples_on_curve
    rows_at_point = pd.Series(1, table.index).groupby(point).transform("sum")
    has_all_rows = rows_at_point == rows_at_point.groupby(curve).transform("max")
    is_complete = has_all_samples & has_all_rows
    if "t" in point_keys:  # A run that broke down is missing from the points at all times.
        point_at_any_time = group_numbers(table, [key for key in point_keys if key != "t"])
        is_complete &= ~is_failed.groupby(point_at_any_time).transform("any")
    return is_complete
