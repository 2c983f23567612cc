"""`logse init`: lays out a user's folder. The rules and the code stay in the installed package."""

import shlex
from pathlib import Path

from logse.io.atomic import atomic_write

from .. import HOME
from ..errors import PipelineError

TEMPLATES = Path(__file__).with_name("templates")
# pyproject.toml puts these into the wheel, beside the workflow itself.
COMMON = ("config.schema.json", "profiles")
OF_THE_PAPER = (
    "config.yaml",
    "config.small.yaml",
    "examples",
    "results/published",
    "results/baseline",
)


def folder_files(*, blank: bool) -> dict[Path, Path]:
    """The source of each file, by its place in the new folder."""
    sources = {Path(name): HOME / name for name in COMMON + (() if blank else OF_THE_PAPER)}
    sources |= {
        Path(name): TEMPLATES / name for name in ("Snakefile", *(["config.yaml"] if blank else []))
    }
    return {
        place / path.relative_to(source): path
        for place, source in sources.items()
        for path in (sorted(source.rglob("*")) if source.is_dir() else [source])
        if not path.is_dir() and not _is_hidden(path.relative_to(source))
    }


def _is_hidden(path: Path) -> bool:
    """Tell what Python, Snakemake or an editor has left in a clone's folders."""
    return any(part.startswith(".") or part == "__pycache__" for part in path.parts)


def lay_out(folder: Path, *, blank: bool = False) -> None:
    contents = {
        folder / place: source.read_bytes() for place, source in folder_files(blank=blank).items()
    }
    new = {path: data for path, data in contents.items() if not _holds(path, data)}
    folders = {parent for path in new for parent in path.parents}
    in_the_way = [path for path in new if _exists(path)]
    in_the_way += [path for path in sorted(folders) if _exists(path) and not path.is_dir()]
    if in_the_way:
        raise PipelineError(
            f"nothing was written, since it would overwrite {', '.join(map(str, in_the_way))}. "
            "Move that away, or choose an empty folder."
        )
    for path, data in new.items():
        with atomic_write(path) as file:
            file.write(data)
    print(
        f"Wrote {len(new)} files. To "
        f"{'build the study in config.yaml' if blank else 'reproduce the paper'}:"
    )
    print(f"    cd {shlex.quote(str(folder))}\n    snakemake --cores 8")


def _exists(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data
