"""`logse freeze`: makes the project in this folder one that somebody else can redo and check."""

import json
import os
import platform
import shlex
import string
import sys
import zipfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import logse
from logse.io.atomic import atomic_write, write_text
from logse.provenance import library_versions, solver_hash

from ..analysis.tables import Table, read_csv
from ..config.load import Config, load_config
from ..errors import PipelineError
from ..freezing import contents, rehearsal, wheel
from ..freezing.pins import Pins, pins
from ..names import ABOUT_BASELINE
from ..verification import baseline
from ..verification.printed import with_printed
from ..verification.sensitivity import with_rounding_margins
from ..workflow import paths, stamps

MARK = "logse freeze writes this file anew. Remove this line to keep your changes."
README = Path(wheel.__file__).with_name("README.md.in")
FOLDER = Path(paths.BASELINE)


def freeze(
    files: Sequence[Path], entries: Sequence[str], archive: Path | None, leave_out: Sequence[str]
) -> None:
    """Record the baseline and the versions, and pack the project. A refusal writes nothing."""
    if FOLDER.exists() and not (FOLDER / ABOUT_BASELINE).exists() and any(FOLDER.iterdir()):
        raise PipelineError(
            f"{FOLDER}/ holds files of yours, and nothing was written. Move it away."
        )
    if archive and archive.suffix.lower() != ".zip":
        raise PipelineError(f"--archive {archive} must end in .zip")
    requirements = _free_name("requirements.txt", "requirements.logse.txt")
    readme = _free_name("README.md", "README.logse.md")
    options = [word for path in files for word in ("--configfile", os.path.relpath(path))]
    if entries:
        options += ["--config", *entries]
    config, config_files = _built_config(options)

    listing = contents.in_folder(leave_out)
    project_files = {Path("Snakefile"), *listing.files, *contents.code_of(config)}
    if archive:
        project_files.update(contents.named_by(config, [*config_files, *map(str, files)]))
    pinned = pins(sorted(project_files))
    if archive:
        _refuse_what_cannot_be_packed(listing, pinned)
        jobs = rehearsal.planned_jobs(project_files, options)

    tables = _record_baseline(config, pinned)
    write_text(requirements, _requirements_text(pinned))
    write_text(readme, _readme_text(config, tables, pinned, requirements, options))
    rows = sum(map(len, tables.values()))
    print(
        f"Recorded {rows} rows in {FOLDER}/, with logse itself. Wrote {requirements} and {readme}."
    )
    _tell_about_packages(pinned)
    for name, study in config.studies.items():
        if with_printed(study, tables[name]).mismatches:
            _warn(f"verify will fail, since {name} disagrees with its printed values")

    if archive:
        # The new baseline may have replaced files that were listed.
        project_files = set(filter(Path.exists, project_files))
        project_files.update([requirements, readme], filter(Path.is_file, FOLDER.glob("[!.]*")))
        _pack(archive, sorted(project_files))
        for link in listing.outside_links:
            print(f"{link} is a link, and the archive holds a copy of {link.resolve()}.")
        for message in rehearsal.unpacked_paths(sorted(project_files), jobs):
            _warn(f"{message}. If the build reads it, a referee cannot redo that.")


def _built_config(options: list[str]) -> tuple[Config, list[str]]:
    """Return the config as the workflow reads it, and its files. The tables must be up to date."""
    if not Path("Snakefile").exists():
        raise PipelineError("there is no Snakefile here. Run logse freeze in the project's folder.")
    planned = rehearsal.dry_run(["all.tables", *options])
    if planned.returncode:
        raise PipelineError(f"Snakemake cannot read this project:\n{planned.stdout}")
    if "Nothing to be done" not in planned.stdout:
        raise PipelineError(
            "the tables are missing or out of date, or a run broke down. First run "
            f"{shlex.join(['snakemake', '--cores', '8', *options])}"
        )
    present = json.loads((stamps.FOLDER / paths.PRESENT_CONFIG).read_bytes())
    return load_config(present["raw"], with_paper=False), ["config.yaml", *present["files"]]


