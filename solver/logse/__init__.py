"""A Fourier pseudo-spectral solver for the logarithmic Schrödinger equation."""

from . import exact
from .api import solve
from .errors import AccuracyWarning, SolverError
from .grid import Grid
from .provenance import VERSION
from .schemes import SCHEMES
from .solution import Solution, load

__version__ = VERSION
__all__ = [
    "SCHEMES",
    "AccuracyWarning",
    "Grid",
    "Solution",
    "SolverError",
    "exact",
    "load",
    "solve",
]
