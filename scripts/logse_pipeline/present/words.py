"""Values, settings and references in plain text, for the terminal, LaTeX and Typst."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..analysis.tables import Row, Table, group_numbers, varying
from ..experiment.parameters import PARAMETERS
from ..experiment.problem import Problem
from ..experiment.published import PREFIX
from ..experiment.run import shape_text
from ..experiment.study import NORMS, Study
from ..experiment.values import names_in
from .numbers import spellings

_NAMES = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma phi chi "
_NAMES += "psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = dict(zip(_NAMES.split(), "αβγδϵζηθκλμνξπρσφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
OF_THE_REGULARIZATION = ("regularization", "k", "eps")
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
HEADINGS = {name: parameter.heading or name for name, parameter in PARAMETERS.items()} | {
    "ffts": "FFTs",
    "ground_mu": "μ",
    "gamma_dev": "max|γ − 1|",
    "h1_error": "H¹ error",
    "linf_error": "max. error",
}


def stem_and_index(name: str) -> tuple[str, str]:
    """V_0 and V0 are V with the index 0, and lam is lambda."""
    stem = name.rstrip("0123456789")
    bare = stem.rstrip("_") if stem != name else stem
    return ("lambda" if bare == "lam" else bare, name[len(stem) :]) if bare else (name, "")


def letter(name: str) -> str:
    """A user's name as print has it: omega_0 is ω₀."""
    stem, index = stem_and_index(name)
    return GREEK.get(stem, stem) + index.translate(SUBSCRIPTS)


def in_print(formula: str, own: Iterable[str]) -> str:
    """A typed setting for the report, whose prelude raises what stands in ^{…}."""
    text = re.sub(r"\w+", lambda name: letter(name[0]) if name[0] in own else name[0], formula)
    text = re.sub(r"(?:\^|\*\*)(?:(-?[\w.]+)(?![\w.(])|\(([^()]*)\))", r"^{\1\2}", text)
    return text.replace("*", "·")


def heading(column: str, observables: Sequence[str] = (), parameters: Sequence[str] = ()) -> str:
    """Return a column's name for print.

    A user's observables keep their names as typed. A user's parameters are symbols, such as ω₀,
    unless two would then look the same.
    """
    if column in observables:
        return column
    if column in parameters:
        symbols = [letter(name) for name in parameters]
        return letter(column) if symbols.count(letter(column)) == 1 else column
    if column.startswith(PREFIX):
        return "printed"
    if column.endswith("_order"):
        return "fitted" if column.endswith("fitted_order") else "order"
    return HEADINGS.get(column, column.replace("_", " ").replace("center", "centre"))


def is_missing(value: Any) -> bool:
    return value is None or value != value


def texts(values: Iterable[Any], key: str = "") -> dict[Any, str]:
    """For each of a column's values."""
    own = [value for value in dict.fromkeys(values) if not is_missing(value)]
    found = {value: shape_text(value) if isinstance(value, tuple) else str(value) for value in own}
    return found | spellings(own, small=1 if key in ("eps", "tol") else 1e-4)


def in_words(table: Table, key: str) -> Table:
    """A column that names rows, for print."""
    words = PARAMETERS[key].words if key in PARAMETERS else {}
    return table[key].map(texts(table[key], key) | words).fillna("").astype(str)


def row_labels(table: Table, keys: Iterable[str]) -> list[str]:
    own = list(keys)
    names = [
        "" if key in PARAMETERS and PARAMETERS[key].words else f"{column_name(key, own)} = "
        for key in own
    ]
    rows = zip(*(in_words(table, key) for key in own), strict=True)
    return [", ".join(a + b for a, b in zip(names, row, strict=True) if b) for row in rows]


def column_name(key: str, among: Iterable[str]) -> str:
    return HEADINGS.get(key) or heading(key, parameters=list(among))


def as_printed(column: str, value: float | None) -> str:
    """Three digits for an error, and two decimals for an order."""
    return "" if is_missing(value) else format(value, "z.2f" if column.endswith("order") else ".2e")


def describe(row: Row, keys: Iterable[str], table: Table = None) -> str:
    """As a config would say it. The numbers are told from the others in the table."""

    def text(key: str) -> str:
        return texts([row[key], *([] if table is None else table[key].unique())], key)[row[key]]

    given = [key for key in keys if not is_missing(row[key])]
    return ", ".join(f"{column_name(key, given)} = {text(key)}" for key in given)


def series_labels(study: Study, table: Table) -> list[str]:
    """The columns that tell one series from another; the scheme, if there is only one."""
    labels = varying(table, study.fixed)
    if "scheme" in labels and table.groupby("scheme")["conserve"].nunique().max() == 1:
        labels = [key for key in labels if key != "conserve"]  # it only follows the scheme
    for name in (name for name in study.parameters if name in labels):
        in_problem = names_in([text for key, text in study.as_typed if key not in PARAMETERS])
        same = (
            group_numbers(table, [key]).equals(group_numbers(table, [name]))
            for key in labels
            if key in PARAMETERS
        )
        if name not in in_problem and any(same):  # it only counts the values of a setting
            labels = [key for key in labels if key != name]
    return labels or ["scheme"]


def falls_as_a_power(study: Study, table: Table) -> bool:
    """Of h, in a spatial study: with differences, with τ or ε tied to h, or where it is rough."""
    if len(study.swept) > 1 or any(
        case.run.method.differences
        for case in study.cases
        if case.run.scheme in set(table["scheme"])
    ):
        return True
    # The orders of spectral convergence grow without bound.
    orders = table[f"{NORMS[study.plot[0]]}order"].dropna()
    return len(orders) > 1 and bool(orders.between(0.2, 5).all())


