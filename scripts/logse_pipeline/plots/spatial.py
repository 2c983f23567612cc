"""The error against the number of points. Spectral convergence bends down on these axes."""

from matplotlib.figure import Figure

from ..kinds.spatial import points_per_axis
from . import convergence, style


def draw(table: convergence.Table) -> Figure:
    figure, axes = style.panels(1, 1)
    table = table.assign(points=table.apply(points_per_axis, axis=1))
    convergence.draw_series(axes[0], table, convergence.varying(table, "N"), "points")
    grids = table.drop_duplicates("points")
    labels = [f"${style.number(shape)}$" for shape in grids["N"]]
    convergence.tick_each(axes[0], list(grids["points"]), labels)
    axes[0].set(xlabel="grid points $N$", ylabel=convergence.ERROR)
    style.legend(figure, axes)
    return figure
