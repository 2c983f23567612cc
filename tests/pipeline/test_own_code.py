"""A user's schemes, sources, seeds and observables, in studies and in `logse run`."""

import ast
import graphlib
from pathlib import Path

import numpy as np
import pytest

import logse
from in_process import Built, build, study_of
from logse_pipeline.cli import main
from logse_pipeline.errors import ConfigError, PipelineError
from logse_pipeline.jobs import solve, table
from workspace import ROOT

METHODS = """\
from helper import HALF


def lawson(u, t, tau, eq):
    return eq.linear_flow(u + tau * eq.nonlinear(u, t), tau)


def broken(u, t, tau, eq):
    return u + tau * eq.nonlinear(u, t)[HALF]


def height(u, grid, t):
    return abs(u).max() * HALF
"""
GAUSSON = "{box: [-16, 16], lam: -1, t_end: 1, initial: {type: gausson, velocity: 1}}"
RUTH = "schemes.ruth={linear: [7/24, 3/4, -1/24], nonlinear: [2/3, -2/3, 1]}"


@pytest.fixture(autouse=True)
def _methods():
    Path("methods.py").write_text(METHODS)
    Path("helper.py").write_text("HALF = 0.5\n")


def user_scheme_study(function="lawson", steps="[1/100, 1/200]", *more):
    settings = f"kind: work_precision, scheme: mine, N: 256, tau: {steps}"
    return study_of(settings, GAUSSON, f"schemes.mine={{python: 'methods.py:{function}'}}", *more)


def test_a_function_and_a_splitting_get_errors_orders_and_costs():
    results = Built(user_scheme_study()).table
    assert list(results.error) == pytest.approx([7.462e-3, 3.735e-3], rel=1e-3)
    assert (list(results.ffts), set(results.conserve)) == ([200, 400], {"none"})
    ruth = build(
        "kind: temporal, scheme: ruth, conserve: none, N: 256, tau: [0.1, 0.05]", GAUSSON, RUTH
    )
    assert list(ruth.table.error) == pytest.approx([1.138e-4, 1.404e-5], rel=1e-3)
    assert "scheme ruth has order 3" in ruth.summary


def test_the_report_names_the_function_and_prints_the_coefficients():
    built = Built(user_scheme_study("lawson", "0.1", RUTH, "studies.s.scheme=[mine, ruth]"))
    text = built.report_text()
    assert "methods.py:lawson" in text
    assert "[7/24, 3/4, -1/24]" in text


@pytest.mark.parametrize("file", ["methods.py", "helper.py"])
def test_editing_the_file_or_one_that_it_imports_renames_the_runs(file):
    before = user_scheme_study().cases[0].run.name
    Path(file).write_text(Path(file).read_text() + "\nMORE = 1\n")
    assert user_scheme_study().cases[0].run.name != before


def test_an_exception_shows_the_users_line():
    (run,) = user_scheme_study("broken", "0.1").runs()
    Path("results/runs").mkdir(parents=True)
    spec = {
        "code": "",
        "max_steps": None,
        "limits": None,
        "backend": None,
        "checkpoint_seconds": 60,
    }
    solve.run(spec | {"runs": [run.to_json()]}, "1")
    with pytest.raises(logse.SolverError, match=r"(?s)IndexError.*line 9.*\[HALF\]"):
        logse.load(run.path)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("schemes.mine={python: 'methods.py:lawsen'}", "no function lawsen. Did you mean"),
        ("schemes.mine={python: 'none.py:f'}", "cannot read none.py"),
        ("schemes.mine={python: 'methods.py:height'}", "u, t, tau, eq"),
        ("studies.s.tol=1e-3", "no embedded error estimate"),
        ("studies.s.observables={error: integral(rho)}", "Use my_error"),
        ("studies.s.observables={table: integral(rho)}", "Use my_table"),
        ("studies.s.observables={m: rho}", "one number"),
    ],
)
def test_invalid_user_schemes_and_observables_are_refused_before_any_run(entry, words):
    with pytest.raises(ConfigError, match=words):
        user_scheme_study("lawson", "0.1", entry)


