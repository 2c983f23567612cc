"""The error against the step size, with a panel for each scheme if more varies."""

import numpy as np
from matplotlib.figure import Figure

from logse.draw import style

from ...analysis.kinds.temporal import step_column
from ...analysis.tables import Table
from ...experiment.study import NORMS, Study
from ..words import series_labels
from . import curves, guides, labels, series


def draw(study: Study, table: Table) -> Figure:
    x, y = step_column(table), study.plot[0]
    order = {case.run.scheme: case.run.method.order if x == "tau" else 1 for case in study.cases}
    for key in (key for key, claimed in order.items() if not claimed):  # a function says none
        order[key] = round(
            np.nan_to_num(table.loc[table["scheme"] == key, f"{NORMS[y]}fitted_order"].median())
        )
    others = [key for key in series_labels(study, table) if key != "scheme"]
    table = curves.in_series(study, table, others or ["scheme"])
    parts = list(series.split(table, ["scheme"] if others else []))
    columns = 3 if len(parts) == 3 else 2
    figure, axes = style.panels(len(parts), columns, height=2.2, sharey=_is_comparable(parts, y))
    slopes = []
    for index, (panel, (title, part)) in enumerate(zip(axes, parts, strict=True)):
        curves.draw_errors(panel, part, x, y, NORMS[y])
        for slope, same_order in part.groupby(part["scheme"].map(order)):
            slopes += guides.guide(panel, same_order, x, y, slope)
        curves.tick_each(panel, part[x].unique())
        panel.set(xlabel=labels.quantity(x), ylabel=labels.quantity(y))
        panel.yaxis.label.set_visible(bool(panel.get_yticklabels()))
        if len(parts) > 1:
            style.title(panel, index, title)
        else:
            panel.set_title(title)
    style.legend(figure, axes)
    return curves.finish(figure, table, slopes)


def _is_comparable(parts: list[tuple[str, Table]], y: str) -> bool:
    """Whether the panels can share their y-axis, and none is left with a flat line."""
    ends = np.log([(own.min(), own.max()) for _, rows in parts if len(own := rows[y][rows[y] > 0])])
    return bool(len(ends) and np.diff(ends).min() > np.ptp(ends) / 4)
