"""Packs installed packages that no index has as wheels, logse itself among them."""

import base64
import csv
import hashlib
import io
import os
import re
import sys
import tomllib
import zipfile
from collections.abc import Container, Iterator, Mapping
from importlib import metadata
from pathlib import Path

from packaging.utils import canonicalize_name

import logse

from .. import HOME
from .contents import is_source

ABOUT = "Wheel-Version: 1.0\nGenerator: logse\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
LOGSE_WHEEL = f"logse-{logse.__version__}-py3-none-any.whl"
WRITTEN_BY_INSTALLER = ("RECORD", "INSTALLER", "REQUESTED", "direct_url.json", "uv_cache.json")


def build() -> tuple[str, bytes]:
    """Pack the logse that is running, and return the wheel's file name and contents."""
    installed = metadata.distribution("logse")
    version = logse.__version__
    files = {name: path.read_bytes() for name, path in sorted(_sources())}
    # An editable install keeps the version that it was made with.
    described = re.sub(
        r"(?m)^Version: .*", f"Version: {version}", installed.read_text("METADATA") or "", count=1
    )
    about = {"METADATA": described, "WHEEL": ABOUT}
    about |= {
        name: installed.read_text(name) or "" for name in ("entry_points.txt", "licenses/LICENSE")
    }
    folder = f"logse-{version}.dist-info"
    files |= {f"{folder}/{name}": text.encode() for name, text in about.items()}
    return LOGSE_WHEEL, _zipped(files, folder)


def repack(package: metadata.Distribution) -> tuple[str, bytes]:
    """Pack an installed package, and return the wheel's file name and contents.

    Raises OSError or ValueError if its files cannot all be found.
    """
    tags = re.findall(r"(?m)^Tag: *(\S+)", package.read_text("WHEEL") or "")
    if not tags or not package.files:
        raise ValueError("it has no list of its files")
    stem = f"{canonicalize_name(package.name).replace('-', '_')}-{package.version}"
    commands = {entry.name for entry in package.entry_points}  # pip makes their scripts again

    files = {}
    executables = set()
    folder = ""
    for file in package.files:
        path = Path(os.path.normpath(file.locate()))
        name = file.as_posix()
        is_metadata = file.parts[0].endswith(".dist-info")
        if file.suffix == ".pyc" or (is_metadata and file.name in WRITTEN_BY_INSTALLER):
            continue
        if is_metadata:
            folder = file.parts[0]
        if file.parts[0] == os.pardir:
            if file.name.removesuffix(".exe") in commands:
                continue
            name = f"{stem}.data/data/{path.relative_to(sys.prefix).as_posix()}"
        files[name] = path.read_bytes()
        if os.access(path, os.X_OK):
            executables.add(name)

    # What it names by URL is packed beside it, and pip must not fetch that a second time.
    description = f"{folder}/METADATA"
    by_url = rb"(?m)^(Requires-Dist: [^@;\n]+?) *@ *\S+"
    files[description] = re.sub(by_url, rb"\1", files[description])
    # A wheel's name joins its Pythons, its ABIs and its platforms with dots.
    tag_parts = zip(*(tag.split("-") for tag in tags), strict=True)
    tag = "-".join(".".join(dict.fromkeys(part)) for part in tag_parts)
    return f"{stem}-{tag}.whl", _zipped(files, folder, executables)


def _sources() -> Iterator[tuple[str, Path]]:
    """Yield logse's files, each with its name in the wheel."""
    places = {"logse": Path(logse.__file__).parent, "logse_pipeline": Path(__file__).parents[1]}
    project = HOME / "pyproject.toml"
    if project.exists():  # a clone
        targets = tomllib.loads(project.read_text("utf-8"))["tool"]["hatch"]["build"]["targets"]
        for source, name in targets["wheel"]["force-include"].items():
            places[name] = HOME / source
    else:
        places[HOME.name] = HOME
    for name, place in places.items():
        for path in _source_files(place, place):
            yield (name / path.relative_to(place)).as_posix(), path


def _source_files(path: Path, root: Path) -> Iterator[Path]:
    """Yield the files at a path, without what people and programs leave in a clone's folders."""
    if path.is_file():
        yield path
    elif path.is_dir() and (path == root or not path.is_symlink()):
        for child in path.iterdir():
            if is_source(child, root):
                yield from _source_files(child, root)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def _zipped(
    files: Mapping[str, bytes], info_folder: str, executables: Container[str] = ()
) -> bytes:
    """Add the list of files, and zip them without dates, so that the same code gives one wheel."""
    record = io.StringIO()
    writer = csv.writer(record, lineterminator="\n")
    writer.writerows((name, f"sha256={_digest(data)}", len(data)) for name, data in files.items())
    record_name = f"{info_folder}/RECORD"
    writer.writerow((record_name, "", ""))

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {**files, record_name: record.getvalue().encode()}.items():
            entry = zipfile.ZipInfo(name)
            mode = 0o100755 if name in executables else 0o100644
            entry.external_attr = mode << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
