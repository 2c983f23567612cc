"""Saves a run between two steps, so that it can be resumed with bit-for-bit the same result."""

import logging
import os
from array import array
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from . import identity
from .io import archive
from .io.atomic import remove_leftovers
from .observe.monitor import Diagnostics
from .observe.recorder import Recorder
from .observe.tails import TailRecord
from .provenance import library_versions, solver_hash
from .stepping import replay
from .stepping.control import Pace
from .stepping.families.function import FunctionStepper
from .stepping.loop import Integration, Position

KEY_LENGTH = 20  # characters of the run's digest in the file's name; the file holds all of it

log = logging.getLogger("logse.checkpoint")

Metadata = dict[str, Any]  # the part of a checkpoint that is stored as JSON
Arrays = dict[str, Any]


class CannotResume(Exception):
    """The checkpoint cannot be used, so the run must start again. The message says why."""


class Checkpoint:
    """The checkpoint file of one run.

    The file is named by a digest of everything that determines the run, so no other run can pick
    it up. It holds no snapshots (the states at the output times). The `Recorder` appends those to
    a file of its own, and the checkpoint stores only their number and checksum.

    Attributes:
        key: The start of that digest.
        path: The path of the file, which need not exist.
    """

    def __init__(self, folder: object, run: Integration, *other_inputs: object) -> None:
        """`other_inputs` is whatever else determines the run or its files, such as u0."""
        if not isinstance(folder, str | os.PathLike):
            raise ValueError(f"checkpoint must be the path of a folder, not {folder!r}")
        self._run = run
        self._digest = identity.digest(
            [run.identity, solver_hash(), library_versions(), other_inputs]
        )
        self.key = self._digest[:KEY_LENGTH]
        self.path = Path(folder, f"{self.key}.checkpoint.npz")

        # The digest cannot cover a coefficient that is a user's function of time. Instead its
        # results are logged, and it must give the same results again before the run is resumed.
        self._call_logs: dict[str, identity.CallLog] = {}
        for coefficient in run.equation.coefficients:
            if coefficient.call_log:
                coefficient.call_log.is_on = True
                self._call_logs[coefficient.name] = coefficient.call_log

        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"checkpoint must name a folder that can be written: {error}"
            ) from None

    def save(self, recorder: Recorder) -> None:
        """Write the present state of the run, replacing any earlier checkpoint.

        The recorder must have a file. Of each call log, the times are stored as "<name> asked",
        and the digest of the results under "answers".
        """
        run = self._run
        recorder.flush()
        assert recorder.file
        metadata: Metadata = {
            "identity": self._digest,
            "answers": {name: call_log.digest for name, call_log in self._call_logs.items()},
            "recorder": (recorder.steps, recorder.straddling),
            "position": asdict(run.position),
            "pace": asdict(run.control.pace),
            "diagnostics": asdict(run.diagnostics),
            "snapshots": (recorder.file.count, recorder.file.checksum),
            "series": list(recorder.series),
        }
        if run.tails:
            metadata["tails"] = asdict(run.tails.record)
        arrays: Arrays = {}
        for field in run.stepper.memory:
            arrays[field.detail] = run.backend.read(field)
        for name, values in recorder.series.items():
            arrays[name] = np.array(values)
        for name, call_log in self._call_logs.items():
            arrays[f"{name} asked"] = np.array(call_log.times)
        arrays["gamma"] = np.array(run.gamma)
        arrays["step_sizes"] = np.array(run.step_sizes)
        if isinstance(run.stepper, FunctionStepper):
            metadata["calls"], call_arrays = replay.record(run)
            arrays.update(call_arrays)
        archive.write(self.path, "checkpoint", metadata, arrays)

    def resume(self, recorder: Recorder) -> None:
        """Continue from the checkpoint, if there is one. If it cannot be used, log the reason."""
        if not self.path.exists():
            return
        try:
            metadata, arrays = self._read()
            self._check_user_functions(metadata, arrays)
            self._reopen_snapshots(recorder, metadata)
        except CannotResume as reason:
            log.warning("%s; starting again", reason)
            return
        self._restore(recorder, metadata, arrays)
        log.info("resumed from a checkpoint at t = %.6g", self._run.position.t)

    def remove(self) -> None:
        """Delete the file, and any temporary files that an interrupted write has left."""
        self.path.unlink(missing_ok=True)
        remove_leftovers(self.path.parent, self.path.name)

    def _read(self) -> tuple[Metadata, Arrays]:
        """Return the contents of the file, if it is intact and belongs to this run."""
        try:
            metadata, arrays = archive.read(self.path, "checkpoint")
        except ValueError:
            raise self._damaged() from None
        if metadata.get("identity") != self._digest:
            raise self._damaged()
        return metadata, arrays

    def _check_user_functions(self, metadata: Metadata, arrays: Arrays) -> None:
        """Check that the user's coefficients and scheme behave as they did before."""
        for name, call_log in self._call_logs.items():
            times = arrays[f"{name} asked"].tolist()
            if not call_log.confirms(times, metadata["answers"][name]):
                raise CannotResume(f"{self.path} was written with a different {name}")
        if "calls" in metadata:
            obstacle = replay.obstacle(self._run, metadata["calls"], arrays)
            if obstacle:
                raise CannotResume(f"scheme {self._run.settings.scheme} {obstacle}")

    def _reopen_snapshots(self, recorder: Recorder, metadata: Metadata) -> None:
        """Let the recorder's file continue after the snapshots that the checkpoint counted."""
        assert recorder.file
        count, checksum = metadata["snapshots"]
        if not recorder.file.resume(count, checksum):
            raise self._damaged()

    def _restore(self, recorder: Recorder, metadata: Metadata, arrays: Arrays) -> None:
        """Put the run and the recorder into the state that `save` found them in."""
        run = self._run
        if "calls" in metadata:
            replay.restore(run, metadata["calls"], arrays)
        for name, call_log in self._call_logs.items():
            call_log.times = arrays[f"{name} asked"].tolist()
            call_log.digest = metadata["answers"][name]

        run.position = Position(**metadata["position"])
        run.control.pace = Pace(**metadata["pace"])
        run.diagnostics = Diagnostics(**metadata["diagnostics"])
        if run.tails:
            run.tails.record = TailRecord(**metadata["tails"])
        run.gamma = array("d", arrays["gamma"].tobytes())
        run.step_sizes = array("d", arrays["step_sizes"].tobytes())
        for field in run.stepper.memory:
            run.backend.write(field, arrays[field.detail])

        recorder.steps, recorder.straddling = metadata["recorder"]
        recorder.restore({name: arrays[name].tolist() for name in metadata["series"]})

    def _damaged(self) -> CannotResume:
        return CannotResume(f"{self.path} or its snapshots are damaged or missing")
