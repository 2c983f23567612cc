"""FFTW's C interface, taken from the pyFFTW wheel so that compiled code can call it directly."""

import ctypes
import ctypes.util
import functools
import importlib.util
from collections.abc import Iterator
from pathlib import Path

from .program import Operand, Operation, Partition, field

FORWARD, BACKWARD = -1, 1
ESTIMATE = 64  # a measured plan would change the rounding from one run to the next


def transform(
    partition: Partition, length: int, sign: int, source: Operand, target: Operand
) -> Operation:
    """Unnormalized FFTs of the contiguous lines in each block; the source is left as it was."""
    plan = _plan(length, max(partition.size // length, 1), sign)
    execute = ctypes.cast(_library().fftw_execute_dft, ctypes.c_void_p).value
    assert execute is not None
    return Operation(execute, partition, (plan, source, target))


@functools.cache
def _plan(length: int, lines: int, sign: int) -> int:
    source, target = field(length * lines), field(length * lines)
    plan = _library().fftw_plan_many_dft(
        *(1, ctypes.byref(ctypes.c_int(length)), lines),
        *(ctypes.c_void_p(source.address), None, 1, length),
        *(ctypes.c_void_p(target.address), None, 1, length),
        *(sign, ESTIMATE),
    )
    if not plan:
        raise MemoryError(f"FFTW could not plan a transform of length {length}")
    return int(plan)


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
