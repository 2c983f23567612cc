"""`boundary: open`, `estimate_error`, `refine` and `accuracy` in studies and in `logse run`."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

import logse
import stateful
from in_process import Built, build, study_of
from logse.solution import save_failure
from logse_pipeline.analysis.tables import read_csv
from logse_pipeline.cli import main
from logse_pipeline.errors import ConfigError, PipelineError
from logse_pipeline.experiment import columns, estimates
from logse_pipeline.jobs import table as table_job
from logse_pipeline.present.settings_text import problem_in_words
from logse_pipeline.present.words import series_labels
from logse_pipeline.verification import baseline
from logse_pipeline.verification.comparison import Layout, with_baseline

SHARES = ["time_error", "grid_error", "box_error", "eps_error"]
MOVING = "{type: gausson, velocity: 1}"
# For λ = 1 and V = x², the ground state is A exp(-a x²/2), where a² + a = 1.
TRAP = "{box: [-4, 4], boundary: open, lam: 1, potential: x^2, initial: {type: ground_state}}"
TRAP_A = (math.sqrt(5) - 1) / 2
TRAP_PEAK_DENSITY = math.sqrt(TRAP_A / math.pi)
TRAP_VALUES = {
    "ground_mu": TRAP_A + math.log(TRAP_PEAK_DENSITY),
    "width_x": (2 * TRAP_A) ** -0.5,
    "kinetic_energy": TRAP_A / 2,
    "window_mass": erf(math.sqrt(TRAP_A)) / 2,
    "top": TRAP_PEAK_DENSITY,
}
MEASURES = "window: [0, 1], observables: {top: maximum(rho)}"


def problem(box="[-12, 12]", boundary="open", initial=MOVING, rest="t_end: 1"):
    return f"{{box: {box}, boundary: {boundary}, lam: -1, initial: {initial}, {rest}}}"


def assert_within_error_bars(row, exact_values, largest_bar):
    for name, exact in exact_values.items():
        bar = row[columns.error_bar_of(name)]
        assert abs(row[name] - exact) <= 1.5 * bar + 1e-13 < largest_bar, name


# boundary: open


def test_an_open_axis_is_computed_as_periodic_and_described_as_open():
    periodic, opened = (
        build("kind: scan, N: 64, tau: 0.1", problem(boundary=kind))
        for kind in ("periodic", "open")
    )
    assert opened.table.energy[0] == periodic.table.energy[0]
    assert opened.table.run[0] != periodic.table.run[0]
    assert "The box is [-12, 12), open;" in problem_in_words(opened.study)
    mixed = problem("[[-5, 5], [0, 1]]", "[open, neumann]", "exp(-x^2)")
    text = problem_in_words(study_of("kind: scan, N: 8, tau: 0.1", mixed))
    assert "[-5, 5) × [0, 1], open in x and Neumann in y" in text


def test_the_exact_solution_does_not_reenter_an_open_box():
    """Half of the Gausson has left. It is missing outside, and has come back on the other side."""
    settings = "kind: scan, N: 128, tol: 1e-8"
    arguments = {"box": "[-8, 8]", "rest": "t_end: 4"}
    assert build(settings, problem(boundary="periodic", **arguments)).table.error[0] < 1e-6
    opened = build(settings, problem(**arguments)).table
    assert opened.relative_error[0] == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("settings", ["N: 96, tau: 0.1, estimate_error: true", "accuracy: 1e-4"])
def test_initial_data_from_a_file_get_a_budget_that_says_what_it_assumes(settings):
    grid = logse.Grid((-12, 12), 96)
    np.save("u0.npy", np.exp(-(grid.x**2) / 2 + 1j * grid.x))
    built = build(f"kind: scan, {settings}", problem(initial="{type: file, path: u0.npy}"))
    assert_within_error_bars(built.table.iloc[0], {"center_x": 2}, 1e-3)
    assert "exactly the interpolant of the given values" in built.summary


# estimate_error and refine


@pytest.mark.parametrize(
    ("settings", "box", "source", "advice"),
    [
        ("N: 96, tau: 0.1, scheme: strang", "[-12, 12]", "time", "Reduce tau"),
        ("N: 32, tol: 1e-8", "[-12, 12]", "grid", "Raise N"),
        ("N: 64, tol: 1e-8", "[-5, 5]", "box", "Enlarge the box"),
        ("N: 128, tol: 1e-8, eps: 1e-2", "[-16, 16]", "eps", "Reduce eps"),
    ],
)
def test_the_estimate_matches_the_true_error_and_names_its_source(settings, box, source, advice):
    built = build(f"kind: dynamics, snapshots: 3, estimate_error: true, {settings}", problem(box))
    row = built.table.iloc[-1]
    assert 0.7 < row.total_error / row.relative_error < 6
    assert row[SHARES].sum() == pytest.approx(row.total_error)
    assert row[SHARES].astype(float).idxmax() == f"{source}_error"
    assert advice in built.summary
    assert "Estimated relative error in L²" in built.summary


def test_an_estimate_changes_neither_the_run_nor_the_earlier_columns():
    settings = f"kind: dynamics, N: 64, tau: 0.1, snapshots: 3, {MEASURES}"
    plain = build(settings, problem())
    stored = Path(plain.study.cases[0].run.path).read_bytes()
    estimated = build(f"{settings}, estimate_error: true", problem())
    (case,) = estimated.study.cases
    assert Path(case.run.path).read_bytes() == stored
    assert logse.load(case.estimate.path).u.tobytes() == logse.load(case.run.path).u.tobytes()
    assert estimated.table.iloc[:, : plain.table.shape[1]].equals(plain.table)
    assert not {"total_error", "accuracy", "mass_error_bar"} & set(plain.table)


@pytest.mark.parametrize(
    "settings", ["N: 64, tau: 0.1, scheme: strang, estimate_error: true", "accuracy: 1e-4"]
)
def test_error_bars_cover_the_exact_observables_of_a_moving_gausson(settings):
    Path("mine.py").write_text(
        "seen = []\n"
        "def travelled(u, grid, t):\n"
        "    seen.append(grid.integrate(grid.x * abs(u)**2) / grid.integrate(abs(u)**2))\n"
        "    assert len(seen) <= 2\n"
        "    return seen[-1] - seen[0]\n"
    )
    observables = "{l4: integral(rho^2), travelled: {python: 'mine.py:travelled'}}"
    built = build(f"kind: scan, {settings}, window: [1, 2], observables: {observables}", problem())
    exact_values = {
        "width_x": 0.5**0.5,
        "peak": 1,
        "window_mass": erf(1) / 2,
        "l4": (math.pi / 2) ** 0.5,
        "travelled": 2,
    }
    assert_within_error_bars(built.table.iloc[0], exact_values, 0.05)


@pytest.mark.parametrize("settings", ["N: 20, estimate_error: true", "accuracy: 1e-6"])
def test_a_scan_of_ground_states_gets_error_bars(settings):
    built = build(f"kind: scan, {settings}, {MEASURES}", TRAP)
    assert_within_error_bars(built.table.iloc[0], TRAP_VALUES, 0.02)
    assert " search " in built.summary


@pytest.mark.parametrize("settings", ["N: 20, tol: 1e-6, estimate_error: true", "accuracy: 1e-5"])
def test_a_run_from_a_ground_state_gets_an_error_bar_for_mu(settings):
    built = build(f"kind: scan, {settings}, {MEASURES}", TRAP.replace("lam", "t_end: 0.5, lam"))
    assert_within_error_bars(built.table.iloc[0], TRAP_VALUES, 0.02)


def test_each_run_of_an_estimate_gets_a_fresh_copy_of_a_users_scheme():
    """The scheme keeps the factor of its first step, which is wrong for the halved steps."""
    Path("methods.py").write_text(
        "import numpy as np\n"
        "kept = {}\n"
        "def step(u, t, tau, eq):\n"
        "    half = kept.setdefault(u.shape, np.exp(-0.5j * tau * eq.symbol))\n"
        "    return eq.multiply(half, eq.nonlinear_flow(eq.multiply(half, u), t, tau))\n"
    )
    settings = "kind: scan, N: 64, tau: 1/32, scheme: mine, estimate_error: true"
    row = build(settings, problem(), "schemes.mine={python: 'methods.py:step'}").table.iloc[0]
    assert 0.7 < row.total_error / row.relative_error < 4


def test_a_failing_observable_costs_only_its_own_cells():
    Path("mine.py").write_text("def late(u, grid, t):\n    return 1 / float(t)\n")
    settings = "kind: dynamics, accuracy: 1e-3, snapshots: 3"
    table = build(f"{settings}, observables: {{q: {{python: 'mine.py:late'}}}}", problem()).table
    assert list(table.q.isna()) == [True, False, False]
    assert set(table.warnings) == {"observable"}
    assert table.total_error.max() < 1e-3


@pytest.mark.parametrize(
    ("settings", "typed_problem"),
    [
        ("kind: dynamics, N: 48, tau: 0.05, scheme: strang, snapshots: 3", problem()),
        ("kind: scan, N: 12", TRAP.replace("ground_state", "ground_state, factor: 2 + x")),
    ],
    ids=["evolution", "ground state"],
)
def test_refine_gives_the_errors_of_a_finer_reference_without_its_run(settings, typed_problem):
    refined = build(f"{settings}, refine: true", typed_problem)
    finer = build(f"{settings}, reference: finer", typed_problem)
    assert len(refined.study.runs()) == 2
    assert list(refined.table.reference) == list(finer.table.reference)
    for name in ("error", "relative_error", "h1_error", "linf_error", "at_floor"):
        assert list(refined.table[name]) == pytest.approx(list(finer.table[name]), abs=1e-10)
    assert refined.table.total_error.notna().all()


# accuracy


@pytest.mark.parametrize(
    ("settings", "typed_problem"),
    [
        ("", problem("[-4, 4]")),
        ("scheme: strang, conserve: none, ", problem()),
        ("regularization: density, max_tau: 0.05, ", problem()),
        ("", problem("[0, 3]", "dirichlet", "sin(pi*x/3)", "t_end: 0.1")),
        ("", TRAP.replace("lam", "t_end: 0.3, lam")),
        ("", problem("[[-4, 4], [0, 1]]", "[open, neumann]", "exp(-x^2)", "t_end: 0.2")),
    ],
    ids=["open", "fixed steps", "given settings", "walls", "ground state", "2D"],
)
def test_one_plain_run_from_the_cells_repeats_the_result(settings, typed_problem):
    built = build(f"kind: dynamics, snapshots: 3, {settings}accuracy: 1e-4", typed_problem)
    assert built.table.total_error.max() <= 1e-4
    assert not (built.table.relative_error > 1e-4).any()

    row = built.table.iloc[0].dropna()
    given = [key for key in ("conserve", "regularization") if key in row]
    chosen = [key for key in columns.CHOSEN if f"chosen_{key}" in row and key != "box"]
    cells = [f"{key}: {row[key]}" for key in given]
    cells += [f"{key}: {row[f'chosen_{key}']}" for key in chosen]
    plain_settings = f"kind: dynamics, snapshots: 3, {', '.join(cells)}"
    plain = build(plain_settings, typed_problem, f"studies.s.problem.box={row.chosen_box}")
    first, second = (logse.load(found.study.cases[0].run.path) for found in (built, plain))
    assert first.snapshots.tobytes() == second.snapshots.tobytes()
    for key in ("N", "box", "scheme", "conserve", "tau", "tol", "eps"):
        assert first.parameters[key] == second.parameters[key], key


def test_accuracy_can_be_swept_and_its_choices_split_no_series():
    settings = "kind: scan, parameters: {v: [0, 3]}, accuracy: [1e-3, 1e-6]"
    built = build(settings, problem(initial="{type: gausson, velocity: v}"))
    table = built.table
    assert (table.relative_error <= table.accuracy).all()
    assert table.chosen_N.nunique() > 2
    assert table[["N", "tau", "tol", "eps", "scheme"]].isna().all().all()
    assert series_labels(built.study, table) == ["accuracy", "v"]

    layout = baseline.layout_of(built.study, table)
    layout = Layout(layout["keys"], layout["columns"])
    other_choice = table.assign(chosen_N="8", chosen_tol=0.5, total_error=1.0)
    comparison = with_baseline(other_choice, table, layout)
    assert (comparison.rows_compared, comparison.mismatches) == (4, [])
    moved = table.assign(center_x=table.center_x + 1e-4)
    assert len(with_baseline(moved, table, layout).mismatches) == 2  # those with 1e-6


def test_accuracy_may_be_a_formula_and_replaces_the_settings_of_an_earlier_layer():
    entry = "studies.s={parameters: {j: [3, 4]}, accuracy: 10^-j}"
    study = study_of("kind: scan, N: 64, tau: 0.1, eps: 1e-3", problem(), entry)
    assert [(run.accuracy, run.N) for run in study.runs()] == [(1e-3, None), (1e-4, None)]


def test_a_study_without_the_key_may_call_its_parameter_accuracy():
    table = build("kind: scan, N: 64, parameters: {accuracy: [1e-3, 1e-5]}, tol: accuracy").table
    assert list(table.accuracy) == list(table.tol) == [1e-5, 1e-3]


def built_within(limits, settings, typed_problem):
    """Return the table and the summary of a study whose job has these limits."""
    built = Built.__new__(Built)
    built.study = study_of(settings, typed_problem)
    built.spec = {"study": built.study.to_json()}
    stateful.run_job(built.study.runs(), limits=limits)
    table_job.run(built.spec)
    return read_csv("results/tables/s.csv"), built.summary


@pytest.mark.parametrize(
    ("settings", "key", "message"),
    [
        ("kind: scan, accuracy: 1e-9", "accuracy", "the accuracy 1e-09 was not reached"),
        ("kind: scan, N: 200, tau: 0.1, estimate_error: true", "accuracy", "not be estimated"),
        (
            "kind: temporal, N: 64, tau: 0.1, reference: {accuracy: 1e-9}",
            "reference_accuracy",
            "in the reference, the accuracy 1e-09 was not reached",
        ),
    ],
)
def test_limits_that_prevent_an_accuracy_or_an_estimate_give_a_warning(settings, key, message):
    with_a_zero = problem("[-8, 8]", "periodic", "sin(pi*x/8)", "t_end: 0.2")
    table, summary = built_within({"points": 200}, settings, with_a_zero)
    assert key in table.warnings[0].split()
    assert f"warning ({key})" in summary
    assert message in summary


def test_a_run_whose_first_grid_is_beyond_the_limits_fails_with_the_remedy():
    with pytest.raises(PipelineError, match=r"accuracy = 1e-04: even the coarsest.*Raise that"):
        built_within({"points": 4}, "kind: scan, accuracy: 1e-4", problem())
    assert list(read_csv("results/tables/s.csv").warnings) == ["failed"]


def test_an_estimate_that_broke_down_is_reported_and_the_run_keeps_its_row():
    built = build("kind: scan, N: 64, tau: 0.1, estimate_error: true", problem())
    estimate = built.study.cases[0].estimate
    save_failure(estimate.path, estimate.parameters(), "out of luck.")
    table_job.run(built.spec)
    row = read_csv("results/tables/s.csv").iloc[0]
    assert (row.warnings, row.error) == ("estimate_failed", built.table.error[0])
    with pytest.raises(PipelineError, match=r"out of luck\. This happened in the estimate"):
        _ = built.summary


def test_requests_grow_with_the_accuracy_and_with_an_estimate():
    def demands(settings):
        run = study_of(f"kind: scan, {settings}", problem("[[-8, 8], [-8, 8]]")).runs()[-1]
        return np.array([estimates.seconds(run), estimates.megabytes(run)])

    assert (demands("accuracy: 1e-8") > demands("accuracy: 1e-4")).all()
    plain = "N: 512, tau: 0.01"
    assert (demands(f"{plain}, estimate_error: true") > [8, 1] * demands(plain)).all()


# reference: {accuracy: …}


def test_a_reference_in_a_larger_box_counts_what_the_run_leaves_out():
    """At first the run is exact in its box, so its error is the Gaussian's tail outside."""
    settings = "kind: dynamics, N: 64, tau: 0.01, snapshots: 2, reference: {accuracy: 1e-7}"
    row = build(settings, problem("[-2, 2]", initial="gausson", rest="t_end: 0.1")).table.iloc[0]
    tail = math.sqrt(math.pi) * math.erfc(2)
    assert row.error == pytest.approx(math.sqrt(tail), rel=0.25)
    assert row.linf_error == pytest.approx(math.exp(-2), rel=0.4)
    gradient_tail = tail / 2 + 2 * math.exp(-4)
    assert row.h1_error == pytest.approx(math.sqrt(tail + gradient_tail), rel=0.25)


