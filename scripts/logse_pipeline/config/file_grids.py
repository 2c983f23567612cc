"""Finds the grid on which a data file has its values, so that a sweep over N can resample them."""

import functools
from dataclasses import dataclass, replace

import logse
from logse.interface import DataFile, checking
from logse.io.data import read_field

from ..errors import ConfigError
from ..experiment.records import Shape
from ..experiment.run import shape_text

# The keys of a problem that may name a data file, each with its name in messages
LABEL_OF_FILE_KEY = {"initial": "initial data", "potential": "potential"}


@dataclass(frozen=True)
class _FileInBox:
    """A file, with all that is needed to read it."""

    file: DataFile
    key: str
    box: tuple[tuple[float, float], ...]
    boundary: tuple[str, ...]


def with_file_grids(problem: logse.Problem, shapes: list[Shape], where: str) -> logse.Problem:
    """Return the problem with the grid of each file filled in. `shapes` are the study's N."""
    for key in LABEL_OF_FILE_KEY:
        file = getattr(problem, key)
        if isinstance(file, DataFile):
            intervals = _file_grid(problem, key, shapes, where)
            problem = problem.replace(**{key: replace(file, intervals=intervals)})
    return problem


def _file_grid(problem: logse.Problem, key: str, shapes: list[Shape], where: str) -> Shape:
    """Return the numbers of grid intervals of the data file that the problem has under `key`."""
    source = _FileInBox(getattr(problem, key), key, problem.box, checking.on_grid(problem.boundary))
    # Without a sweep or a projection nothing is resampled, so N must be the file's grid.
    required = None
    if len(shapes) == 1 and problem.sampling == "points":
        required = shapes[0]
    try:
        intervals = _read_intervals(source, required)
    except ValueError as error:
        raise ConfigError(f"{where}{LABEL_OF_FILE_KEY[key]}: {error}") from None
    if required or problem.has_walls or all(count % 2 == 0 for count in intervals):
        return intervals

    # An odd number of values without coordinates often includes the right end of a periodic box.
    # If the file can be read both with and without that end, the study's N must decide.
    try:
        without_end = _read_intervals(source, tuple(count - count % 2 for count in intervals))
    except ValueError:
        return intervals
    if intervals in shapes and without_end not in shapes:
        return intervals
    if intervals not in shapes and (without_end in shapes or problem.sampling == "projected"):
        return without_end
    raise ConfigError(
        f"{source.file.path} has no coordinates, so its last point may be the right end of the "
        f"box. If it is, give {where}N: {shape_text(without_end)}; if not, N: "
        f"{shape_text(intervals)}. In a sweep over N, include that value. With accuracy, "
        "add the coordinates to the file"
    )


@functools.lru_cache(maxsize=32)
def _read_intervals(source: _FileInBox, required: Shape | None) -> Shape:
    """Read the file, and return its grid. Raise ValueError if it is not the `required` one."""
    shape = None
    if required:
        shape = logse.Grid(source.box, required, source.boundary).shape
    values = read_field(
        source.file.path,
        source.box,
        shape,
        source.file.columns,
        source.boundary,
        label=LABEL_OF_FILE_KEY[source.key],
        is_potential=source.key == "potential",
    )
    return logse.Grid.holding(source.box, values.shape, source.boundary).intervals
