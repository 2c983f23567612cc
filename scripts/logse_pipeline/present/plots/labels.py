"""Names of columns and of their values, as matplotlib sets them."""

import re
from collections.abc import Container, Iterable, Mapping
from typing import Any

from matplotlib import cbook

from ...analysis import tables
from ...experiment.parameters import PARAMETERS
from ...experiment.published import PREFIX
from ...experiment.study import NORMS
from ..numbers import spellings
from ..words import GREEK, is_missing, stem_and_index

DIFFERENCE = r"\| u - u_\mathrm{ref} \|"
QUANTITIES = {
    "error": f"${DIFFERENCE}$",
    "h1_error": f"${DIFFERENCE}_{{H^1}}$",
    "linf_error": rf"${DIFFERENCE}_\infty$",
    "relative_error": rf"${DIFFERENCE} \,/\, \| u_0 \|$",
    "mass_error": r"$|M - M_0| \,/\, M_0$",
    "energy_error": r"$|E - E_0| \,/\, S$",
    "gamma_dev": r"$\max_n\, |\gamma_n - 1|$",
    "window_mass": "share of the mass in the window",
    "peak": "peak of $|u|$",
    "ground_mu": r"$\mu$ of the ground state",
    "tau": r"step size $\tau$",
    "tol": "tolerance",
    "N": "grid points $N$",
    "h": "grid spacing $h$",
    "ffts": "cost (number of FFTs)",
}
ENERGY_ERROR_BY_E0 = r"$|E - E_0| \,/\, |E_0|$"  # where that is what S stands for
ENERGY_GAP = r"$| E(u_0) - E^\varepsilon(u_0) |$"
DENSITY_ERROR = r"$\| \rho - \rho^\varepsilon \|$"
REGULARIZATION_ERRORS = {
    norm: QUANTITIES[norm].replace(r"_\mathrm{ref}", r"^\varepsilon") for norm in NORMS
}
WITH_SYMBOLS = (
    *QUANTITIES.values(),
    *REGULARIZATION_ERRORS.values(),
    ENERGY_ERROR_BY_E0,
    ENERGY_GAP,
    DENSITY_ERROR,
)
# For the caption: what it must explain if one of the axis labels holds that piece of TeX
DEFINITIONS = {
    r"\|": "Norms are discrete L² norms, unless an index names another.",
    r"u_\mathrm{ref}": "The index ref marks the reference solution.",
    r"^\varepsilon": "The superscript ε marks a quantity of the regularized equation.",
    r"\rho -": "The density is ρ = |u|².",
    "u_0": "The initial state is u₀.",
    "M_0": "M is the mass, and M₀ its initial value.",
    "E_0": "E is the energy, and E₀ its initial value.",
    "E(u_0)": "E is the energy.",
    r"/\, S$": (
        "The scale S is |E₀|. Where that is below 1% of |λ| M₀, with the initial mass M₀, S is "
        "|λ| M₀; for λ = 0, the sum of the moduli of the energy's parts replaces |λ| M₀."
    ),
    r"\gamma_n": "The maximum of |γ − 1| is taken over the steps n of a run.",
}
OF_THE_STATE = {
    "modulus": "$|u|$",
    "density": "$|u|^2$",
    "phase": r"$\arg u$",
    "real": r"$\mathrm{Re}\, u$",
    "imaginary": r"$\mathrm{Im}\, u$",
}
FORMULAS = {"amplitude": r"$2\,\ln(\varepsilon + |u|)$", "density": r"$\ln(\varepsilon^2 + |u|^2)$"}


def quantity(column: str, inputs: Iterable[str] = (), observables: Container[str] = ()) -> str:
    """Return the label of an axis. A user's `observables` keep their names as typed."""
    if column in observables:
        return column
    if column.startswith(PREFIX):
        return f"{quantity(column.removeprefix(PREFIX), (), observables)}, printed"
    if column in inputs and column not in PARAMETERS:
        return f"${symbol(column)}$"
    if column in QUANTITIES:
        return QUANTITIES[column]
    if column in ("t", "x", "eps", "k", "max_tau"):
        return f"${symbol(column)}$"
    if found := re.fullmatch("(center|width|momentum)_([xyz])", column):
        return f"{found[1].replace('center', 'centre')} in ${found[2]}$"
    return column.replace("_", " ").strip()


def symbol(key: str) -> str:
    """TeX for a parameter. A user's holds only letters, digits and _."""
    if key in PARAMETERS:
        return PARAMETERS[key].symbol
    stem, digits = stem_and_index(key)
    index = f"_{{{digits}}}" if digits else ""
    if stem in GREEK:
        return f"\\{stem}{index}"
    return (stem if len(stem) == 1 else r"\mathrm{" + stem.replace("_", r"\_") + "}") + index


def numbers(values: Iterable[Any], digits: int = 6) -> dict[Any, str]:
    """TeX for each value of a column, without the dollar signs."""
    own = [value for value in dict.fromkeys(values) if not is_missing(value)]
    found = {value: str(value) for value in own} | spellings(own, digits, 1.00001e-3)
    return {value: _tex(text) for value, text in found.items()}


def literal(text: str) -> str:
    """Escape the text, so that matplotlib prints all of it as it stands."""
    return text.replace("$", r"\$")


def self_contained(label: str) -> str:
    """Escape the $ of a label without mathematics, or it could pair with that of another label."""
    if cbook.is_math_text(label):
        return label
    return re.sub(r"(?<!\\)\$", r"\\$", label)


def of_values(table: tables.Table, key: str, own: Mapping[Any, str]) -> list[str]:
    """Return each row's label for one column.

    `own` has a user's words, for a column or for a pair of column and value.
    """
    values = [value for value in table[key].unique() if not is_missing(value)]
    if key != "N" and all(isinstance(value, str) for value in values):
        words = PARAMETERS[key].words if key in PARAMETERS else {}
        words = words | FORMULAS if key == "regularization" else words
        found = {v: quantity(v) if key == "quantity" else words.get(v, literal(v)) for v in values}
    elif key in own:
        found = {value: f"{own[key]} = ${text}$" for value, text in numbers(values).items()}
    else:
        found = {value: f"${symbol(key)} = {text}$" for value, text in numbers(values).items()}
    return [own.get((key, value), found.get(value, "")) for value in table[key]]


def _tex(text: str) -> str:
    text = re.sub(r"e([-+]\d+)", lambda found: f"x10^{int(found[1])}", text)
    text = re.sub(r"\^(-?\d+)", r"^{\1}", re.sub(r"^(-?)1x10\^", r"\g<1>10^", text))
    return text.replace("x", r" \times ").replace("π", r"\pi ")
