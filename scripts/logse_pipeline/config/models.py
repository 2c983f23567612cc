"""Every key that a config may hold.

The docstrings of the classes and of their fields become the help texts in `config.schema.json`, so
they are written for users. After a change, run `logse schema > config.schema.json`.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field, create_model, model_validator

from logse.interface import SAMPLINGS, TERMS, ValueType, checking

from ..experiment.parameters import PARAMETERS, Parameter
from ..experiment.values import SWEEP_HINT, formula_text
from . import fields
from .section import Section

FORMAT_VERSION = 1
REFERENCE_TYPES = ("auto", "exact", "finer")
FORMULA_OR_FILE_TYPES = ("formula", "file")


def _parameter_keys(section_name: str, type_of: Callable[[Parameter], Any]) -> Any:
    """Return a section with an optional key for each parameter in `experiment.parameters`."""
    definitions: dict[str, Any] = {}
    for name, parameter in PARAMETERS.items():
        details = Field(None, description=parameter.description)
        definitions[name] = (type_of(parameter) | None, details)
    return create_model(section_name, __base__=Section, **definitions)


if TYPE_CHECKING:  # mypy cannot follow base classes that are built at run time
    ParameterValues = Section
    ParameterSweeps = Section
else:
    ParameterValues = _parameter_keys("ParameterValues", fields.value_type)
    ParameterSweeps = _parameter_keys("ParameterSweeps", fields.sweep_type)


# Problems


class Gaussian(Section):
    """The Gaussian amplitude · exp(-alpha (x - center)²/2 + i velocity·x)."""

    amplitude: fields.Number = 1.0
    """The height of the Gaussian."""
    alpha: fields.Positives = (1.0,)
    """The coefficient in the profile exp(-alpha x²/2): one value, or one for each axis."""
    center: fields.Numbers = (0.0,)
    """The position of the peak: one value, or one for each axis."""
    velocity: fields.Numbers = (0.0,)
    """The wavenumber in the phase exp(i velocity·x). The packet moves at 2κ times this value."""


class FormulaOrFile(Section):
    """A function on the grid, from a formula or a data file. A formula may stand alone."""

    type: Annotated[
        str, fields.read_word(FORMULA_OR_FILE_TYPES), fields.word_schema(FORMULA_OR_FILE_TYPES)
    ]
    """Where the values come from."""
    formula: fields.Formula = ""
    """For type formula: a formula in the coordinates and t."""
    path: str = ""
    """For type file: the path of the data file, relative to the config file."""
    columns: fields.Words = ()
    """For type file: the meaning of each of the file's columns, such as [x, density]."""

    @classmethod
    def expand_short_form(cls, raw: Any) -> Any:
        """Accept a bare type or formula, as in `initial: gausson` or `potential: x^2`."""
        if isinstance(raw, list):
            raise ValueError(f"must be one formula, or a type with its keys. {SWEEP_HINT}")
        if not isinstance(raw, str | int | float):
            return raw
        text = str(raw)
        if text.strip().lower().replace("-", "_") in checking.SECTION_KEYS:
            return {"type": text}
        return {"type": "formula", "formula": text}


class Initial(Gaussian, FormulaOrFile):
    """The initial data. A formula, or a type such as gausson, may stand alone."""

    type: Annotated[
        str, fields.read_word(checking.SECTION_KEYS), fields.word_schema(checking.SECTION_KEYS)
    ]
    """The kind of initial data. It decides which other keys apply."""
    terms: Annotated[tuple[Gaussian, ...], fields.READ_AS_LIST] = ()
    """For type gaussians: the Gaussians to add up."""
    mass: fields.Positive = 1.0
    """For type ground_state: the mass of the state."""
    guess: fields.Formula = ""
    """For type ground_state: a formula for the state from which the search starts."""
    potential: fields.Formula = ""
    """For type ground_state: the potential that holds the state, if it is not the problem's."""
    factor: fields.Formula = ""
    """For type ground_state: a formula that multiplies the state, to disturb it."""


