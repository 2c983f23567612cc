"""A program is a fixed list of kernel calls that runs without Python in between.

Neighbouring operations on the same partition are fused into one sweep: all of them are applied to
a block while it is in the cache, before the next block is touched. Threads share out the blocks.
The blocks do not depend on the number of threads, so neither do the results.
"""

import ctypes
import functools
import itertools
import sys
from array import array
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import native

PORTIONS = 16  # into which a sweep is cut, for each thread
TERMS_PER_PASS = 6  # of a weighted sum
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
    origin = _address(raw)
    # Arrays that start at the same place in a page would compete for the same cache sets.
    start = -origin % 4096 + next(_placement) * 320 % 4096
    return Field(raw[start : start + size].view(dtype), origin + start)


def whole(values: Any, step: int = 0) -> Argument:
    """The same array for every block, or moved on by `step` bytes for each."""
    return Argument(_address(values), step, owner=values)


def constants(*values: float) -> Argument:
    return whole(array("d", values))


class Scalars:
    """Numbers that Python sets between runs of a program, or reads after one."""

    def __init__(self, count: int) -> None:
        self.values = array("d", [0] * count)
        self.argument = whole(self.values)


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

    def scratch(self, points: int) -> Argument:
        """Room for one block, separate for each thread."""
        padded = -(-points // 8) * 8
        room = field(padded * self.threads)
        return Argument(room.address, per_thread=padded * room.array.itemsize, owner=room)

    def close(self) -> None:
        self.pool.shutdown()


class Program:
    def __init__(self, operations: Iterable[Operation], team: Team) -> None:
        self.operations = list(operations)
        self.transforms = sum(operation.transforms for operation in self.operations)
        sweeps = [list(run) for _, run in itertools.groupby(self.operations, lambda o: o.partition)]
        self._tables = [_table(sweeps, thread) for thread in range(team.threads)]
        self._counters = np.zeros(2 * len(sweeps), np.int64)
        addresses = [ctypes.c_void_p(_address(table)) for table in self._tables]
        self._run: Callable[[], None]
        if team.threads == 1 or not sweeps:
            self._run = functools.partial(_function("run_alone", 1), addresses[0])
        else:
            shared = (_address(self._counters), PORTIONS * team.threads, _give_way())
            tasks = [functools.partial(_function("run_together", 4), a, *shared) for a in addresses]
            self._run = functools.partial(_run_together, tasks, self._counters, team.pool)

    def run(self) -> None:
        """A method, so that whoever holds it also keeps alive the arrays behind the addresses."""
        self._run()


def _table(sweeps: list[list[Operation]], thread: int) -> NDArray[np.int64]:
    """The number of sweeps; for each its blocks and where its calls start and end; the calls."""
    heads = [len(sweeps)]
    calls: list[int] = []
    offset = 1 + 3 * len(sweeps)
    for sweep in sweeps:
        size = sweep[0].partition.size
        heads += (sweep[0].partition.blocks, offset + len(calls))
        for operation in sweep:
            calls.append(operation.function)
            for item in operation.arguments:
                if isinstance(item, Field):
                    calls += (item.address, size * item.array.itemsize, 0)
                elif isinstance(item, Argument):
                    calls += (item.base + thread * item.per_thread, item.step, item.tail)
                else:
                    calls += (item, 0, 0)
            calls += (0, 0, 0) * (WORDS - len(operation.arguments))
        heads.append(offset + len(calls))
    return np.frombuffer(array("q", heads + calls), np.int64)


def _run_together(
    tasks: Sequence[Callable[[], None]], counters: NDArray[np.int64], pool: ThreadPoolExecutor
) -> None:
    counters[:] = 0
    running = [pool.submit(task) for task in tasks[1:]]
    tasks[0]()
    for task in running:
        task.result()


@functools.cache
def _function(kernel: str, words: int) -> Any:
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * words)(native.address(kernel))


@functools.cache
def _give_way() -> int | None:
    """The system's call by which a waiting thread offers its core to another."""
    if sys.platform == "win32":
        return ctypes.cast(ctypes.windll.kernel32.SwitchToThread, ctypes.c_void_p).value
    return ctypes.cast(ctypes.CDLL(None).sched_yield, ctypes.c_void_p).value


def _address(values: Any) -> int:
    """Several times quicker than `values.ctypes.data`, which a short run would notice."""
    return ctypes.addressof(ctypes.c_char.from_buffer(values))
