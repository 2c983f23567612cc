"""Writes the snapshots of a run file as they are computed.

They are the first member of the archive, and are not compressed. Their number is known from the
start, so the file grows only at its end, and a run can continue it after a kill. The headers in
front of the snapshots and the other members behind them are written last.
"""

import contextlib
import glob
import io
import math
import os
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..space.grid import ComplexArray
from .archive import Arrays
from .atomic import (
    LockResult,
    naming_target_in_errors,
    open_temporary,
    publish,
    remove_leftovers,
    try_lock,
)
from .on_disk import (
    BYTES_PER_VALUE,
    SNAPSHOTS_MEMBER,
    LazySnapshots,
    continue_checksum,
    read_snapshot,
)

RESUMABLE_PATTERN = ".{}.*.part"  # a glob, with a slot for the name of the target
MEMBER_ATTRIBUTES = 0o100644 << 16  # `unzip` then makes a regular file that all users can read.


class DiskTooSmallError(ValueError, OSError):
    """The arguments ask for more snapshots than the disk can hold."""


class SnapshotFile:
    """An unfinished run file. It is a hidden file beside its target until `finish` is called.

    Args:
        target: The path that the finished file gets.
        shape: The number of snapshots, followed by the shape of the grid.
        key: The hash that identifies a run with checkpoints, or None. With a key, the hidden file
            has a fixed name and outlives a failure, so that the run can be resumed.

    Attributes:
        target: The path that the finished file gets.
        path: The path of the hidden file.
        count: The number of snapshots so far.
        checksum: The CRC-32 of the .npy header and of the snapshots so far.
    """

    def __init__(self, target: Path, shape: tuple[int, ...], key: str | None) -> None:
        self.target = target
        self._is_resumable = key is not None
        self._snapshot_bytes = BYTES_PER_VALUE * math.prod(shape[1:])
        self._set_shape(shape)
        self.count = 0
        self.checksum = zlib.crc32(self._npy_header)

        target.parent.mkdir(parents=True, exist_ok=True)
        if key is None:
            self.path, self._file = open_temporary(target)
        else:
            self.path = target.with_name(f".{target.name}.{key}.part")
            self._file = _open_resumable(self.path, target)

    def check_room(self) -> None:
        """Raise DiskTooSmallError unless all the snapshots will fit on the disk."""
        total_count = self._shape[0]
        needed = self._offset_of(total_count)
        free = shutil.disk_usage(self.path.parent).free + self.path.stat().st_size
        if needed > free:
            raise DiskTooSmallError(
                f"the {total_count} snapshots for {self.target} need {needed / 1e9:.3g} GB, but "
                f"its disk has {free / 1e9:.3g} GB free. Save fewer, or make room"
            )

    def append(self, u: ComplexArray) -> None:
        """Write the next snapshot."""
        data = np.ascontiguousarray(u, complex).data
        with naming_target_in_errors(self.target):
            self._file.seek(self._offset_of(self.count))
            self._file.write(data)
            self._file.flush()
        checksum = zlib.crc32(data, self.checksum)
        self.count += 1
        self.checksum = checksum

    def read(self, index: int) -> ComplexArray:
        """Return a snapshot that was written earlier."""
        return read_snapshot(self._file, self._offset_of(index), self._shape[1:])

    def view(self) -> LazySnapshots:
        """Return the snapshots so far. They stay readable after the file is closed or deleted."""
        shape = (self.count, *self._shape[1:])
        return LazySnapshots(self.path.open("rb"), self._offset_of(0), shape)

    def sync(self) -> None:
        """Wait until the snapshots so far are safely on the disk."""
        os.fsync(self._file.fileno())

    def resume(self, count: int, expected: int) -> bool:
        """Continue after the first `count` snapshots in the file, and return whether that worked.

        `expected` is the value that `checksum` had at that point. If the file does not match it,
        nothing is changed.
        """
        if self._checksum_of_first(count) != expected:
            return False
        self.count = count
        self.checksum = expected
        return True

    def cut_short(self, target: Path) -> None:
        """Prepare to finish with only the snapshots so far, under another name."""
        self.target = target
        # NumPy pads its header to a fixed length, so the snapshots stay where they are.
        self._set_shape((self.count, *self._shape[1:]))
        self.checksum = self._checksum_of_first(self.count)

    def finish(self, others: Arrays) -> None:
        """Write the headers and the other members, and give the file its final name."""
        self._entry.CRC = self.checksum
        end_of_snapshots = self._offset_of(self.count)
        with naming_target_in_errors(self.target):
            self._file.seek(0)
            self._file.write(self._entry.FileHeader(zip64=True) + self._npy_header)
            self._file.seek(end_of_snapshots)
            self._file.truncate(end_of_snapshots)
            # ZipFile writes from the current position, and lists our entry in its directory too.
            with zipfile.ZipFile(self._file, "w") as archive:
                archive.filelist.append(self._entry)
                for name, values in others.items():
                    with archive.open(_new_entry(f"{name}.npy"), "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, values, allow_pickle=False)
            publish(self._file, self.path, self.target)
        remove_leftovers(self.target.parent, glob.escape(self.target.name), RESUMABLE_PATTERN)

    def close(self, *, keep: bool) -> None:
        """Close the file. Delete it if unfinished, unless it has a key and `keep` is true."""
        with contextlib.suppress(OSError):  # Closing tries a failed write again.
            self._file.close()
        if not (keep and self._is_resumable):
            self.path.unlink(missing_ok=True)

    def _offset_of(self, index: int) -> int:
        """Return the position in the file at which a snapshot begins."""
        return self._header_bytes + index * self._snapshot_bytes

    def _checksum_of_first(self, count: int) -> int:
        """Return the CRC-32 of the .npy header and the first snapshots, as the file holds them."""
        header_checksum = zlib.crc32(self._npy_header)
        size = count * self._snapshot_bytes
        return continue_checksum(header_checksum, self._file, self._offset_of(0), size)

    def _set_shape(self, shape: tuple[int, ...]) -> None:
        """Prepare the .npy header and the zip entry for snapshots of this overall shape."""
        self._shape = shape
        header = io.BytesIO()
        description = {"descr": np.dtype(complex).str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(header, description)
        self._npy_header = header.getvalue()

        self._entry = _new_entry(SNAPSHOTS_MEMBER)
        self._entry.file_size = len(self._npy_header) + shape[0] * self._snapshot_bytes
        self._entry.compress_size = self._entry.file_size
        self._entry.CRC = 0
        self._entry.header_offset = 0
        self._header_bytes = len(self._entry.FileHeader(zip64=True)) + len(self._npy_header)


def _open_resumable(path: Path, target: Path) -> BinaryIO:
    """Open and lock the file at `path`. It is created if missing, and never truncated."""
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
    file = os.fdopen(os.open(path, flags, 0o666), "r+b")
    if try_lock(file) is LockResult.HELD_BY_ANOTHER:
        file.close()
        raise BlockingIOError(f"another process is doing this same run for {target}. Wait for it")
    return file


def _new_entry(name: str) -> zipfile.ZipInfo:
    """Return the zip entry for an uncompressed member."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = MEMBER_ATTRIBUTES
    return entry
