"""`estimate_error`: the total error of a user's settings, and the share of each source."""

import numpy as np
import pytest

import logse
from logse.observe.tails import tails_of
from logse.space.transfer import transfer

pytestmark = pytest.mark.filterwarnings("ignore::logse.AccuracyWarning")

OPEN = {"boundary": "open", "lam": -1, "t_end": 1}
GAUSSIAN = logse.Problem(box=(-10, 10), initial="exp(-x^2 + i*x)", **OPEN)
WIDE = logse.Grid((-40, 40), 2048)
EXACT = logse.exact.gaussian(WIDE, 1, lam=-1, alpha=2, velocity=1)
NODE = logse.Problem(box=(-16, 16), initial="tanh(x)*exp(-x^2)", **OPEN)


def true_error(solution, grid=WIDE, u=EXACT, open_axes=(0,)):
    return grid.norm(transfer(solution.u, solution.grid, grid, open_axes) - u) / grid.norm(u)


def strang(u, t, tau, eq):
    u = eq.linear_flow(u, tau / 2)
    u = u * np.exp(1j * tau * np.log(abs(u) ** 2 + 1e-300))
    return eq.linear_flow(u, tau / 2)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet", "neumann"])
@pytest.mark.parametrize("count", [11, 12])
@pytest.mark.parametrize("box", [(-1.3, 4.1), (0.5, 1.5), (-1, 3)])
def test_transfer_sums_the_series(boundary, count, box):
    grid = logse.Grid((0, 2), count, boundary)
    target = logse.Grid(box, 2 * count)
    shape = {"periodic": lambda a: np.exp(2j * a), "dirichlet": np.sin, "neumann": np.cos}[boundary]

    def series(x):
        values = sum((1 + 1j * m) * shape(m * np.pi * x / 2) for m in (-2, 1, 3, 5))
        has_nyquist_mode = boundary == "periodic" and count == 12
        return values + has_nyquist_mode * np.cos(6 * np.pi * x)

    assert abs(transfer(series(grid.x), grid, target, ()) - series(target.x)).max() < 1e-12
    inside = (target.x > -1e-12) & (target.x < 2 - 1e-12)
    assert (
        abs(transfer(series(grid.x), grid, target, (0,)) - inside * series(target.x)).max() < 1e-12
    )


@pytest.mark.parametrize(
    ("source", "words", "box", "settings"),
    [
        ("time", "Reduce tau", (-10, 14), {"N": 128, "tau": 0.05, "scheme": "strang"}),
        ("time", "Reduce tol", (-10, 14), {"N": 128, "tol": 1e-3}),
        ("grid", "Raise N", (-10, 14), {"N": 48, "tol": 1e-9}),
        ("box", "Enlarge the box", (-5, 5), {"N": 64, "tol": 1e-9}),
        ("eps", "Reduce eps", (-10, 14), {"N": 192, "tol": 1e-8, "eps": 1e-2}),
    ],
)
def test_the_one_coarse_setting_is_named_and_measured(source, words, box, settings):
    problem = GAUSSIAN.replace(box=box)
    solution = problem.solve(estimate_error=True, **settings)
    error = solution.error
    assert np.array_equal(solution.u, problem.solve(**settings).u)
    assert (error.largest_source, words in error.advice, words in str(error)) == (
        source,
        True,
        True,
    )
    assert 0.95 < getattr(error, source)[-1] / true_error(solution) < 1.8
    assert error.total == pytest.approx(error.time + error.grid + error.box + error.eps)


@pytest.mark.parametrize("scheme", [*logse.SCHEMES, strang])
def test_each_scheme_gets_an_estimate_at_each_output_time(scheme):
    problem = GAUSSIAN.replace(box=(-8, 12))
    is_of_high_order = scheme is not strang and logse.SCHEMES[scheme].order > 4
    tau = 0.1 if is_of_high_order else 0.01  # The exact solution is only good to 1e-12.
    solution = problem.solve(80, tau=tau, scheme=scheme, save_at=[0.5], estimate_error=True)
    for index, t in [(1, 0.5), (2, 1)]:
        exact = logse.exact.gaussian(WIDE, t, lam=-1, alpha=2, velocity=1)
        u = transfer(solution.snapshots[index], solution.grid, WIDE, (0,))
        assert 0.9 < solution.error.total[index] * WIDE.norm(exact) / WIDE.norm(u - exact) < 3


def test_a_node_loses_more_through_the_box_than_through_tol():
    error = NODE.solve(N=512, tol=1e-8, estimate_error=True).error
    # Inside the box the error is 2.2e-3, as far finer runs show. As much again lies outside it.
    assert 1 < error.box[-1] / (2.2e-3 * np.sqrt(2)) < 1.3
    assert 1 < error.grid[-1] / 5.9e-5 < 1.5
    assert error.time[-1] < 1e-7
    periodic = NODE.replace(boundary="periodic").solve(N=512, tol=1e-8, estimate_error=True)
    assert not periodic.error.box.any()


