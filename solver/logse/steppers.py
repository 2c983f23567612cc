"""One step of each family of schemes, written once as a list of operations and then run often.

A step of size h leaves its increment d beside the state u, which it does not change. The
conservation strategy then chooses γ and a scale, and `advance` sets u ← scale · (u + γd).
"""

import abc
from collections.abc import Iterable, Iterator
from fractions import Fraction

from .engine.program import TERMS_PER_PASS, Field, Operand, Operation, Scalars, constants, reduce
from .schemes import Row, Scheme
from .system import System

Terms = Iterable[tuple[Fraction, Operand]]
STORE_PHASES_UP_TO = 4096  # points: beyond the cache, computing a phase is as quick as reading it


class Stepper(abc.ABC):
    def __init__(self, system: System, scheme: Scheme, adaptive: bool) -> None:
        self.system, self.scheme, self.adaptive = system, scheme, adaptive
        self.d = system.new_field()
        self.h = Scalars(1)
        self.products = Scalars(3)  # ⟨u, u⟩, Re⟨u, d⟩ and ⟨d, d⟩ of the last step
        self.error = Scalars(3)  # first: the squared norm of the embedded error estimate
        self._gamma_scale = Scalars(2)
        self._zero = system.team.scratch(system.fourier.spectral.size)
        self._phases: dict[float, Field] = {}  # by fraction of the step
        sums = reduce("products", system.fourier.spectral, self.products, system.u, self.d)
        self.program = system.program([*self.describe(), *sums])
        update = system.spectral("advance", system.u, self.d, self._gamma_scale.argument)
        self._update = system.program([update])
        self._new_phases = system.program(
            system.spectral("phase", phase, system.xi2, self.h.argument, constants(fraction))
            for fraction, phase in self._phases.items()
        )

    @abc.abstractmethod
    def describe(self) -> Iterator[Operation]:
        """The operations that compute d."""

    def step(self, h: float) -> None:
        if h != self.h.values[0]:
            self.h.values[0] = h
            self._new_phases.run()
        self.program.run()

    def advance(self, gamma: float, scale: float) -> None:
        values = self._gamma_scale.values
        values[0], values[1] = gamma, scale
        self._update.run()

    def combine(self, out: Operand, base: Operand | None, terms: Terms) -> Iterator[Operation]:
        """out = base + h Σ coefficient · term, without the terms whose coefficient is zero."""
        needed = [(float(coefficient), term) for coefficient, term in terms if coefficient]
        if not needed:
            yield self.system.spectral("copy", out, base or self._zero)
        for start in range(0, len(needed), TERMS_PER_PASS):
            coefficients, fields = zip(*needed[start : start + TERMS_PER_PASS], strict=True)
            onto, weights = out if start else base or self._zero, constants(*coefficients)
            yield self.system.spectral(
                f"weighted_sum{len(fields)}", out, onto, self.h.argument, weights, *fields
            )

    def estimate_error(self, *derivatives: list[Operand]) -> Iterator[Operation]:
        """The norm of h Σ (b_j - b̂_j) g_j."""
        tableau, fourier = self.scheme.tableau, self.system.fourier
        if self.adaptive and tableau:
            weights = [b - other for b, other in zip(tableau.b, tableau.embedded, strict=True)]
            terms = [term for g in derivatives for term in zip(weights, g, strict=True)]
            yield from self.combine(fourier.stage, None, terms)
            yield from reduce("products", fourier.spectral, self.error, *[fourier.stage] * 2)

    def propagate(
        self, target: Operand, fraction: float, room: Operand
    ) -> tuple[Operation, Operand]:
        """target ← exp(fraction · h iΔ) target; also returns that factor, perhaps in `room`."""
        system = self.system
        if self.adaptive or system.grid.size > STORE_PHASES_UP_TO:
            arguments = (system.xi2, self.h.argument, constants(fraction))
            return system.spectral("propagate", target, room, *arguments), room
        if fraction not in self._phases:
            self._phases[fraction] = system.new_field()
        return system.spectral("multiply", target, self._phases[fraction]), self._phases[fraction]


