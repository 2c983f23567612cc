"""The longest adaptive step with which small waves on top of a state stay stable.

An error estimate cannot see a wave that is smaller than tol. On a constant state the steps would
therefore grow until they amplify such waves, which the equation does not.
"""

import math

import numpy as np

from ..equation.equation import Equation
from ..space.grid import ComplexArray

# A small wave is coupled to its complex conjugate at the rate ρ ω′(ρ), where ω is the nonlinear
# factor of u. For the logarithm that rate is λ. With the step times this rate below the following
# number, the amplitude of a wave on a constant state stayed within 7 % for each adaptive scheme.
LARGEST_COUPLING_PER_STEP = 0.5
RELATIVE_CHANGE = 1e-6  # of ρ, for the difference quotient of ω


def longest_stable_step(equation: Equation, u: ComplexArray) -> float:
    """Return the limit for this state."""
    rate = coupling_rate(equation, u)
    if not rate:
        return math.inf
    return LARGEST_COUPLING_PER_STEP / rate


def coupling_rate(equation: Equation, u: ComplexArray) -> float:
    """Return the mean of |ρ ω′(ρ)| with the density as its weight, or 0 if the state is 0."""
    rho = u.real**2 + u.imag**2
    _, frequency = equation.form.frequencies
    with np.errstate(all="ignore"):
        change = equation.evaluate(frequency, (1 + RELATIVE_CHANGE) * rho)
        change = np.abs(change - equation.evaluate(frequency, rho))
        rate = float((rho * change).sum() / rho.sum() / RELATIVE_CHANGE)
    if not math.isfinite(rate):
        return 0.0
    return rate
