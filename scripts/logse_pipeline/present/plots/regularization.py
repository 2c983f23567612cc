"""The errors of solution, density and energy against ε."""

from matplotlib.figure import Figure

from logse.draw import style

from ...analysis.tables import Table, varying
from ...experiment.study import NORMS, Study
from . import curves, guides, labels


def draw(study: Study, table: Table) -> Figure:
    norm = labels.REGULARIZATION_ERRORS[study.plot[0]]
    panels = (  # prefix of the columns, title, quantity, slope
        (NORMS[study.plot[0]], "solution", norm, 1),
        ("density_", "density", labels.DENSITY_ERROR, 1),
        ("energy_", "energy", labels.ENERGY_GAP, 2),
    )
    figure, axes = style.panels(3, 3, height=2.2)
    table = curves.in_series(study, table, varying(table, study.fixed) or ["regularization"])
    slopes = []
    for index, (panel, (prefix, title, quantity, slope)) in enumerate(
        zip(axes, panels, strict=True)
    ):
        curves.draw_errors(panel, table, "eps", f"{prefix}error", prefix)
        fitted = table[f"{prefix}fitted_order"].median()
        if "energy" not in set(table["regularization"]) and fitted > 0.5:
            slope = round(fitted)  # the expected ones are those of the energy regularization
        slopes += guides.guide(panel, table, "eps", f"{prefix}error", slope)
        panel.set(xlabel=r"$\varepsilon$", ylabel=quantity)
        style.title(panel, index, title)
    style.legend(figure, axes)
    return curves.finish(figure, table, slopes)
