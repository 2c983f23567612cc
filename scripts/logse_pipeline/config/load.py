"""The way in: raw settings become studies and runs, or a ConfigError."""

import os
import re
from dataclasses import dataclass

from logse import checks

from ..errors import ConfigError
from ..outputs import PAPER_STUDIES, RESERVED_NAMES
from ..runs import Run
from ..study import Study
from . import limits, models
from .layers import BASE, Raw, merge, read_layers
from .resolve import resolve_problem, resolve_study
from .validation import validate


@dataclass(frozen=True)
class Config:
    studies: dict[str, Study]
    runs: dict[str, list[Run]]  # by study, with the references
    settings: models.Common


def load_config(raw: Raw) -> Config:
    given = validate(models.Config, _with_named_problems(raw))
    _check_names(given.studies)
    studies = {}
    for name, section in given.studies.items():
        named = raw["studies"][name]["problem"]
        where = f"problems.{named}." if isinstance(named, str) else f"studies.{name}.problem."
        problem = resolve_problem(section.problem, where)
        studies[name] = resolve_study(name, section, problem, f"studies.{name}.")
    limits.check_run_count(list(studies.values()), given.limits)
    runs = {
        name: _runs(study, given.limits, f"studies.{name}: ") for name, study in studies.items()
    }
    return Config(studies, runs, given)


def load_simulation(path: str | os.PathLike[str]) -> tuple[Run, models.Common]:
    """The single run that a file for `logse run` describes."""
    raw = read_layers([path])
    if "studies" in raw:
        raise ConfigError(
            f"{path} holds studies. Build one with `snakemake --cores 8 --configfile {path} STUDY`"
        )
    given = validate(models.Simulation, raw)
    method = {key: getattr(given, key) for key in models.Method.model_fields}
    section = models.Study.model_construct(kind="dynamics", **method)
    study = resolve_study("run", section, resolve_problem(given, ""), "")
    if swept := [key for key, values in study.sweep.items() if len(values) > 1]:
        raise ConfigError(f"{swept[0]} has several values. Give one, or sweep them in a study")
    return _runs(study, given.limits, "")[0], given


def _runs(study: Study, allowed: models.Limits, where: str) -> list[Run]:
    try:
        runs = study.runs()
    except ValueError as error:  # a combination that the solver refuses
        raise ConfigError(f"{where}{error}") from None
    for run in runs:
        limits.check_run(run, allowed, where)
    return runs


def _with_named_problems(raw: Raw) -> Raw:
    """Replace each name of a problem by the problem."""
    for name, problem in raw["problems"].items() if isinstance(raw.get("problems"), dict) else ():
        if isinstance(problem, dict) and not problem.keys() & {"box", "lam"}:
            hint = checks.suggestion(name, [other for other in raw["problems"] if other != name])
            raise ConfigError(f"problems.{name} has no box, and changes no such problem. {hint}")
    problems = validate(models.Config, raw | {"studies": None}).problems
    if not isinstance(raw.get("studies"), dict):
        return raw
    studies = {}
    for name, study in raw["studies"].items():
        if isinstance(study, dict) and "kind" not in study and "problem" not in study:
            others = [other for other in raw["studies"] if other != name]
            raise ConfigError(
                f"studies.{name} has no kind and no problem, and changes no study of that name. "
                f"{checks.suggestion(name, others)}"
            )
        given = study.get("problem") if isinstance(study, dict) else None
        changes = dict(given) if isinstance(given, dict) else {}
        if isinstance(named := changes.pop(BASE, given), str):
            if named not in problems:
                hint = checks.suggestion(named, problems)
                raise ConfigError(f"studies.{name}.problem = {named} is not under problems. {hint}")
            study = study | {"problem": merge(raw["problems"][named], changes)}
        studies[name] = study
    return raw | {"studies": studies}


def _check_names(studies: dict[str, models.Study]) -> None:
    """A name becomes a target and a file name, also where file names ignore case."""
    taken = set(RESERVED_NAMES)
    for name, study in studies.items():
        if not re.fullmatch(r"\w[\w-]{0,99}", name):
            plain = re.sub(r"\W+", "_", name).strip("_")[:100] or "my_study"
            raise ConfigError(f"studies.{name}: use only letters, digits, _ and -, such as {plain}")
        if name.casefold() in taken or (name in PAPER_STUDIES and study.kind != name):
            raise ConfigError(f"studies.{name}: that name is taken. Use another, such as my_{name}")
        taken.add(name.casefold())
