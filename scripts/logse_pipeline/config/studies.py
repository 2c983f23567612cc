"""Turns a study's section into a Study: its runs in series, each with its reference.

`experiment.references` defines the terms series, reference and check, and `sweeps` the variants.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from logse import Problem
from logse.interface import (
    DEFAULT_SCHEME,
    checks,
    digest,
    for_any_grid,
    queries,
    solving,
    user_observables,
)

from ..errors import ConfigError
from ..experiment import columns, references
from ..experiment.parameters import PARAMETERS
from ..experiment.records import Vector
from ..experiment.run import Run
from ..experiment.study import KINDS, Case, Study
from ..experiment.values import names_in
from . import limits, models
from .layers import RawSection
from .problems import per_axis, with_start_regularization
from .refinement import swept_keys
from .sweeps import KINDS_WITH_OUTPUTS, KeyPrefixes, Variant, variants_of
from .user_names import check_budget_names, check_parameter_names, is_reserved_for_tables

# Formulas are tried before any job starts, unless the study's coarsest grid has more points.
MOST_POINTS_TO_TRY_FORMULAS_ON = 2**16


def resolve_study(
    name: str,
    section: RawSection,
    parameters: dict[str, Vector],
    size_limits: models.Limits,
    prefixes: KeyPrefixes,
) -> Study:
    """Expand and check the section of one study, whose `parameters` are already read."""
    check_parameter_names(section, parameters, prefixes.study)
    user_names = list(parameters)
    if isinstance(section.get("observables"), dict):  # Any other value is refused later.
        user_names += map(str, section["observables"])
    check_budget_names(section, user_names, prefixes.whole_study)
    variants: list[Variant] = []
    for variant in variants_of(section, parameters, prefixes):
        variants.append(variant)
        # Checked on the way, since expanding a huge sweep would take very long.
        runs_per_variant = math.prod(len(values) for values in variant.sweep.values())
        limits.check_run_count({name: len(variants) * runs_per_variant}, size_limits)
    first = variants[0]
    swept = swept_keys(first.section.kind, section, parameters, prefixes.study)
    reference_type = _reference_type(first, prefixes.study)
    try:
        cases = _cases(variants, tuple(parameters), swept, reference_type, size_limits, prefixes)
    except ConfigError:
        raise
    except ValueError as error:  # something that the solver refuses
        raise ConfigError(f"{prefixes.whole_study}{error}") from None
    _check_plotted_columns(first, reference_type, prefixes.study)
    return Study(
        name=name,
        kind=first.section.kind,
        cases=cases,
        reference=reference_type,
        parameters=tuple(parameters),
        swept=swept,
        plot=first.section.plot or _default_plot(first),
        as_typed=_settings_as_typed(section, parameters),
    )


def _cases(
    variants: list[Variant],
    parameter_names: tuple[str, ...],
    swept: tuple[str, ...],
    reference_type: str,
    size_limits: models.Limits,
    prefixes: KeyPrefixes,
) -> tuple[Case, ...]:
    """Return one case for each distinct run and each value of the user's parameters."""
    scheme = _default_scheme(variants)
    variant_of: dict[tuple[Run, Vector], Variant] = {}
    for variant in variants:
        for run in variant.runs(scheme):
            variant_of[run, variant.parameter_values] = variant

    def series_key(run: Run, parameter_values: Vector) -> tuple[Any, ...]:
        inputs = run.settings | dict(zip(parameter_names, parameter_values, strict=True))
        return tuple(value for key, value in inputs.items() if key not in swept)

    all_series: dict[tuple[Any, ...], list[Run]] = defaultdict(list)
    for run, parameter_values in variant_of:
        limits.check_run(run, size_limits, prefixes.whole_study)
        all_series[series_key(run, parameter_values)].append(run)
    for variant in variants:
        _try_formulas(variant)
    _try_observables(variants[0], parameter_names)

    runs_by_problem: dict[str, list[Run]] = defaultdict(list)
    for (run, _), variant in variant_of.items():
        if _reference_accuracy(variant):
            runs_by_problem[_key_of(_true_problem(variant))].append(run)

    cases = []
    for (run, parameter_values), variant in variant_of.items():
        case = _case_without_reference(run, variant)
        accuracy = _reference_accuracy(variant)
        if accuracy:
            problem = _true_problem(variant)
            runs = runs_by_problem[_key_of(problem)]
            case = replace(case, reference=references.with_accuracy(problem, accuracy, runs))
        elif reference_type == "estimate":
            finer = _reference_run(run, [run], variant, prefixes.study)
            case = replace(case, refined_name=finer.name)
        elif reference_type == "finer":
            series = all_series[series_key(run, parameter_values)]
            case = _with_finer_run(case, series, variant, size_limits, prefixes.study)
        cases.append(case)
    return tuple(cases)


def _case_without_reference(run: Run, variant: Variant) -> Case:
    """Return the case of a run, with the run that estimates its error if the study asks for one."""
    window = variant.section.window
    estimate = None
    if _wants_budget(variant) and not run.accuracy:
        estimate = run.with_error_bars(variant.observables, window)
    return Case(
        run,
        parameter_values=variant.parameter_values,
        window=window,
        observables=variant.observables,
        estimate=estimate,
    )


