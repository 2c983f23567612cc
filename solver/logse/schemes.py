"""The time-stepping schemes, as data. The coefficients are exact fractions in tableaux.json."""

import functools
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType
from typing import Any

from . import checks

Row = tuple[Fraction, ...]
CONSERVATION_MODES = ("none", "mass", "mass+energy")
DEFAULT_SCHEME = "ifrk8"


@dataclass(frozen=True)
class Tableau:
    """Butcher coefficients. Row i lists the stages before i, and in `implicit` stage i too."""

    explicit: tuple[Row, ...]
    b: Row
    implicit: tuple[Row, ...] = ()
    b_implicit: Row = ()
    embedded: Row = ()

    def __post_init__(self) -> None:
        stages = len(self.b)
        if [len(row) for row in self.explicit] != list(range(stages)):
            raise ValueError("the explicit tableau must be strictly lower triangular")
        if self.implicit and [len(row) for row in self.implicit] != list(range(1, stages + 1)):
            raise ValueError("the implicit tableau must be lower triangular")
        for weights in filter(None, (self.b, self.b_implicit, self.embedded)):
            if len(weights) != stages or abs(float(sum(weights)) - 1) > 1e-15:
                raise ValueError("there must be one weight for each stage, and they must sum to 1")

    @functools.cached_property
    def nodes(self) -> tuple[float, ...]:
        return tuple(float(sum(row)) for row in self.explicit)


@dataclass(frozen=True)
class Scheme:
    name: str
    source: str
    family: str  # "imex", "integrating factor" or "splitting"
    order: int
    tableau: Tableau | None = None
    embedded_order: int | None = None

    @property
    def stages(self) -> int:
        return len(self.tableau.b) if self.tableau else 1


def _from_json(entry: dict[str, Any]) -> Scheme:
    def row(numbers: list[str]) -> Row:
        return tuple(map(Fraction, numbers))

    tableau = Tableau(
        explicit=tuple(map(row, entry["explicit"])),
        b=row(entry["b"]),
        implicit=tuple(map(row, entry.get("implicit", []))),
        b_implicit=row(entry.get("b_implicit", entry["b"] if "implicit" in entry else [])),
        embedded=row(entry.get("embedded", [])),
    )
    facts = {key: entry[key] for key in ("name", "source", "family", "order")}
    return Scheme(**facts, tableau=tableau, embedded_order=entry.get("embedded_order"))


_ENTRIES = json.loads(Path(__file__).with_name("tableaux.json").read_bytes())
SCHEMES: Mapping[str, Scheme] = MappingProxyType(
    {key: _from_json(entry) for key, entry in _ENTRIES.items()}
    | {
        "lie": Scheme("Lie-Trotter splitting", "Bao, Carles, Su and Tang 2019", "splitting", 1),
        "strang": Scheme("Strang splitting", "Strang 1968", "splitting", 2),
    }
)


def scheme_key(spelling: object) -> str:
    """The key in SCHEMES for a name such as `rrk23`, `RRK(2,3)` or the paper's `RK(2,3)`."""
    keys = {key.replace("_", ""): key for key in SCHEMES}
    bare = re.sub(r"[\s(),_-]", "", str(spelling).lower())
    return keys.get(bare) or keys.get("r" + bare) or checks.choice("scheme", spelling, SCHEMES)


def conservation_mode(key: str, conserve: object, adaptive: bool) -> str:
    """Refuse combinations that make no sense. None stands for "mass" wherever that is possible."""
    scheme = SCHEMES[key]
    relaxable = scheme.order > 1
    keeps_mass = relaxable or scheme.family == "splitting"
    if conserve is None:
        conserve = "mass" if keeps_mass else "none"
    mode = checks.choice("conserve", conserve, CONSERVATION_MODES)
    if (mode == "mass" and not keeps_mass) or (mode == "mass+energy" and not relaxable):
        raise ValueError(
            f"scheme {key} cannot be combined with conserve={mode!r}: relaxation needs order 2 "
            f"or more. Use conserve={'mass' if keeps_mass else 'none'!r} or another scheme"
        )
    if adaptive and not scheme.embedded_order:
        able = ", ".join(name for name, other in SCHEMES.items() if other.embedded_order)
        raise ValueError(
            f"scheme {key} cannot be combined with tol: it has no embedded error estimate. "
            f"Give tau, or use one of {able}"
        )
    return mode
