"""Reads YAML with every scalar left as text, and refuses what YAML would silently misread."""

import itertools
import os
import re
from pathlib import Path
from typing import Any

import yaml

from logse.io.data.encoding import decode

from ..errors import ConfigError

NULLS = ("", "~", "null", "Null", "NULL")
WHOLE_NUMBER_LISTS = ("N", "k")
TABLEAU_ROWS = (
    "explicit",
    "implicit",
    "b",
    "b_implicit",
    "embedded",
    "linear",
    "nonlinear",
)  # whose length is checked
FRACTION_LISTS = ("tau", "tol", "eps")
# Characters that aliases may add to a file. A thousand studies that share one problem add less,
# while thirty lines of nested aliases can stand for more than any memory holds.
LARGEST_EXPANSION = 1_000_000


def read_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot read the config file {path}: {error.strerror}") from None
    try:
        text = decode(data)
    except UnicodeDecodeError:  # then it is what Windows calls ANSI
        text = decode(data.decode("cp1252", "replace").encode(), "replace")
    content = read_text(text, str(path))
    if not isinstance(content, dict | None):
        raise ConfigError(f"{path} must hold lines of the form `key: value`")
    return content or {}


def read_text(text: str, origin: str, key: str = "") -> Any:
    try:
        node = yaml.compose(text.replace("\xa0", " "), yaml.BaseLoader)
        content = _Converter(origin).convert(node, key) if node else None
        if _expanded_size(content, {}) > len(text) + LARGEST_EXPANSION:
            raise ConfigError(
                f"{origin}: its aliases (*name) stand for over {LARGEST_EXPANSION:,} characters. "
                "Nest them less deeply, and share a problem by naming it under `problems`"
            )
        return _without_sharing(content)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(
            f"{origin}, line {line}: {error.problem}. Indent with spaces and not tabs, close each "
            "bracket and quote, and put a space after each colon"
        ) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{origin} is not usable YAML: {error}") from None


class _Converter:
    """Turns YAML's nodes into dicts, lists and text, each once however many aliases name it."""

    def __init__(self, origin: str) -> None:
        self._origin = origin
        self._converted: dict[tuple[Any, str], Any] = {}

    def convert(self, node: Any, path: str) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in NULLS else node.value
        is_list = isinstance(node, yaml.SequenceNode)
        # What a comma in a list may mean depends on the key that holds the list.
        use = (node, path.rpartition(".")[2] if is_list else "")
        if use not in self._converted:
            self._converted[use] = self._list(node, path) if is_list else self._mapping(node, path)
        return self._converted[use]

    def _list(self, node: Any, path: str) -> list[Any]:
        return [self.convert(item, path) for item in _list_items(node, self._origin, path)]

    def _mapping(self, node: Any, path: str) -> dict[str, Any]:
        origin = self._origin
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError(
                    f"{origin}, line {key.start_mark.line + 1}: a list or a mapping is used as a "
                    "key. Write a name before the colon"
                )
        for (key, value), (following, _) in itertools.pairwise(node.value):
            if _touch(value, following):  # {tau: 0,5}
                raise _decimal_comma(value, following, origin, f"{path}.{key.value}".lstrip("."))

        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key, value in node.value:
            name = key.value
            line = key.start_mark.line + 1
            where = f"{path}.{name}".lstrip(".")
            if name in mapping:
                raise ConfigError(
                    f"{origin}: the key {where} is duplicated, on lines {lines[name]} and {line}. "
                    "Keep one of them"
                )
            mapping[name] = self.convert(value, where)
            lines[name] = line

        merged = mapping.pop("<<", [])
        for anchored in merged if isinstance(merged, list) else [merged]:
            if not isinstance(anchored, dict):
                raise ConfigError(
                    f"{origin}, line {lines['<<']}: << needs a mapping, such as *name"
                )
            mapping = anchored | mapping
        return mapping


def _expanded_size(value: Any, sizes: dict[int, int]) -> int:
    """Count the characters of a value with its aliases written out, without writing them out."""
    if not isinstance(value, dict | list):
        return 1 + len(value or "")
    if id(value) not in sizes:
        parts = [*value, *value.values()] if isinstance(value, dict) else value
        sizes[id(value)] = 1 + sum(_expanded_size(part, sizes) for part in parts)
    return sizes[id(value)]


def _without_sharing(value: Any) -> Any:
    """Give each alias its own copy, because paths are later rewritten in place."""
    if isinstance(value, dict):
        return {key: _without_sharing(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_sharing(item) for item in value]
    return value


def _list_items(node: Any, origin: str, path: str) -> list[Any]:
    """The items, with RRK(2,3) joined again where YAML has split it at the comma."""
    items: list[Any] = []
    for item in node.value:
        last = items[-1].value if items else None
        if (
            isinstance(last, str)
            and isinstance(item.value, str)
            and last.count("(") > last.count(")")
        ):
            joined = f"{last},{item.value}"
            items[-1] = yaml.ScalarNode(item.tag, joined, items[-1].start_mark, item.end_mark)
        else:
            items.append(item)
    for item in items:
        if isinstance(item, yaml.ScalarNode) and node.flow_style and not item.style:
            _refuse_missing_comma(item, origin, path)
    pairs = list(itertools.pairwise(items))
    key = path.rpartition(".")[2]
    spaced = any(b.start_mark.index - a.end_mark.index > 1 for a, b in pairs)
    for a, b in pairs:
        doubtful = key in FRACTION_LISTS or spaced or (key == "save_at" and len(items) == 2)
        if _touch(a, b) and (
            re.match(r"0\d", b.value) or (doubtful and key not in WHOLE_NUMBER_LISTS + TABLEAU_ROWS)
        ):
            raise _decimal_comma(a, b, origin, path)
    return items


def _refuse_missing_comma(item: Any, origin: str, path: str) -> None:
    """MATLAB reads [2 -3] as two numbers, and a formula would make it one."""
    outside = item.value
    while (shorter := re.sub(r"\([^()]*\)", "0", outside)) != outside:
        outside = shorter
    if re.search(r"[\w.]\s+[-+−–][\w.]|^[-+]?[\d.]+\s+[\d.]", outside) and "=" not in outside:
        raise ConfigError(
            f"{origin}, line {item.start_mark.line + 1}: {path} holds {item.value}, where a comma "
            "seems to be missing. Put commas between the entries of a list; for a sum, put a space "
            "on both sides of its sign, or on neither"
        )


def _touch(left: Any, right: Any) -> bool:
    """Whether a bare comma is all that stands between a whole number and a digit."""
    return (
        all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
        and right.start_mark.index - left.end_mark.index == 1
        and bool(re.fullmatch(r"[-+]?\d+", left.value) and re.match(r"\d", right.value))
    )


def _decimal_comma(left: Any, right: Any, origin: str, path: str) -> ConfigError:
    a, b = left.value, right.value
    return ConfigError(
        f"{origin}, line {left.start_mark.line + 1}: {path} holds {a},{b}, where the comma may be "
        f"a decimal mark or a separator. Write {a}.{b} for one number, or `{a}, {b}` for two"
    )
