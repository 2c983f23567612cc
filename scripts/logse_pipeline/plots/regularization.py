"""Fig. 4.1: the errors of solution, density and energy against ε."""

from matplotlib.figure import Figure

from . import convergence, style

PANELS = (  # prefix of the columns, title, quantity, slope
    ("", "solution", r"$\| u - u^\varepsilon \|$", 1),
    ("density_", "density", r"$\| \rho - \rho^\varepsilon \|$", 1),
    ("energy_", "energy", r"$| E(u_0) - E^\varepsilon(u_0) |$", 2),
)


def draw(table: convergence.Table) -> Figure:
    figure, axes = style.panels(3, 3, height=2.2)
    keys = convergence.varying(table, "eps") or ["regularization"]
    for index, (panel, (prefix, title, quantity, slope)) in enumerate(
        zip(axes, PANELS, strict=True)
    ):
        column = f"{prefix}error"
        convergence.draw_series(panel, table, keys, "eps", column, prefix)
        convergence.slope_guide(panel, table, "eps", column, slope, drop=3**slope)
        panel.set(xlabel=r"$\varepsilon$", ylabel=quantity)
        style.title(panel, index, title)
    style.legend(figure, axes)
    return figure
