"""Every key that a config may hold. `logse schema` prints these models for editors."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, model_validator

from logse import checks
from logse.api import DEFAULT_EPS
from logse.schemes import DEFAULT_SCHEME

from . import fields as f

INITIAL_KEYS = {
    "gausson": ("amplitude", "center", "velocity"),
    "gaussian": ("amplitude", "center", "velocity", "alpha"),
    "gaussians": ("terms",),
    "file": ("path",),
}
REFERENCES = ("auto", "exact", "finer")
FORMAT_VERSION = 1


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, str) and "type" in cls.model_fields:  # as in `initial: gausson`
            data = {"type": data}
        if not isinstance(data, dict):
            return data
        for key, value in data.items():
            if key not in cls.model_fields:
                hint = checks.suggestion(key, cls.model_fields)
                raise ValueError(f"has the unknown key {key!r} (set to {value!r}). {hint}")
        return {key: value for key, value in data.items() if value is not None}


class Term(Section):
    amplitude: f.Number = 1.0
    alpha: f.Positives = (1.0,)
    """The profile is exp(-alpha x²/2). One value, or one for each axis."""
    center: f.Numbers = (0.0,)
    velocity: f.Numbers = (0.0,)
    """The phase is exp(i velocity·x), so the packet moves at twice this."""


class Initial(Term):
    type: Annotated[str, f.word(INITIAL_KEYS), WithJsonSchema({"enum": list(INITIAL_KEYS)})]
    terms: Annotated[tuple[Term, ...], f.MANY] = ()
    """The Gaussians to add up."""
    path: str = ""
    """A .npy, .npz or text file, relative to the config file."""


class Problem(Section):
    box: f.Box
    """[left, right] of the periodic box, or one such pair for each axis."""
    lam: f.Number
    """λ in i u_t + Δu = λ u ln|u|²; negative is focusing."""
    t_end: f.Positive
    initial: Initial


class Reference(Section):
    """The settings in which a reference run differs from the run that it judges."""

    type: Annotated[str, f.word(REFERENCES), WithJsonSchema({"enum": list(REFERENCES)})] = "finer"
    scheme: f.Scheme | None = None
    conserve: f.Conserve | None = None
    regularization: f.Law | None = None
    k: f.Degree | None = None
    eps: f.Eps | None = None
    N: f.Shape | None = None
    tau: f.Positive | None = None
    tol: f.Tol | None = None


class Method(Section):
    scheme: f.Schemes = (DEFAULT_SCHEME,)
    conserve: f.Conserves | None = None
    """By default mass, if the scheme allows it."""
    regularization: f.Laws = ("energy",)
    k: f.Degrees = (2,)
    """The degree of the energy regularization."""
    eps: f.Epsilons = (DEFAULT_EPS,)
    N: f.Shapes | None = None
    """Grid points: 256, or 128x96. For a data file, by default those of the file."""
    tau: f.Positives | None = None
    """The step size. Give this or tol."""
    tol: f.Tols | None = None
    """The error allowed in one adaptive step, relative to the norm of u."""
    snapshots: f.AtLeastTwo | None = None
    """The number of equally spaced outputs, with t = 0 and t_end."""
    save_at: f.Numbers = ()
    """Further output times."""


class Study(Method):
    kind: f.Kind
    problem: Problem
    """A problem, or the name of one under `problems`."""
    reference: Reference = Reference(type="auto")
    refine: bool = False
    """For dynamics: estimate the error from a run with twice the points and shorter steps."""
    window: f.Numbers = ()
    """For dynamics: [left, right] in x, within which the share of the mass is tabulated."""


class Limits(Section):
    """Sizes above these are refused before any job starts."""

    points: f.Count = 2**25
    steps: f.Count = 10**8
    snapshots: f.Count = 10_000
    memory_gb: f.Positive = 32
    hours: f.Positive = 240
    runs: f.Count = 5000


class Execution(Section):
    """How jobs run. None of this changes a result."""

    threads: f.Count = 2
    """For each run with at least 2^15 points; smaller runs take one."""
    checkpoint_seconds: f.Positive = 60
    short_run_seconds: f.Positive = 20
    """On a cluster, runs estimated to be shorter than this are grouped."""


class Common(Section):
    format_version: Annotated[f.Count, Field(le=FORMAT_VERSION)] = FORMAT_VERSION
    limits: Limits = Limits()
    execution: Execution = Execution()


class Config(Common):
    problems: dict[str, Problem] = Field(default_factory=dict)
    studies: dict[str, Study] = Field(default_factory=dict)


class Simulation(Problem, Method, Common):
    """The file that `logse run` reads."""


def json_schema(model: type[Section] = Config) -> dict[str, Any]:
    """For editors. A config file may override part of another, so there no key is required."""
    schema = model.model_json_schema()
    parts = schema["$defs"]
    for name, words in (
        ("Initial", {"const": "gausson"}),
        ("Reference", {"enum": list(REFERENCES)}),
    ):
        if name in parts:
            parts[name] = {"anyOf": [words, parts[name]]}
    if model is Config:
        for name in ("Problem", "Study"):
            del parts[name]["required"]
        del parts["Initial"]["anyOf"][1]["required"]
        parts["Problem"] = {"anyOf": [{"type": "string"}, parts["Problem"]]}
        parts["Study"] = {"anyOf": [{"type": "null"}, parts["Study"]]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
