"""`accuracy`: it is met, or the result says that it is not."""

import contextlib
import logging
import re
import tracemalloc

import numpy as np
import pytest

import logse
from logse.space.transfer import transfer
from workspace import ROOT

OPEN = {"boundary": "open", "lam": -1, "t_end": 1}
GAUSSIAN = logse.Problem(box=(-8, 8), initial="exp(-x^2)", **OPEN)
NODE = logse.Problem(box=(-16, 16), initial="tanh(x)*exp(-x^2)", **OPEN)
WIDE = logse.Grid((-120, 120), 8192)
EXACT = logse.exact.gaussian(WIDE, 1, lam=-1, alpha=2)

pytestmark = pytest.mark.filterwarnings("ignore::logse.AccuracyWarning")


def true_error(solution, grid=WIDE, u=EXACT, open_axes=(0,)):
    return grid.norm(transfer(solution.u, solution.grid, grid, open_axes) - u) / grid.norm(u)


def freely_evolved(grid, u0, t):
    return np.fft.ifft(np.exp(-1j * t * grid.wavenumbers_squared()) * np.fft.fft(u0))


def assert_met(solution, accuracy, *truth):
    assert solution.error.is_accurate
    assert "accuracy" not in solution.warnings
    assert true_error(solution, *truth) <= accuracy


@pytest.mark.parametrize("scheme", logse.SCHEMES)
def test_each_scheme_meets_the_accuracy_and_repeats_it_from_the_settings(scheme):
    accuracy = 2e-3 if logse.SCHEMES[scheme].order < 3 else 1e-5
    solution = GAUSSIAN.solve(accuracy=accuracy, scheme=scheme, save_at=[0.3])
    assert_met(solution, accuracy)
    again = GAUSSIAN.replace(box=solution.grid.box).solve(save_at=[0.3], **solution.error.settings)
    assert (again.parameters["scheme"], again.u.tobytes()) == (scheme, solution.u.tobytes())


@pytest.mark.parametrize(
    "options",
    [
        {"conserve": "mass+energy"},
        {"regularization": "amplitude"},
        {"backend": "numpy"},
        {"max_tau": 0.003},
        {"save_at": np.linspace(0, 1, 200)},
    ],
    ids=lambda options: next(iter(options)),
)
def test_other_arguments_still_apply(options):
    solution = GAUSSIAN.solve(accuracy=1e-6, **options)
    assert_met(solution, 1e-6)
    assert solution.step_sizes.max() <= options.get("max_tau", 1) * (1 + 1e-12)
    for key in options.keys() & {"conserve", "regularization", "backend"}:
        assert solution.parameters[key] == options[key]


@pytest.mark.parametrize("box", [(-2, 2), (-100, 100), (-8, 1)])
def test_an_open_box_is_only_a_first_guess(box):
    solution = GAUSSIAN.replace(box=box).solve(accuracy=1e-7)
    assert_met(solution, 1e-7)
    assert 14 < solution.grid.lengths[0] < 40


def test_a_closed_axis_keeps_its_box_and_each_axis_gets_its_own_points():
    problem = logse.Problem(
        box=[(-8, 8), (0, np.pi), (0, 1)],
        boundary=["open", "dirichlet", "periodic"],
        lam=0,
        initial="exp(-x^2/2)*sin(9*y)",
        t_end=0.2,
    )
    solution = problem.solve(accuracy=1e-5)
    grid = logse.Grid([(-12, 12), (0, np.pi), (0, 1)], (96, 32, 4), solution.grid.boundary)
    x, y, z = grid.mesh
    exact = np.exp(-(x**2) / (2 + 0.8j) - 81 * 0.2j) / np.sqrt(1 + 0.4j) * np.sin(9 * y) + 0 * z
    assert_met(solution, 1e-5, grid, exact)
    assert solution.grid.box[1:] == problem.box[1:]
    assert solution.grid.intervals[2] <= 8 < solution.grid.intervals[1]


