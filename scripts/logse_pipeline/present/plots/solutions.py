"""The upper part of the plot of a dynamics study: pictures of |u| for a few runs."""

from collections.abc import Sequence
from typing import Any

import logse
from logse.draw import layout, notes, snapshots, state

TITLE_CHARACTERS = 64  # About this many fit into the titles of one row of panels.


def height(solutions: Sequence[logse.Solution]) -> float:
    """Return the height in inches that `draw` needs."""
    if len(solutions) == 1:
        return state.height(solutions[0])
    if solutions[0].grid.ndim == 1:
        return 2.6
    return 0.3 + 1.5 * len(solutions)


def draw(figure: Any, solutions: Sequence[logse.Solution], titles: Sequence[str]) -> int:
    """Fill a subfigure, and return the number of panel letters that it has used."""
    if len(solutions) == 1:
        return state.draw_states(figure, solutions[0])
    explain_different_boxes(figure, [solution.grid for solution in solutions])
    peak = max(map(snapshots.peak, solutions))
    if solutions[0].grid.ndim == 1:
        _draw_space_time_row(figure, solutions, titles, peak)
    else:
        _draw_rows_of_planes(figure, solutions, titles, peak)
    return len(solutions)


def explain_different_boxes(figure: Any, grids: Sequence[logse.Grid]) -> None:
    """Explain the blank rims of pictures that share their limits, if their boxes differ."""
    if len({grid.box[:2] for grid in grids}) > 1:
        notes.of(figure).explanations.append(
            "The runs have different boxes, and each picture is blank outside its own."
        )


def fitted_title(title: str, panel_count: int) -> str:
    """Return the title for one of that many panels in a row, broken into lines if it is long."""
    if len(title) > TITLE_CHARACTERS / panel_count:
        return _wrapped(title)
    return title


def _draw_space_time_row(
    figure: Any, solutions: Sequence[logse.Solution], titles: Sequence[str], peak: float
) -> None:
    """Draw one-dimensional solutions side by side, each over space and time."""
    limits = state.space_time_limits(solutions)
    panels = layout.add_panels(figure, len(solutions), columns=len(solutions))
    for index, title in enumerate(titles):
        mesh = state.draw_space_time(panels[index], solutions[index], peak, limits)
        if index > 0:
            panels[index].set_ylabel("")
        layout.title(panels[index], index, fitted_title(title, len(solutions)))
    figure.colorbar(mesh, ax=panels, pad=0.02, label=state.modulus_label(solutions[0].grid))


def _draw_rows_of_planes(
    figure: Any, solutions: Sequence[logse.Solution], titles: Sequence[str], peak: float
) -> None:
    """Draw a row for each solution, with its plane at a few times."""
    indices = [snapshots.evenly_spaced(solution, state.PLANE_COUNT) for solution in solutions]
    limits = snapshots.zoomed_limits(solutions, indices)
    columns = max(map(len, indices))
    panels = layout.add_panels(figure, len(solutions) * columns, columns)
    for row, solution in enumerate(solutions):
        for column, j in enumerate(indices[row]):
            axes = panels[row * columns + column]
            image = state.draw_modulus(axes, solution.grid, solution.snapshots[j], peak)
            state.zoom(axes, solution.grid, limits)
            axes.set_title(state.time_label(solution.times[j]))
            axes.label_outer()
        panels[row * columns].set_ylabel(f"({layout.letter(row)}) {_wrapped(titles[row])}\n$y$")
    figure.colorbar(image, ax=panels, pad=0.02, label=state.modulus_label(solutions[0].grid))


def _wrapped(label: str) -> str:
    """Break the label of a series into short lines, for a narrow panel."""
    return label.replace(", ", ",\n").replace(" (", "\n(")
