"""The columns of a study's table, each declared once with its role and its companion columns.

The companions of an error are the columns that qualify it, such as its order of convergence.

Look a column up with `column(name)`. Never infer anything from the spelling of a name, because
users choose the names of their parameters and observables.
"""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from logse import Problem
from logse.interface import observables, queries

from .parameters import PARAMETERS
from .published import PREFIX
from .run import shape_text
from .study import Case, Study


class Role(enum.Enum):
    """What the values of a column are."""

    INPUT = enum.auto()  # a setting of the run, or the output time
    ERROR = enum.auto()  # a distance from the correct value
    ORDER = enum.auto()  # the order of convergence of an error between two neighbouring rows
    FITTED_ORDER = enum.auto()  # the least-squares order of a whole series of rows
    REFERENCE_ERROR = enum.auto()  # the estimated error of the reference solution itself
    ROUNDING_FLOOR = enum.auto()  # the size below which an error is mostly rounding
    DRIFT = enum.auto()  # the largest relative change of an invariant over a run
    OBSERVABLE = enum.auto()  # a built-in quantity of the state
    ERROR_BAR = enum.auto()  # the estimated absolute error of an observable
    CHOSEN = enum.auto()  # a setting that `accuracy` chose, and so a result
    COUNT = enum.auto()  # a number of steps or transforms
    FLAG = enum.auto()  # 1 for yes, 0 for no
    METADATA = enum.auto()  # any other fact about a run, such as its name or its warnings
    USER = enum.auto()  # not declared here: a user's parameter or observable, or a printed value


@dataclass(frozen=True)
class Column:
    """The description of one column.

    Attributes:
        name: The column's name in the CSV file.
        role: What its values are.
        heading: Its name in print, or "" to print `name` with spaces for underscores.
        is_text: Whether its values are text, even where they look like numbers.
        is_relative: Whether its values are ratios, and so independent of the problem's units.
        order: For an error, the name of the column with its pairwise order. This and the next
            four are empty if the column has no such companion.
        fitted_order: The name of the column with the error's fitted order.
        at_floor: The name of the flag that is 1 where the error is at the level of rounding.
        reference_error: The name of the column with the reference's error in the same norm.
        rounding_floor: The name of the column with the level of rounding in the same norm.
        poor_reference: The key of the warning that the reference is too inaccurate in this norm.
        error_bar: For an observable, the name of the column with its estimated error.
        error: For a companion column, the name of the column that it belongs to.
    """

    name: str
    role: Role
    heading: str = ""
    is_text: bool = False
    is_relative: bool = False
    order: str = ""
    fitted_order: str = ""
    at_floor: str = ""
    reference_error: str = ""
    rounding_floor: str = ""
    poor_reference: str = ""
    error_bar: str = ""
    error: str = ""

    @property
    def is_error(self) -> bool:
        """Whether it is one of the built-in errors."""
        return self.role is Role.ERROR

    @property
    def is_norm(self) -> bool:
        """Whether it is a norm of the difference from the reference solution."""
        return bool(self.reference_error)

    @property
    def is_order(self) -> bool:
        """Whether it is an order of convergence, pairwise or fitted."""
        return self.role in (Role.ORDER, Role.FITTED_ORDER)

    def companions(self) -> Iterator["Column"]:
        """Yield the records of the companion columns that it has."""
        for name, role, heading in (
            (self.order, Role.ORDER, "order"),
            (self.fitted_order, Role.FITTED_ORDER, "fitted"),
            (self.at_floor, Role.FLAG, ""),
            (self.reference_error, Role.REFERENCE_ERROR, ""),
            (self.rounding_floor, Role.ROUNDING_FLOOR, ""),
            (self.error_bar, Role.ERROR_BAR, ""),
        ):
            if name:
                yield Column(name, role, heading, error=self.name)