def _term_keys() -> Any:
    """Return a section with an optional key for each term of the equation."""
    types = {
        ValueType.NUMBER: fields.Number,
        ValueType.POWERS: fields.Powers,
        ValueType.FIELD: fields.SingleFormula,
        ValueType.FIELD_OR_FILE: FormulaOrFile,
    }
    definitions: dict[str, Any] = {}
    for term in TERMS:
        details = Field(None, description=term.description)
        definitions[term.key] = (types[term.value_type] | None, details)
    return create_model("TermKeys", __base__=Section, **definitions)


if TYPE_CHECKING:
    TermKeys = Section
else:
    TermKeys = _term_keys()


class Problem(TermKeys):
    """The equation, its domain and its initial data."""

    box: fields.Box
    """The domain: [left, right], or a list with one such pair for each axis."""
    boundary: fields.Boundaries = ("periodic",)
    """The boundary condition, for all axes or for each. `open` stands for the whole line."""
    lam: fields.Number
    """λ in i u_t + κΔu = (λ ln|u|² + g + V) u + s. A negative λ is focusing."""
    kappa: fields.Positive = 1.0
    """κ, the positive factor of the Laplacian."""
    t_start: fields.StartTime = 0.0
    """The initial time. If `initial` is a run file, `file` means the final time of that run."""
    t_end: fields.Number | None = None
    """The final time. A scan that only computes ground states needs none."""
    jumps: fields.Numbers = ()
    """Times at which V or s jumps, on which steps then end. With tol, a formula's are found."""
    sampling: Annotated[str, fields.read_word(SAMPLINGS), fields.word_schema(SAMPLINGS)] = "points"
    """`projected` uses the Fourier coefficients of V and of u₀ instead of their point values."""
    initial: Initial | None = None
    """The initial data: a formula, or a type with its keys. The default is `exact` at t_start."""
    exact: fields.Formula = ""
    """The exact solution, as a formula in the coordinates and t. Errors are measured against it."""

    @classmethod
    def hint_for_unknown_key(cls, key: str) -> str:
        # The subclass Simulation has no enclosing study to move the key to.
        if cls is Problem and key in Study.model_fields:
            return f"Move it out of the problem, and set it as the study's {key}"
        return super().hint_for_unknown_key(key)


# Studies


class Reference(ParameterValues):
    """What errors are measured against: a type, an accuracy, or the settings of a finer run."""

    type: Annotated[str, fields.read_word(REFERENCE_TYPES), fields.word_schema(REFERENCE_TYPES)] = (
        "finer"
    )
    """The exact solution, or a finer run. `auto` prefers the exact solution if there is one."""

    @classmethod
    def expand_short_form(cls, raw: Any) -> Any:
        """Accept a bare type, as in `reference: exact`."""
        if isinstance(raw, str | int | float):
            return {"type": str(raw)}
        return raw


class Python(Section):
    """A function that you have written in Python."""

    python: str
    """The file, relative to the config file, and the function, as in methods.py:my_measure."""


def _read_observable(value: object) -> Python | str:
    if isinstance(value, dict):
        return Python.model_validate(value)
    return formula_text(value)


Observable = Annotated[Python | str, BeforeValidator(_read_observable)]


class Method(ParameterSweeps):
    """The settings of the solver and its outputs, which studies and `logse run` share."""

    observables: dict[str, Observable] = Field(default_factory=dict)
    """Further columns, by name: formulas such as integral(rho^2), or functions of (u, grid, t)."""
    snapshots: fields.AtLeastTwo | None = None
    """The number of equally spaced output times, including t_start and t_end."""
    save_at: fields.Numbers = ()
    """Further output times."""
    estimate_error: bool = False
    """For dynamics and scans: estimate the total error and its sources, and give error bars."""


class Published(Section):
    """Values from a publication, to compare the study with."""

    path: str
    """A CSV file, relative to the config file. Its columns identify a run and give its values."""
    source: fields.Text = ""
    """Who published the values, and where."""
    tolerance: fields.RelativeTolerance = 0.0
    """A relative tolerance such as 1%, or one for each column. By default all digits must match."""

    @classmethod
    def expand_short_form(cls, raw: Any) -> Any:
        """Refuse a bare path, and show the form that is needed."""
        if isinstance(raw, str):
            raise ValueError(f"must have keys. Write {{path: {raw}, source: who and where}}")
        return raw


