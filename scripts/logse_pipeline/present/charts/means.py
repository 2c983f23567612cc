"""Means over runs. All points of a curve average the same runs, or else are left as gaps."""

from collections.abc import Sequence

import pandas as pd

from ...analysis.tables import Table, group_numbers, has_warning
from ..plots import curves

COUNT = "runs_in_mean"
IS_COMPLETE = "mean is complete"  # a column: whether a point has all the runs of its curve
TIME_DIGITS = 12  # runs with different steps reach one output time with different rounding
RUN_NAMES = ("run", "reference")  # these differ from point to point, even for the same seed


def of_points(
    table: Table, over: Sequence[str], keys: Sequence[str], along: str, values: Sequence[str]
) -> Table:
    """Return a row for each point, with the mean of each of the values and the edges of its band.

    The `keys` tell the curves apart, and `along` the points of a curve. Rows keep their order.
    """
    names = list(dict.fromkeys([*keys, along]))
    if "t" in table:
        table = table.assign(t=_with_close_times_merged(table["t"]))
    table = table.assign(**{IS_COMPLETE: _is_complete(table, over, keys, names)})
    table = table[table[along].notna()]
    groups = table.groupby(names, sort=False, dropna=False)
    points = groups.size().to_frame(COUNT)
    points[IS_COMPLETE] = groups[IS_COMPLETE].all()
    for name in values:
        is_known = points[IS_COMPLETE] & (groups[name].count() == points[COUNT])
        points[name] = groups[name].mean().where(is_known)
        points[name + curves.LOW] = groups[name].min().where(is_known)
        points[name + curves.HIGH] = groups[name].max().where(is_known)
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
    rounded = times.map(lambda t: f"{t:.{TIME_DIGITS}g}")
    return times.groupby(rounded).transform("first")


def _is_complete(
    table: Table, over: Sequence[str], keys: Sequence[str], point_keys: Sequence[str]
) -> Table:
    """Tell for each row whether its point averages all that is averaged anywhere on its curve."""
    point = group_numbers(table, point_keys)
    # A run that broke down has no times, so it belongs to the curves of every time.
    curve = group_numbers(table, [key for key in keys if key != "t"])
    member = group_numbers(table, [name for name in over if name not in RUN_NAMES])
    is_failed = has_warning(table, "failed")
    if "t" in over:
        member = member.mask(is_failed)

    members_of_curve = member.groupby(curve).transform("nunique")
    has_all = member.groupby(point).transform("nunique") == members_of_curve
    size = pd.Series(1, table.index).groupby(point).transform("sum")
    is_complete = has_all & (size == size.groupby(curve).transform("max"))
    if "t" in point_keys:
        elsewhere = group_numbers(table, [key for key in point_keys if key != "t"])
        is_complete &= ~is_failed.groupby(elsewhere).transform("any")
    return is_complete