def against(study: Study, table: Table) -> str:
    """What the errors are measured against, and what they leave out."""
    if study.reference == "none":
        return ""
    if study.reference == "exact":
        return (
            "Errors are against the exact solution, so they include those of the steps, the grid"
            f"{', ε' * study.is_regularized} and the box."
        )
    pairs = [(case.run, case.reference) for case in study.cases if case.reference]
    changed = {
        key: _listing((finer.settings[key] for _, finer in pairs), key)
        for key in PARAMETERS
        if any(run.settings[key] != finer.settings[key] for run, finer in pairs)
    }
    keys = {"the steps": {"scheme", "tau", "tol"}, "the grid": {"N"}, "ε": {"eps"}}
    if not study.is_regularized:
        del keys["ε"]
    shared = [what for what, own in keys.items() if not own & changed.keys()]
    alone = {"the steps": "in time", "the grid": "in space", "ε": "of the regularization"}
    only = (
        f"are the error {alone[(keys.keys() - shared).pop()]} alone, and "
        if len(shared) == len(keys) - 1
        else ""
    )
    doubt = table["reference_error"].max()
    own_error = (
        "whose own error was not estimated"
        if is_missing(doubt)
        else f"itself good to about {doubt:.0e}"
    )
    left_out = joined_with_and([*shared, "the box"])
    settings = describe(changed, (key for key in changed if changed[key])) or "the same settings"
    return (
        f"Errors are against a run with {settings}{f', {own_error}' if doubt else ''}. They "
        f"{only}leave out what it shares with the runs: the error of {left_out}."
    )


def problem_in_words(study: Study) -> str:
    """Formulas are left to the typeset equation."""
    problem, typed = study.cases[0].run.problem, _typed(study)
    kinds = problem.boundary or ("periodic",) * len(problem.box)
    box = " × ".join(
        f"[{_short(a)}, {_short(b)}{')' if kind == 'periodic' else ']'}"
        for (a, b), kind in zip(problem.box, kinds, strict=True)
    )
    walls = joined_with_and(
        [
            f"{kind if kind == 'periodic' else kind.title()} in {x}"
            for kind, x in zip(kinds, "xyz", strict=False)
        ]
    )
    numbers = {
        key: typed.get(key, _short(getattr(problem, key))) for key in ("lam", "t_start", "t_end")
    }
    strength = {"λ": "λ varies, and ", "0": ""}.get(numbers["lam"], f"λ = {numbers['lam']}, and ")
    text = (
        f"The box is {typed.get('box', box)}, {walls if problem.boundary else 'periodic'}; "
        f"{strength}t runs from {numbers['t_start']} to {numbers['t_end']}."
    )
    if not problem.duration:
        text = text.rpartition("t runs")[0].removesuffix(", and ").removesuffix("; ") + "."
    if problem.sampling == "projected":
        text += " V and the initial data are taken by their series."
    if problem.potential_data:
        text += f" V is from the file {typed.get('potential.path', problem.potential_data.path)}."
    if "initial.path" in typed:
        return f"{text} The initial state is from the file {typed['initial.path']}."
    if varied := [
        f"{key[8:]} {value}"
        for key, value in typed.items()
        if key.startswith("initial.") and key != "initial.formula"
    ]:
        kind = "a ground state" if problem.ground else "made of Gaussians"
        return f"{text} The initial state is {kind} with {joined_with_and(varied)}."
    return f"{text} The initial state is {start}." if (start := _start(problem)) else text


def runs_in_words(study: Study) -> str:
    typed = _typed(study)
    lists = {
        letter(name): _listing(case.named[j] for case in study.cases)
        for j, name in enumerate(study.parameters)
    }
    for key in PARAMETERS:
        lists[key] = typed.get(key) or _listing(
            (case.run.settings[key] for case in study.cases), key
        )
    if all(case.run.regularization != "energy" for case in study.cases):
        del lists["k"]
    for key in () if study.is_regularized else OF_THE_REGULARIZATION:
        lists.pop(key, None)
    for name, text, code in study.cases[0].observables:
        lists[name] = (
            f"the function {text}"
            if code
            else typed.get(f"observables.{name}") or in_print(text, ())
        )
    if window := study.cases[0].window:
        lists["window"] = typed.get("window", f"[{window[0]:g}, {window[1]:g}]")
    return (
        "Runs: "
        + "; ".join(f"{HEADINGS.get(key, key)} = {text}" for key, text in lists.items() if text)
        + "."
    )


def _typed(study: Study) -> dict[str, str]:
    """Return the settings that use parameters: paths as typed, and formulas for print."""
    return {
        key: text if key.endswith(".path") else in_print(text, study.parameters)
        for key, text in study.as_typed
    }


def _start(problem: Problem) -> str:
    if problem.ground:
        trap = (
            f" for V = {in_print(problem.ground.potential, ())}" if problem.ground.potential else ""
        )
        state = f"the ground state of mass {problem.ground.mass:g}{trap}"
        return f"made from φ, {state}" if problem.formula else state
    terms = [
        f"a Gaussian (amplitude {term.amplitude:g}, α = {_vector(term.alpha)}, centre "
        f"{_vector(term.center)}, v = {_vector(term.velocity)})"
        for term in problem.terms
    ]
    return f"from the file {problem.data.path}" if problem.data else " plus ".join(terms)


def _listing(values: Iterable[Any], key: str = "") -> str:
    own = list(filter(None, texts(values, key).values()))
    return ", ".join(own if len(own) <= 10 else [*own[:3], "…", f"{own[-1]} ({len(own)} values)"])


def _short(value: float) -> str:
    return texts([float(value)])[value]


def joined_with_and(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _vector(values: tuple[float, ...]) -> str:
    text = ", ".join(f"{value:g}" for value in values)
    return text if len(values) == 1 else f"({text})"
