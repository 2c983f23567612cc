"""Pictures of |u|: space and time for a line, and a row of moments for two or three axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import logse
from logse.grid import ComplexArray, RealArray

from . import style

MOMENTS = 4


def draw_states(figure: Any, solution: logse.Solution) -> int:
    """Fills a figure or subfigure with one row of panels, and returns their number."""
    chosen = spread_over(solution, MOMENTS)
    if solution.grid.ndim > 1:
        _planes(figure, solution, chosen)
        return len(chosen)
    outer, inner = figure.subfigures(1, 2, width_ratios=(1.1, 1))
    _space_time(outer, solution)
    _profiles(inner, solution)
    return 2


def spread_over(solution: logse.Solution, most: int) -> list[int]:
    """Indices of snapshots from the first to the last, as evenly as they allow."""
    return list(np.unique(np.linspace(0, len(solution.times) - 1, most).round().astype(int)))


def modulus(values: ComplexArray) -> RealArray:
    """In three dimensions, the largest value along z."""
    return np.abs(values).max(axis=2) if values.ndim == 3 else np.abs(values)


def modulus_label(grid: logse.Grid) -> str:
    return r"$\max_z |u|$" if grid.ndim == 3 else "$|u|$"


def draw_plane(axes: Axes, grid: logse.Grid, values: ComplexArray, top: float) -> Any:
    (left, right), (bottom, upper) = grid.box[:2]
    dx, dy = (h / 2 for h in grid.spacing[:2])
    extent = (left - dx, right - dx, bottom - dy, upper - dy)
    aspect = "equal" if 1 / 3 < grid.lengths[0] / grid.lengths[1] < 3 else "auto"
    axes.set(xlabel="$x$", ylabel="$y$")
    options: dict[str, Any] = {"cmap": style.COLOURMAP, "vmin": 0, "vmax": top, "aspect": aspect}
    return axes.imshow(modulus(values).T, origin="lower", extent=extent, **options)


def peak(solution: logse.Solution) -> float:
    return max(float(np.abs(snapshot).max()) for snapshot in solution.snapshots) or 1.0


def smooth_profile(grid: logse.Grid, values: ComplexArray) -> tuple[RealArray, RealArray]:
    """Between the points of a coarse grid, the Fourier series is drawn and not straight lines."""
    fine = logse.Grid(grid.box, max(grid.size, 1024))
    return fine.x, np.abs(grid.interpolate(values, fine))


def _space_time(figure: Any, solution: logse.Solution) -> None:
    axes, grid = figure.subplots(), solution.grid
    stride = max(grid.size // 2048, 1)
    mesh = axes.pcolormesh(
        grid.x[::stride],
        solution.times,
        np.abs(solution.snapshots[:, ::stride]),
        cmap=style.COLOURMAP,
        vmin=0,
        vmax=peak(solution),
        shading="gouraud" if len(solution.times) > 20 else "nearest",
        rasterized=True,
    )
    figure.colorbar(mesh, pad=0.03).ax.set_title("$|u|$", loc="center")
    axes.set(xlabel="$x$", ylabel="$t$", xlim=grid.box[0], ylim=(0, solution.t))
    style.title(axes, 0, "space and time")


def _profiles(figure: Any, solution: logse.Solution) -> None:
    """Stacked, with time running upwards as in the panel beside them."""
    chosen = spread_over(solution, 5)
    stack = figure.subplots(len(chosen), sharex=True, sharey=True, gridspec_kw={"hspace": 0})
    for axes, j in zip(stack[::-1], chosen, strict=True):
        axes.plot(*smooth_profile(solution.grid, solution.snapshots[j]), linewidth=0.9)
        moment = f"$t = {solution.times[j]:.3g}$"
        axes.text(1.02, 0.5, moment, transform=axes.transAxes, va="center", fontsize=8)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(bottom=axes is stack[-1])
        axes.locator_params("y", nbins=2)
    stack[-1].set(xlabel="$x$", xlim=solution.grid.box[0], ylim=(0, None))
    stack[len(stack) // 2].set_ylabel("$|u|$")
    style.title(stack[0], 1, "profiles")


def _planes(figure: Any, solution: logse.Solution, chosen: Sequence[int]) -> None:
    row = figure.subplots(1, len(chosen), sharey=True)
    top = peak(solution)
    for index, (axes, j) in enumerate(zip(row, chosen, strict=True)):
        image = draw_plane(axes, solution.grid, solution.snapshots[j], top)
        style.title(axes, index, f"$t = {solution.times[j]:.3g}$")
        axes.label_outer()
    bar = row[-1].inset_axes((1.06, 0, 0.06, 1))
    figure.colorbar(image, cax=bar, label=modulus_label(solution.grid))
