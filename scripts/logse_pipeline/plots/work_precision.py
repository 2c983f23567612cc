"""The error against the cost in FFTs."""

from matplotlib.figure import Figure

from . import convergence, style


def draw(table: convergence.Table) -> Figure:
    figure, axes = style.panels(1, 1)
    convergence.draw_series(axes[0], table, convergence.varying(table, "tau", "tol"), "ffts")
    axes[0].set(xlabel="cost (number of FFTs)", ylabel=convergence.ERROR)
    style.legend(figure, axes)
    return figure
