"""The interface between a solution and the code that draws it."""

from typing import Protocol

from ..budget import ErrorBudget
from ..space.grid import ComplexArray, Grid, RealArray


class Drawable(Protocol):
    """The attributes of `logse.Solution` that are drawn."""

    @property
    def grid(self) -> Grid: ...
    @property
    def times(self) -> RealArray: ...
    @property
    def snapshots(self) -> ComplexArray: ...
    @property
    def mass(self) -> RealArray: ...
    @property
    def energy(self) -> RealArray: ...
    @property
    def observables(self) -> dict[str, RealArray]: ...
    @property
    def own_observables(self) -> dict[str, RealArray]: ...
    @property
    def error(self) -> ErrorBudget | None: ...
