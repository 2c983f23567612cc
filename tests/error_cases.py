"""Seeded random problems, and their true errors from exact solutions or far finer plain runs.

Nothing here uses an error estimate. `transfer`, which moves a state to another box, is tested
against dense sums in test_total_error.py.
"""

import dataclasses
import math
import warnings
from dataclasses import dataclass

import numpy as np

import logse
from logse.accuracy.resolution import fast_length
from logse.space.transfer import transfer

SOURCES = ("time", "grid", "box", "eps")
# By the number of axes: how much finer and larger than the run under test a reference is
FINER = {1: 3, 2: 1.7, 3: 1.5}
LARGER = {1: 2.5, 2: 1.6, 3: 1.4}
FIXED_STEP_SCHEMES = ("strang", "rrk23", "rrk64", "etd4", "bm4", "ifrk8", "lie", "cn")


@dataclass
class Case:
    family: str
    problem: logse.Problem
    accuracy: float
    save_at: tuple
    exact: object = None  # a function of (grid, t)

    def run(self, box, N, **settings):
        """Make a plain run."""
        problem = self.problem.replace(box=box, boundary=self.problem.boundary)
        with warnings.catch_warnings(action="ignore"):
            return problem.solve(N, save_at=self.save_at, **settings)

    def solve(self, **arguments):
        with warnings.catch_warnings(action="ignore"):
            return self.problem.solve(save_at=self.save_at, **arguments)


