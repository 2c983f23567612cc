"""The error against the cost in FFTs."""

from matplotlib.figure import Figure

from logse.draw import style

from ...analysis.tables import Table
from ...experiment.study import NORMS, Study
from ..words import series_labels
from . import curves, labels


def draw(study: Study, table: Table) -> Figure:
    (figure, axes), y = style.panels(1, 1), study.plot[0]
    table = curves.in_series(study, table, series_labels(study, table))
    curves.draw_errors(axes[0], table, "ffts", y, NORMS[y])
    axes[0].set(xlabel=labels.quantity("ffts"), ylabel=labels.quantity(y))
    style.legend(figure, axes)
    return curves.finish(figure, table)