@pytest.mark.parametrize(
    ("initial", "t_end", "accuracy"),
    [
        (lambda x: np.exp(-(x**2) / 8) + 0.01 * np.exp(-(x**2) / 2 + 30j * x), 1, 1e-4),
        (lambda x: np.exp(-(x**2) / 2) * (1 + 1e-3 * np.cos(90 * x)), 0.01, 1e-5),
        (lambda x: np.exp(-(x**2) / 2) + 1e-3 * np.exp(-((x - 40) ** 2) / 2), 1, 1e-5),
        (lambda x: np.exp(-(x**2) / 2) * np.cos(20 * x), 2, 1e-3),
    ],
    ids=["faint and fast", "ripple", "far packet", "two fast packets"],
)
def test_what_two_coarse_runs_could_both_miss_is_found(initial, t_end, accuracy):
    problem = logse.Problem(box=(-8, 8), boundary="open", lam=0, initial=initial, t_end=t_end)
    exact = freely_evolved(WIDE, initial(WIDE.x), t_end)
    assert_met(problem.solve(accuracy=accuracy), accuracy, WIDE, exact)


@pytest.mark.parametrize("mode", [7, 13, 20, 24])
@pytest.mark.parametrize("key", ["initial", "potential"])
def test_a_spectrum_with_few_harmonics_is_resolved(mode, key):
    keys = {"initial": "1"} | {key: f"1 + {0.3 + mode * (key == 'potential')}*cos({mode}*x)"}
    problem = logse.Problem(box=(0, 2 * np.pi), lam=1, t_end=0.2, **keys)
    reference = problem.solve(32 * mode, tol=1e-8)
    assert_met(problem.solve(accuracy=1e-5), 1e-5, reference.grid, reference.u, ())


def test_a_barrier_that_the_first_grids_would_miss_is_found():
    problem = logse.Problem(
        box=(-10, 10),
        lam=0,
        potential="20*exp(-((x - 0.39)/0.02)^2)",
        initial="exp(-(x + 2)^2/2 + i*x)",
        t_end=1,
    )
    reference = problem.solve(4096, tol=1e-5, scheme="etd5")
    assert_met(problem.solve(accuracy=1e-3), 1e-3, reference.grid, reference.u, ())


RING = {"box": (-np.pi, np.pi), "initial": "1", "t_end": 1}
LONG_RING = {"box": (-50, 50), "t_end": 15}
PACKET = {"box": (-8, 8), "lam": -1, "initial": "exp(-x^2/2)", "t_end": 1}


@pytest.mark.parametrize(
    ("keys", "N"),
    [
        (PACKET | {"potential": "5*cos(30*x)*(t > 0.36)*(t < 0.38)"}, 1024),
        (PACKET | {"potential": "x^2 + 5*cos(30*x)*exp(-((t - 0.37)/0.01)^2)"}, 1024),
        (PACKET | {"potential": "100*exp(-(x - 0.25)^2/0.002 - ((t - 0.37)/0.01)^2)"}, 2048),
        (
            LONG_RING | {"lam": 0, "nonlinearity": "-rho", "initial": "1 + 1e-6*cos(0.32*pi*x)"},
            1024,
        ),
        (LONG_RING | {"lam": -1, "initial": "1 + 1e-6*noise(4, 1)", "t_end": 12}, 1024),
        (RING | {"lam": 1, "potential": "0.1*cos(10*x - 101*t)"}, 128),
        (RING | {"lam": 0, "source": "0.05*exp(i*(20*x - 400*t))"}, 128),
    ],
    ids=["grating", "pulse in a trap", "kick", "seed", "noise", "resonance", "resonant source"],
)
@pytest.mark.slow
def test_what_the_equation_amplifies_or_shows_only_briefly_is_resolved(keys, N):
    problem = logse.Problem(**keys)
    reference = problem.solve(N, tol=1e-7, scheme="etd5", max_tau=0.02)
    truth = (reference.grid, reference.u, ())
    assert_met(problem.solve(accuracy=5e-3), 5e-3, *truth)
    coarse = problem.solve(16, tol=1e-5, estimate_error=True)
    assert coarse.error.total[-1] > 0.7 * true_error(coarse, *truth) > 5e-3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_box_does_not_grow_into_a_steep_wall(sign):
    potential = f"5*(1 - exp({-sign}*x))^2"
    problem = GAUSSIAN.replace(potential=potential, initial=f"exp(-(x - {sign})^2)")
    solution = problem.solve(accuracy=1e-3, limits={"points": 2000})
    reference = problem.replace(box=sorted([-3 * sign, 29 * sign])).solve(
        512, tau=5e-4, scheme="bm4"
    )
    assert_met(solution, 1e-3, reference.grid, reference.u)


