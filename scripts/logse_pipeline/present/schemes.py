"""Gives figures and tables the colour of each scheme, and says how its steps are corrected.

A *correction* makes a step conserve the mass or the energy: projection rescales the state, and
relaxation scales the step's increment and length. Readers need to know it to compare schemes.
"""

from collections.abc import Iterable, Mapping

from ..analysis.tables import Table
from ..experiment.run import Run
from ..experiment.study import Study
from .words import in_words, joined_with_and

# Columns that are added for drawing. No parameter or observable has a space in its name.
CORRECTION = "scheme correction"  # a key of EXPLANATIONS, or empty
COLOUR = "scheme colour"  # the number of the scheme's colour, the same in all figures
COLUMNS = ("scheme", CORRECTION, COLOUR)

EXPLANATIONS = {
    "projected": "Each step of {} is projected onto the initial mass.",
    "relaxed": "Each step of {} is relaxed to conserve the mass.",
    "not relaxed": "The steps of {} are not relaxed.",
    "projected, relaxed": (
        "Each step of {} is projected onto the initial mass, and relaxed to conserve the energy."
    ),
}


def correction(run: Run) -> str:
    """Return the key of EXPLANATIONS for a run, or "" if the name of its scheme says it all.

    The built-in rrk schemes are relaxed by name, so for them it is "not relaxed" that needs saying.
    """
    if not run.scheme:  # a ground state, or a run whose scheme `accuracy` chooses
        return ""
    is_named_relaxed = not run.scheme_definition and run.scheme.startswith("rrk")
    if run.conserve == "none":
        if is_named_relaxed:
            return "not relaxed"
        return ""
    if run.conserve == "mass+energy":
        return "projected, relaxed"
    if is_named_relaxed:
        return ""
    if run.method.conserves_mass:  # by construction, so a projection only removes rounding errors
        return ""
    if run.method.relaxes_mass:
        return "relaxed"
    return "projected"


def with_corrections(table: Table, studies: Iterable[Study]) -> Table:
    """Add the column CORRECTION to a table of those studies."""
    by_run = {}
    for study in studies:
        by_run.update({case.run.name: correction(case.run) for case in study.cases})
    return table.assign(**{CORRECTION: table["run"].map(by_run).fillna("")})


def with_colours(table: Table, colours: Mapping[str, int]) -> Table:
    """Add the column COLOUR, given the number of each scheme's colour in the project."""
    return table.assign(**{COLOUR: table["scheme"].map(colours)})


def explanations(table: Table) -> list[str]:
    """Return a sentence for each kind of correction in a table that has the column CORRECTION.

    A scheme that is run with several values of `conserve` is left out, since its labels give those.
    """
    has_one_mode = table.groupby("scheme")["conserve"].transform("nunique") == 1
    rows = table[has_one_mode & (table[CORRECTION] != "")]
    sentences = []
    for kind, group in rows.groupby(CORRECTION, sort=False):
        names = list(in_words(group, "scheme").unique())
        sentences.append(EXPLANATIONS[kind].format(joined_with_and(names)))
    return sentences
