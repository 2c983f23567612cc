"""Records the tables, figures and reports that logse makes, and removes them once they are stale.

A file is only removed if logse made it and it still has the bytes that logse gave it. Run files
are never removed: they are expensive, and a study that comes back needs them again.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import HOME
from ..config.reader import read_file
from ..errors import ConfigError
from . import paths, stamps
from .plan import Plan

RULES_FOLDER = HOME / "scripts" / "rules"
OUTPUT_FOLDERS = ("results", "paper")


@dataclass
class Entry:
    sha256: str
    # The config keys that the file was made for, such as `studies.order`, each with the config
    # files that had that key. There are none for a key that only `--config` gave.
    owners: dict[str, list[str]]
    is_being_remade: bool = False  # stays set if the build is killed


class Ledger:
    def __init__(self, plan: Plan, dag: Any) -> None:
        self._plan = plan
        self._dag = dag
        self._entries = _read_entries()
        self._files_by_owner = _files_by_owner(plan)
        self._keys_by_config_file: dict[str, set[str] | None] = {}

    def open(self) -> None:
        """Before the jobs start, remove the outputs that the config has stopped making."""
        planned = self._planned_files()
        for path, entry in list(self._entries.items()):
            if path not in planned and not self._belongs_to_another_config(entry):
                self._remove(path, "the config no longer makes it")
        for job, path in self._outputs():
            if self._dag.needrun(job) and path in self._entries:
                self._entries[path].is_being_remade = True
        self._save()

    def close(self) -> None:
        """After the jobs, record their outputs, and remove those that a failure left unrenewed."""
        for job, path in self._outputs():
            entry = self._entries.get(path)
            if self._dag.needrun(job) and not self._dag.finished(job):
                if entry:
                    self._remove(path, "it is out of date, and this build could not renew it")
            elif os.path.isfile(path):
                is_new = entry is None or entry.is_being_remade
                sha256 = entry.sha256 if entry and not is_new else _sha256(path)
                self._entries[path] = Entry(sha256, self._owners_of(job))
        self._save()

    def _outputs(self) -> Iterator[tuple[Any, str]]:
        """Yield the outputs of logse's own jobs with their jobs, apart from runs and states."""
        for job in self._dag.jobs:
            is_ours = Path(str(job.rule.snakefile)).resolve().parent == RULES_FOLDER.resolve()
            if is_ours and not self._plan.computing.names_in(job):
                for path in job.output:
                    yield job, str(path)

    def _planned_files(self) -> set[str]:
        """Return the files that some rule would make now, be it one of logse's or a user's."""
        planned = {str(path) for rule in self._dag.workflow.rules for path in rule.output}
        if not self._plan.verified:  # that rule is then only there to say so
            planned.discard(self._plan.verification_path)
        return planned.union(*self._files_by_owner.values())

    def _owners_of(self, job: Any) -> dict[str, list[str]]:
        """Find the studies or figures that a job belongs to, or else those that it sums up."""
        for files in (job.output, job.input):
            names = set(map(str, files))
            owners = [owner for owner, made in self._files_by_owner.items() if made & names]
            if owners:
                break
        return {owner: self._files_that_have(owner) for owner in owners}

    def _files_that_have(self, owner: str) -> list[str]:
        return [path for path in self._plan.config_files if owner in (self._keys_in(path) or ())]

    def _belongs_to_another_config(self, entry: Entry) -> bool:
        """Tell whether a file's study still exists, in a config that this build does not use."""
        for owner, config_files in entry.owners.items():
            if owner in self._files_by_owner:
                continue
            if not config_files:
                return True
            for keys in map(self._keys_in, config_files):
                if keys is None or owner in keys:
                    return True
        return False

    def _keys_in(self, config_file: str) -> set[str] | None:
        if config_file not in self._keys_by_config_file:
            self._keys_by_config_file[config_file] = _studies_and_figures_in(config_file)
        return self._keys_by_config_file[config_file]

    def _remove(self, path: str, reason: str) -> None:
        entry = self._entries.pop(path)
        if not os.path.isfile(path):
            return
        if os.path.islink(path) or _sha256(path) != entry.sha256:
            print(f"Kept {path}, because it was edited, although {reason}.", file=sys.stderr)
        else:
            os.unlink(path)
            print(f"Removed {path}: {reason}.", file=sys.stderr)

    def _save(self) -> None:
        entries = {path: asdict(entry) for path, entry in sorted(self._entries.items())}
        self._plan.write(paths.LEDGER, json.dumps(entries, indent=1))


def _read_entries() -> dict[str, Entry]:
    """Read the ledger. Without a usable one nothing is known to be logse's, so nothing goes."""
    try:
        stored = json.loads((stamps.FOLDER / paths.LEDGER).read_bytes())
        entries = {path: Entry(**fields) for path, fields in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
    return {path: entry for path, entry in entries.items() if _is_output_path(path)}


def _is_output_path(path: str) -> bool:
    return os.path.normpath(path).split(os.sep)[0] in OUTPUT_FOLDERS


def _files_by_owner(plan: Plan) -> dict[str, set[str]]:
    files = {f"studies.{name}": set(plan.study_files(name)) for name in plan.studies}
    files |= {f"figures.{name}": set(paths.chart_paths(name)) for name in plan.charts}
    return files


def _studies_and_figures_in(config_file: str) -> set[str] | None:
    """Return keys such as `studies.order`, or None if the file cannot tell which it has."""
    is_in_project = os.pardir not in Path(config_file).parts
    if is_in_project and not os.path.lexists(config_file):
        return set()
    try:
        content = read_file(config_file)
    except ConfigError:
        return None
    keys = set()
    for section in ("studies", "figures"):
        entries = content.get(section)
        if isinstance(entries, dict):
            keys |= {f"{section}.{name}" for name, value in entries.items() if value is not None}
    return keys


def _sha256(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