L2_ERROR = Column(
    "error",
    Role.ERROR,
    order="order",
    fitted_order="fitted_order",
    at_floor="at_floor",
    reference_error="reference_error",
    rounding_floor="rounding_floor",
    poor_reference="poor_reference",
)
H1_ERROR = Column(
    "h1_error",
    Role.ERROR,
    heading="H¹ error",
    order="h1_order",
    fitted_order="h1_fitted_order",
    at_floor="h1_at_floor",
    reference_error="h1_reference_error",
    rounding_floor="h1_rounding_floor",
    poor_reference="h1_poor_reference",
)
LINF_ERROR = Column(
    "linf_error",
    Role.ERROR,
    heading="max. error",
    order="linf_order",
    fitted_order="linf_fitted_order",
    at_floor="linf_at_floor",
    reference_error="linf_reference_error",
    rounding_floor="linf_rounding_floor",
    poor_reference="linf_poor_reference",
)
DENSITY_ERROR = Column(
    "density_error",
    Role.ERROR,
    order="density_order",
    fitted_order="density_fitted_order",
    at_floor="density_at_floor",
)
# In a regularization study this is |E(u₀) - E^ε(u₀)|, and only there does it have its companions.
# In a dynamics study or a scan it is the relative change of the energy since the start.
ENERGY_ERROR = Column(
    "energy_error",
    Role.ERROR,
    is_relative=True,
    order="energy_order",
    fitted_order="energy_fitted_order",
    at_floor="energy_at_floor",
)
# Relaxation multiplies the increment of each step by a factor γ near 1, to conserve an invariant.
GAMMA_DEVIATION = Column(
    "gamma_dev",
    Role.ERROR,
    heading="max|γ − 1|",
    order="gamma_order",
    fitted_order="gamma_fitted_order",
    at_floor="gamma_at_floor",
)
NORMS = (L2_ERROR, H1_ERROR, LINF_ERROR)
REGULARIZATION_ERRORS = (L2_ERROR, DENSITY_ERROR, ENERGY_ERROR)

# The total error and its shares, by their names in an `ErrorBudget`
BUDGET = {
    "total": Column("total_error", Role.ERROR, is_relative=True),
    "time": Column("time_error", Role.ERROR, is_relative=True),
    "grid": Column("grid_error", Role.ERROR, is_relative=True),
    "box": Column("box_error", Role.ERROR, is_relative=True),
    "eps": Column("eps_error", Role.ERROR, heading="ε error", is_relative=True),
}
ERROR_BAR_ENDING = "_error_bar"
# What `accuracy` chose, by its config key. The columns of those names only hold what was given, so
# that they identify a row whatever is chosen.
CHOSEN = {
    "scheme": Column("chosen_scheme", Role.CHOSEN, is_text=True),
    "N": Column("chosen_N", Role.CHOSEN, is_text=True),
    "tau": Column("chosen_tau", Role.CHOSEN, heading="chosen τ"),
    "tol": Column("chosen_tol", Role.CHOSEN),
    "max_tau": Column("chosen_max_tau", Role.CHOSEN, heading="chosen max. τ"),
    "eps": Column("chosen_eps", Role.CHOSEN, heading="chosen ε"),
    "box": Column("chosen_box", Role.CHOSEN, is_text=True),
}

# Measured at each output time of a dynamics study, and at the final time of a scan.
_AT_OUTPUT_TIMES = (
    Column("mass", Role.OBSERVABLE),
    Column("energy", Role.OBSERVABLE),
    Column("window_mass", Role.OBSERVABLE, is_relative=True),
    Column("mass_error", Role.ERROR, is_relative=True),
    ENERGY_ERROR,
    Column("relative_error", Role.ERROR, is_relative=True),
)
# Measured over a whole run, in every kind of study.
_DIAGNOSTICS = (
    Column("steps", Role.COUNT),
    Column("longest_step", Role.METADATA),
    Column("unrelaxed_steps", Role.COUNT),
    Column("mass_drift", Role.DRIFT, is_relative=True),
    Column("energy_drift", Role.DRIFT, is_relative=True),
)
# What a kind of study measures beyond the columns that are common to several kinds.
_EXTRA_COLUMNS_BY_KIND = {
    "regularization": (DENSITY_ERROR, ENERGY_ERROR),
    "temporal": (GAMMA_DEVIATION,),
    "work_precision": (
        Column("ffts", Role.COUNT, heading="FFTs"),
        Column("rejected_steps", Role.COUNT),
    ),
}
_OTHERS = (
    Column("h", Role.INPUT),  # the grid spacing: no column of the file, but usable like one
    Column("t", Role.INPUT),
    Column("window", Role.INPUT, is_text=True),
    Column("ground_mu", Role.OBSERVABLE, heading="μ"),  # the initial state's chemical potential
    Column("warnings", Role.METADATA, is_text=True),
    Column("run", Role.METADATA, is_text=True),
    Column("reference", Role.METADATA, is_text=True),
    Column("solver_hash", Role.METADATA, is_text=True),
    Column(f"{PREFIX}agrees", Role.FLAG),
    Column(f"{PREFIX}source", Role.METADATA, is_text=True),
)


