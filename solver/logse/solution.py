"""The result of a run, and the run file that stores it.

A run file is an .npz archive. Its "members" are the arrays in it. One of them, "meta", holds all
other data as JSON.
"""

from __future__ import annotations

import functools
import html
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import budget
from .budget import ErrorBudget
from .error_sources import SOURCE_LABELS, SOURCES
from .errors import SolverError
from .io import archive
from .io.on_disk import read_snapshots
from .io.snapshots import SnapshotFile
from .observe import observables
from .observe.monitor import Diagnostics
from .provenance import library_versions, solver_hash
from .space.grid import ComplexArray, Grid, RealArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The attributes of a Solution that a run file stores unchanged: as arrays, and in its JSON "meta".
STORED_AS_ARRAYS = ("times", "mass", "energy", "gamma", "step_sizes")
STORED_IN_META = ("parameters", "warnings", "solver_hash", "versions")


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The result of a run, as `solve` and `load` return it.

    The output times are `t_start`, each time in `save_at`, and `t_end`.

    Attributes:
        u: The state at the final time.
        t: The final time.
        grid: The grid of the run.
        times: The output times.
        snapshots: The state at each output time, with the shape `(len(times), *grid.shape)`. The
            snapshots of a large run file stay on the disk until they are used, and are read-only.
        mass: The mass ∫|u|² at each output time.
        energy: The energy of the regularized equation at each output time.
        observables: The centre, width, momentum, peak and parts of the energy, and your own
            observables, at each output time.
        gamma: The relaxation factor γ of each step, by which the step's change of u was multiplied
            to conserve the mass or the energy. It is 1 for a step without relaxation.
        step_sizes: The size τ of each step. A step advanced the time by γτ.
        parameters: The settings of the run by name, and the entries of `metadata`.
        diagnostics: The drifts of the mass and the energy, other signs of error, and counts of the
            work. See `help(solution.diagnostics)`.
        warnings: The message of each `AccuracyWarning` of the run, by its key, such as "edge".
        error: The `ErrorBudget`, if the run had `accuracy` or `estimate_error`, and otherwise None.
        solver_hash: A hash of the solver's code that made the result.
        versions: The versions of logse and of the libraries that made the result.
        recorded: The built-in observables that were computed during the run. Use `observables`,
            which has all of them.
        own_observables: The observables that were passed to `solve`, at each output time.
        warning_sizes: The measured quantity behind each warning that has one, by key. Larger is
            worse. It is empty for a run file from a release that did not record it.

    Examples:
        >>> grid = logse.Grid((-10, 10), 64)
        >>> solution = logse.solve("exp(-x^2/2)", grid, lam=-1, t_end=1, tau=0.05, save_at=[0.5])
        >>> solution.times
        array([0. , 0.5, 1. ])
        >>> solution.snapshots.shape
        (3, 64)
        >>> solution.mass.round(6)
        array([1.772454, 1.772454, 1.772454])
        >>> solution.warnings
        {}
    """

    grid: Grid
    times: RealArray
    snapshots: ComplexArray
    mass: RealArray
    energy: RealArray
    gamma: RealArray
    step_sizes: RealArray
    parameters: dict[str, Any]
    diagnostics: Diagnostics
    warnings: dict[str, str]
    solver_hash: str = field(default_factory=solver_hash)
    versions: dict[str, str] = field(default_factory=library_versions)
    recorded: dict[str, RealArray] = field(default_factory=dict)
    own_observables: dict[str, RealArray] = field(default_factory=dict)
    warning_sizes: dict[str, float] = field(default_factory=dict)
    error: ErrorBudget | None = None

    @functools.cached_property
    def u(self) -> ComplexArray:
        """The state at the final time. It is a copy if the snapshots are on the disk."""
        final_state = np.asarray(self.snapshots[-1])
        if final_state.flags.writeable:
            return final_state
        return final_state.copy()

    @property
    def t(self) -> float:
        """The final time."""
        return float(self.times[-1])

    @functools.cached_property
    def observables(self) -> dict[str, RealArray]:
        """The built-in observables and your own by name, each with a value for each output time.

        With ρ = |u|² and the mass M, the built-in ones are:

        - `center_x`, the mean ⟨x⟩ = ∫ x ρ / M, and likewise for y and z
        - `width_x`, the standard deviation ⟨(x - ⟨x⟩)²⟩^½
        - `momentum_x`, Im ∫ ū ∂u/∂x
        - `peak`, the largest |u| at a grid point
        - `kinetic_energy`, `potential_energy` and `interaction_energy`, whose sum is `energy`

        Examples:
            >>> grid = logse.Grid((-10, 10), 64)
            >>> solution = logse.solve("exp(-(x + 1)^2/2 + i*x)", grid, lam=-1, t_end=1, tol=1e-6)
            >>> solution.observables["center_x"].round(3)
            array([-1.,  1.])
        """
        built_in_names = observables.names(self.grid.axis_names)
        series = dict(self.recorded)
        if "kinetic_energy" not in series:
            series.update(self._energy_parts_of_old_file())

        missing_names = [name for name in built_in_names if name not in series]
        if missing_names:
            rows = [observables.of_state(self.grid, u) for u in self.snapshots]
            for name in missing_names:
                series[name] = np.array([row[name] for row in rows])

        built_in = {name: series[name] for name in built_in_names}
        return built_in | self.own_observables

    def plot(self) -> Figure:
        """Draw the state, with its phase in 2D, above the observables against time.

        Returns:
            A matplotlib figure. It belongs to pyplot, so `pyplot.show()` displays it, and so does
            its own method `show`.

        Examples:
            >>> grid = logse.Grid((-10, 10), 64)
            >>> solution = logse.solve("exp(-x^2/2)", grid, lam=-1, t_end=0.1, tau=0.01)
            >>> solution.plot().savefig("run.png")
        """
        from .draw.overview import overview  # matplotlib is slow to import

        return overview(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a run file, which `logse.load` and `numpy.load` can open.

        The write is atomic: the path never holds a partly written file.

        Args:
            path: The file to write, usually with the suffix ".npz". An existing one is replaced.

        Examples:
            >>> grid = logse.Grid((-10, 10), 64)
            >>> logse.solve("exp(-x^2/2)", grid, lam=-1, t_end=0.1, tau=0.01).save("run.npz")
            >>> with np.load("run.npz") as arrays:
            ...     print(arrays["times"])
            [0.  0.1]
        """
        file = SnapshotFile(Path(path), self.snapshots.shape, None)
        try:
            for u in self.snapshots:
                file.append(u)
            file.finish(members_except_snapshots(self))
        finally:
            file.close(keep=False)

    def to_xarray(self, *, real: bool = False) -> Any:
        """Convert the solution to an `xarray.Dataset`.

        Args:
            real: Whether to split the state `u` into the real variables `u_re` and `u_im`. NetCDF
                needs this, since it has no complex numbers.

        Returns:
            A dataset with the dimensions t, x, y, z (as far as the grid has them) and step. It
            holds the state, the mass, the energy, the observables, `gamma` and `step_size`. With an
            error budget, it also holds `total_error` and its shares, such as `grid_error`. The
            parameters that are numbers or strings are its attributes.

        Raises:
            ImportError: xarray is not installed.

        Examples:
            >>> grid = logse.Grid((-10, 10), 64)
            >>> solution = logse.solve("exp(-x^2/2)", grid, lam=-1, t_end=0.1, tau=0.01)
            >>> solution.to_xarray()["u"].dims
            ('t', 'x')
        """
        try:
            import xarray
        except ImportError as error:
            raise ImportError("to_xarray needs xarray: run `pip install xarray`") from error

        state_dimensions = ("t", *self.grid.axis_names)
        snapshots = np.asarray(self.snapshots)
        variables: dict[str, Any] = {}
        if real:
            variables["u_re"] = (state_dimensions, snapshots.real)
            variables["u_im"] = (state_dimensions, snapshots.imag)
        else:
            variables["u"] = (state_dimensions, snapshots)
        variables["mass"] = ("t", self.mass)
        variables["energy"] = ("t", self.energy)
        for name, values in self.observables.items():
            variables[name] = ("t", values)
        if self.error:
            for source in ("total", *SOURCES):
                variables[f"{source}_error"] = ("t", getattr(self.error, source))
        variables["gamma"] = ("step", self.gamma)
        variables["step_size"] = ("step", self.step_sizes)

        coordinates = dict(zip(state_dimensions, (self.times, *self.grid.axes), strict=True))
        attributes = {
            name: value
            for name, value in self.parameters.items()
            if isinstance(value, str | int | float)
        }
        attributes["solver_hash"] = self.solver_hash
        return xarray.Dataset(variables, coords=coordinates, attrs=attributes)

    def __repr__(self) -> str:
        scheme = self.parameters["scheme"]
        return f"<Solution at t = {self.t:g} on {self.grid}: {len(self.gamma)} steps of {scheme}>"

    def _repr_html_(self) -> str:
        """Return the summary that a notebook shows."""
        sides = []
        for (left, right), kind in zip(self.grid.box, self.grid.boundary, strict=True):
            sides.append(f"[{left:g}, {right:g}] {kind}")
        summary = {
            "time": f"{self.times[0]:g} to {self.t:g}, {len(self.times)} snapshots",
            "box": " × ".join(sides),
            "N": " × ".join(str(n) for n in self.grid.intervals),
            "steps": f"{len(self.gamma)} of {self.parameters['scheme']}",
            "mass": _describe_change(self.mass, self.diagnostics.mass_drift),
            "energy": _describe_change(self.energy, self.diagnostics.energy_drift),
        }
        if self.error:
            source = SOURCE_LABELS[self.error.largest_source]
            summary["error"] = f"about {self.error.total.max():.1e}, largest share: {source}"
        for key, message in self.warnings.items():
            summary[f"warning: {key}"] = message
        rows = "".join(_html_row(heading, text) for heading, text in summary.items())
        return f"<table><caption>logse.Solution</caption>{rows}</table>"

    def _energy_parts_of_old_file(self) -> dict[str, RealArray]:
        """Compute the parts of the energy for a file from a release that did not store them.

        Such a release only solved equations with κ = 1 and V = 0.
        """
        kinetic = np.array([self.grid.gradient_norm(u) ** 2 for u in self.snapshots])
        return {
            "kinetic_energy": kinetic,
            "potential_energy": np.zeros_like(kinetic),
            "interaction_energy": self.energy - kinetic,
        }