def test_a_function_that_solves_another_equation_is_found_out():
    def without_logarithm(u, t, tau, eq):
        return eq.linear_flow(u, tau)

    solution = GAUSSIAN.solve(96, tau=0.1, scheme=without_logarithm, estimate_error=True)
    assert solution.error.time[-1] == pytest.approx(true_error(solution), rel=0.05)


def test_a_function_that_fits_only_the_users_grid_still_gets_an_estimate():
    symbol = GAUSSIAN.grid(96).wavenumbers_squared()

    def step(u, t, tau, eq):
        u = u * np.exp(1j * tau * np.log(abs(u) ** 2 + 1e-300))
        return np.fft.ifft(np.exp(-1j * tau * symbol) * np.fft.fft(u))

    observables = {"mine": lambda u, grid, t: (symbol * abs(u)).sum()}
    solution = GAUSSIAN.solve(
        96, tau=0.01, scheme=step, observables=observables, estimate_error=True
    )
    assert 0.95 < solution.error.total[-1] / true_error(solution) < 2
    assert np.isfinite(solution.observables["mine"]).all()
    assert np.isnan(solution.error.observables["mine"]).all()


def test_a_pulse_that_both_tau_and_half_of_it_miss_is_counted():
    problem = GAUSSIAN.replace(potential="100*exp(-((t - 0.311)/0.001)^2)")
    solution = problem.solve(96, tau=0.1, scheme="etd4", estimate_error=True)
    error = true_error(solution, u=EXACT * np.exp(-0.1j * np.sqrt(np.pi)))
    assert error > 0.1
    assert solution.error.time[-1] == pytest.approx(error, rel=0.05)


def test_a_packet_outside_the_box_is_counted():
    problem = GAUSSIAN.replace(initial="exp(-x^2) + 0.1*exp(-(x - 40)^2)")
    error = problem.solve(128, tol=1e-6, estimate_error=True).error
    assert (error.largest_source, 0.099 < error.total[0] < 0.2) == ("box", True)


@pytest.mark.slow
def test_a_barrier_between_the_points_is_counted():
    problem = logse.Problem(
        box=(-10, 10),
        lam=0,
        potential="20*exp(-((x - 0.39)/0.02)^2)",
        initial="exp(-(x + 2)^2/2 + i*x)",
        t_end=1,
    )
    solution = problem.solve(64, tol=1e-6, estimate_error=True)
    reference = problem.solve(4096, tol=1e-5, scheme="etd5")
    error = true_error(solution, reference.grid, reference.u, ())
    assert error > 0.1
    assert 0.9 < solution.error.grid[-1] / error < 2.5


def test_an_unstable_gaussian_is_not_trusted():
    problem = logse.Problem(box=(-16, 16), initial="exp(-3*x^2/2)", **OPEN | {"t_end": 40})
    solution = problem.solve(256, tol=1e-4, estimate_error=True)
    error = true_error(solution, u=logse.exact.gaussian(WIDE, 40, lam=-1, alpha=3))
    assert error > 0.01
    assert 0.8 < solution.error.total[-1] / error < 3


def test_the_error_bars_hold_the_exact_observables():
    observables = {"top": "maximum(rho)", "right": "integral(rho*(x > 1.9))"}
    settings = {"tau": 0.05, "scheme": "strang", "observables": observables}
    solution = GAUSSIAN.solve(64, estimate_error=True, **settings)
    fine = logse.Grid((-38.1, 41.9), 2**17)  # x = 1.9 is a point of it
    rho = abs(logse.exact.gaussian(fine, 1, lam=-1, alpha=2, velocity=1)) ** 2
    width = np.sqrt((rho * (fine.x - 2) ** 2).sum() / rho.sum())
    exact = {"width_x": width, "peak": np.sqrt(rho.max()), "top": rho.max()}
    exact["right"] = fine.integrate(rho * (fine.x > 1.9))
    for name, value in exact.items():
        error = abs(solution.observables[name][-1] - value)
        assert error < solution.error.observables[name][-1] < 20 * error, name
    assert solution.error.observables.keys() == {"mass", "energy", *solution.observables}


def test_an_array_stands_for_its_interpolant_and_the_budget_says_so():
    problem = GAUSSIAN.replace(box=(-5, 5))
    x = problem.grid(50).x
    solution = problem.replace(initial=np.exp(-(x**2) + 1j * x)).solve(
        50, tol=1e-6, estimate_error=True
    )
    assert 0.95 < solution.error.total[-1] / true_error(solution) < 2
    assert "interpolant of the given values, and 0 outside" in str(solution.error)


def test_output_times_may_be_an_iterator():
    error = GAUSSIAN.solve(64, tau=0.1, save_at=iter([0.5]), estimate_error=True).error
    assert (error.times.tolist(), len(error.total)) == ([0, 0.5, 1], 3)


