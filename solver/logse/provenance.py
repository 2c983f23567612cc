"""What a result depends on besides its parameters."""

import functools
from importlib import metadata
from pathlib import Path

from .files import source_hash

VERSION = "1.0.0"
LIBRARIES = ("numpy", "scipy", "llvmlite", "pyfftw")


def solver_hash() -> str:
    return source_hash(Path(__file__).parent)


@functools.cache
def library_versions() -> dict[str, str]:
    return {"logse": VERSION} | {name: metadata.version(name) for name in LIBRARIES}
