"""Expands the section of a study into runs, in two stages.

Any number or formula may depend on the study's `parameters` and on the grid spacing h. So the
section is first read once for each combination of their values, which gives a `Variant`. A variant
then has one run for each combination of the listed settings, such as `scheme` and `tau`.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from logse import SCHEMES, Problem
from logse.interface import Regularization, formula, queries

from ..errors import ConfigError
from ..experiment import user_functions
from ..experiment.observables import Observable
from ..experiment.parameters import CHOSEN_BY_ACCURACY, PARAMETERS
from ..experiment.records import Shape, Vector
from ..experiment.run import Run
from ..experiment.values import Scope, names_in, scope, using_scope
from . import models
from .file_grids import with_file_grids
from .layers import RawSection
from .output_times import OutputTimes, default_output_times
from .problems import per_axis, resolve_problem, with_start_regularization
from .validation import validate

# The values of each parameter of a run, from coarse to fine. Without a value, it is (default,).
Sweep = dict[str, tuple[Any, ...]]

# The kinds of study that tabulate observables at output times, and the keys that only they take.
KINDS_WITH_OUTPUTS = ("dynamics", "scan")
OUTPUT_KEYS = ("snapshots", "save_at", "estimate_error", "refine", "window")
# A scan that sets none of these takes no time steps, and only tabulates its ground states.
TIME_STEPPING_KEYS = ("tau", "tol", "max_tau", "scheme", "conserve")
# The value of h while a section is read before its grid is known. No run uses it.
PLACEHOLDER_SPACING = 1e-3


class KeyPrefixes(NamedTuple):
    """The prefixes with which messages name the keys of a study. For `logse run` they are empty."""

    study: str  # such as "studies.mine."
    problem: str  # such as "studies.mine.problem." or "problems.trap."

    @property
    def whole_study(self) -> str:
        """The prefix of a message about the study as a whole, such as "studies.mine: "."""
        if not self.study:
            return ""
        return self.study.removesuffix(".") + ": "


class Variant(NamedTuple):
    """A study at one value of each of its parameters, and on one grid if it uses h.

    Attributes:
        parameter_values: The values of the study's parameters.
        section: The study's section, read with those values.
        problem: The problem in canonical form.
        sweep: The values to run for each parameter of a run, from coarse to fine.
        observables: The user's observables.
    """

    parameter_values: Vector
    section: models.Study
    problem: Problem
    sweep: Sweep
    observables: tuple[Observable, ...]

    def runs(self, default_scheme: str | None) -> Iterator[Run]:
        """Yield a run for each combination of the values in the sweep."""
        sweep = dict(self.sweep)
        sweep["scheme"] = tuple(scheme or default_scheme for scheme in sweep["scheme"])
        for combination in itertools.product(*sweep.values()):
            settings = dict(zip(sweep, combination, strict=True))
            outputs = self._output_times(settings["tau"])
            run = Run.of(self._problem_for(settings), settings, outputs.snapshots, outputs.save_at)
            if run.accuracy:
                run = run.with_error_bars(self.observables, self.section.window)
            yield run

    def _output_times(self, tau: float | None) -> OutputTimes:
        section = self.section
        if section.kind == "dynamics" and not section.snapshots and not section.save_at:
            built_in_schemes = [SCHEMES[key] for key in self.sweep["scheme"] if key in SCHEMES]
            return default_output_times(
                self.problem,
                tau,
                largest_tau=self.sweep["tau"][0],
                needs_equal_steps=any(scheme.needs_equal_steps for scheme in built_in_schemes),
            )
        return OutputTimes(section.snapshots or 2, tuple(sorted(set(section.save_at))))

    def _problem_for(self, settings: dict[str, Any]) -> Problem:
        """Return the problem, with a ground state that is regularized as the run is."""
        # A regularization study starts all its runs from one state, so that it shows only what ε
        # does to the evolution.
        if self.section.kind == "regularization":
            return self.problem
        regularization = Regularization(settings["regularization"], settings["eps"], settings["k"])
        return with_start_regularization(self.problem, regularization)


def variants_of(
    raw: RawSection, parameters: dict[str, Vector], prefixes: KeyPrefixes
) -> Iterator[Variant]:
    """Yield a variant for each combination of the parameters, and for each grid if h is used."""
    raw = dict(raw)
    raw.pop("parameters", None)  # the caller has read them
    _check_grid_is_independent_of_h(raw, prefixes)
    uses_h = "h" in names_in(raw)
    if uses_h and raw.get("accuracy") is not None:
        raise ConfigError(
            f"{prefixes.study}accuracy chooses the grid, so nothing can use its spacing h. "
            "Replace h by a number, or give N and use estimate_error: true"
        )
    for combination in itertools.product(*parameters.values()):
        parameter_values = dict(zip(parameters, combination, strict=True))
        if uses_h:
            yield from _variants_for_each_grid(raw, parameter_values, prefixes)
        else:
            yield _read_variant(raw, parameter_values, prefixes)


def _check_grid_is_independent_of_h(raw: RawSection, prefixes: KeyPrefixes) -> None:
    grid_values = [raw.get("N")]
    if isinstance(raw.get("problem"), dict):
        grid_values.append(raw["problem"].get("box"))
    if "h" in names_in(grid_values):
        raise ConfigError(
            f"{prefixes.study}N and the box decide the spacing h, so they cannot use it"
        )


def _variants_for_each_grid(
    raw: RawSection, parameter_values: dict[str, float], prefixes: KeyPrefixes
) -> Iterator[Variant]:
    """Read the section once to learn its grids, and then again with the spacing of each."""
    draft = _read_variant(raw, parameter_values, prefixes, spacing=PLACEHOLDER_SPACING)
    for shape in draft.sweep["N"]:
        axes = zip(draft.problem.box, shape, strict=True)
        spacing = min((right - left) / intervals for (left, right), intervals in axes)
        variant = _read_variant(raw, parameter_values, prefixes, spacing)
        yield variant._replace(sweep=variant.sweep | {"N": (shape,)})


def _read_variant(
    raw: RawSection,
    parameter_values: dict[str, float],
    prefixes: KeyPrefixes,
    spacing: float | None = None,
) -> Variant:
    """Read and check the section with these values of its parameters, and `spacing` as h."""
    numbers = dict(parameter_values)
    if spacing is not None:
        numbers["h"] = spacing
    with using_scope(Scope(numbers, scope().schemes)):
        section = validate(models.Study, raw, {"problem.": prefixes.problem, "": prefixes.study})
        _check_accuracy(section, prefixes.study)
        sweep = _sweep_of(section)
        problem = _problem_of(section, sweep, prefixes)
        observables = _observables_of(section, prefixes.study)

    shapes = _grid_shapes(section, problem, prefixes.study)
    problem = with_file_grids(problem, shapes, prefixes.study)
    if shapes:
        sweep["N"] = tuple(shapes)
    elif not any(sweep["accuracy"]):
        sweep["N"] = (queries.data_files(problem)[0].intervals,)

    _check_step_size(section, problem, prefixes.study)
    _check_outputs(section, problem, prefixes.study)
    return Variant(tuple(parameter_values.values()), section, problem, sweep, observables)


def _sweep_of(section: models.Study) -> Sweep:
    sweep = {}
    for name, parameter in PARAMETERS.items():
        values = getattr(section, name)
        if values:
            sweep[name] = tuple(sorted(set(values), key=parameter.sort_key))
        else:
            sweep[name] = (parameter.default,)
    return sweep


def _problem_of(section: models.Study, sweep: Sweep, prefixes: KeyPrefixes) -> Problem:
    """Return the section's problem. An initial ground state gets the smallest ε of the sweep.

    Only a regularization study keeps that ε. `Variant._problem_for` replaces it for the others.
    """
    regularization = Regularization(sweep["regularization"][0], sweep["eps"][-1], sweep["k"][0])
    takes_steps = any(getattr(section, key) for key in TIME_STEPPING_KEYS)
    only_ground_states = section.kind == "scan" and not takes_steps
    problem = resolve_problem(section.problem, prefixes.problem, may_omit_t_end=only_ground_states)
    return with_start_regularization(problem, regularization)


def _observables_of(section: models.Study, prefix: str) -> tuple[Observable, ...]:
    """Return the user's observables, with the parameters in formulas replaced by their values."""
    observables = []
    for name, definition in section.observables.items():
        try:
            if isinstance(definition, str):
                text = formula.with_values(definition, scope().numbers)
                observables.append(Observable(name, text))
            else:
                digest = user_functions.code_digest(definition.python)
                observables.append(Observable(name, definition.python, digest))
        except ValueError as error:
            raise ConfigError(f"{prefix}observables.{name}: {error}") from None
    return tuple(observables)


