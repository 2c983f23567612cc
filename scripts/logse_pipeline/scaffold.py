"""`logse init`: copies the workflow into a user's folder."""

import shlex
from pathlib import Path

from logse.files import atomic_write

from .errors import PipelineError

PACKAGE = Path(__file__).parent
# pyproject.toml puts the same files into the wheel, under logse_workflow/.
WORKFLOW = (
    "Snakefile",
    "config.yaml",
    "config.small.yaml",
    "config.schema.json",
    "scripts/job.py",
    "scripts/rules",
    "paper/paper.typ",
    "paper/captions",
    "profiles",
    "examples",
    "results/published",
    "results/baseline",
)


def workflow_files() -> dict[Path, Path]:
    """The source of each file, by its place in the new folder."""
    packed = PACKAGE.with_name("logse_workflow")
    root = packed if packed.is_dir() else PACKAGE.parents[1]
    sources = {Path(name): root / name for name in WORKFLOW} | {
        Path("scripts", PACKAGE.name): PACKAGE
    }
    return {
        place / path.relative_to(source): path
        for place, source in sources.items()
        for path in (sorted(source.rglob("*")) if source.is_dir() else [source])
        if not path.is_dir() and "__pycache__" not in path.parts
    }


def lay_out(folder: Path) -> None:
    contents = {folder / place: source.read_bytes() for place, source in workflow_files().items()}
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
    print(f"Wrote {len(new)} files. To reproduce the paper:")
    print(f"    cd {shlex.quote(str(folder))}\n    snakemake --cores 8")


def _exists(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data
