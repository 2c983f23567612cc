"""The largest |γ - 1| against the step size, with all schemes in each panel."""

from matplotlib.figure import Figure

from logse.draw import style

from ...analysis.kinds.temporal import step_column
from ...analysis.tables import Table
from ...experiment.study import Study
from ..words import series_labels
from . import curves, guides, labels, series


def draw(study: Study, table: Table) -> Figure:
    x = step_column(table)
    table = curves.in_series(study, table, ["scheme"])
    # The lemma promises p - 1, and a scheme of even order gains one more.
    order = {case.run.scheme: case.run.method.order // 2 * 2 for case in study.cases}
    parts = list(
        series.split(table, [key for key in series_labels(study, table) if key != "scheme"])
    )
    parts = [entry for entry in parts if (entry[1]["gamma_dev"] > 0).any()] or parts  # relaxed ones
    figure, axes = style.panels(len(parts), 2, height=2.2, sharey=True)
    slopes = []
    for index, (panel, (title, part)) in enumerate(zip(axes, parts, strict=True)):
        curves.draw_errors(panel, part, x, "gamma_dev", "gamma_")
        for slope, same_order in part.groupby(part["scheme"].map(order)) if x == "tau" else ():
            slopes += guides.guide(panel, same_order, x, "gamma_dev", slope)
        curves.tick_each(panel, part[x].unique())
        panel.set_xlabel(labels.quantity(x))
        if index % 2 == 0:
            panel.set_ylabel(labels.quantity("gamma_dev"))
        style.title(panel, index, title)
    style.legend(figure, axes)
    return curves.finish(figure, table, slopes)