def load(path: str | os.PathLike[str]) -> Solution:
    """Open a run file that `Solution.save`, `solve(output=…)` or the pipeline has written.

    Files from earlier releases open too.

    Args:
        path: The run file.

    Returns:
        The solution. The snapshots of a large file stay on the disk until they are used.

    Raises:
        ValueError: The file is damaged, is not a run file, or needs a newer release of logse.
        SolverError: The file records that the run broke down.

    Examples:
        >>> grid = logse.Grid((-10, 10), 64)
        >>> logse.solve("exp(-x^2/2)", grid, lam=-1, t_end=0.1, tau=0.01).save("run.npz")
        >>> logse.load("run.npz").t
        0.1
    """
    meta, arrays = archive.read(path, "run", without=["snapshots"])
    if "failure" in meta:
        raise SolverError(meta["failure"])
    with archive.reporting_damage(path, "run"):
        snapshots = read_snapshots(path)
    try:
        return _from_members(meta, arrays, snapshots)
    except KeyError as missing:
        raise archive.damaged_file_error(path, "run", f"it lacks {missing}") from None


def members_except_snapshots(solution: Solution) -> archive.Arrays:
    """Return all members of the solution's run file except the snapshots, which are streamed."""
    meta = {name: getattr(solution, name) for name in STORED_IN_META}
    meta["diagnostics"] = asdict(solution.diagnostics)
    # Earlier releases refuse a diagnostic that they do not know, but ignore an unknown meta entry.
    meta["edge_norm"] = meta["diagnostics"].pop("edge_norm")
    if solution.warning_sizes:
        meta["warning_sizes"] = solution.warning_sizes
    if solution.own_observables:
        meta["own_observables"] = list(solution.own_observables)

    arrays = {"box": np.array(solution.grid.box)}
    for name in STORED_AS_ARRAYS:
        arrays[name] = getattr(solution, name)
    if solution.grid.has_walls:
        arrays["boundary"] = np.array(solution.grid.boundary)
    arrays.update(solution.observables)
    if solution.error:
        meta["error"], error_arrays = budget.stored_form(solution.error)
        arrays.update(error_arrays)
    return archive.members("run", meta, arrays)


