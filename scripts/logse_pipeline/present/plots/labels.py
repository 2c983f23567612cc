"""Labels for columns and their values, in matplotlib's TeX notation."""

import re
from collections.abc import Container, Iterable, Mapping
from typing import Any

from matplotlib import cbook

from logse.interface import typesetting

from ...analysis.tables import Table
from ...experiment.columns import NORM_NAMES
from ...experiment.matching import is_missing
from ...experiment.parameters import PARAMETERS
from ...experiment.published import PREFIX
from ..numbers import spellings

# Labels that replace the default ones. A key is a column's name, a pair of a column's name and one
# of its values, or "x" or "y" for an axis.
Overrides = Mapping[Any, str]

EXPONENT_BELOW = 1.00001e-3  # Numbers up to and including 0.001 are written as powers of ten.
DIFFERENCE = r"\| u - u_\mathrm{ref} \|"
# The axis labels of the columns that need more than their name.
QUANTITIES = {
    "error": f"${DIFFERENCE}$",
    "h1_error": f"${DIFFERENCE}_{{H^1}}$",
    "linf_error": rf"${DIFFERENCE}_\infty$",
    "relative_error": rf"${DIFFERENCE} \,/\, \| u_0 \|$",
    "mass_error": r"$|M - M_0| \,/\, M_0$",
    "energy_error": r"$|E - E_0| \,/\, S$",
    "total_error": "total error",
    "time_error": "error from the steps",
    "grid_error": "error from the grid",
    "box_error": "error from the box",
    "eps_error": r"error from $\varepsilon$",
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
ESTIMATED_ERROR = "estimated relative error"  # For an axis with several parts of an error budget.
ENERGY_ERROR_BY_E0 = r"$|E - E_0| \,/\, |E_0|$"  # For runs in which the scale S is |E₀|.
# The errors in a regularization study, where the superscript ε marks the regularized equation.
ENERGY_GAP = r"$| E(u_0) - E^\varepsilon(u_0) |$"
DENSITY_ERROR = r"$\| \rho - \rho^\varepsilon \|$"
REGULARIZATION_ERRORS = {
    norm: QUANTITIES[norm].replace(r"_\mathrm{ref}", r"^\varepsilon") for norm in NORM_NAMES
}
# The labels whose symbols the caption defines.
WITH_SYMBOLS = (
    *QUANTITIES.values(),
    *REGULARIZATION_ERRORS.values(),
    ENERGY_ERROR_BY_E0,
    ENERGY_GAP,
    DENSITY_ERROR,
)
# The sentence that the caption needs if one of those labels contains that piece of TeX.
DEFINITIONS = {
    r"\|": "Norms are discrete L² norms, unless a subscript names another norm.",
    r"u_\mathrm{ref}": "The subscript ref marks the reference solution.",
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
STATE_PARTS = {
    "modulus": "$|u|$",
    "density": "$|u|^2$",
    "phase": r"$\arg u$",
    "real": r"$\mathrm{Re}\, u$",
    "imaginary": r"$\mathrm{Im}\, u$",
}
REGULARIZED_LOGARITHMS = {
    "amplitude": r"$2\,\ln(\varepsilon + |u|)$",
    "density": r"$\ln(\varepsilon^2 + |u|^2)$",
}
SYMBOL_ONLY = ("t", "x", "eps", "k", "max_tau")  # These columns are labelled by a bare symbol.
# For the observables that have a column for each axis: the name in print, and the axis.
COMPONENTS = {
    f"{name}_{axis}": (word, axis)
    for name, word in (("center", "centre"), ("width", "width"), ("momentum", "momentum"))
    for axis in "xyz"
}


def quantity(column: str, inputs: Iterable[str] = (), observables: Container[str] = ()) -> str:
    """Return the label of an axis that shows the column.

    A user's parameters among the `inputs` become symbols. A user's `observables` keep their names.
    """
    if column in observables:
        return column
    if column.startswith(PREFIX):
        return f"{quantity(column.removeprefix(PREFIX), observables=observables)}, printed"
    if column in inputs and column not in PARAMETERS:
        return f"${symbol(column)}$"
    if column in QUANTITIES:
        return QUANTITIES[column]
    if column in SYMBOL_ONLY:
        return f"${symbol(column)}$"
    if column in COMPONENTS:
        word, axis = COMPONENTS[column]
        return f"{word} in ${axis}$"
    return column.replace("_", " ").strip()


def symbol(parameter: str) -> str:
    """Return the TeX for a setting or a user's parameter, or "" for a setting such as the scheme.

    The name of a user's parameter holds only letters, digits and _, so only _ needs escaping.
    """
    if parameter in PARAMETERS:
        return PARAMETERS[parameter].symbol
    stem, index = typesetting.stem_and_index(parameter)
    if stem in typesetting.GREEK:
        tex = f"\\{stem}"
    elif len(stem) == 1:
        tex = stem
    else:
        tex = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    if index:
        tex += f"_{{{index}}}"
    return tex


def numbers(values: Iterable[Any], digits: int = 6) -> dict[Any, str]:
    """Return the TeX, without dollar signs, for each distinct value of a column."""
    distinct = [value for value in dict.fromkeys(values) if not is_missing(value)]
    texts = {value: str(value) for value in distinct}
    texts.update(spellings(distinct, digits, EXPONENT_BELOW))
    return {value: _number_as_tex(text) for value, text in texts.items()}


def literal(text: str) -> str:
    """Escape the text, so that matplotlib prints all of it as it stands."""
    return text.replace("$", r"\$")


def self_contained(label: str) -> str:
    """Escape a lone $ in a label, so that it cannot start a formula when labels are joined."""
    if cbook.is_math_text(label):
        return label
    return re.sub(r"(?<!\\)\$", r"\\$", label)


def of_values(table: Table, column: str, overrides: Overrides) -> list[str]:
    """Return the label of each row's value in the column. A missing value gets an empty label."""
    values = [value for value in table[column].unique() if not is_missing(value)]
    holds_words = column != "N" and all(isinstance(value, str) for value in values)
    if holds_words:
        defaults = {value: _word_label(column, value) for value in values}
    elif column in overrides:
        name = overrides[column]
        defaults = {value: f"{name} = ${tex}$" for value, tex in numbers(values).items()}
    else:
        name = symbol(column)
        defaults = {value: f"${name} = {tex}$" for value, tex in numbers(values).items()}
    return [overrides.get((column, value), defaults.get(value, "")) for value in table[column]]


def _word_label(column: str, value: str) -> str:
    """Return the label of a value that is a word, such as the name of a scheme."""
    if column == "quantity":
        return quantity(value)
    if column == "regularization" and value in REGULARIZED_LOGARITHMS:
        return REGULARIZED_LOGARITHMS[value]
    if column in PARAMETERS and value in PARAMETERS[column].words:
        return PARAMETERS[column].words[value]
    return literal(value)


def _number_as_tex(text: str) -> str:
    """Convert a text such as 2.5e-03, 2^-4, 3π/4 or 64x32 to TeX."""
    text = re.sub(r"e([-+]\d+)", lambda match: f"x10^{int(match[1])}", text)
    text = re.sub(r"^(-?)1x10\^", r"\g<1>10^", text)  # Drop a mantissa of 1.
    text = re.sub(r"\^(-?\d+)", r"^{\1}", text)
    return text.replace("x", r" \times ").replace("π", r"\pi ")
