"""How somebody else installs all that logse and a project's code need, in the same versions."""

import shlex
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import InvalidSpecifier, SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import InvalidVersion, Version

from ..workflow.paths import BASELINE
from . import imports, wheel

PYTHON_MINORS = range(11, 100)  # from the oldest Python 3 that logse supports


@dataclass
class Pins:
    lines: list[str] = field(default_factory=list)  # of a requirements file
    wheels: dict[str, bytes] = field(default_factory=dict)  # of packages that no index has
    problems: list[str] = field(default_factory=list)  # each names what others cannot install
    pythons: str = ""  # those that all packages accept, such as "3.12 or newer"


def pins(files: Collection[Path]) -> Pins:
    """Pin what the project's files import, and all that this needs in its turn."""
    imported, problems = imports.imported_packages(filter(imports.is_code, files))
    packages = _with_dependencies(["logse", *imported])
    result = Pins(problems=problems, pythons=_accepted_pythons(packages))
    for name, condition in sorted(packages.items()):
        if name != "logse":
            _pin(name, condition, files, result)
    return result


def _pin(name: str, condition: str, files: Collection[Path], result: Pins) -> None:
    """Add one package, by its version if an index has it, and else by its files."""
    package = metadata.distribution(name)
    folder = imports.editable_folder(package)
    if folder and _is_packed_project(folder, files):
        relative = folder.relative_to(Path.cwd().resolve())
        result.lines.append(f"-e {shlex.quote(f'./{relative.as_posix()}')}")
    elif folder:
        result.lines.append(f"# {name} {package.version} is needed too, but no index has it.")
        result.problems.append(
            f"{name} is installed as editable from {folder}, which a referee will not have. "
            f"Install it with `pip install {shlex.quote(str(folder))}`, and it will be packed"
        )
    elif _is_from_an_index(package):
        result.lines.append(f"{name}=={package.version}{condition}")
    else:
        try:
            file_name, data = wheel.repack(package)
        except (OSError, ValueError) as error:
            result.lines.append(f"# {name} {package.version} is needed too, but no index has it.")
            result.problems.append(
                f"{name} is from no index, and cannot be packed: {error}. Install it with pip again"
            )
        else:
            result.wheels[file_name] = data
            result.lines.append(f"./{BASELINE}/{file_name}{condition}")


def _with_dependencies(names: Iterable[str]) -> dict[str, str]:
    """Return the installed packages that these need, each with the platforms that need it."""
    waiting = [(Requirement(name), "") for name in names]
    conditions: dict[str, str] = {}
    seen = set()
    for requirement, condition in waiting:
        name = canonicalize_name(requirement.name)
        visit = (name, frozenset(requirement.extras), condition)
        if visit in seen:
            continue
        seen.add(visit)
        try:
            package = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        if name not in conditions or not condition:
            conditions[name] = condition

        for need in _needs(package, requirement.extras):
            is_for_some_platforms = need.marker and "extra" not in str(need.marker)
            waiting.append((need, f" ; {need.marker}" if is_for_some_platforms else condition))
    return conditions


def _needs(package: metadata.Distribution, extras: Collection[str]) -> list[Requirement]:
    """List what a package needs here, with those extras."""
    needs = []
    for need in map(Requirement, package.requires or ()):
        if not need.marker or any(need.marker.evaluate({"extra": e}) for e in ("", *extras)):
            needs.append(need)
    if package.name != "logse" and not _is_from_an_index(package):
        # A private package often declares less than it imports.
        code = [Path(str(file.locate())) for file in package.files or () if file.suffix == ".py"]
        imported, _ = imports.imported_packages(filter(Path.is_file, code))
        needs += map(Requirement, imported)
    return needs


def _is_from_an_index(package: metadata.Distribution) -> bool:
    """Tell a package that pip found by name from one that it was given as a path or a URL."""
    if (package.read_text("INSTALLER") or "").strip() == "conda":  # which records its build folder
        return True
    try:
        is_local_build = Version(package.version).local  # such as 2.1+cpu, which PyPI refuses
    except InvalidVersion:
        return False
    return not is_local_build and not package.read_text("direct_url.json")


def _is_packed_project(folder: Path, files: Collection[Path]) -> bool:
    """Tell whether pip can install that folder from among the project's files."""
    project = Path.cwd().resolve()
    if not folder.is_relative_to(project):
        return False
    relative = folder.relative_to(project)
    return relative / "pyproject.toml" in files or relative / "setup.py" in files


def _accepted_pythons(names: Iterable[str]) -> str:
    """Say which versions of Python all of these packages accept."""
    minors = list(PYTHON_MINORS)
    for name in names:
        declared = metadata.metadata(name).get_all("Requires-Python") or []
        try:
            accepted = SpecifierSet(",".join(declared))
        except InvalidSpecifier:  # pip ignores it too
            continue
        # The last release of each minor version is the one that a bound is least likely to refuse.
        minors = [minor for minor in minors if accepted.contains(f"3.{minor}.99")] or minors
    if minors[-1] == PYTHON_MINORS[-1]:
        return f"3.{minors[0]} or newer"
    return " or ".join(f"3.{minor}" for minor in minors)