def partial_path(path: Path) -> Path:
    """Return the path for the outputs before a breakdown, which must not pass for a whole run."""
    return path.with_name(f"{path.stem}.partial{path.suffix}")


def save_failure(path: str | os.PathLike[str], parameters: dict[str, Any], message: str) -> None:
    """Write a run file that records a breakdown. `load` raises it again, as a SolverError."""
    meta = {
        "parameters": parameters,
        "failure": message,
        "solver_hash": solver_hash(),
        "versions": library_versions(),
    }
    archive.write(path, "run", meta, {})


def _from_members(
    meta: dict[str, Any], arrays: archive.Arrays, snapshots: ComplexArray
) -> Solution:
    """Build a solution from the contents of a run file. A missing member raises KeyError."""
    shape = snapshots.shape[1:]
    boundary = list(arrays.get("boundary", ["periodic"] * len(shape)))
    grid = Grid.holding(arrays["box"], shape, boundary)

    attributes: dict[str, Any] = {name: arrays[name] for name in STORED_AS_ARRAYS}
    attributes.update({name: meta[name] for name in STORED_IN_META})
    if "error" in meta:
        attributes["error"] = budget.from_stored_form(meta["error"], arrays)
    built_in_names = observables.names(grid.axis_names)
    return Solution(
        grid=grid,
        snapshots=snapshots,
        diagnostics=Diagnostics(**meta["diagnostics"], edge_norm=meta.get("edge_norm")),
        recorded={name: arrays[name] for name in built_in_names if name in arrays},
        own_observables={name: arrays[name] for name in meta.get("own_observables", [])},
        warning_sizes=meta.get("warning_sizes", {}),
        **attributes,
    )


def _describe_change(values: RealArray, drift: float | None) -> str:
    """Describe the mass or the energy by its drift, or without one by its first and last value."""
    if drift is None:
        return f"from {values[0]:.6g} to {values[-1]:.6g}"
    return f"{values[0]:.6g}, drift {drift:.1e}"


def _html_row(heading: str, text: str) -> str:
    style = 'style="text-align: left"'
    return f"<tr><th {style}>{html.escape(heading)}</th><td {style}>{html.escape(text)}</td></tr>"
