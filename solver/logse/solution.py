"""The result of a run, and its file."""

import os
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from . import archive
from .errors import SolverError
from .grid import ComplexArray, Grid, RealArray
from .monitor import Diagnostics
from .provenance import library_versions, solver_hash

ARRAYS = ("times", "snapshots", "mass", "energy", "gamma", "step_sizes")
RECORDS = ("parameters", "warnings", "solver_hash", "versions")


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """`times`, `snapshots`, `mass` and `energy` have an entry at 0, each output time and t_end.

    `gamma` and `step_sizes` have one for each step, which advanced the time by their product.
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

    @property
    def u(self) -> ComplexArray:
        """The state at t_end."""
        return np.asarray(self.snapshots[-1])

    @property
    def t(self) -> float:
        return float(self.times[-1])

    def __repr__(self) -> str:
        scheme = self.parameters["scheme"]
        return f"<Solution at t = {self.t:g} on {self.grid}: {len(self.gamma)} steps of {scheme}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a run file, atomically. `logse.load` and `numpy.load` open it."""
        meta = {name: getattr(self, name) for name in RECORDS}
        meta["diagnostics"] = asdict(self.diagnostics)
        arrays = {name: getattr(self, name) for name in ARRAYS}
        archive.write(path, "run", meta, {"box": np.array(self.grid.box), **arrays})

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` with the axes t, x, y, z and step."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError("to_xarray needs xarray: run `pip install xarray`") from error
        names = self.grid.axis_names
        return xarray.Dataset(
            {
                "u": (("t", *names), self.snapshots),
                "mass": ("t", self.mass),
                "energy": ("t", self.energy),
                "gamma": ("step", self.gamma),
                "step_size": ("step", self.step_sizes),
            },
            coords={"t": self.times, **dict(zip(names, self.grid.axes, strict=True))},
            attrs={k: v for k, v in self.parameters.items() if isinstance(v, str | int | float)}
            | {"solver_hash": self.solver_hash},
        )


def save_failure(path: str | os.PathLike[str], parameters: dict[str, Any], message: str) -> None:
    """Write a run file that records a breakdown; `load` raises it again."""
    origin = {"solver_hash": solver_hash(), "versions": library_versions()}
    archive.write(path, "run", {"parameters": parameters, "failure": message, **origin}, {})


def load(path: str | os.PathLike[str]) -> Solution:
    """Open a run file. A damaged one raises ValueError, that of a failed run SolverError."""
    meta, arrays = archive.read(path, "run")
    if "failure" in meta:
        raise SolverError(meta["failure"])
    stored: dict[str, Any] = meta | arrays
    try:
        return Solution(
            grid=Grid(arrays["box"], arrays["snapshots"].shape[1:]),
            **{name: stored[name] for name in (*ARRAYS, *RECORDS)},
            diagnostics=Diagnostics(**meta["diagnostics"]),
        )
    except KeyError as missing:
        raise archive.damaged(path, "run", f"it lacks {missing}") from None