def test_a_formula_may_overflow_far_outside_the_box():
    keys = {"lam": 0, "nonlinearity": "-2*rho", "initial": "2*exp(x)/(1 + exp(2*x))"}
    solution = GAUSSIAN.replace(box=(-100, 100), **keys).solve(accuracy=1e-4)
    assert_met(solution, 1e-4, WIDE, np.exp(1j) / np.cosh(WIDE.x))


def test_a_ground_state_in_two_distant_wells_has_no_node():
    problem = logse.Problem(box=(-8, 8), lam=0.01, potential="(x^2 - 9)^2/2 + 1e-3*x")
    u = problem.ground_state(96).u.real
    assert (u * np.sign(u.sum())).min() > -1e-4


@pytest.mark.parametrize(
    ("keys", "search", "reason"),
    [
        ({"lam": 1}, {}, "nothing confines"),
        ({"lam": -1, "potential": "x^2"}, {"max_iterations": 2}, "does not converge"),
        ({"lam": 0, "potential": "x^2", "nonlinearity": "-rho^3"}, {"mass": 5}, "collapses"),
    ],
)
def test_a_ground_state_that_is_none_is_given_up_early(keys, search, reason):
    state = logse.Problem(box=(-8, 8), boundary="open", **keys).ground_state(
        accuracy=1e-8, **search
    )
    assert reason in state.warnings["accuracy"]
    assert (state.error.is_accurate, state.error.runs < 15) == (False, True)


def test_odd_units_need_no_help():
    problem = logse.Problem(
        box=(-8e-6, 8e-6),
        boundary="open",
        lam=-1e3,
        kappa=1e-9,
        initial="1e-14*exp(-(1e6*x)^2)",
        t_start=5,
        t_end=5.001,
    )
    grid = logse.Grid((-30e-6, 30e-6), 512)
    exact = logse.exact.gaussian(grid, 1e-3, lam=-1e3, kappa=1e-9, alpha=2e12, amplitude=1e-14)
    assert_met(problem.solve(accuracy=1e-6), 1e-6, grid, exact)


def test_a_source_and_a_moving_ground_state():
    forced = GAUSSIAN.replace(initial=None, exact="(1 + t)*exp(-x^2 + i*t)", source="manufactured")
    assert_met(forced.solve(accuracy=1e-6), 1e-6, WIDE, 2 * np.exp(-(WIDE.x**2) + 1j))
    moving = GAUSSIAN.replace(initial={"type": "ground_state", "mass": np.pi**0.5, "velocity": 6})
    exact = logse.exact.gausson(WIDE, 1, lam=-1, velocity=6)
    assert_met(moving.solve(accuracy=1e-6), 1e-6, WIDE, exact)


@pytest.mark.parametrize("kind", ["array", "file", "run file"])
def test_stored_initial_data_are_extended_by_zero(kind, tmp_path):
    x = np.linspace(-6, 6, 90, endpoint=False)
    initial = np.exp(-(x**2))
    problem = GAUSSIAN.replace(box=(-6, 6), initial=initial)
    if kind == "file":
        np.savetxt(tmp_path / "u0.csv", np.c_[x, initial], delimiter=",", header="x,re")
        problem = problem.replace(initial=tmp_path / "u0.csv")
    if kind == "run file":
        problem.replace(t_end=0.1).solve(90, tol=1e-10, output=tmp_path / "first.npz")
        problem = problem.replace(initial=tmp_path / "first.npz", t_start="file")
    solution = problem.solve(accuracy=1e-7)
    assert_met(solution, 1e-7)
    assert solution.grid.lengths[0] > 12
    assert "0 outside the given box" in str(solution.error)


def test_a_potential_in_an_array_is_interpolated():
    problem = logse.Problem(box=(0, 2 * np.pi), lam=1, initial="2 + sin(x)", t_end=1)
    reference = problem.replace(potential="3*cos(2*x)").solve(256, tol=1e-9)
    solution = problem.replace(potential=3 * np.cos(2 * problem.grid(10).x)).solve(accuracy=1e-5)
    assert_met(solution, 1e-5, reference.grid, reference.u, ())


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_a_ground_state(ndim):
    problem = logse.Problem(box=[(-3, 3)] * ndim, boundary="open", lam=-1, potential="2*r^2")
    state = problem.ground_state(accuracy=1e-6)
    # exp(-αr²/2) is stationary if α² = α + 2.
    grid = logse.Grid([(-6, 6)] * ndim, 56)
    exact = (2 / np.pi) ** (ndim / 4) * np.exp(-sum(x**2 for x in grid.mesh))
    assert_met(state, 1e-6, grid, exact, tuple(range(ndim)))
    mu = ndim * (2 - np.log(2 / np.pi) / 2)
    assert abs(state.mu - mu) <= state.error.observables["mu"] < 1e-5
    again = problem.replace(box=state.grid.box).ground_state(**state.error.settings)
    assert np.array_equal(again.u, state.u)


