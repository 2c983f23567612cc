"""Atomic writes, and the hash that identifies source code."""

import contextlib
import functools
import glob
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that appears under `path` whole or not at all, even after a kill."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    _remove_leftovers(target)


def _remove_leftovers(target: Path) -> None:
    """Delete what killed writers left. A fresh file may belong to a writer that is still alive."""
    with contextlib.suppress(OSError):
        for leftover in target.parent.glob(f".{glob.escape(target.name)}.????????.tmp"):
            if leftover.stat().st_mtime < target.stat().st_mtime - 60:
                leftover.unlink()


@functools.cache
def source_hash(folder: Path) -> str:
    """Depends on the names and contents of the code and data files, not on their dates or place."""
    digest = hashlib.sha256()
    for path in sorted([*folder.rglob("[!.]*.py"), *folder.rglob("[!.]*.json")]):
        digest.update(path.relative_to(folder).as_posix().encode() + b"\0")
        digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
