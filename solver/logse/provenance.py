"""What a result depends on besides its parameters."""

import contextlib
import functools
import hashlib
from importlib import metadata
from pathlib import Path

VERSION = "1.3.0"
LIBRARIES = ("numpy", "scipy", "llvmlite", "pyfftw")


@functools.cache
def solver_hash() -> str:
    return source_hash(Path(__file__).parent, without="draw")  # pictures change no result


@functools.cache
def library_versions() -> dict[str, str]:
    found = {"logse": VERSION}
    for name in LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):  # only the compiled back end's
            found[name] = metadata.version(name)
    return found


def source_hash(folder: Path, without: str = "") -> str:
    """Depends on the names and contents of the code and data files, not on their dates or place."""
    digest = hashlib.sha256()
    for path in sorted([*folder.rglob("[!.]*.py"), *folder.rglob("[!.]*.json")]):
        if (name := path.relative_to(folder)).parts[0] != without:
            digest.update(name.as_posix().encode() + b"\0")
            digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