# `section` is a `models.Study` here and below. mypy does not know its generated keys, such as N.
def _grid_shapes(section: Any, problem: Problem, prefix: str) -> list[Shape]:
    """Return the grids that N lists, from coarse to fine. With a data file, there may be none."""
    ndim = problem.ndim
    entries = section.N or ()
    if not entries and not section.accuracy and not queries.data_files(problem):
        message = f"{prefix}N is missing. Add the number of grid intervals, such as N: 256"
        if section.kind in KINDS_WITH_OUTPUTS:
            message += ", or let logse choose all settings with accuracy: 1e-4"
        raise ConfigError(message)

    # In 2D, [128, 96] may mean the grid 128x96, or the grids 128x128 and 96x96.
    if ndim > 1 and len(entries) == ndim and all(len(entry) == 1 for entry in entries):
        counts = [str(entry[0]) for entry in entries]
        one_grid = "x".join(counts)
        several_grids = ", ".join("x".join([count] * ndim) for count in counts)
        raise ConfigError(
            f"{prefix}N = [{', '.join(counts)}] may mean one grid or {ndim} grids. "
            f"Write {one_grid} for one, or [{several_grids}] for {ndim}"
        )
    shapes = {per_axis(entry, ndim, f"{prefix}N") for entry in entries}
    return sorted(shapes, key=PARAMETERS["N"].sort_key)


