"""Looks for what a project would miss on a machine that has only its archive."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path

from .. import HOME
from ..errors import PipelineError
from .contents import is_generated
from .imports import is_code

QUOTED_TEXT = re.compile(r""""([^"\n]{2,500})"|'([^'\n]{2,500})'""")
# Every machine has its own of these.
SYSTEM_FOLDERS = ("/bin", "/dev", "/etc", "/proc", "/sys", "/usr", ".cache", ".snakemake")
# Where the project is a clone of logse, the code in these is not the user's.
LOGSE_FOLDERS = [HOME.resolve() / name for name in ("solver", "scripts", "tests", "benchmarks")]


def dry_run(
    arguments: Sequence[str], folder: str | None = None, environment: dict[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    """Ask Snakemake what it would do. All that it prints is in `stdout`."""
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments, "--dry-run", "--cores", "1"],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def planned_jobs(files: Collection[Path], options: Sequence[str]) -> str:
    """Return Snakemake's list of jobs for a folder with these files alone, or raise an error."""
    # A referee's PYTHONPATH does not lead into the project.
    search_path = [
        entry
        for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep)
        if not Path(entry).resolve().is_relative_to(Path.cwd().resolve())
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, search_path))}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, "project")
        for path in files:
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy / path)
        result = dry_run(options, str(copy), environment)
    if result.returncode:
        raise PipelineError(
            "nothing was written, since a referee could not build this archive. With its files "
            f"alone, Snakemake says:\n\n{result.stdout.strip()}\n\n"
            "Keep that file in the project, outside results/ and under a name that is neither "
            "hidden, nor ends in .zip, nor matches --leave-out."
        )
    return result.stdout


def unpacked_paths(files: Collection[Path], jobs: str) -> list[str]:
    """Return a message for each path in the code that exists here, but will not for a referee.

    Snakemake knows the inputs of rules, but not the files that their code opens. `jobs` is the
    result of `planned_jobs`.
    """
    packed = {*files, *(folder for path in files for folder in path.parents)}

    def is_provided(path: Path) -> bool:
        is_rebuilt = is_generated(path) and not path.is_absolute() and path.as_posix() in jobs
        return path in packed or is_rebuilt or any(map(path.is_relative_to, SYSTEM_FOLDERS))

    messages = []
    for code in filter(is_code, files):
        if any(map(code.resolve().is_relative_to, LOGSE_FOLDERS)):
            continue
        matches = QUOTED_TEXT.findall(code.read_text("utf-8", "replace"))
        for text in dict.fromkeys(double or single for double, single in matches):
            if not all(map(is_provided, _paths_meant_by(text, code.parent))):
                messages.append(f"{code} names {text}, which the archive does not provide")
    return messages


def _paths_meant_by(text: str, code_folder: Path) -> list[Path]:
    """List the existing files or folders that a text names, from the project or from the code."""
    if not any(map(str.isalnum, text)):
        return []
    paths = []
    for start in (Path(), code_folder):
        path = Path(os.path.normpath(start / os.path.expanduser(text)))
        # A bare word, such as .git or /tmp, is seldom a folder of inputs.
        is_folder_of_inputs = os.path.isdir(path) and "/" in text.strip("/")
        if os.path.isfile(path) or is_folder_of_inputs:
            paths.append(path)
    return paths