def _wants_budget(variant: Variant) -> bool:
    section = variant.section
    return section.estimate_error or section.refine or any(variant.sweep["accuracy"])


def _true_problem(variant: Variant) -> Problem:
    """Return the problem that a reference with `accuracy` solves.

    An initial ground state gets the default regularization, and so follows the ε that is chosen.
    Only a regularization study starts its reference from the same state as all its runs.
    """
    if variant.section.kind == "regularization":
        return variant.problem
    return with_start_regularization(variant.problem, queries.DEFAULT_REGULARIZATION)


def _key_of(problem: Problem) -> str:
    return digest(queries.identity(problem))


def _with_finer_run(
    case: Case, series: list[Run], variant: Variant, size_limits: models.Limits, where: str
) -> Case:
    """Return the case with its reference run, and with the run that checks that reference."""
    finer = _reference_run(case.run, series, variant, where)
    limits.check_run(finer, size_limits, f"{where}reference: ")
    check = None
    ratio = None
    # In a dynamics study or a scan, the default finer run gets no check: it is only twice as fine,
    # so the error that it gives is itself just an estimate.
    if variant.section.kind not in KINDS_WITH_OUTPUTS or _reference_settings(variant):
        check, ratio = references.check_for(finer, series)
    if check and not limits.allows(check, size_limits):
        check = None
    return replace(case, reference=finer, check=check, check_ratio=ratio)


def _default_scheme(variants: list[Variant]) -> str | None:
    """Return the scheme for runs that name none. With tol, it depends on the largest potential.

    All runs get the same one, so that they can be compared. With `accuracy`, the solver chooses.
    """
    if any(variants[0].sweep["accuracy"]):
        return None
    variant = max(variants, key=lambda variant: queries.potential_size(variant.problem).largest)
    problem = variant.problem
    smallest_tol = variant.sweep["tol"][-1]
    if not smallest_tol:
        return DEFAULT_SCHEME
    has_named_schemes = all(variant.sweep["scheme"])
    if has_named_schemes or not queries.potential_size(problem).largest:
        return "etd5"
    finest_grid = problem.grid(variant.sweep["N"][-1])
    return queries.default_scheme(problem, smallest_tol, finest_grid)


def _try_formulas(variant: Variant) -> None:
    """Raise ValueError now for what would otherwise fail in the jobs."""
    problem = variant.problem
    if queries.starts_from_ground_state(problem) and not problem.initial.potential:
        if queries.broken_invariants(solving.stationary_problem(problem)):
            raise ValueError(
                "a ground state needs a real potential that does not depend on t. Give one as "
                "initial.potential"
            )
    if problem.open_axes and (_wants_budget(variant) or _reference_accuracy(variant)):
        for_any_grid(problem)
    coarsest_shape = variant.sweep["N"][0]
    if coarsest_shape is None:  # The solver tries the formulas on the grids that it chooses.
        return
    if math.prod(coarsest_shape) <= MOST_POINTS_TO_TRY_FORMULAS_ON:
        queries.check_formulas(problem, problem.grid(coarsest_shape))


def _try_observables(variant: Variant, parameter_names: tuple[str, ...]) -> None:
    """Check the names of the user's observables, and try their formulas on a small state.

    A function is not called here, since it may need the run's own grid.
    """
    grid = variant.problem.grid(4)
    u = np.exp(1j * np.arange(grid.size) ** 2).reshape(grid.shape)  # It has no zero or symmetry.
    for observable in variant.observables:
        name = observable.name
        user_observables.check_name(name)
        if is_reserved_for_tables(name) or name in parameter_names:
            raise ValueError(f"observables.{name}: tables use that name. Use my_{name}")
        rule = observable.rule
        if isinstance(rule, str):
            user_observables.measures({name: rule}, grid, u, variant.problem.t_start)


def _reference_settings(variant: Variant) -> dict[str, Any]:
    """Return the settings that the user gave for the reference run."""
    settings = {key: getattr(variant.section.reference, key) for key in PARAMETERS}
    return {key: value for key, value in settings.items() if value is not None}


def _reference_accuracy(variant: Variant) -> float | None:
    """Return the accuracy that the user asked of the reference, if any."""
    return _reference_settings(variant).get("accuracy")


def _reference_run(run: Run, series: list[Run], variant: Variant, where: str) -> Run:
    """Return the finer run that `run` is compared with. The user's settings override ours."""
    user_settings = _reference_settings(variant)
    if "N" in user_settings:
        user_settings["N"] = per_axis(user_settings["N"], len(run.N), f"{where}reference.N")
    is_automatic = variant.section.reference.type == "auto"
    default_settings = references.reference_settings(
        variant.section.kind, run, series, automatic=is_automatic
    )
    if "scheme" in default_settings and ("tau" in user_settings or "tol" in user_settings):
        default_settings["scheme"] = "ifrk8"  # The default scheme only suits the default step.

    changes = {"conserve": None, **default_settings, **user_settings}
    if "tau" in user_settings:
        changes["tol"] = None
        changes["max_tau"] = user_settings.get("max_tau")
    if "tol" in user_settings:
        changes["tau"] = None
    return run.changed(changes)