def test_a_breakdown_leaves_the_outputs_so_far(tmp_path):
    options = {"save_at": [0.001], "output": tmp_path / "run.npz", "estimate_error": True}
    with pytest.raises(logse.SolverError, match=r"run\.partial\.npz"):
        GAUSSIAN.solve(256, tau=0.1, scheme="rrk4", **options)
    assert logse.load(tmp_path / "run.partial.npz").t == 0.001


def test_the_tails_of_a_state_with_three_faint_packets():
    grid = logse.Grid((-80, 80), 2048)  # Its largest wavenumber is 40.
    x = grid.x
    fast, fastest, far = np.exp(-(x**2) / 2 + 15j * x), np.exp(-(x**2) / 8 - 36j * x), x - 75
    u = (
        np.exp(-(x**2) / 2)
        + 1e-2 * fast
        + 1e-3 * fastest / np.sqrt(2)
        + 1e-4 * np.exp(-(far**2) / 2)
    )
    # In the time since the last look, a wavenumber of 10 has crossed a quarter of the box.
    tails = tails_of(grid, grid.to_spectrum(u), {0: (-1, 1)}, travel_per_wavenumber=4)
    measured = [tails.too_fast[0], tails.spectral[0], tails.spatial[0]]
    assert measured == pytest.approx([1e-2, 1e-3, 1e-4], rel=0.01)
    assert tails_of(grid, grid.to_spectrum(u), {0: (-1,)}).spatial[0] < 1e-8


def test_the_smallest_tol_gets_a_finite_estimate():
    solution = GAUSSIAN.replace(t_end=0.01).solve(128, tol=1e-15, estimate_error=True)
    assert 0 < solution.error.time[-1] < 1e-12


def test_a_run_beyond_the_limits_leaves_its_share_unknown():
    with pytest.warns(logse.AccuracyWarning, match="could not be estimated.*limit points = 100"):
        solution = GAUSSIAN.solve(96, tol=1e-6, estimate_error=True, limits={"points": 100})
    assert np.isinf([solution.error.grid, solution.error.box, solution.error.total]).all()
    assert solution.error.time[-1] < 1e-6


@pytest.mark.parametrize(
    "request_", [{"accuracy": 1e-4}, {"N": 64, "tau": 0.1, "estimate_error": True}]
)
def test_the_budget_is_stored_in_the_run_file(request_, tmp_path):
    options = {"save_at": [0.5], "observables": {"l4": "integral(rho^2)"}, **request_}
    solution = GAUSSIAN.solve(**options)
    GAUSSIAN.solve(output=tmp_path / "run.npz", **options)
    loaded = logse.load(tmp_path / "run.npz")
    assert np.array_equal(loaded.snapshots, solution.snapshots)
    assert (str(loaded.error), loaded.error.settings) == (
        str(solution.error),
        solution.error.settings,
    )
    assert np.array_equal(loaded.error.total, solution.error.total)
    assert np.array_equal(loaded.error.observables["l4"], solution.error.observables["l4"])
    assert np.array_equal(loaded.to_xarray()["box_error"], solution.error.box)
    assert [path.name for path in tmp_path.iterdir()] == ["run.npz"]


@pytest.mark.parametrize(("source", "box", "N"), [("grid", (-8, 8), 16), ("box", (-3, 3), 32)])
def test_the_error_of_a_ground_state(source, box, N):
    problem = logse.Problem(box=box, boundary="open", lam=0, potential="x^2")
    state = problem.ground_state(N, estimate_error=True)
    error = true_error(state, u=np.pi**-0.25 * np.exp(-(WIDE.x**2) / 2))
    assert state.error.largest_source == source
    assert 0.95 < state.error.total / error < 2
    assert 0.95 < state.error.observables["mu"] / abs(state.mu - 1) < 3


def test_an_open_axis_is_computed_as_a_periodic_one():
    solution = NODE.solve(64, tau=0.1)
    assert np.array_equal(solution.u, NODE.replace(boundary="periodic").solve(64, tau=0.1).u)
    assert (solution.grid.boundary, solution.error) == (("periodic",), None)
    assert "(open)" in repr(NODE)


def test_adaptive_steps_keep_a_small_wave_stable():
    problem = logse.Problem(box=(-16, 16), lam=1, initial="1 + 1e-6*cos(pi*x/4)", t_end=10)
    xi = np.pi / 4
    bogoliubov = abs(np.cos(10 * xi * np.sqrt(xi**2 + 2)))
    for key in [key for key, scheme in logse.SCHEMES.items() if scheme.embedded_order]:
        amplitude = abs(abs(problem.solve(64, tol=1e-4, scheme=key).u) - 1).max() / 1e-6
        assert amplitude == pytest.approx(bogoliubov, abs=0.12), key
