"""Saves an integration between two steps, so that it can go on to the same bits."""

import hashlib
import logging
import os
from array import array
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from . import archive
from .loop import Integration, Position
from .monitor import Diagnostics
from .provenance import library_versions, solver_hash

log = logging.getLogger("logse")


class Checkpoint:
    """The file is named after all that decides the run, so no other run can pick it up."""

    def __init__(self, folder: str | os.PathLike[str], run: Integration) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise ValueError(f"checkpoint must be the path of a folder, not {folder!r}")
        self._run = run
        settings = replace(run.settings, max_steps=0)  # raising that limit changes no step
        identity = (run.system.grid, settings, solver_hash(), library_versions())
        digest = hashlib.sha256(repr(identity).encode())
        digest.update(run.history.snapshots[0].data)
        self._key = digest.hexdigest()
        self.path = Path(folder, f"{self._key[:20]}.checkpoint.npz")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"checkpoint must name a folder that can be written: {error}"
            ) from None

    def save(self) -> None:
        run, history, saved = self._run, self._run.history, self._run.position.saved
        meta = {
            "key": self._key,
            "position": asdict(run.position),
            "diagnostics": asdict(history.diagnostics),
        }
        arrays = {
            "state": run.system.u.array,
            "gamma": np.array(history.gamma),
            "step_sizes": np.array(history.step_sizes),
            **{name: getattr(history, name)[:saved] for name in ("snapshots", "mass", "energy")},
        }
        archive.write(self.path, "checkpoint", meta, arrays)

    def resume(self) -> None:
        if not self.path.exists():
            return
        try:
            meta, arrays = archive.read(self.path, "checkpoint")
            usable = meta["key"] == self._key
        except ValueError:
            usable = False
        if not usable:
            log.warning("%s is damaged or belongs to another run; starting from t = 0", self.path)
            return
        run, history = self._run, self._run.history
        run.position = Position(**meta["position"])
        run.system.u.array[:] = arrays["state"]
        history.diagnostics = Diagnostics(**meta["diagnostics"])
        history.gamma = array("d", arrays["gamma"].tobytes())
        history.step_sizes = array("d", arrays["step_sizes"].tobytes())
        for name in ("snapshots", "mass", "energy"):
            getattr(history, name)[: run.position.saved] = arrays[name]
        log.info("resumed from a checkpoint at t = %.6g", run.position.t)

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