@pytest.mark.parametrize(
    "settings",
    [
        "kind: temporal, N: 128, scheme: [strang, lie], tau: [0.1, 0.05]",
        "kind: work_precision, N: 128, scheme: strang, tau: [0.1, 0.05]",
        "kind: spatial, N: [32, 48], tau: 0.01",
        "kind: regularization, N: 128, tau: 0.01, eps: [0.1, 0.01], k: [2, 3]",
        "kind: dynamics, N: 128, scheme: strang, tau: [0.25, 0.1]",
    ],
)
def test_one_reference_of_an_accuracy_gives_the_errors_of_the_exact_solution(settings):
    typed_problem = problem("[-14, 14]")
    built = build(f"{settings}, reference: {{accuracy: 1e-8}}", typed_problem)
    table = built.table
    assert "reference run with accuracy = 1e-08" in built.summary
    assert len(built.study.runs()) == len(built.study.cases) + 1
    exact = build(f"{settings}, reference: exact", typed_problem).table
    for norm in columns.NORMS:
        assert list(table[norm.name]) == pytest.approx(list(exact[norm.name]), rel=0.01, abs=1e-7)
        assert table[norm.reference_error].between(0, 1e-6, "right").all()
    assert "total_error" not in table


# Mistakes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("kind: scan, accuracy: 1e-4, N: 64, eps: 0", "accuracy chooses N and eps itself"),
        ("kind: scan, accuracy: 1e-4, tau: 0.1", "replace accuracy by estimate_error: true"),
        ("kind: scan, accuracy: 1e-4, max_tau: h", "nothing can use its spacing h"),
        ("kind: scan, accuracy: 2", r"accuracy.*0\.1"),
        ("kind: temporal, accuracy: 1e-7", r"write reference: \{accuracy: 1e-07\}"),
        ("kind: spatial, tau: 0.1, estimate_error: true", "only goes with kind: dynamics or scan"),
        ("kind: scan, accuracy: 1e-4, refine: true", "leaves no settings"),
        ("kind: scan, accuracy: 1e-4, reference: {N: 64}", "leaves no settings"),
        ("kind: scan, tau: 0.1, reference: {accuracy: 1e-7, N: 64}", "Remove N from the reference"),
        ("kind: scan, tau: 0.1, plot: grid_error", "Add estimate_error: true"),
        ("kind: scan, accuracy: 1e-4, observables: {accuracy: integral(rho)}", "use that name"),
        ("kind: scan, accuracy: 1e-4, observables: {q: '1', q_error_bar: '2'}", "use that name"),
        ("kind: scan, tau: 0.1, refine: true, observables: {mass_error_bar: '2'}", "use that name"),
    ],
)
def test_a_mistake_is_explained(settings, message):
    with pytest.raises(ConfigError, match=message):
        study_of(settings)


