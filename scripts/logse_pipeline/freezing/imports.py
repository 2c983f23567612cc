"""Finds the installed packages that Python files and Snakefiles import."""

import importlib.util
import json
import re
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

# Patterns and not a parser, since a Snakefile is no Python. A statement may follow `;` or `try:`.
IMPORT = re.compile(r"(?m)(?:^|[;:])[ \t]*(?:from\s+(\w+)[\w.]*\s+import|import\s+([\w., \t]+))")
IMPORT_BY_NAME = re.compile(r"""(?:import_module|__import__)\(\s*["'](\w+)""")
LOGSE_MODULES = ("logse", "logse_pipeline")


def is_code(path: Path) -> bool:
    return path.suffix in (".py", ".smk") or path.name == "Snakefile"


def imported_packages(code: Iterable[Path]) -> tuple[list[str], list[str]]:
    """Return the packages that the files import, and a message for each import that none owns."""
    importers: dict[str, Path] = {}
    for path in code:
        for module in _modules_in(path):
            if not _lies_beside(path, module):
                importers.setdefault(module, path)

    owners = metadata.packages_distributions()
    packages: set[str] = set()
    problems = []
    for module, importer in sorted(importers.items()):
        if module in owners:
            packages.update(owners[module])
            continue
        # An editable install need not list its modules, so only their place gives them away.
        location = _location(module)
        if location is None:
            continue
        editable = _editable_package_at(location)
        if editable:
            packages.add(editable)
        elif not location.is_relative_to(Path.cwd().resolve()):
            problems.append(
                f"{importer} imports {module} from {location}, which belongs neither to the "
                "project nor to an installed package. Copy it into the project"
            )
    return sorted(packages), problems


def editable_folder(package: metadata.Distribution) -> Path | None:
    """Return the folder that a package runs from, if it was installed with `pip install -e`."""
    origin = json.loads(package.read_text("direct_url.json") or "{}")
    if origin.get("dir_info", {}).get("editable"):
        return Path(url2pathname(urlsplit(origin["url"]).path)).resolve()
    # `setup.py develop` leaves no such record, and keeps the metadata beside the sources.
    home = Path(str(package.locate_file(""))).resolve()
    is_installed = package.read_text("WHEEL") or {"site-packages", "dist-packages"} & {*home.parts}
    return None if is_installed else home


def _modules_in(path: Path) -> set[str]:
    """Return the top-level modules that a file imports, apart from Python's and logse's."""
    text = path.read_text("utf-8-sig", "replace").replace("\\\n", " ")
    text = re.sub(r"(?m)^[ \t]*#.*", "", text)
    modules = set(IMPORT_BY_NAME.findall(text))
    for after_from, after_import in IMPORT.findall(text):
        for clause in (after_from or after_import).split(","):
            modules.add(re.split(r"[.\s]", clause.strip())[0])
    return modules - {"", *sys.stdlib_module_names, *LOGSE_MODULES}


def _lies_beside(path: Path, module: str) -> bool:
    candidates = (path.with_name(f"{module}.py"), path.with_name(module) / "__init__.py")
    return any(candidate.is_file() and candidate != path for candidate in candidates)


def _location(module: str) -> Path | None:
    """Return the file or folder that Python would import, without importing it."""
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    return Path(places[0]).resolve() if places and places[0] else None


def _editable_package_at(location: Path) -> str | None:
    """Name the editable package whose folder most closely contains a location."""
    names = {}
    for package in metadata.distributions():
        folder = editable_folder(package)
        if folder and location.is_relative_to(folder) and package.name != "logse":
            names[folder] = package.name
    return names[max(names)] if names else None