def out_of_reach(problem, reason, **arguments):
    with pytest.warns(logse.AccuracyWarning, match=f"was not reached.*{reason}"):
        solution = problem.solve(**arguments)
    assert not solution.error.is_accurate
    assert solution.warning_sizes["accuracy"] == solution.error.total.max()
    return solution


@pytest.mark.slow
def test_chaos_is_not_certified_and_the_accuracy_holds_as_long_as_stated():
    initial = "1 + 0.1*cos(pi*x/4) + 0.05*sin(3*pi*x/16)"
    problem = logse.Problem(box=(-16, 16), lam=-1, initial=initial, t_end=100)
    error = out_of_reach(problem, "chaotic", accuracy=1e-3).error
    assert error.total[-1] > 0.5
    assert 3 < error.holds_until < 60
    early = problem.replace(t_end=error.holds_until)
    reference = early.solve(2048, tol=1e-7)
    assert true_error(early.solve(**error.settings), reference.grid, reference.u, ()) < 1e-3


@pytest.mark.slow
def test_an_unstable_gaussian_is_followed_to_the_accuracy():
    solution = GAUSSIAN.replace(initial="exp(-3*x^2/2)", t_end=40).solve(accuracy=1e-2)
    assert_met(solution, 1e-2, WIDE, logse.exact.gaussian(WIDE, 40, lam=-1, alpha=3))


@pytest.mark.slow
def test_a_collapse_is_not_certified():
    keys = {"lam": 0, "nonlinearity": "-rho", "initial": "4*exp(-r^2/2)", "t_end": 1}
    problem = logse.Problem(box=[(-8, 8)] * 2, boundary="open", **keys)
    error = out_of_reach(problem, "collapses", accuracy=1e-3).error
    # By the virial identity, the width would vanish at t = 0.29.
    assert 0 < error.holds_until < 0.29


@pytest.mark.slow
def test_rough_data_stop_early_with_an_honest_estimate():
    problem = logse.Problem(box=(-8, 8), lam=0, initial="abs(x) < 1", t_end=0.5)
    solution = out_of_reach(problem, "order 0.[3-9].*limit points", accuracy=1e-5)
    grid = problem.grid(2**22)
    exact = freely_evolved(grid, abs(grid.x) < 1, 0.5)
    assert 0.7 < solution.error.total[-1] / true_error(solution, grid, exact, ()) < 10
    assert solution.error.holds_until is None


def test_rounding_is_not_certified():
    problem = GAUSSIAN.replace(initial="exp(-x^2/2 + i*x)")
    solution = out_of_reach(problem, "rounding", accuracy=1e-15)
    x = solution.grid.x
    error = true_error(solution, solution.grid, np.exp(-((x - 2) ** 2) / 2 + 1j * (x - 2)))
    assert 0.7 * error < solution.error.total[-1] < 1e-12


def test_a_limit_is_obeyed_and_the_estimate_stays_honest(capsys):
    arguments = {"accuracy": 1e-4, "limits": {"points": 500}, "progress": True}
    solution = out_of_reach(NODE, "limit points = 500", **arguments)
    runs = re.findall(r"N = (\d+).*about [\d.]+ s, \d+ MB", capsys.readouterr().err)
    assert len(runs) == solution.error.runs
    assert max(map(int, runs)) <= 500
    reference = NODE.replace(box=(-64, 64)).solve(2048, tol=1e-5)
    assert 0.9 < solution.error.total[-1] / true_error(solution, reference.grid, reference.u) < 6