def test_a_study_without_a_budget_may_use_the_names_of_its_columns():
    names = ["accuracy", "chosen_N", "mass_error_bar"]
    observables = ", ".join(f"{name}: integral(rho)" for name in names)
    table = build(f"kind: scan, N: 64, tau: 0.1, observables: {{{observables}}}").table
    for name in names:
        assert float(table[name][0]) == pytest.approx(table["mass"][0])


def test_what_cannot_be_extended_is_refused_before_any_job():
    np.save("v.npy", np.zeros(64))
    typed_problem = problem(rest="t_end: 1, potential: {type: file, path: v.npy}")
    study_of("kind: scan, N: 64, tau: 0.1", typed_problem)
    with pytest.raises(ConfigError, match="cannot be extended along an open axis"):
        study_of("kind: scan, accuracy: 1e-3", typed_problem)


# The report and logse run


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["dynamics", "scan"])
def test_the_report_has_the_budget_and_the_chosen_scheme(kind):
    settings = f"kind: {kind}, accuracy: [1e-3, 1e-5], plot: [total_error], snapshots: 3"
    built = build(settings, problem())
    built.draw()
    text = built.report_text()
    for phrase in ("grid error", "has the largest total error", "The box that was chosen"):
        assert phrase in text
    assert built.table.chosen_scheme[0] in text.split("Methods and versions")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ("accuracy: 1e-5", "The accuracy 1e-05 is met"),
        ("N: 64\ntau: 0.1\nscheme: strang\nestimate_error: true", "Reduce tau"),
        ("accuracy: 1e-12\nlimits: {points: 80}", "warning: the accuracy 1e-12 was not reached"),
    ],
)
def test_logse_run_prints_the_budget_and_stores_it(capsys, settings, verdict):
    Path("p.yaml").write_text(
        "box: [-10, 10]\nboundary: open\nlam: -1\nt_end: 1\ninitial: {type: gaussian, alpha: 2}\n"
        f"snapshots: 3\nobservables: {{l4: integral(rho^2)}}\n{settings}\n"
    )
    assert main(["run", "p.yaml"]) == 0
    printed = "".join(capsys.readouterr())
    solution = logse.load("p.run.npz")
    assert str(solution.error) in printed
    assert verdict in printed
    assert " ± " in printed
    exact = logse.exact.gaussian(solution.grid, 1, lam=-1, alpha=2)
    error = solution.grid.norm(solution.u - exact) / solution.grid.norm(exact)
    assert error < 1.5 * solution.error.total[-1]
    assert sorted(path.name for path in Path().iterdir()) == ["p.run.npz", "p.run.png", "p.yaml"]