def test_a_new_observable_needs_no_new_run():
    settings = "kind: dynamics, N: 256, tau: 0.05, snapshots: 3"
    before = build(settings, GAUSSON).study
    added = "{l4: integral(rho^2)^(1/4), top: {python: 'methods.py:height'}}"
    after = study_of(f"{settings}, observables: {added}", GAUSSON)
    assert after.runs() == before.runs()
    results = Built(after).table
    assert list(results.l4) == pytest.approx([(np.pi / 2) ** (1 / 8)] * 3)
    assert list(results.top) == pytest.approx([0.5] * 3)
    Path("methods.py").write_text(METHODS.replace("abs(u).max()", "u.missing"))
    with pytest.raises(PipelineError, match=r"line 13"):
        table.run({"study": study_of(f"{settings}, observables: {added}", GAUSSON).to_json()})


def test_a_scan_over_ground_states_needs_no_time_or_step():
    problem = "{box: [-12, 12], lam: 0, potential: w^2*x^2, initial: ground_state}"
    settings = "kind: scan, N: 96, parameters: {w: [1, 2]}, observables: {x2: integral(x^2*rho)}"
    built = build(settings, problem)
    assert list(built.table.ground_mu) == list(map(pytest.approx, built.table.energy))
    assert list(built.table.ground_mu) == pytest.approx([1, 2])
    assert list(built.table.x2) == pytest.approx([1 / 2, 1 / 4])
    assert "x2 in 2 runs" in built.summary


def test_a_parameter_is_substituted_into_the_path_of_a_data_file():
    x = logse.Grid((-8, 8), 64).x
    for seed in (1, 2):
        np.save(f"u_{seed}.npy", seed * np.exp(-(x**2) / 2))
    problem = "{box: [-8, 8], lam: -1, t_end: 0.1, initial: {type: file, path: 'u_{seed}.npy'}}"
    results = build("kind: scan, N: 64, tau: 0.05, parameters: {seed: [1, 2]}", problem).table
    assert list(results.mass) == pytest.approx([np.pi**0.5, 4 * np.pi**0.5])


def test_a_manufactured_solution_between_walls_shows_the_order():
    problem = "{box: [0, pi], boundary: dirichlet, lam: 0, nonlinearity: rho, t_end: 1, "
    problem += "source: manufactured, exact: t*sin(x)*exp(i*t)}"
    results = build("kind: temporal, scheme: [cn, etd4], N: 16, tau: [0.02, 0.01]", problem).table
    assert results.groupby("scheme").order.last().to_dict() == pytest.approx(
        {"cn": 2, "etd4": 4}, abs=0.1
    )
    assert (set(results.conserve), set(results.reference)) == ({"none"}, {"exact"})


def test_logse_run_accepts_a_user_scheme_a_source_noise_and_an_observable():
    Path("p.yaml").write_text(
        "schemes: {mine: {python: 'methods.py:lawson'}}\nscheme: mine\nbox: [-pi, pi]\nlam: -1\n"
        "t_end: 0.1\ninitial: noise(2, 1)\nsource: sin(x)\npotential: sign(x)\nN: 32\ntau: 0.01\n"
        "sampling: projected\nobservables: {m: integral(rho)}\n"
    )
    assert main(["run", "p.yaml"]) == 0
    solution = logse.load("p.run.npz")
    assert solution.own_observables["m"] == pytest.approx(solution.mass)


@pytest.mark.parametrize("package", ["solver/logse", "scripts/logse_pipeline"])
def test_the_parts_of_a_package_have_no_import_cycle(package):
    root, needs = ROOT / package, {}
    for path in root.rglob("*.py"):
        part = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(root).parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                needs.setdefault(part, set()).update({n.split(".")[0] for n in names} - {part})
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 8


def test_the_pipeline_reaches_the_solver_only_through_its_interface():
    imported = set()
    for path in (ROOT / "scripts").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    entry_points = {name.split(".")[1] for name in imported if name.startswith("logse.")}
    assert "interface" in entry_points
    assert entry_points <= {*logse.__all__, "interface", "io", "draw"}
