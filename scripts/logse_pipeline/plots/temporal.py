"""Fig. 4.3: the error against the step size, with a panel for each scheme if more varies."""

from matplotlib.figure import Figure

from logse import SCHEMES

from . import convergence, style


def draw(table: convergence.Table) -> Figure:
    x, x_label = convergence.step_column(table)
    others = convergence.varying(table, x, "scheme")
    parts = list(convergence.split(table, ["scheme"] if others else []))
    figure, axes = style.panels(len(parts), 2, height=2.2)
    for index, (panel, (title, part)) in enumerate(zip(axes, parts, strict=True)):
        convergence.draw_series(panel, part, others, x)
        slopes = part["scheme"].map(lambda key: SCHEMES[key].order if x == "tau" else 1)
        for slope, same_order in part.groupby(slopes):
            convergence.slope_guide(panel, same_order, x, "error", slope, drop=3)
        convergence.tick_each(panel, part[x].unique())
        panel.set(xlabel=x_label, ylabel=convergence.ERROR)
        if len(parts) > 1:
            style.title(panel, index, title)
        else:
            panel.set_title(title)
    style.legend(figure, axes)
    return figure
