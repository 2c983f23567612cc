"""A user's program with the public names that release 1.2.0 added. Never adapt it to new code."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import logse
from logse import Grid, ground_state, load, scheme_from_splitting, solve

folder, results = Path(sys.argv[1]), {}
warnings.simplefilter("ignore", logse.AccuracyWarning)


def keep(name, values):
    flat = np.ravel(values).astype(complex)
    results[name] = [*flat.real, *flat.imag]


def lawson_euler(u, t, tau, eq):
    return eq.linear_flow(u + tau * eq.nonlinear(u, t), tau)


def strang(u, t, tau, eq):
    return eq.linear_flow(eq.nonlinear_flow(eq.linear_flow(u, tau / 2), t, tau), tau / 2)


def exponential_euler(u, t, tau, eq):
    assert eq.grid.shape == u.shape
    return u + tau * eq.multiply(eq.phi(1, tau), eq.linear(u) + eq.nonlinear(u, t))


def midpoint(u, t, tau, eq):
    stage = eq.multiply(1 / (1 + 0.5j * tau * eq.symbol), u + tau / 2 * eq.nonlinear(u, t))
    return u + tau * (eq.linear(stage) + eq.nonlinear(stage, t + tau / 2))


def two_step(u, t, tau, eq):
    if eq.before is None:
        return strang(u, t, tau, eq)
    earlier = eq.linear_flow(eq.nonlinear(eq.before, t - tau), tau)
    return eq.linear_flow(u + tau * (1.5 * eq.nonlinear(u, t) - 0.5 * earlier), tau)


midpoint.order, midpoint.relaxed = 2, True
line, PACKET = Grid((-10, 10), 96), "exp(-(x - 1/2)^2 + i*x/3)"
short = {"lam": -1, "t_end": 0.2, "tau": 0.01}

for function in (lawson_euler, strang, exponential_euler, two_step):
    solution = solve(PACKET, line, **short, scheme=function, save_at=[0.1], checkpoint=folder)
    keep(function.__name__, [*solution.u[46:50], solution.diagnostics.transforms])
    results[f"{function.__name__} is called"] = solution.parameters["scheme"]
keep("relaxed", solve(PACKET, line, **short, scheme=midpoint, conserve="mass").u[46:50])
keep("uneven", solve(PACKET, line, **short, scheme=strang, save_at=[0.033]).step_sizes)

ruth = scheme_from_splitting(linear=["7/24", "3/4", "-1/24"], nonlinear=[2 / 3, -2 / 3, 1])
keep("ruth", [ruth.order, *solve(PACKET, line, **short, scheme=ruth).u[46:50]])
for key in ("cn", "cnfd"):
    solution = solve(PACKET, line, **short, scheme=key, regularization="density", eps=1e-3)
    keep(key, solution.u[46:50])

keep("source", solve("0", line, **short, source="exp(-x^2 - i*t)", scheme="etd4").u[46:50])
ring, EXACT = Grid((-np.pi, np.pi), 32), "(2 + sin(x - t))*exp(i*t)"
keep("made", solve(EXACT, ring, **short, source="manufactured", exact=EXACT).u[:4])
keep("noise", solve("3 + noise(3, 7) + i*noise(2.5, 0.5)", ring, **short, scheme="strang").u[:4])
plane = Grid([(-3, 3), (-2, 2)], (12, 10), ["periodic", "neumann"])
keep("noise in 2D", solve("3 + noise(3, 2^52)", plane, **short, scheme="strang").u[3, :4])

well = {"potential": "where(abs(x) < 1, -2, 0)", "sampling": "projected"}
keep("projected", solve(PACKET, line, **short, **well, scheme="strang").u[46:50])
keep("its ground state", np.round(ground_state(line, lam=-1, **well).mu, 6))

switched = {"potential": lambda x, t: (t > 0.125) * np.cos(x), "jumps": [0.125], "max_tau": 0.02}
keep("jumps", solve(PACKET, line, lam=-1, t_end=0.2, tol=1e-10, **switched).u[46:50].round(6))

observables = {
    "l4": "integral(rho^2)^(1/4)",
    "overlap": "abs(integral(conj(u0)*u))",
    "top": "maximum(rho) + minimum(x)",
    "mine": lambda u, grid, t: grid.integrate(grid.x * abs(u) ** 2) + t,
}
options = {"observables": observables, "metadata": {"who": "me"}, "save_at": 0.1}
solve(PACKET, line, **short, **options, source="exp(-x^2)/10", output=folder / "run.npz")
stored = load(folder / "run.npz")
keep("observables", list(stored.own_observables.values()))
results["their names"] = " ".join(stored.own_observables)

try:
    solve(PACKET, line, lam=-1, t_end=1, tau=0.05, scheme="rrk4", save_at=[1e-3])
except logse.SolverError as error:
    keep("partial", error.partial.times)
print(json.dumps(results, indent=0))