class Study(Method):
    """A set of runs with a table and a figure. It runs every combination of the listed settings."""

    kind: fields.Kind
    """The kind of study. It decides what is swept, tabulated and drawn."""
    parameters: dict[str, fields.Numbers] = Field(default_factory=dict)
    """Names with values to sweep. Any number or formula of the study may use these names."""
    problem: Problem
    """A problem, or the name of one under `problems`."""
    reference: Reference = Reference(type="auto")
    """auto, exact, finer, {accuracy: 1e-7}, or the settings of a finer run, such as {N: 8192}."""
    refine: bool = False
    """Like estimate_error, and also fills `error` with the distance from a run twice as fine."""
    window: fields.Numbers = ()
    """For dynamics and scans: [left, right] in x. The fraction of the mass in it is tabulated."""
    plot: fields.Words = ()
    """The column to draw, such as h1_error or width_x. A dynamics study may list several."""
    published: Published | None = None
    """Values from a publication, to compare the study with."""

    @classmethod
    def hint_for_unknown_key(cls, key: str) -> str:
        if key in Problem.model_fields:
            return f"Move it into the problem, and set it as the problem's {key}"
        return super().hint_for_unknown_key(key)


# Figures and the report


class Figure(Section):
    """A figure with curves from the tables of any studies, or with pictures of their states."""

    study: fields.Texts
    """The study or studies to draw."""
    x: fields.Text = ""
    """The column on the horizontal axis, or h for the grid spacing."""
    y: fields.Texts = ()
    """The columns on the vertical axis. If there are several, `quantity` holds their names."""
    state: fields.StateQuantities = ()
    """What to show of the solution u. Give either this, or x and y."""
    at: fields.Texts = ()
    """The output times at which to show the state. The default is the first and the last."""
    hue: fields.Texts = ()
    """The columns whose values get different colours."""
    style: fields.Texts = ()
    """The columns whose values get different line styles."""
    col: fields.Texts = ()
    """The columns whose values get panels side by side."""
    row: fields.Texts = ()
    """The columns whose values get panels above each other."""
    where: dict[str, fields.Texts] = Field(default_factory=dict)
    """A filter on the rows: for each column, the values to keep."""
    mean_over: fields.Texts = ()
    """The columns to average over. A band shows the range from the least to the greatest value."""
    log: fields.LogAxes = ""
    """The axes that are logarithmic."""
    slopes: fields.Numbers = ()
    """The slopes of guide lines. They need log: xy."""
    limits: dict[fields.Axis, fields.Range] = Field(default_factory=dict)
    """The range [low, high] of x, of y, or of `value`, which is the colour scale of a picture."""
    labels: dict[str, fields.Text] = Field(default_factory=dict)
    """Your labels for columns, for their values, or for the axes x and y. $…$ is mathematics."""
    size: fields.Lengths = ()
    """The width, or [width, height], each with a unit: cm, mm, in or pt."""
    caption: fields.Text = ""
    """The caption of the figure in the report."""

    synonyms: ClassVar[dict[str, str]] = {
        "xlabel": "labels",
        "ylabel": "labels",
        "xlim": "limits",
        "ylim": "limits",
        "zoom": "limits",
        "title": "caption",
        "color": "hue",
        "colour": "hue",
        "width": "size",
    }


class Report(Section):
    """The heading of results/report.pdf."""

    title: fields.Text = "Results"
    authors: fields.Texts = ()


# Schemes


class _SchemeKeys(NamedTuple):
    """The keys of one way to define a scheme."""

    required: set[str]
    optional: set[str]


_SCHEME_DEFINITIONS = (
    _SchemeKeys(required={"explicit", "b"}, optional={"implicit", "b_implicit", "embedded"}),
    _SchemeKeys(required={"linear", "nonlinear"}, optional=set()),
    _SchemeKeys(required={"python"}, optional=set()),
)


