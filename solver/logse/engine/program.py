"""A program is a fixed list of kernel calls that runs without Python in between.

Neighbouring operations on the same partition are fused into one sweep: all of them are applied to
a block while it is in the cache, before the next block is touched. Threads share out the blocks.
The blocks do not depend on the number of threads, so neither do the results.
"""

import ctypes
import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import native

TERMS_PER_PASS = 4  # of a weighted sum
WORDS = 5 + TERMS_PER_PASS  # every call passes this many; a kernel ignores the spare ones


@dataclass(frozen=True, eq=False)
class Partition:
    """`points` values cut into blocks of `size`; the last block may be shorter."""

    points: int
    size: int

    @functools.cached_property
    def blocks(self) -> int:
        return -(-self.points // self.size)

    @functools.cached_property
    def count(self) -> "Argument":
        """The number of points in the current block."""
        return Argument(self.size, tail=self.points - self.blocks * self.size)


ONCE = Partition(1, 1)


class Argument(NamedTuple):
    """The word base + block · step + thread · per_thread, plus tail in the last block."""

    base: int
    step: int = 0
    tail: int = 0
    per_thread: int = 0
    owner: Any = None  # keeps the memory behind `base` alive


BLOCK_INDEX = Argument(0, step=1)


class Field(NamedTuple):
    """One value for each grid point; a kernel is handed the current block of it."""

    array: NDArray[Any]
    address: int


Operand = Argument | Field | int


class Operation(NamedTuple):
    function: int
    partition: Partition
    arguments: Sequence[Operand]
    transforms: int = 0  # whole-grid FFTs completed by this operation


def pointwise(kernel: str, partition: Partition, *arguments: Operand) -> Operation:
    return Operation(native.address(kernel), partition, (partition.count, *arguments))


_placement = itertools.count()


def field(points: int, dtype: DTypeLike = complex) -> Field:
    """A zeroed array that starts on a cache line."""
    size = points * np.dtype(dtype).itemsize
    raw = np.zeros(size + 8192, np.uint8)
    origin = raw.ctypes.data
    # Arrays that start at the same place in a page would compete for the same cache sets.
    start = -origin % 4096 + next(_placement) * 320 % 4096
    return Field(raw[start : start + size].view(dtype), origin + start)


def whole(array: NDArray[Any], step: int = 0) -> Argument:
    """The same array for every block, or moved on by `step` bytes for each."""
    return Argument(array.ctypes.data, step, owner=array)


def constants(*values: float) -> Argument:
    return whole(np.array(values, float))


class Scalars:
    """Numbers that Python sets between runs of a program, or reads after one."""

    def __init__(self, count: int) -> None:
        array = np.zeros(count)
        self.values: Any = memoryview(array.data)  # indexes faster than an array
        self.argument = whole(array)


def reduce(kernel: str, partition: Partition, result: Scalars, *fields: Operand) -> list[Operation]:
    """Run a reduction over all blocks; `result` gets its (up to three) sums."""
    partial = np.zeros((partition.blocks, 3))
    add = (result.argument, whole(partial), partition.blocks)
    return [
        pointwise(kernel, partition, whole(partial, step=24), *fields),
        Operation(native.address("add_blocks"), ONCE, add),
    ]


class Team:
    """The threads of one run; the caller's thread is one of them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.pool = ThreadPoolExecutor(max(threads - 1, 1))  # starts no thread until it is used

    def scratch(self, points: int, dtype: DTypeLike = complex) -> Argument:
        """Room for one block, separate for each thread."""
        padded = -(-points // 8) * 8
        room = field(padded * self.threads, dtype)
        return Argument(room.address, per_thread=padded * room.array.itemsize, owner=room)

    def close(self) -> None:
        self.pool.shutdown()


class Program:
    def __init__(self, operations: Iterable[Operation], team: Team) -> None:
        self.operations = list(operations)
        self.transforms = sum(operation.transforms for operation in self.operations)
        self._team = team
        self._tables: list[NDArray[np.int64]] = []
        sweeps = [list(run) for _, run in itertools.groupby(self.operations, lambda o: o.partition)]
        self.run: Callable[[], None]
        if team.threads == 1:
            self.run = self._task(sweeps, 0, 1)
        else:
            shares = [self._share(sweep) for sweep in sweeps]
            self.run = functools.partial(_run_together, shares, team.pool)

    def _share(self, sweep: list[Operation]) -> list[Callable[[], None]]:
        threads = min(self._team.threads, sweep[0].partition.blocks)
        return [self._task([sweep], thread, threads) for thread in range(threads)]

    def _task(self, sweeps: list[list[Operation]], thread: int, threads: int) -> Callable[[], None]:
        """One thread's part of the sweeps, as a table for the kernel `run_table`."""
        heads, words = [len(sweeps)], []
        offset = 1 + 5 * len(sweeps)  # the calls follow the five words that describe each sweep
        for sweep in sweeps:
            blocks, size = sweep[0].partition.blocks, sweep[0].partition.size
            first, stop = blocks * thread // threads, blocks * (thread + 1) // threads
            heads += (first, stop, blocks - 1, offset + len(words))
            for operation in sweep:
                words.append(operation.function)
                for item in operation.arguments:
                    if isinstance(item, Field):
                        words += (item.address, size * item.array.itemsize, 0)
                    elif isinstance(item, Argument):
                        words += (item.base + thread * item.per_thread, item.step, item.tail)
                    else:
                        words += (item, 0, 0)
                words += (0, 0, 0) * (WORDS - len(operation.arguments))
            heads.append(offset + len(words))
        table = np.array(heads + words, np.int64)
        self._tables.append(table)
        return functools.partial(_interpreter(), ctypes.c_void_p(table.ctypes.data))


def _run_together(shares: list[list[Callable[[], None]]], pool: ThreadPoolExecutor) -> None:
    for own, *others in shares:
        running = [pool.submit(task) for task in others]
        own()
        for task in running:
            task.result()


@functools.cache
def _interpreter() -> Any:
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(native.address("run_table"))
