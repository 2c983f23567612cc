"""The container of run files and checkpoints: an .npz of plain arrays and one JSON string."""

import json
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files import atomic_write

FORMAT_VERSION = 1
Arrays = dict[str, NDArray[Any]]


def write(path: str | os.PathLike[str], kind: str, meta: dict[str, Any], arrays: Arrays) -> None:
    header = {"format_version": FORMAT_VERSION, "meta": json.dumps({"kind": kind, **meta})}
    with atomic_write(path) as file:
        np.savez(
            file, allow_pickle=False, **{k: np.asarray(v) for k, v in header.items()}, **arrays
        )


def read(
    path: str | os.PathLike[str], kind: str, *, header_only: bool = False
) -> tuple[dict[str, Any], Arrays]:
    """Reading an array checks its checksum, so any damage raises ValueError."""
    with open(path, "rb") as file:
        try:
            stored = np.lib.npyio.NpzFile(file)
            version = int(stored["format_version"])
            if version <= FORMAT_VERSION:
                meta = json.loads(str(stored["meta"]))
                arrays = {} if header_only else dict(stored)
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib and NumPy's header parser each have their own
            raise damaged(path, kind, str(error)) from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, but this logse reads up to "
            f"{FORMAT_VERSION}. Upgrade logse."
        )
    if meta.get("kind") != kind:
        raise ValueError(f"{path} is a {meta.get('kind')} file, not a {kind} file")
    return meta, arrays


def damaged(path: str | os.PathLike[str], kind: str, reason: str) -> ValueError:
    return ValueError(
        f"{path} is damaged or is not a logse {kind} file ({reason}). "
        "If a run wrote it, delete it and run again."
    )
