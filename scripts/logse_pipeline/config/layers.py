"""Merges config files and `--config` entries into one raw config. Later layers override."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import ConfigError
from ..experiment.parameters import CHOSEN_BY_ACCURACY
from .reader import read_file, read_text

# A config, or a section of one, as it was typed: nested dicts and lists with text in them.
RawSection = dict[str, Any]

# A section with one of these keys is a complete definition, which replaces the earlier section.
DEFINING_KEYS = ("kind", "type", "explicit", "linear", "python")
# The keys of these sections are names that users choose, so `type` or `path` is not special.
SECTIONS_OF_USER_NAMES = ("parameters", "observables", "labels", "where", "figures")
# An empty `studies:` or `problems:` reads as null, but must not remove those of earlier layers.
UNREMOVABLE_SECTIONS = ("studies", "problems")
# Setting one of these keys removes the listed ones from the earlier layers.
EXCLUSIVE_KEYS = {
    "tau": ("tol", "accuracy"),
    "tol": ("tau", "accuracy"),
    "accuracy": CHOSEN_BY_ACCURACY,
}
# If one layer has `problem: trap` and a later one `problem: {lam: 2}`, the result is
# {BASE_PROBLEM_KEY: "trap", "lam": "2"}, and `load` then fills in the other keys of `trap`.
# The space keeps it apart from the keys that users type.
BASE_PROBLEM_KEY = " base"


def read_layers(
    files: Iterable[str | os.PathLike[str]],
    entries: Iterable[str] = (),
    base: RawSection | None = None,
) -> RawSection:
    """Return `base`, overridden by each of the files and then by each key=value entry."""
    config = base or {}
    for path in files:
        config = merge(config, _read_file_layer(path))
    for entry in entries:
        config = merge(config, _read_entry_layer(entry))
    return config


def merge(base: RawSection, override: RawSection) -> RawSection:
    """Return `base` with an override: sections merge, other values replace, and null removes."""
    result = dict(base)
    for key, excluded_keys in EXCLUSIVE_KEYS.items():
        if override.get(key):
            result = {name: value for name, value in result.items() if name not in excluded_keys}

    for key, new in override.items():
        old = result.get(key)
        if old is None:
            result[key] = new
        elif new is not None:
            result[key] = _merge_values(key, old, new)
        elif key not in UNREMOVABLE_SECTIONS:
            del result[key]
    return result


def _merge_values(key: str, old: Any, new: Any) -> Any:
    """Return the value of a key that two layers set."""
    if not isinstance(new, dict):
        return new
    if key == "problem" and isinstance(old, str):
        return {BASE_PROBLEM_KEY: old, **new}
    is_complete = key not in SECTIONS_OF_USER_NAMES and any(name in new for name in DEFINING_KEYS)
    if isinstance(old, dict) and not is_complete:
        return merge(old, new)
    return new


def _read_entry_layer(entry: str) -> RawSection:
    """Read an entry such as `studies.mine.N=512` as nested sections."""
    dotted_key, equals_sign, text = entry.partition("=")
    if not equals_sign:
        raise ConfigError(f"--config {entry} must have the form key=value")
    layer = read_text(text, origin=f"--config {dotted_key}", key_path=dotted_key)
    for key in reversed(dotted_key.strip().split(".")):
        layer = {key: layer}
    return layer


def _read_file_layer(path: str | os.PathLike[str]) -> RawSection:
    """Read a config file, and make the paths in it relative to the working folder."""
    layer = read_file(path)
    folder = Path(path).parent
    if isinstance(layer.get("style"), str):
        layer["style"] = _rebased(layer["style"], folder)
    _rebase_paths(layer, folder)
    return layer


def _rebase_paths(parent: RawSection, folder: Path) -> None:
    """Rewrite the paths of data and code in all sections below `parent`, in place."""
    for name, section in parent.items():
        if not isinstance(section, dict):
            continue
        _rebase_paths(section, folder)
        if name in SECTIONS_OF_USER_NAMES:
            continue
        for key in ("path", "python"):
            if isinstance(section.get(key), str):
                section[key] = _rebased(section[key], folder)


def _rebased(path: str, folder: Path) -> str:
    """Convert a path that starts at `folder` into one that starts at the working folder."""
    with_slashes = path.replace("\\", "/")
    target = folder / os.path.expanduser(with_slashes)
    return Path(os.path.relpath(target)).as_posix()
