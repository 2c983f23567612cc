"""Describes a study's problem and runs in sentences, for the reports."""

from logse import Problem
from logse.interface import DataFile, FromGroundState, checking, queries, typesetting

from ..experiment.columns import column
from ..experiment.study import Study
from .words import REGULARIZATION_SETTINGS, in_print, joined_with_and, listing, texts


def problem_in_words(study: Study) -> str:
    """Describe the box, the time interval and the data. Formulas are typeset separately."""
    problem = study.cases[0].run.problem
    typed = _typed_settings(study)
    sentences = [_box_and_times(problem, typed)]
    if problem.open_axes and study.has_accuracy:
        sentences.append("An open axis stands for the whole line, and its box is a first guess.")
    elif problem.open_axes:
        sentences.append("An open axis stands for the whole line, and is computed as periodic.")
    if problem.sampling == "projected":
        sentences.append("V and the initial data are projected onto the grid's modes.")
    if isinstance(problem.potential, DataFile):
        path = typed.get("potential.path", problem.potential.path)
        sentences.append(f"V is from the file {path}.")
    initial_state = _initial_state(problem, typed)
    if initial_state:
        sentences.append(f"The initial state is {initial_state}.")
    return " ".join(sentences)


def runs_in_words(study: Study) -> str:
    """List the values of each parameter and setting, the user's observables and the window."""
    typed = _typed_settings(study)
    first_case = study.cases[0]
    entries = {}
    for index, name in enumerate(study.parameters):
        entries[typesetting.letter(name)] = listing(
            case.parameter_values[index] for case in study.cases
        )
    for key in study.settings:
        values = (case.run.given_settings[key] for case in study.cases)
        entries[key] = typed.get(key) or listing(values, key)
    for key in _irrelevant_settings(study):
        del entries[key]

    for name, text, code_hash in first_case.observables:
        if code_hash:
            entries[name] = f"the function {text}"
        else:
            entries[name] = typed.get(f"observables.{name}") or in_print(text, ())
    if first_case.window:
        start, stop = first_case.window
        entries["window"] = typed.get("window", f"[{start:g}, {stop:g}]")

    parts = [f"{column(key).heading or key} = {text}" for key, text in entries.items() if text]
    return f"Runs: {'; '.join(parts)}."


def _irrelevant_settings(study: Study) -> tuple[str, ...]:
    """Return the settings that affect none of the study's runs."""
    if not study.is_regularized:
        return REGULARIZATION_SETTINGS
    if all(case.run.regularization != "energy" for case in study.cases):
        return ("k",)
    return ()


def _typed_settings(study: Study) -> dict[str, str]:
    """Return the text of each setting that depends on h or on a user's parameter, by its key.

    The report shows this text instead of the values. Formulas are prepared for typesetting.
    """
    typed = dict(study.as_typed)
    for key, text in study.as_typed:
        if not key.endswith(".path"):
            typed[key] = in_print(text, study.parameters)
    return typed


def _box_and_times(problem: Problem, typed: dict[str, str]) -> str:
    """Return a sentence on the box, its boundaries, λ and the time interval."""
    lam = typed.get("lam", _number(problem.lam))
    clauses = []
    if lam == "λ":  # it is a parameter of the study
        clauses.append("λ varies")
    elif lam != "0":
        clauses.append(f"λ = {lam}")
    if problem.t_end is not None:
        t_start = typed.get("t_start", _number(problem.t_start))
        t_end = typed.get("t_end", _number(problem.t_end))
        clauses.append(f"t runs from {t_start} to {t_end}")

    sentence = f"The box is {typed.get('box', _box(problem))}, {_boundaries(problem)}"
    if clauses:
        sentence += f"; {', and '.join(clauses)}"
    return f"{sentence}."


def _box(problem: Problem) -> str:
    """Return the box as a product of intervals. A periodic one is half open."""
    intervals = []
    for axis, (start, stop) in enumerate(problem.box):
        is_periodic = checking.on_grid(problem.boundary)[axis] == "periodic"
        bracket = ")" if is_periodic else "]"
        intervals.append(f"[{_number(start)}, {_number(stop)}{bracket}")
    return " × ".join(intervals)


def _boundaries(problem: Problem) -> str:
    if set(problem.boundary) in ({"periodic"}, {checking.OPEN}):
        return problem.boundary[0]
    parts = []
    for kind, axis in zip(problem.boundary, "xyz", strict=False):
        if kind in ("periodic", checking.OPEN):
            parts.append(f"{kind} in {axis}")
        else:
            parts.append(f"{kind.title()} in {axis}")
    return joined_with_and(parts)


def _initial_state(problem: Problem, typed: dict[str, str]) -> str:
    """Return what follows "The initial state is", or nothing if a formula says it all."""
    if "initial.path" in typed:
        return f"from the file {typed['initial.path']}"
    varied = [
        f"{key.removeprefix('initial.')} {text}"
        for key, text in typed.items()
        if key.startswith("initial.") and key != "initial.formula"
    ]
    initial = problem.initial
    if varied and isinstance(initial, FromGroundState):
        return f"a ground state with {joined_with_and(varied)}"
    if varied:
        return f"made of Gaussians with {joined_with_and(varied)}"

    if isinstance(initial, FromGroundState):
        text = f"the ground state of mass {initial.mass:g}"
        if initial.potential:
            text += f" for V = {in_print(initial.potential, ())}"
        if initial.whole_factor:
            return f"made from φ, {text}"  # `mathematics.equations` gives u₀ in terms of φ
        return text
    if isinstance(initial, DataFile):
        return f"from the file {initial.path}"
    return " plus ".join(
        f"a Gaussian (amplitude {term.amplitude:g}, α = {_vector(term.alpha)}, centre "
        f"{_vector(term.center)}, v = {_vector(term.velocity)})"
        for term in queries.gaussians(problem)
    )


def _number(value: float) -> str:
    return texts([float(value)])[value]


def _vector(values: tuple[float, ...]) -> str:
    text = ", ".join(f"{value:g}" for value in values)
    if len(values) == 1:
        return text
    return f"({text})"
