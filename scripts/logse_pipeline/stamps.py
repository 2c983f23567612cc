"""Ties each job to the code and settings that it depends on, which Snakemake does not see.

A stamp is a small input file that holds their hash and is rewritten only when that changes. Unlike
a hash in `params` alone, it still causes a rerun when `.snakemake/` is gone.
"""

import ast
import functools
import hashlib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from .csvfiles import write_text

PACKAGE = Path(__file__).parent
FOLDER = Path("results/stamps")


def fingerprint(modules: Iterable[str], libraries: Iterable[str], extra: str) -> str:
    """Covers the modules, all that they import from this package, and the libraries' versions."""
    files: set[Path] = set()
    waiting = [PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules]
    while waiting:
        if (path := waiting.pop()) not in files:
            files.add(path)
            waiting += _imports(path)
    sources = [path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(files)]
    versions = [_version(name) for name in libraries]
    return hashlib.sha256(repr((sources, versions, extra)).encode()).hexdigest()[:16]


def write_stamp(name: str, value: str) -> None:
    path = FOLDER / name
    if not path.exists() or path.read_bytes() != value.encode():
        write_text(path, value)


_version = functools.cache(metadata.version)


@functools.cache
def _imports(path: Path) -> list[Path]:
    return [found for found in _candidates(path) if found.is_file()]


def _candidates(path: Path) -> Iterator[Path]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            yield base.with_suffix(".py")
            yield from (base / f"{alias.name}.py" for alias in node.names)
