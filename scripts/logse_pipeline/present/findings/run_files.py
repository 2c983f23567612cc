"""What a summary reads from run files, because a study's table holds only the keys of warnings."""

from typing import Any

from logse.interface import Advice
from logse.io import archive

from ...analysis.measure import warning_messages
from ...experiment.run import Run, run_path
from ...experiment.study import Study


def read_meta(run_name: str) -> dict[str, Any]:
    """Return the metadata of a run's file, such as its parameters, without reading its arrays."""
    meta, _ = archive.read(run_path(run_name), "run", header_only=True)
    return meta


def runs_as_computed(study: Study) -> list[Run]:
    """Return the study's runs. Where `accuracy` chose the scheme, it is filled in from the file."""
    runs = []
    for run in study.runs():
        if run.accuracy and run.takes_steps and not run.scheme:
            parameters = read_meta(run.name)["parameters"]
            runs.append(run.changed({key: parameters[key] for key in ("scheme", "conserve")}))
        else:
            runs.append(run)
    return runs


def read_warnings(run_name: str) -> dict[str, Advice]:
    """Return the warnings of a run and of the ground state that it started from, by key.

    A warning's size is the measured quantity behind it, and larger is worse. In a file from a
    release that stored no sizes, each warning has the size 0.
    """
    meta = read_meta(run_name)
    parameters = meta["parameters"]
    sizes = dict(meta.get("warning_sizes", {}))
    for key, size in parameters.get("start_warning_sizes", {}).items():
        sizes[f"ground_{key}"] = size

    messages = warning_messages(meta.get("warnings", {}), parameters)
    return {key: Advice(key, message, sizes.get(key, 0.0)) for key, message in messages.items()}
