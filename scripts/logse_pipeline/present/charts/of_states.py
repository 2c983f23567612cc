"""Pictures of the state at chosen times: curves on a line, and images of a plane."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import logse
from logse.draw import state, style
from logse.space.grid import ComplexArray

from ...analysis.tables import Table, has_warning
from ...config import models
from ...experiment.matching import meant, printed_number
from ...experiment.run import run_path
from ...experiment.study import Study
from .. import schemes
from ..plots import curves, labels, series
from . import panels, rows
from .panels import VALUE
from .rows import QUANTITY

PARTS: dict[str, Callable[[ComplexArray], Any]] = {
    "modulus": np.abs,
    "density": lambda u: np.abs(u) ** 2,
    "phase": np.angle,
    "real": np.real,
    "imaginary": np.imag,
}
LEAST_POINTS = (512, 192)  # along each axis of what is shown, by the number of axes
MOST_POINTS = (2**15, 1024)  # of the finer grid for that
MOST_STATES = 72


def draw(
    chart: models.Figure, studies: Sequence[Study], colours: Mapping[str, int] = {}
) -> tuple[Figure, Table]:
    """Draw the picture, and return it with the table of plotted values.

    `colours` gives each scheme the number of its colour in the project.
    """
    whole = rows.joined(studies, colours)
    inputs = rows.inputs(studies)
    where: Any = {key: chart.where[key] for key in chart.where if key not in ("t", "z")}
    table = rows.kept(whole, where)
    runs = table[~has_warning(table, "failed")].drop_duplicates(["study", "run"])
    if not 0 < len(runs) <= MOST_STATES:
        raise ValueError(f"it would show {len(runs)} runs. Choose some that finished, under where")
    solutions = {name: logse.load(run_path(name)) for name in runs["run"]}
    if len(ndims := {solution.grid.ndim for solution in solutions.values()}) > 1:
        raise ValueError("its studies differ in their number of axes. Give each its own figure")
    times = {name: _indices(chart, solution) for name, solution in solutions.items()}
    usual = state.occupied(list(solutions.values()), list(times.values()))
    limits = [chart.limits.get(axis, span) for axis, span in zip("xy", usual, strict=False)]
    named = [*chart.hue, *chart.style, *chart.col, *chart.row]
    open_ = rows.open_columns(runs, inputs, named)
    keys = [key for key in dict.fromkeys([*named, *open_]) if key not in ("t", QUANTITY)]
    own: dict[Any, str] = {}
    for name in chart.state:
        own |= dict.fromkeys([name, (QUANTITY, name)], labels.OF_THE_STATE[name])
    own |= rows.own_words(chart, whole, keys, chart.state)
    for_looks = [column for column in schemes.COLUMNS if column not in keys]
    shots = pd.DataFrame(
        {
            **run[keys],
            "t": solution.times[j],
            **run[for_looks],
            "its state": _view(chart, solution, j, limits),
        }
        for _, run in runs.iterrows()
        for solution in [solutions[run["run"]]]
        for j in times[run["run"]]
    )
    if ndims == {3}:
        heights = [
            _height(chart, solutions[name].grid) for name in runs["run"] for _ in times[name]
        ]
        shots.insert(len(keys) + 1, "z", heights)
    drawn = pd.concat(_values(chart, shots, limits), ignore_index=True)
    if ndims == {1}:
        figure = _lines(chart, drawn, open_, own, limits)
        for axes in figure.axes:
            style.ticks_in_pi(axes.xaxis, next(iter(solutions.values())).grid.box[0])
    else:
        figure = _planes(chart, shots, keys, own, limits)
    return curves.finish(figure, table), drawn.drop(columns=for_looks)


def _indices(chart: models.Figure, solution: logse.Solution) -> list[int]:
    times = solution.times.tolist()
    if not (wanted := chart.at or chart.where.get("t")):
        return sorted({0, len(times) - 1})
    found = {text: meant("t", text, times) for text in wanted}
    for text in (text for text, own in found.items() if len(own) != 1):
        raise ValueError(
            f"at = {text} is not one output time of {solution.parameters['run']}. Add it to save_at"
        )
    return [times.index(own[0]) for own in found.values()]


def _height(chart: models.Figure, grid: logse.Grid) -> float:
    """Of the plane that is shown in three dimensions."""
    (low, high), typed = grid.box[2], chart.where.get("z", ())
    z = printed_number(typed[0])[0] if typed else (low + high) / 2
    if len(typed) > 1 or not low <= z <= high:
        raise ValueError(f"where.z must be one number in {low:g} … {high:g}")
    return z


def _view(
    chart: models.Figure, solution: logse.Solution, index: int, limits: list[state.Span]
) -> tuple[logse.Grid, ComplexArray]:
    """A line or a plane. Between the points of a coarse grid, the series is drawn."""
    grid, u = solution.grid, np.asarray(solution.snapshots[index])
    if grid.ndim == 3:
        z = _height(chart, grid)
        nearest = np.abs(grid.axes[2] - z).argmin()
        share = (z - grid.axes[2][nearest]) / grid.spacing[2]
        u = grid.bases[2].shifted(u.swapaxes(0, 2), share)[nearest].T if share else u[..., nearest]
        grid = logse.Grid(grid.box[:2], grid.intervals[:2], grid.boundary[:2])
    least, most = LEAST_POINTS[grid.ndim - 1], MOST_POINTS[grid.ndim - 1]
    counts = [
        n * max(int(min(least * length / abs(b - a), most) // n), 1)
        for n, length, (a, b) in zip(grid.intervals, grid.lengths, limits, strict=True)
    ]
    fine = logse.Grid(grid.box, counts, grid.boundary)
    return fine, grid.interpolate(np.ascontiguousarray(u), fine)


def _values(chart: models.Figure, shots: Table, limits: list[state.Span]) -> Iterator[Table]:
    for shot in shots.to_dict("records"):
        grid, u = shot.pop("its state")
        places = dict(zip("xy", np.broadcast_arrays(*grid.mesh), strict=False))
        inside = np.ones(grid.shape, bool)
        for x, ends, h in zip(places.values(), limits, grid.spacing, strict=True):
            inside &= (min(ends) - h <= x) & (x <= max(ends) + h)
        if not inside.any():
            raise ValueError("its limits lie outside the box")
        parts = {name: PARTS[name](u[inside]) for name in chart.state}
        if "phase" in parts:  # which means little where the state is faint
            parts["phase"][np.abs(u[inside]) < state.FAINT * np.abs(u).max() / 10] = np.nan
        yield pd.DataFrame(shot | {axis: x[inside] for axis, x in places.items()} | parts)


def _lines(
    chart: models.Figure,
    drawn: Table,
    open_: list[str],
    own: Mapping[Any, str],
    limits: list[state.Span],
) -> Figure:
    named, moments = (
        [*chart.hue, *chart.style, *chart.col, *chart.row],
        ["t"] * (drawn["t"].nunique() > 1),
    )
    is_one_run = not (open_ or named)
    apart = [*([] if is_one_run else moments), *[QUANTITY] * (len(chart.state) > 1)]
    roles = rows.roles(chart, moments if is_one_run else open_, apart)
    points = pd.concat(
        (drawn.assign(**{QUANTITY: name, VALUE: drawn[name]}) for name in chart.state),
        ignore_index=True,
    )
    wraps = (points[QUANTITY] == "phase") & (points[VALUE].diff().abs() > np.pi)
    points[VALUE] = points[VALUE].mask(wraps)
    zoomed = chart.model_copy(update={"limits": chart.limits | {"x": limits[0]}})
    return panels.draw(zoomed, points, "x", roles, own, [])[0]


def _planes(
    chart: models.Figure,
    shots: Table,
    keys: list[str],
    own: Mapping[Any, str],
    limits: list[state.Span],
) -> Figure:
    """Each part of the state has its rows, and one scale of colours."""
    if chart.hue or chart.style or chart.log:
        raise ValueError("hue, style and log do not go with pictures of a plane. Remove them")
    varying = [key for key in (*keys, "t") if key not in chart.row and shots[key].nunique() > 1]
    across = [key for key in chart.col if key != QUANTITY] or (["t"] if "t" in varying else varying)
    down = [key for key in (*keys, "t") if key not in across and shots[key].nunique() > 1]
    cols, lines = (series.of_rows(shots, names, own).cat for names in (across, down))
    titles = series.of_rows(
        shots, list(dict.fromkeys([*down, *across, "t", *shots.columns.intersection(["z"])])), own
    )
    count, width = len(lines.categories), len(cols.categories)
    ratio = np.clip(abs(np.diff(limits[1]) / np.diff(limits[0]))[0], 1 / 3, 1.5)
    side = min(((chart.size or [style.WIDTH])[0] - 1.1) / width, 2.4)
    size = chart.size or [1.1 + side * width]
    size = [*size, 0.4 + count * len(chart.state) * (0.3 + ratio * side)][:2]
    figure, grid = panels.new_figure(
        size, count * len(chart.state), width, sharex=True, sharey=True
    )
    figure.set_layout_engine("compressed")
    for first, name in zip(range(0, len(grid), count), chart.state, strict=True):
        top = (
            max(
                np.abs(PARTS["modulus" if name == "phase" else name](u)).max()
                for _, u in shots["its state"]
            )
            or 1
        )
        signed = name in ("real", "imaginary")
        low, high = chart.limits.get("value", (-top * signed, top))
        for (fine, u), row, col, title in zip(
            shots["its state"], lines.codes, cols.codes, titles, strict=True
        ):
            axes = grid[first + row, col]
            if name == "phase":
                image = state.draw_phase(axes, fine, u, top)
            else:
                look = {"vmin": low, "vmax": high, "cmap": "RdBu_r" if signed else None}
                image = state.draw_image(axes, fine, PARTS[name](u).T, **look)
            state.zoom(axes, fine, limits)
            axes.set(xlabel=own.get("x", "$x$"), ylabel=own.get("y", "$y$"))
            axes.label_outer()
            style.title(axes, (first + row) * width + col, title.label)
        bar = figure.colorbar(image, ax=grid[first : first + count], aspect=15 * count, pad=0.03)
        bar.set_label(own[name])
        if name == "phase":
            state.label_phase(bar)
    return figure