class UserScheme(Section):
    """Your scheme: a Runge-Kutta tableau, the coefficients of a splitting, or a Python function."""

    # The order of these fields enters the names of runs, so it must not change.
    explicit: list[list[fields.Formula]] | None = None
    """For a tableau: the square matrix of the explicit part."""
    b: list[fields.Formula] | None = None
    """For a tableau: the weights."""
    implicit: list[list[fields.Formula]] | None = None
    """For a tableau: the square matrix of the implicit part. Without it, all terms are explicit."""
    b_implicit: list[fields.Formula] | None = None
    """For a tableau: the weights of the implicit part, if they differ from b."""
    embedded: list[fields.Formula] | None = None
    """For a tableau: the weights of an embedded method of another order, which tol needs."""
    linear: list[fields.Formula] | None = None
    """For a splitting: the lengths of the linear flows, as fractions of a step. One comes first."""
    nonlinear: list[fields.Formula] | None = None
    """For a splitting: the lengths of the nonlinear flows, which alternate with the linear ones."""
    python: str | None = None
    """A function of (u, t, tau, eq), as in methods.py:my_step, relative to the config file."""

    @model_validator(mode="after")
    def _check_keys_go_together(self) -> "UserScheme":
        keys = self.model_fields_set
        for required, optional in _SCHEME_DEFINITIONS:
            if keys - optional == required:
                return self
        listed_keys = ", ".join(sorted(keys)) or "no key"
        raise ValueError(
            f"has {listed_keys}, which does not define a scheme. Give explicit and b for a "
            "tableau, linear and nonlinear for a splitting, or python for a function"
        )


# Whole files


class Limits(Section):
    """Larger runs are refused before any job starts, and `accuracy` does not choose them."""

    points: fields.Count = 2**25
    """The number of grid points of one run."""
    steps: fields.Count = 10**8
    """The number of time steps of one run."""
    snapshots: fields.Count = 10_000
    """The number of output times of one run."""
    memory_gb: fields.Positive = 32
    """The estimated memory of one run, in GB."""
    hours: fields.Positive = 240
    """The estimated duration of one run, in hours."""
    runs: fields.Count = 5000
    """The number of runs in all studies, not counting reference runs."""


class Execution(Section):
    """How jobs are run. Only `backend` affects the results, and only in their last bits."""

    threads: fields.Count = 2
    """The number of threads for a run with at least 2^15 grid points. Smaller runs use one."""
    backend: fields.Backend | None = None
    """The back end of the solver. The default is compiled, if this machine supports it."""
    checkpoint_seconds: fields.Positive = 60
    """The time between two checkpoints of a run."""
    short_run_seconds: fields.Positive = 20
    """Runs that are estimated to be shorter than this share a process, and on a cluster a job."""


class Common(Section):
    """The top-level keys that a workflow's config and a file for `logse run` share."""

    format_version: Annotated[fields.Count, Field(le=FORMAT_VERSION)] = FORMAT_VERSION
    """The version of the config format."""
    schemes: dict[str, UserScheme] = Field(default_factory=dict)
    """Your schemes, by name. The key `scheme` then accepts these names."""
    limits: Limits = Limits()
    execution: Execution = Execution()


class Project(Common):
    """The top-level keys of a workflow's config, apart from its problems and studies."""

    figures: dict[str, Figure] = Field(default_factory=dict)
    """Your figures, by name, in addition to the one that each study has."""
    report: Report = Report()
    style: fields.Text = ""
    """A matplotlib style file. The default is the project's only *.mplstyle or matplotlibrc."""
    tolerances: dict[str, fields.Positive] = Field(default_factory=dict)
    """The tolerances of `verify` against the baseline: for errors, orders, values, or a column."""


class Config(Project):
    """The config of a logse workflow."""

    problems: dict[str, Problem] = Field(default_factory=dict)
    """Problems, by name, which several studies can share."""
    studies: dict[str, Study] = Field(default_factory=dict)
    """The studies, by name. Each name becomes a target, and the name of the study's files."""


class Simulation(Problem, Method, Common):
    """A single simulation, as `logse run` reads it."""

    parameters: dict[str, fields.Numbers] = Field(default_factory=dict)
    """Names with one value each. Any number or formula may use these names."""
    plot: fields.Words = ()
    """The observables to draw against time, such as center_x."""
