"""Pictures of the state: space and time for a line, and a row of moments for more axes.

Snapshots are read one at a time, since they may lie on disk.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ..space.grid import ComplexArray, Grid, RealArray
from . import style
from .drawable import Drawable

Span = tuple[float, float]
MOMENTS = 4
MOST_ROWS = 600  # of the picture of space and time
PROFILE = "<profile>"  # the label of the flat panels that hold one profile each
FAINT = 1e-2  # of the peak: the phase fades out below, where it means little


def height(solution: Drawable) -> float:
    """In inches, of what `draw_states` draws."""
    grid = solution.grid
    if grid.ndim == 1:
        return 2.9
    row = 0.3 + 1.3 * (min(grid.lengths[1] / grid.lengths[0], 1.5) if _is_compact(grid) else 1)
    return 0.4 + row * (2 if grid.ndim == 2 else 1)


def draw_states(figure: Any, solution: Drawable) -> int:
    """Fills a figure or subfigure, and returns the number of letters that its panels take."""
    chosen = spread_over(solution, MOMENTS)
    if solution.grid.ndim > 1:
        _planes(figure, solution, chosen)
        return len(chosen)
    outer, inner = figure.subfigures(1, 2, width_ratios=(1.1, 1))
    axes = outer.subplots()
    limits = occupied([solution], [spread_over(solution, 40)])
    mesh = draw_space_time(axes, solution, peak(solution), limits[0])
    outer.colorbar(mesh, pad=0.03).ax.set_title("$|u|$", loc="center")
    style.title(axes, 0, "space and time")
    _profiles(inner, solution, limits[0])
    return 2


def spread_over(solution: Drawable, most: int) -> list[int]:
    """Indices of snapshots from the first to the last, as evenly as they allow."""
    return list(np.unique(np.linspace(0, len(solution.times) - 1, most).round().astype(int)))


def modulus(values: ComplexArray) -> RealArray:
    """In three dimensions, the largest value along z."""
    return np.abs(values).max(axis=tuple(range(2, values.ndim)))


def modulus_label(grid: Grid) -> str:
    return r"$\max_z |u|$" if grid.ndim > 2 else "$|u|$"


def draw_plane(axes: Axes, grid: Grid, values: ComplexArray, top: float) -> Any:
    return draw_image(axes, grid, modulus(values).T, interpolation="bilinear", vmin=0, vmax=top)


def draw_phase(axes: Axes, grid: Grid, values: ComplexArray, top: float) -> Any:
    opacity = np.minimum(np.abs(values) / (FAINT * top), 1) ** 2
    angles = np.linspace(-np.pi, np.pi, 256)[:, None] - np.array([0, 2, 4]) * np.pi / 3
    hues = ListedColormap(0.55 + 0.35 * np.cos(angles))  # a circle of hues, none of them white
    options: dict[str, Any] = {
        "vmin": -np.pi,
        "vmax": np.pi,
        "interpolation_stage": "rgba",
        "alpha": opacity.T,
    }
    return draw_image(axes, grid, np.angle(values).T, cmap=hues, **options)


def label_phase(scale: Any) -> None:
    scale.set_ticks([-np.pi, 0, np.pi], labels=[r"$-\pi$", "$0$", r"$\pi$"])


def peak(solution: Drawable) -> float:
    return float(solution.observables["peak"].max()) or 1.0


def smooth_profile(grid: Grid, values: ComplexArray) -> tuple[RealArray, RealArray]:
    """Between the points of a coarse grid, the series is drawn and not straight lines."""
    fine = Grid(grid.box, max(grid.intervals[0], 1024), grid.boundary)
    return fine.x, np.abs(grid.interpolate(values, fine))


def _is_compact(grid: Grid) -> bool:
    return 1 / 3 < grid.lengths[0] / grid.lengths[1] < 3


def draw_image(axes: Axes, grid: Grid, values: RealArray, **options: Any) -> Any:
    (x, y), (dx, dy) = grid.axes[:2], (h / 2 for h in grid.spacing[:2])
    extent = (x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy)
    axes.set(xlabel="$x$", ylabel="$y$")
    aspect: Any = "equal" if _is_compact(grid) else "auto"
    return axes.imshow(values, origin="lower", extent=extent, aspect=aspect, **options)


def draw_space_time(axes: Axes, solution: Drawable, top: float, limits: Span) -> Any:
    grid = solution.grid
    stride, rows = max(grid.size // 2048, 1), spread_over(solution, MOST_ROWS)
    mesh = axes.pcolormesh(
        grid.x[::stride],
        solution.times[rows],
        np.array([np.abs(solution.snapshots[j][::stride]) for j in rows]),
        vmin=0,
        vmax=top,
        shading="gouraud" if len(solution.times) > 20 else "nearest",
        rasterized=True,
    )
    axes.set(xlabel="$x$", ylabel="$t$", xlim=limits, ylim=(solution.times[0], solution.times[-1]))
    style.ticks_in_pi(axes.xaxis, grid.box[0])
    return mesh


def _profiles(figure: Any, solution: Drawable, limits: Span) -> None:
    """Stacked, with time running upwards as in the panel beside them."""
    chosen = spread_over(solution, 5)
    stack = figure.subplots(len(chosen), sharex=True, sharey=True, gridspec_kw={"hspace": 0})
    for axes, j in zip(stack[::-1], chosen, strict=True):
        axes.plot(*smooth_profile(solution.grid, solution.snapshots[j]), linewidth=0.9)
        moment = f"$t = {solution.times[j]:.3g}$"
        axes.text(1.02, 0.5, moment, transform=axes.transAxes, va="center", fontsize=style.small())
        axes.set_label(PROFILE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(bottom=axes is stack[-1])
        axes.locator_params("y", nbins=2)
    stack[-1].set(xlabel="$x$", xlim=limits, ylim=(0, None))
    style.ticks_in_pi(stack[-1].xaxis, solution.grid.box[0])
    stack[len(stack) // 2].set_ylabel("$|u|$")
    style.title(stack[0], 1, "profiles")


def _planes(figure: Any, solution: Drawable, chosen: Sequence[int]) -> None:
    grid, top = solution.grid, peak(solution)
    kinds = [draw_plane, draw_phase] if grid.ndim == 2 else [draw_plane]
    if len(chosen) <= 2:  # in the middle, and not spread over the whole width
        figure = figure.subfigures(1, 3, width_ratios=(1, 3.4, 1))[1]
    rows = figure.subplots(len(kinds), len(chosen), sharex=True, sharey=True, squeeze=False)
    for row, draw in zip(rows, kinds, strict=True):
        for axes, j in zip(row, chosen, strict=True):
            image = draw(axes, grid, solution.snapshots[j], top)
            axes.label_outer()
        bar = figure.colorbar(image, cax=row[-1].inset_axes((1.06, 0, 0.06, 1)))
        bar.set_label(modulus_label(grid) if draw is draw_plane else r"$\arg u$")
        if draw is draw_phase:
            label_phase(bar)
    for index, (axes, j) in enumerate(zip(rows[0], chosen, strict=True)):
        style.title(axes, index, f"$t = {solution.times[j]:.3g}$")
    zoom(rows[0, 0], grid, occupied([solution], [chosen]))


def zoom(axes: Axes, grid: Grid, limits: Sequence[Span]) -> None:
    axes.set(xlim=limits[0], ylim=limits[1])
    style.ticks_in_pi(axes.xaxis, grid.box[0])
    style.ticks_in_pi(axes.yaxis, grid.box[1])


def occupied(solutions: Sequence[Drawable], chosen: Sequence[Sequence[int]]) -> list[Span]:
    """Limits in x, and in y, without the empty rim that a box needs. They keep the box's shape."""
    ends = np.array([solution.grid.box[:2] for solution in solutions])
    box, spans = list(zip(ends[..., 0].min(axis=0), ends[..., 1].max(axis=0), strict=True)), []
    for solution, indices in zip(solutions, chosen, strict=True):
        least = FAINT * peak(solution) / 3
        seen = np.logical_or.reduce([modulus(solution.snapshots[j]) > least for j in indices])
        if seen.any():
            places = zip(solution.grid.axes, np.nonzero(seen), strict=False)
            spans.append([(x[own.min()], x[own.max()]) for x, own in places])
    if not spans:
        return box
    low, high = np.array(spans)[..., 0].min(axis=0), np.array(spans)[..., 1].max(axis=0)
    left, right = np.transpose(box)
    if not 0 < (share := 1.2 * ((high - low) / (right - left)).max()) < 0.8:
        return box
    half = share * (right - left) / 2
    middle = np.clip((low + high) / 2, left + half, right - half)
    return list(zip(middle - half, middle + half, strict=True))