@dataclass
class Truth:
    grid: logse.Grid
    snapshots: np.ndarray
    observables: dict


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng([23, seed])

    def __call__(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def choice(self, *options):
        return options[self.rng.integers(len(options))]

    def accuracy(self, loosest, tightest):
        return float(f"{10 ** -self(loosest, tightest):.0e}")

    def open_box(self, ndim=1):
        """A user's first guess, which may be too small or too large."""
        half = self.choice(6, 8, 10, 12, 16, 20)
        return {"box": [(-half, half)] * ndim, "boundary": "open"}


def gaussian(draw, ndim=1):
    shape = {
        "alpha": [draw(0.5, 2.5) for _ in range(ndim)],
        "center": [draw(-1, 1) for _ in range(ndim)],
        "velocity": [draw(-2, 2) / ndim for _ in range(ndim)],
        "amplitude": draw(0.5, 2),
    }
    equation = {"lam": draw(-2, 0.5), "kappa": draw(0.4, 1.2)}
    keys = {"initial": {"type": "gaussian", **shape}, "t_end": draw(0.5, 3) / ndim, **equation}

    def exact(grid, t):
        return logse.exact.gaussian(grid, t, **equation, **shape)

    return keys | draw.open_box(ndim), draw.accuracy(3, 10 - 1.5 * ndim), exact


def soliton(draw):
    a, v = draw(0.6, 2), draw(-1.5, 1.5)
    keys = {"lam": 0, "nonlinearity": "-2*rho", "initial": f"{a}*sech({a}*x)*exp(i*{v}*x)"}

    def exact(grid, t):
        x = grid.x
        return a / np.cosh(a * (x - 2 * v * t)) * np.exp(1j * (v * x + (a * a - v * v) * t))

    return keys | {"t_end": draw(0.5, 3)} | draw.open_box(), draw.accuracy(3, 8), exact


def node(draw):
    initial = f"tanh({draw(0.5, 2)}*(x - {draw(-0.5, 0.5)}))*exp(-{draw(0.4, 1.2)}*x^2"
    initial += f" + i*{draw.choice(0, draw(-1, 1))}*x)"
    keys = {"lam": draw(-1.5, 0.5), "initial": initial, "t_end": draw(0.3, 1.2)}
    return keys | draw.open_box(), draw.accuracy(2, 4), None


def collision(draw):
    x, v = draw(2, 4), draw(0.5, 2.5)
    phase = draw.choice(0, math.pi, draw(0, 6))
    initial = f"exp(-(x + {x})^2/2 + i*{v}*x)"
    initial += f" + {draw.choice(1, draw(0.5, 1.5))}*exp(-(x - {x})^2/2 - i*{v}*x + i*{phase})"
    keys = {"lam": draw(-1.3, -0.7), "initial": initial, "t_end": draw(0.8, 2.2)}
    return keys | draw.open_box(), draw.accuracy(2, 4), None


def trap(draw):
    lam = draw.choice(0, draw(-1.5, 1))
    keys = {
        "lam": lam,
        "potential": f"{draw(0.2, 2)}*x^2 + {draw.choice(0, draw(0, 2))}*cos({draw(1, 3)}*x)",
        "nonlinearity": f"{draw(-1.5, 4)}*rho",
        "initial": f"exp(-{draw(0.3, 1.5)}*(x - {draw(-2, 2)})^2 + i*{draw(-1, 1)}*x)",
        "t_end": draw(0.5, 3),
    }
    return keys | draw.open_box(), draw.accuracy(2, 5 if lam else 8), None


def walls(draw):
    length, wall = draw(4, 10), draw.choice("dirichlet", "neumann")
    angle = f"pi*x/{length}"
    initial = f"1 + {draw(0.1, 0.7)}*cos({angle}) + i*{draw(0, 0.4)}*cos(3*{angle})"
    if wall == "dirichlet":
        initial = f"sin({angle}) + {draw(0, 0.8)}*exp(i*{draw(0, 6)})*sin(2*{angle})"
    keys = {"box": (0, length), "boundary": wall, "lam": draw(-1, 1), "initial": initial}
    keys |= {"nonlinearity": draw.choice(None, f"{draw(-1, 2)}*rho"), "t_end": draw(0.5, 2)}
    return keys, draw.accuracy(2, 5), None


def driven(draw):
    a, w = draw(0.3, 2), draw(1, 8)
    potential = draw.choice(
        f"x^2/2 + {a}*x*cos({w}*t)",
        f"(1 + 0.5*sin({w}*t))*x^2/2",
        f"{a}*exp(-(x - sin({w}*t))^2)",
        f"where(t < {draw(0.1, 0.5)}, x^2/2, {a}*sin(x))",
    )
    keys = {"lam": draw(-1.5, 0), "potential": potential, "t_end": draw(0.6, 2)}
    keys["initial"] = f"exp(-{draw(0.3, 1)}*(x - {draw(-1, 1)})^2)"
    return keys | draw.open_box(), draw.accuracy(2, 5), None


def barrier(draw):
    width = 10 ** -draw(0, 1.2)
    keys = {
        "lam": draw.choice(0, -1),
        "potential": f"{draw(0.3, 2) / width:.3g}*exp(-((x - {draw(-0.5, 0.5)})/{width:.3g})^2)",
        "initial": f"exp(-(x + 4)^2/2 + i*{draw(1, 2.5)}*x)",
        "t_end": draw(0.8, 1.6),
    }
    return keys | draw.open_box(), draw.accuracy(2, 3.7), None


def ring(draw):
    length = draw(5, 20)
    angle = f"2*pi*x/{length}"
    initial = f"1 + {draw(0.05, 0.6)}*cos({angle}) + {draw(0, 0.3)}*exp(i*3*{angle})"
    keys = {"box": (0, length), "lam": draw(-1, 1.5), "initial": initial, "t_end": draw(0.5, 3)}
    keys["nonlinearity"] = draw.choice(None, f"{draw(-0.5, 1)}*rho", "-rho + 0.3*rho^2")
    return keys, draw.accuracy(3, 6), None


def vortex_2d(draw):
    initial = f"(x - {draw(-0.5, 0.5)} + i*y)*exp(-{draw(0.4, 0.8)}*r^2)"
    keys = {"lam": draw(-1.2, -0.4), "initial": initial, "t_end": draw(0.2, 0.6)}
    return keys | draw.open_box(2), draw.accuracy(2, 3.3), None


def channel_2d(draw):
    initial = f"exp(-x^2/2 + i*{draw(-1, 1)}*x)*(1 + {draw(0.1, 0.5)}*cos(pi*y/3))"
    keys = {"box": [(-10, 10), (0, 3)], "boundary": ["open", "neumann"], "initial": initial}
    keys |= {"lam": draw(-1.2, -0.4), "nonlinearity": f"{draw(-0.5, 1)}*rho"}
    return keys | {"t_end": draw(0.3, 1)}, draw.accuracy(2, 4.5), None


def condensate(draw, ndim):
    keys = {
        "lam": 0,
        "potential": f"r^2 + {draw(0, 1)}*y^2",
        "nonlinearity": f"{draw(0.5, 4)}*rho",
        "initial": f"exp(-r^2/2 + {draw(-0.5, 0.5)}*x + i*{draw(-0.5, 0.5)}*y)",
        "t_end": draw(0.3, 1),
    }
    return keys | draw.open_box(ndim), draw.accuracy(2, 8 - 1.5 * ndim), None


IN_1D = [gaussian, soliton, node, collision, trap, walls, driven, barrier, ring]
FAMILIES = {family.__name__: family for family in IN_1D}
IN_MORE_DIMENSIONS = {
    "gaussian_2d": lambda draw: gaussian(draw, 2),
    "vortex_2d": vortex_2d,
    "channel_2d": channel_2d,
    "condensate_2d": lambda draw: condensate(draw, 2),
    "gaussian_3d": lambda draw: gaussian(draw, 3),
    "condensate_3d": lambda draw: condensate(draw, 3),
}
ROTATION = [*FAMILIES] * 3 + [*IN_MORE_DIMENSIONS]
FAMILIES |= IN_MORE_DIMENSIONS


def case_for(seed):
    draw = Draw(seed)
    family = ROTATION[seed % len(ROTATION)]
    keys, accuracy, exact = FAMILIES[family](draw)
    save_at = draw.choice((), tuple(keys["t_end"] * j / 4 for j in (1, 2, 3)))
    return Case(family, logse.Problem(**keys), accuracy, save_at, exact)


def resized(case, grid, finer=1.0, larger=1.0):
    """Return the box and the N with the spacing divided, and the open axes stretched."""
    box = list(grid.box)
    counts = [finer * count for count in grid.intervals]
    for axis in case.problem.open_axes:
        left, right = box[axis]
        margin = (larger - 1) * (right - left) / 2
        box[axis] = (left - margin, right + margin)
        counts[axis] *= larger
    return box, [fast_length(count) for count in counts]


def truth_for(case, solution):
    """Return the exact solution, or a run that is far finer than this accurate one."""
    ndim = case.problem.ndim
    box, N = resized(case, solution.grid, FINER[ndim], LARGER[ndim])
    if case.exact:
        grid = logse.Grid(box, N)
        return Truth(grid, np.array([case.exact(grid, t) for t in solution.times]), {})
    reference = case.run(box, N, tol=max(case.accuracy / 300, 1e-13), eps=0)
    observables = {"mass": reference.mass, "energy": reference.energy, **reference.observables}
    return Truth(reference.grid, reference.snapshots, observables)


def distance(case, solution, truth):
    """Return the relative L² distance at each output time, on the grid of the second argument."""
    errors = []
    for u, true_u in zip(solution.snapshots, truth.snapshots, strict=True):
        u = transfer(u, solution.grid, truth.grid, case.problem.open_axes)
        errors.append(truth.grid.norm(u - true_u) / truth.grid.norm(true_u))
    return np.array(errors)


def true_shares(case, solution, truth):
    """Remove one source after the other, and return the largest change that each removal makes."""
    grid = solution.grid
    tol = float(np.clip(distance(case, solution, truth).max() / 300, 1e-13, 1e-5))
    exact_in_time = case.run(grid.box, grid.intervals, tol=tol, eps=solution.parameters["eps"])
    without_eps = case.run(grid.box, grid.intervals, tol=tol, eps=0)
    shares = {"time": (solution, exact_in_time), "eps": (exact_in_time, without_eps)}
    shares["grid"] = (without_eps, truth)
    if case.problem.open_axes:
        finer = max(np.divide(grid.spacing, truth.grid.spacing))
        finer = min(finer, 2 * FINER[grid.ndim])
        exact_in_space = case.run(*resized(case, grid, finer), tol=tol, eps=0)
        shares["grid"] = (without_eps, exact_in_space)
        shares["box"] = (exact_in_space, truth)
    return {source: distance(case, *pair) for source, pair in shares.items()}


def careless_run(case, accurate, seed):
    """Estimate the error of settings such as a user might choose, coarser than `accurate`."""
    draw = Draw(seed + 10**6)
    ndim = case.problem.ndim
    shrinking = 1 / draw(1, 1 + 1.2 / ndim)
    box, N = resized(case, accurate.grid, 1 / draw(1, 1 + 2 / ndim), shrinking)
    settings = {"eps": 10.0 ** -draw.choice(2, 3, 4, 6, 12, 12, 12, 12)}
    if draw(0, 1) < 0.4:
        settings["tol"] = min(case.accuracy * 10 ** draw(-1.5, 2), 0.03)
    else:
        settings["scheme"] = draw.choice(*FIXED_STEP_SCHEMES)
        settings["tau"] = case.problem.duration / draw.choice(16, 32, 64, 128, 256)
    problem = case.problem.replace(box=box, boundary=case.problem.boundary)
    while True:
        try:
            return dataclasses.replace(case, problem=problem).solve(
                N=N, estimate_error=True, **settings
            )
        except logse.SolverError:  # as the user would do
            settings["tau"] /= 2


def work(solution):
    return solution.diagnostics.transforms * solution.grid.size


def cheapest_run(case, accurate, truth):
    """Search for the plain run of least work whose true error meets the accuracy.

    A pattern search varies the spacing, each end of the box and tol, alone and against each other.
    """
    grid = accurate.grid
    open_axes = case.problem.open_axes
    tried = {}

    def attempt(exponents):
        spacing, left_side, right_side, tol = np.exp(exponents)
        box = list(grid.box)
        for axis in open_axes:
            middle, half = np.mean(box[axis]), grid.lengths[axis] / 2
            box[axis] = (middle - half / left_side, middle + half / right_side)
        sides = zip(box, grid.spacing, strict=True)
        N = [fast_length(max((b - a) / (h * spacing), 4)) for (a, b), h in sides]
        key = (tuple(box), tuple(N), min(accurate.parameters["tol"] * tol**4, 0.5))
        if key not in tried:
            tried[key] = math.inf
            try:
                run = case.run(box, N, tol=key[2])
            except logse.SolverError:
                return math.inf
            if distance(case, run, truth).max() <= case.accuracy:
                tried[key] = work(run)
        return tried[key]

    directions = list(np.eye(4)[[0, 3]])
    if open_axes:
        directions += [np.array([0, 1, 1, 0]), *np.eye(4)[1:3]]
    trades = [a - b / 2 for a in directions[:3] for b in directions[:3] if a is not b]
    best, least_work = np.zeros(4), work(accurate)
    for step, moves in ((0.25, directions), (0.12, directions + trades), (0.06, directions)):
        has_improved = True
        while has_improved:
            has_improved = False
            for move in moves:
                if attempt(best + step * move) < least_work:
                    best = best + step * move
                    least_work = attempt(best)
                    has_improved = True
    return least_work
