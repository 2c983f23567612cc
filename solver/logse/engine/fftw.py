"""FFTW's C interface, taken from the pyFFTW wheel so that compiled code can call it directly."""

import ctypes
import ctypes.util
import functools
import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .program import Operand, Operation, Partition, field

FORWARD, BACKWARD = -1, 1
ESTIMATE = 64  # a measured plan would change the rounding from one run to the next


class Lines(NamedTuple):
    """Where the lines of a block lie: the distance between a line's points, and between lines."""

    start: Operand
    stride: int
    distance: int


def transform(
    partition: Partition, length: int, sign: int, source: Lines, target: Lines
) -> Operation:
    """Unnormalized FFTs of the lines in each block. A separate source is left as it was."""
    layouts = (source[1:], target[1:])
    plan = _plan(length, partition.size // length, sign, layouts, in_place=source is target)
    return Operation(_execute(), partition, (plan, source.start, target.start))


@functools.cache
def _plan(
    length: int, lines: int, sign: int, layouts: tuple[tuple[int, int], ...], *, in_place: bool
) -> int:
    # An estimating planner does not touch the arrays: it only looks at their alignment and whether
    # they are the same.
    source = field(1)
    target = source if in_place else field(1)
    plan = _library().fftw_plan_many_dft(
        *(1, ctypes.byref(ctypes.c_int(length)), lines),
        *(ctypes.c_void_p(source.address), None, *layouts[0]),
        *(ctypes.c_void_p(target.address), None, *layouts[1]),
        *(sign, ESTIMATE),
    )
    if not plan:
        raise MemoryError(f"FFTW could not plan a transform of length {length}")
    return int(plan)


@functools.cache
def _execute() -> int:
    return ctypes.cast(_library().fftw_execute_dft, ctypes.c_void_p).value or 0


@functools.cache
def _library() -> ctypes.CDLL:
    for path in _candidates():
        try:
            library = ctypes.PyDLL(path)  # holds the GIL, as FFTW's planner is not thread-safe
            library.fftw_plan_many_dft.restype = ctypes.c_void_p
        except (OSError, AttributeError):
            continue
        return library
    raise ImportError("FFTW was not found; install it with `pip install --force-reinstall pyfftw`")


def _candidates() -> Iterator[str]:
    # Importing pyfftw would also import scipy, which takes longer than a short run.
    spec = importlib.util.find_spec("pyfftw")
    for folder in (spec and spec.submodule_search_locations) or []:
        for pattern in ("pyfftw*.so", "libfftw3-3.dll"):
            yield from map(str, Path(folder).glob(pattern))
    if system := ctypes.util.find_library("fftw3"):
        yield system
