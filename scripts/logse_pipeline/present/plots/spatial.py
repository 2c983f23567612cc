"""The error against h where it falls as a power, and else against the number of points."""

from matplotlib.figure import Figure

from logse.draw import style

from ...analysis.kinds.spatial import points_per_axis
from ...analysis.tables import Table, split
from ...experiment.study import NORMS, Study
from ..words import falls_as_a_power, series_labels
from . import curves, guides, labels


def draw(study: Study, table: Table) -> Figure:
    (figure, (axes,)), y = style.panels(1, 1), study.plot[0]
    table = curves.in_series(study, table, series_labels(study, table))
    slopes = []
    powers = [rows for rows in split(table, study.fixed) if falls_as_a_power(study, rows)]
    if powers:
        table = table.assign(h=table["run"].map({c.run.name: c.run.spacing for c in study.cases}))
        curves.draw_errors(axes, table, "h", y, NORMS[y])
        curves.tick_each(axes, table["h"])
        rows = table.loc[[j for part in powers for j in part.index]]
        best = rows[f"{NORMS[y]}fitted_order"].groupby(rows["scheme"]).transform("max")
        for slope, alike in rows.groupby(best.add(0.25) // 1):
            slopes += guides.guide(axes, alike, "h", y, slope)
    else:
        table = table.assign(**{"its points": points_per_axis(table)})
        curves.draw_errors(axes, table, "its points", y, NORMS[y])
        grids = table.drop_duplicates("its points")
        names = [f"${text}$" for text in labels.numbers(grids["N"]).values()]
        curves.tick_each(axes, grids["its points"], names)
    axes.set(xlabel=labels.quantity("h" if powers else "N"), ylabel=labels.quantity(y))
    style.legend(figure, [axes])
    return curves.finish(figure, table, slopes)