def error_bar_of(name: str) -> str:
    """Return the name of the column with the error bar of an observable, built in or a user's."""
    return name + ERROR_BAR_ENDING


def _all_columns() -> dict[str, Column]:
    """Collect the columns above, their companions, and those of parameters and observables."""
    records = [*NORMS, *_AT_OUTPUT_TIMES, *_DIAGNOSTICS, *_OTHERS]
    records += [*BUDGET.values(), *CHOSEN.values()]
    for extra_columns in _EXTRA_COLUMNS_BY_KIND.values():
        records += extra_columns
    for name, parameter in PARAMETERS.items():
        is_text = name in ("scheme", "N")  # a user's scheme may be called 2, and N may be 64x32
        records.append(Column(name, Role.INPUT, parameter.heading or name, is_text))
    for name in observables.names(("x", "y", "z")):
        records.append(Column(name, Role.OBSERVABLE))
    for index, record in enumerate(records):
        if record.role is Role.OBSERVABLE:
            records[index] = replace(record, error_bar=error_bar_of(record.name))
    records += [companion for record in records for companion in record.companions()]
    return {record.name: record for record in records}


BUILT_IN = _all_columns()
NORM_NAMES = tuple(record.name for record in NORMS)
AT_OUTPUT_TIMES = tuple(record.name for record in _AT_OUTPUT_TIMES)
BUDGET_NAMES = tuple(record.name for record in BUDGET.values())
DIAGNOSTICS = tuple(record.name for record in _DIAGNOSTICS)


def column(name: str) -> Column:
    """Return the record of a column. A name that is not built in gets the role USER."""
    return BUILT_IN.get(name, Column(name, Role.USER))


def identifying(study: Study) -> list[str]:
    """Return the names of the columns that identify a row of the study's table."""
    names = [*study.inputs, "h"]
    if study.kind == "dynamics":
        names.append("t")
    return [*names, "run", "reference"]


def measured(study: Study) -> list[str]:
    """Return the names of the columns with the study's results. No run is needed to know them."""
    records = [*NORMS, *_EXTRA_COLUMNS_BY_KIND.get(study.kind, ())]
    names = [record.name for record in records]
    if study.swept:  # a convergence study, as opposed to a dynamics study or a scan
        for record in records:
            if record.order:
                names += [record.order, record.fitted_order]
    else:
        names += AT_OUTPUT_TIMES
        names += of_state(study.cases[0].run.problem)
        if study.kind == "scan":
            names.append("t")
    names += study.user_observables
    names += DIAGNOSTICS
    names += [norm.reference_error for norm in NORMS]
    names += of_budget(study)
    if study.has_accuracy:
        names += [record.name for record in CHOSEN.values() if not record.is_text]
    return names


def of_state(problem: Problem) -> list[str]:
    """Return the names of the built-in observables that depend on the problem's axes and data."""
    names = list(observables.names(tuple("xyz"[: problem.ndim])))
    if queries.starts_from_ground_state(problem):
        names.append("ground_mu")
    return names


def of_budget(study: Study) -> list[str]:
    """Return the names of the total error, its shares and the error bars, if the study has them."""
    if not study.has_budget:
        return []
    observed = ["mass", "energy", "window_mass", *of_state(study.cases[0].run.problem)]
    observed += study.user_observables
    return [*BUDGET_NAMES, *map(error_bar_of, observed)]


def input_values(study: Study, case: Case) -> dict[str, Any]:
    """Return the values of the study's `inputs` for a case. One that does not apply is None."""
    run = case.run
    values = study.parameter_values(case)
    for name in study.settings:
        values[name] = run.given_settings[name]
    if run.N:
        values["N"] = shape_text(run.N)
    if run.regularization != "energy":  # no other regularization has a degree
        values["k"] = None
    return values


def identifying_values(study: Study, case: Case) -> dict[str, Any]:
    """Return the values that the identifying columns, apart from t, have for a case."""
    values = input_values(study, case)
    values.update(h=case.run.spacing, run=case.run.name)
    values["reference"] = study.reference_name(case) or study.reference
    return values