def _refuse_what_cannot_be_packed(listing: contents.Listing, pinned: Pins) -> None:
    problems = [f"{problem}. Fix that, or use --leave-out" for problem in listing.problems]
    problems += pinned.problems
    if problems:
        opening = "nothing was written, since a referee could not build this archive:"
        raise PipelineError("\n".join([opening, *(f"- {problem}." for problem in problems)]))


def _record_baseline(config: Config, pinned: Pins) -> dict[str, Table]:
    """Write the tables and the wheels into the baseline's folder, and return the tables."""
    tables = {}
    layouts = {}
    for name, study in config.studies.items():
        table = read_csv(paths.table_path(name))
        tables[name] = with_rounding_margins(study, table)
        layouts[name] = baseline.layout_of(study, table)
    logse_wheel, data = wheel.build()
    wheels = {logse_wheel: data} | pinned.wheels

    old_wheels = baseline.about(FOLDER).get("wheels", [])
    facts = {"solver_hash": solver_hash(), "versions": library_versions(), "wheels": list(wheels)}
    baseline.record(FOLDER, tables, facts | {"tables": layouts})
    for path in FOLDER.glob("*.whl"):
        if path.name in old_wheels or path.name.startswith("logse-"):
            path.unlink()
    for name, data in wheels.items():
        with atomic_write(FOLDER / name) as file:
            file.write(data)
    return tables


def _requirements_text(pinned: Pins) -> str:
    lines = [
        f"# {MARK}",
        f"# Made on Python {platform.python_version()}. These need Python {pinned.pythons}.",
        f"./{FOLDER}/{wheel.LOGSE_WHEEL}",
        *pinned.lines,
    ]
    return "\n".join(lines) + "\n"


def _readme_text(
    config: Config, tables: dict[str, Table], pinned: Pins, requirements: Path, options: list[str]
) -> str:
    report = config.settings.report
    missing = "The project also imports code that is not listed there: ask its authors.\n"
    return string.Template(README.read_text("utf-8")).substitute(
        title=" ".join(report.title.split()),
        authors=f"{', '.join(report.authors)}\n\n" if report.authors else "",
        version=logse.__version__,
        python=platform.python_version(),
        python_minor=".".join(platform.python_version_tuple()[:2]),
        pythons=pinned.pythons,
        missing=missing if pinned.problems else "",
        requirements=requirements,
        options=f" {shlex.join(options)}".rstrip(),
        rows=sum(map(len, tables.values())),
        studies=", ".join(f"`{name}`" for name in tables),
        mark=MARK,
    )


def _tell_about_packages(pinned: Pins) -> None:
    for name in pinned.wheels:
        print(f"Packed {FOLDER}/{name}, since that package is not from an index.")
        if not name.endswith("-any.whl"):
            _warn(f"{name} is compiled, and only installs on a platform like this one")
    for problem in pinned.problems:
        _warn(problem)


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _free_name(*names: str) -> Path:
    """Return the first name that is not taken by a file of the user's."""
    for path in map(Path, names):
        if not path.exists() or MARK.encode() in path.read_bytes():
            return path
    raise PipelineError(f"both {' and '.join(names)} are yours. Move one away.")


def _pack(archive: Path, files: list[Path]) -> None:
    with (
        atomic_write(archive) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed,
    ):
        for path in files:
            packed.write(path, path.as_posix())
    loose_files = [path.name for path in files if len(path.parts) == 1]
    counts = Counter(path.parts[0] for path in files if len(path.parts) > 1)
    folders = [f"{name}/ ({count})" for name, count in counts.items()]
    listed = ", ".join(sorted([*loose_files, *folders]))
    print(f"Wrote {archive} ({archive.stat().st_size / 1e6:.1f} MB), with {listed}.")
    print("To keep a file from the referee, add --leave-out PATTERN.")