class Imex(Stepper):
    """Additive Runge-Kutta: g^I = iΔu is implicit, and g^E = -iλ u f is explicit.

    U_i = u + h Σ_{j≤i} a^I_ij g^I_j + h Σ_{j<i} a^E_ij g^E_j,   d = h Σ b_j (g^I_j + g^E_j)
    """

    def describe(self) -> Iterator[Operation]:
        system, tableau = self.system, self.scheme.tableau
        assert tableau
        u, stage, xi2 = system.u, system.fourier.stage, system.xi2
        discard = system.team.scratch(system.fourier.spectral.size)
        g_e: list[Operand] = []
        g_i: list[Operand] = []
        for i, (a_e, a_i) in enumerate(zip(tableau.explicit, tableau.implicit, strict=True)):
            terms = [*zip(a_e, g_e, strict=True), *zip(a_i[:i], g_i, strict=True)]
            g_e.append(system.new_field() if _is_read(i, tableau.explicit, tableau.b) else discard)
            read = _is_read(i, tableau.implicit, tableau.b_implicit)
            g_i.append(system.new_field() if read else discard)
            if i == 0 and not a_i[0]:  # the first stage is u itself
                value: Operand = u
                if read:
                    yield system.spectral("laplacian", g_i[0], u, xi2)
            else:
                value = stage
                yield from self.combine(stage, u, terms)
                diagonal = constants(float(a_i[i]))
                yield system.spectral(
                    "solve_implicit", stage, g_i[i], xi2, self.h.argument, diagonal
                )
            if isinstance(g_e[i], Field):
                yield from system.nonlinear_rate(g_e[i], value)
        yield from self.estimate_error(g_e, g_i)
        terms = [*zip(tableau.b, g_e, strict=True), *zip(tableau.b_implicit, g_i, strict=True)]
        yield from self.combine(self.d, None, terms)


class IntegratingFactor(Stepper):
    """Explicit Runge-Kutta for v = exp(-t iΔ) u, which solves the linear part exactly (Lawson).

    With E(c) = exp(c h iΔ):  K_i = E(-c_i) g^E(E(c_i) (u + h Σ_{j<i} a_ij K_j)),
    and u + d = E(1) (u + h Σ b_j K_j).
    """

    def describe(self) -> Iterator[Operation]:
        system, tableau = self.system, self.scheme.tableau
        assert tableau
        u, stage = system.u, system.fourier.stage
        rates: list[Operand] = [system.new_field() for _ in tableau.b]
        yield from system.nonlinear_rate(rates[0], u)
        for row, node, rate in list(zip(tableau.explicit, tableau.nodes, rates, strict=True))[1:]:
            yield from self.combine(stage, u, zip(row, rates, strict=False))
            forwards, phase = self.propagate(stage, node, room=self.d)  # d is not needed yet
            yield forwards
            yield from system.nonlinear_rate(rate, stage)
            yield system.spectral("multiply_conjugate", rate, phase)
        yield from self.estimate_error(rates)
        yield from self.combine(self.d, u, zip(tableau.b, rates, strict=True))
        yield self.propagate(self.d, 1, room=stage)[0]
        yield system.spectral("subtract", self.d, u)


class Splitting(Stepper):
    """The exact flows of the two parts in turn: Lie, or Strang with the linear flow halved."""

    def describe(self) -> Iterator[Operation]:
        system, fourier = self.system, self.system.fourier
        before = 1 / self.scheme.order
        yield system.spectral("copy", self.d, system.u)
        yield self.propagate(self.d, before, room=fourier.stage)[0]
        yield from fourier.to_space(self.d)
        yield system.nonlinearity.flow(self.h.argument, system.lam, 1 / system.grid.size)
        yield from fourier.from_space(self.d)
        if before < 1:
            yield self.propagate(self.d, 1 - before, room=fourier.stage)[0]
        yield system.spectral("subtract", self.d, system.u)


def stepper_for(system: System, scheme: Scheme, adaptive: bool = False) -> Stepper:
    families: dict[str, type[Imex | IntegratingFactor | Splitting]] = {
        "imex": Imex,
        "integrating factor": IntegratingFactor,
        "splitting": Splitting,
    }
    return families[scheme.family](system, scheme, adaptive)


def _is_read(stage: int, rows: tuple[Row, ...], weights: Row) -> bool:
    """Whether a later stage or the result needs this stage's derivative."""
    return bool(weights[stage]) or any(row[stage] for row in rows[stage + 1 :])