def _check_accuracy(section: Any, prefix: str) -> None:
    """Refuse `accuracy` in a convergence study, and beside a setting that it chooses."""
    if not section.accuracy:
        return
    if section.kind not in KINDS_WITH_OUTPUTS:
        raise ConfigError(
            f"{prefix}accuracy only goes with kind: dynamics or scan, because a {section.kind} "
            "study measures the error of your own settings. To measure it against a solution of "
            f"that accuracy, write reference: {{accuracy: {min(section.accuracy):g}}}"
        )
    conflicting_keys = [key for key in CHOSEN_BY_ACCURACY if getattr(section, key)]
    if conflicting_keys:
        names = " and ".join(conflicting_keys)
        raise ConfigError(
            f"{prefix}accuracy chooses {names} itself. Remove that, or replace "
            "accuracy by estimate_error: true to learn the error of your own settings"
        )


def _check_step_size(section: Any, problem: Problem, prefix: str) -> None:
    if problem.duration and not (section.tau or section.tol or section.accuracy):
        raise ConfigError(f"{prefix}tau is missing. Add it, or add tol for adaptive steps")
    if section.tau and section.tol:
        raise ConfigError(f"give either {prefix}tau or {prefix}tol, not both")


def _check_outputs(section: models.Study, problem: Problem, prefix: str) -> None:
    """Check the keys that only dynamics studies and scans may have."""
    for key in OUTPUT_KEYS:
        if section.kind not in KINDS_WITH_OUTPUTS and getattr(section, key):
            raise ConfigError(f"{prefix}{key} only goes with kind: dynamics or scan. Remove it")
    t_end = problem.t_end or 0.0
    for t in section.save_at:
        if not problem.t_start <= t <= t_end:
            raise ConfigError(
                f"{prefix}save_at = {t:g} must lie between t_start = {problem.t_start:g} and "
                f"t_end = {t_end:g}"
            )
    window = section.window
    if window and (len(window) != 2 or window[0] >= window[1]):
        raise ConfigError(
            f"{prefix}window = {list(window)} must be [left, right], with left < right"
        )