def _reference_type(variant: Variant, where: str) -> str:
    """Return what the runs are compared with: "exact", "finer", "estimate" or "none"."""
    problem = variant.problem
    settings = _reference_settings(variant)
    reference = variant.section.reference.type
    if variant.section.refine:
        reference = "finer"
    _check_reference_goes_with_accuracy(variant, reference, where)
    if variant.section.refine and not settings:
        return "estimate"
    if ("tau" in settings and "tol" in settings) or (settings and reference != "finer"):
        raise ConfigError(
            f"{where}reference must be auto, exact, finer, or the settings of a finer run. Those "
            "may include tau or tol, but not both, and cannot go with type auto or exact"
        )
    if reference == "exact" and not (problem.exact or queries.is_single_gaussian(problem)):
        raise ConfigError(
            f"{where}reference = exact, but logse knows the exact solution only for a single "
            "Gausson or Gaussian without V and g. Give the solution as the problem's `exact`, or "
            "use reference: finer"
        )
    if reference != "auto":
        return reference
    if queries.has_exact_solution(problem):
        return "exact"
    if variant.section.kind in KINDS_WITH_OUTPUTS:
        return "none"
    return "finer"


def _check_reference_goes_with_accuracy(variant: Variant, reference: str, where: str) -> None:
    """Refuse a reference that mixes `accuracy`, its own or the study's, with finer settings."""
    other_keys = [key for key in _reference_settings(variant) if key != "accuracy"]
    if _reference_accuracy(variant) and other_keys:
        raise ConfigError(
            f"{where}reference.accuracy chooses all settings of the reference. Remove "
            f"{' and '.join(other_keys)} from the reference"
        )
    if any(variant.sweep["accuracy"]) and reference == "finer" and not _reference_accuracy(variant):
        raise ConfigError(
            f"{where}accuracy leaves no settings for refine or a finer reference to refine, and "
            "gives total_error itself. Remove them, or use reference: {accuracy: …} with a smaller "
            "value"
        )


def _check_plotted_columns(variant: Variant, reference_type: str, where: str) -> None:
    """Refuse a `plot` that names a column which the study's table will not have."""
    study = variant.section
    options = list(columns.NORM_NAMES)
    if study.kind in KINDS_WITH_OUTPUTS:
        options += columns.AT_OUTPUT_TIMES
        options += columns.of_state(variant.problem)
        options += columns.BUDGET_NAMES
        options += study.observables
    for column in study.plot:
        key = f"{where}plot = {column}"
        if column not in options:
            raise ConfigError(f"{key} is not known. {checks.suggestion(column, options)}")
        if column == "window_mass" and not study.window:
            raise ConfigError(f"{key} needs a window. Add window: [left, right]")
        if column in (*columns.NORM_NAMES, "relative_error") and reference_type == "none":
            raise ConfigError(
                f"{key} needs a reference. Add one, or the problem's `exact`. Or add "
                "estimate_error: true, and plot total_error"
            )
        if column in columns.BUDGET_NAMES and not _wants_budget(variant):
            raise ConfigError(f"{key} needs an estimate. Add estimate_error: true")
    if len(study.plot) > 1 and study.kind not in KINDS_WITH_OUTPUTS:
        raise ConfigError(
            f"{where}plot names {len(study.plot)} norms. Choose one; the table has all"
        )


def _default_plot(variant: Variant) -> tuple[str, ...]:
    """Return the columns that the study's figure shows if the user names none."""
    study = variant.section
    only_ground_states = not variant.problem.duration
    if study.kind in KINDS_WITH_OUTPUTS and (study.observables or only_ground_states):
        plotted = []
        if only_ground_states:
            plotted += ["ground_mu", "energy"]
        if study.window:
            plotted.append("window_mass")
        return (*plotted, *study.observables)
    if study.kind == "scan" and study.window:
        return ("window_mass",)
    if KINDS[study.kind].plot:
        return (KINDS[study.kind].plot,)
    return ()


def _settings_as_typed(
    section: RawSection, parameters: dict[str, Vector]
) -> tuple[tuple[str, str], ...]:
    """Return each key whose value uses h or a parameter, with the text that the user typed."""
    variables = {*parameters, "h"}

    def entries(subsection: RawSection, prefix: str) -> Iterator[tuple[str, str]]:
        for key, value in subsection.items():
            if isinstance(value, dict):
                yield from entries(value, f"{prefix}{key}.")
            elif names_in({key: value}) & variables:
                yield prefix + key, _as_text(value)

    other_keys = [key for key in section if key not in ("parameters", "problem", "published")]
    other_settings = {key: section[key] for key in other_keys}
    return (*entries(section["problem"], ""), *entries(other_settings, ""))


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(_as_text(item) for item in value)}]"
    return str(value)
