"""Fig. 4.2: the largest |γ - 1| against the step size, with all schemes in each panel."""

from matplotlib.figure import Figure

from logse import SCHEMES

from . import convergence, style


def draw(table: convergence.Table) -> Figure:
    x, x_label = convergence.step_column(table)
    parts = list(convergence.split(table, convergence.varying(table, x, "scheme")))
    parts = [entry for entry in parts if (entry[1]["gamma_dev"] > 0).any()] or parts  # relaxed ones
    figure, axes = style.panels(len(parts), 2, height=2.2, sharey=True)
    for index, (panel, (title, part)) in enumerate(zip(axes, parts, strict=True)):
        convergence.draw_series(panel, part, ["scheme"], x, "gamma_dev", "gamma_")
        # The lemma promises p - 1, and a scheme of even order gains one more.
        slopes = part["scheme"].map(lambda key: SCHEMES[key].order // 2 * 2)
        for slope, same_order in part.groupby(slopes) if x == "tau" else ():
            convergence.slope_guide(panel, same_order, x, "gamma_dev", slope)
        convergence.tick_each(panel, part[x].unique())
        panel.set_xlabel(x_label)
        if index % 2 == 0:
            panel.set_ylabel(r"$\max_n\, |\gamma_n - 1|$")
        style.title(panel, index, title)
    style.legend(figure, axes)
    return figure