def test_a_function_that_solves_another_equation_is_not_certified():
    def without_logarithm(u, t, tau, eq):
        return eq.linear_flow(u, tau)

    solution = out_of_reach(GAUSSIAN, "another solution", accuracy=1e-4, scheme=without_logarithm)
    assert solution.error.total[-1] == pytest.approx(true_error(solution), rel=0.05)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"potential": np.zeros(16)}, "the potential is given by its values.*open axis"),
        ({"source": np.zeros(16)}, "the source is given by its values.*open axis"),
        ({"initial": np.ones(16)}, "initial data are given by their values.*ends in x"),
        ({"initial": "exp(-x^2)*noise(2, 1)"}, "initial uses noise"),
        ({"potential": "noise(2, 1)"}, "potential uses noise"),
        ({"initial": "tanh(x)"}, "along the open axis x.*do not decay"),
        ({"initial": "sqrt(64 - x^2)"}, "u0 must be finite.*also be defined outside the box"),
    ],
)
@pytest.mark.parametrize(
    "request_", [{"accuracy": 1e-3}, {"N": 16, "tau": 1, "estimate_error": True}]
)
def test_what_cannot_be_extended_to_an_open_box_is_refused_by_name(changes, message, request_):
    with pytest.raises(ValueError, match=message):
        GAUSSIAN.replace(**changes).solve(**request_)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "N is missing.*accuracy"),
        ({"accuracy": 1e-3, "N": 64, "tol": 1e-3}, "chooses N and tol itself.*estimate_error"),
        ({"accuracy": 1e-3, "eps": 1e-6}, "chooses eps itself"),
        ({"accuracy": 0}, "must lie between"),
        ({"accuracy": 4}, "relative error"),
        ({"accuracy": True}, "accuracy must be a finite real number"),
        ({"N": 64, "tau": 0.1, "estimate_error": 1e-3}, "must be True or False"),
        ({"N": 64, "estimate_error": True}, "give either tau"),
        ({"N": 64, "tau": "a", "estimate_error": True}, "tau must be a finite real number"),
        ({"N": 64, "tau": 0.1, "limits": {}}, "limits only goes with"),
        ({"accuracy": 1e-3, "limits": {"hour": 1}}, "Did you mean 'hours'"),
        ({"accuracy": 1e-3, "limits": {"points": 4}}, "even the coarsest run"),
        ({"accuracy": 1e-3, "max_tau": -1}, "max_tau must be greater than 0"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        GAUSSIAN.solve(**arguments)


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    "request_", [{"accuracy": 1e-3}, {"N": 128, "tol": 1e-5, "estimate_error": True}]
)
def test_an_interrupted_call_resumes_its_finished_runs_and_gives_the_same_bytes(
    request_, tmp_path, caplog
):
    def solve(name, **options):
        return NODE.solve(save_at=[0.5], output=tmp_path / name, **request_, **options)

    def kill_in_the_third_run(t):
        if t == 0 and reports[-1] != 0:
            starts.append(t)
        reports.append(t)
        if len(starts) == 3 and t > 0.5:
            raise Killed

    solve("whole.npz")
    starts = []
    reports = [1]
    options = {"checkpoint": tmp_path / "checkpoints", "checkpoint_every": 1e-9}
    with contextlib.suppress(Killed):
        solve("resumed.npz", progress=kill_in_the_third_run, **options)
    assert not (tmp_path / "resumed.npz").exists()
    with caplog.at_level(logging.INFO, "logse.checkpoint"):
        solve("resumed.npz", **options)
    resumed_at = [float(t) for t in re.findall(r"checkpoint at t = ([\d.]+)", caplog.text)]
    assert resumed_at[:2] == [1, 1]
    assert 0.5 < resumed_at[2] <= 1
    assert (tmp_path / "resumed.npz").read_bytes() == (tmp_path / "whole.npz").read_bytes()
    assert not list((tmp_path / "checkpoints").iterdir())


@pytest.mark.slow
def test_the_snapshots_of_earlier_runs_take_no_memory():
    problem = logse.Problem(box=[(-8, 8)] * 2, initial="exp(-r^2 + i*x)", **OPEN)
    problem.solve(accuracy=1e-2)  # This compiles the kernels.
    tracemalloc.start()
    solution = problem.solve(accuracy=1e-8, save_at=np.linspace(0, 1, 400))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert solution.snapshots.flags.writeable
    assert 5e7 < solution.snapshots.nbytes < peak < 1.5 * solution.snapshots.nbytes


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/accuracy.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    # The digits may differ between processors, so only the words are compared.
    printed = re.findall(r"[^\W\d]{2,}", capsys.readouterr().out)
    shown = re.findall(r"[^\W\d]{2,}", "".join(re.findall(r"```text\n(.*?)```", page, re.S)))
    assert printed == shown
