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
    partition: Partition,
    length: int,
    sign: int,
    source: Operand,
    target: Operand,
    gaps: tuple[int, int] = (0, 0),
) -> Operation:
    """Unnormalized FFTs of the lines in each block; the source is left as it was.

    `gaps` are the unused places after each line, in the source and in the target.
    """
    plan = _plan(length, max(partition.size // length, 1), sign, gaps)
    execute = ctypes.cast(_library().fftw_execute_dft, ctypes.c_void_p).value
    assert execute is not None
    return Operation(execute, partition, (plan, source, target))


@functools.cache
def _plan(length: int, lines: int, sign: int, gaps: tuple[int, int]) -> int:
    source, target = (field((length + gap) * lines) for gap in gaps)
    plan = _library().fftw_plan_many_dft(
        *(1, ctypes.byref(ctypes.c_int(length)), lines),
        *(ctypes.c_void_p(source.address), None, 1, length + gaps[0]),
        *(ctypes.c_void_p(target.address), None, 1, length + gaps[1]),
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
