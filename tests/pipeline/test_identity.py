"""Each field in turn is changed: the run, its ground state and its checkpoint must all notice."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import numpy as np
import pytest

import logse
from in_process import Built, build, study_of
from logse_pipeline.config import models
from logse_pipeline.errors import PipelineError
from logse_pipeline.experiment.parameters import PARAMETERS
from logse_pipeline.jobs import table

PROBLEM = {
    "box": "[-6, 6]",
    "lam": "-1",
    "t_end": "0.2",
    "potential": "x^2/4",
    "initial": "{type: ground_state, factor: 1 + sin(x)/3}",
}
SETTINGS = {"kind": "scan", "scheme": "etd4", "eps": "0.1", "N": "24", "tol": "1e-3"}
# Each change, and whether the ground state must change too
PROBLEM_CHANGES = [
    ("box", "[-6, 6.5]", True),
    ("boundary", "dirichlet", True),
    ("boundary", "neumann", True),
    ("lam", "-1.1", True),
    ("kappa", "0.9", True),
    ("potential", "x^2/5", True),
    ("potential", "{type: file, path: v.npy}", True),
    ("nonlinearity", "rho", True),
    ("t_start", "0.05", False),
    ("t_end", "0.25", False),
    ("jumps", "0.013", False),
    ("source", "t*exp(-x^2)", False),
    ("sampling", "projected", True),
    ("initial", "{type: ground_state, factor: 1 + sin(x)/4}", False),
    ("initial", "{type: ground_state, factor: 1 + sin(x)/3, velocity: pi/6}", False),
    ("initial", "{type: ground_state, factor: 1 + sin(x)/3, mass: 2}", True),
    ("initial", "{type: ground_state, factor: 1 + sin(x)/3, potential: x^2}", True),
    ("initial", "{type: ground_state, factor: 1 + sin(x)/3, guess: -exp(-x^2)}", True),
]
RUN_CHANGES = [
    ("scheme", "etd5", False),
    ("conserve", "none", False),
    ("regularization", "density", True),
    ("k", "3", True),
    ("eps", "0.2", True),
    ("N", "26", True),
    ("tau", "0.02", False),
    ("tol", "1e-5", False),
    ("max_tau", "0.01", False),
    ("snapshots", "7", False),
    ("save_at", "0.013", False),
]


def built(problem=None, settings=None):
    def typed(section):
        return ", ".join(f"{key}: {value}" for key, value in section.items())

    given = SETTINGS | (settings or {})
    given = {key: value for key, value in given.items() if key != "tol" or "tau" not in given}
    return build(typed(given), f"{{{typed(PROBLEM | (problem or {}))}}}")


def test_the_lists_of_changes_cover_every_key_and_argument():
    assert {key for key, *_ in PROBLEM_CHANGES} == models.Problem.model_fields.keys() - {"exact"}
    of_a_run = {*PARAMETERS, *models.Method.model_fields} - {"observables"}  # they change no state
    assert {key for key, *_ in RUN_CHANGES} >= of_a_run - {"accuracy", "estimate_error"}
    about_files = {"output", "metadata", "threads", "progress", "checkpoint", "checkpoint_every"}
    arguments = inspect.signature(logse.solve).parameters.keys() - about_files
    assert {key for key, _ in CALL_CHANGES} == arguments - {"columns", "max_steps", "observables"}


@pytest.mark.parametrize(("key", "value", "moves_ground"), PROBLEM_CHANGES + RUN_CHANGES)
def test_a_changed_field_gives_another_run_and_another_row(key, value, moves_ground):
    np.save("v.npy", np.cos(np.arange(24) / 4))
    change = {key: value}
    usual = built()
    other = built(change) if key in models.Problem.model_fields else built(None, change)
    one, two = (found.study.cases[0].run for found in (usual, other))
    assert one.name != two.name
    assert (one.start_state.name != two.start_state.name) == moves_ground
    assert not np.array_equal(logse.load(one.path).u, logse.load(two.path).u)
    assert other.table.energy[0] == logse.load(two.path).energy[-1]
    shutil.copy(one.path, two.path)
    with pytest.raises(PipelineError, match="holds another run"):
        table.run(other.spec)


@pytest.mark.parametrize("request_", ["accuracy: 1e-3", "N: 24, tol: 1e-3, estimate_error: true"])
def test_all_that_a_budget_depends_on_changes_the_name_of_its_run(request_):
    def name(settings, boundary="periodic"):
        problem = f"{{box: [-6, 6], boundary: {boundary}, lam: -1, t_end: 1, initial: gausson}}"
        return study_of(f"kind: scan, {settings}", problem).cases[0].budget_run.name

    names = [name(request_), name(request_, "open"), name(request_.replace("1e-3", "1e-4"))]
    for addition in (
        *("scheme: bm4", "conserve: none", "regularization: density", "k: 3", "max_tau: 0.1"),
        *("snapshots: 3", "save_at: 0.3", "window: [0, 1]", "window: [0, 2]"),
        *("observables: {q: integral(rho)}", "observables: {q: integral(rho^2)}"),
    ):
        names.append(name(f"{request_}, {addition}"))
    assert len({name[-8:] for name in names}) == len(names)


GRID = logse.Grid((-6, 6), 24)
CALL = {"u0": np.exp(-(GRID.x**2) / 2), "grid": GRID, "lam": -1, "t_end": 1, "tol": 1e-4}
CALL |= {"potential": "sign(x)", "eps": 0.1}
CALL_CHANGES = [
    ("u0", CALL["u0"] * (1 + 1e-15)),
    ("grid", logse.Grid((-6, 6.1), 24)),
    ("grid", logse.Grid((-6, 6), 23, "neumann")),
    ("potential", np.cos(GRID.x) + 1e-9),
    ("potential", np.cos(GRID.x) - 0.1j),
    ("scheme", "etd4"),
    (
        "scheme",
        dataclasses.replace(logse.SCHEMES["etd5"], exponential=logse.SCHEMES["etd4"].exponential),
    ),
    *{"lam": -2, "t_end": 2, "tau": 0.01, "tol": 1e-5, "kappa": 2, "t_start": -1}.items(),
    *{"nonlinearity": "rho", "conserve": "none", "regularization": "density", "eps": 0.2}.items(),
    *{"k": 3, "save_at": 0.9, "backend": "numpy", "jumps": 0.9, "max_tau": 0.05}.items(),
    *{"source": "t*exp(-x^2)", "sampling": "projected", "exact": "exp(-x^2 + i*t)"}.items(),
]


def interrupt(**call):
    def stop(t):
        if t > 0.45:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        logse.solve(**call, checkpoint="kept", checkpoint_every=1e-9, progress=stop)


def resumes(**call):
    reached = []
    solution = logse.solve(**call, checkpoint="kept", progress=reached.append)
    assert solution.u.tobytes() == logse.solve(**call).u.tobytes()
    return reached[0] > 0.4


@pytest.mark.parametrize(("key", "value"), CALL_CHANGES, ids=[key for key, _ in CALL_CHANGES])
def test_a_changed_argument_gets_another_checkpoint(key, value):
    interrupt(**CALL)
    with_it = {"tau": {"tol": None}, "exact": {"source": "manufactured"}}.get(key, {})
    assert not resumes(**CALL | {key: value} | with_it)
    assert resumes(**CALL)


@pytest.mark.parametrize(
    ("key", "values", "rest"),
    [
        ("potential", [np.cos(GRID.x), np.cos(GRID.x) + 1e-9], {}),
        ("source", ["t*exp(-x^2)", "t*exp(-x^2)*(1 + (t > 0.2))"], {}),
        ("exact", ["exp(-x^2 + i*t)", "exp(-x^2 + 2*i*t)"], {"source": "manufactured"}),
    ],
)
def test_two_slightly_different_values_get_different_checkpoints(key, values, rest):
    one, other = (CALL | rest | {key: value} for value in values)
    interrupt(**one)
    assert not resumes(**other)
    assert resumes(**one)


def test_a_checkpoint_is_resumed_only_if_a_function_of_time_repeats_its_values():
    def kicked(a, start, stop):
        return lambda x, t: x**2 / 2 + a * x * (start < t < stop)

    call = CALL | {"tol": None, "tau": 0.01, "scheme": "strang"}
    for window in ((0.05, 0.2), (0.10499, 0.10501)):  # the second lies between the samples
        interrupt(**call | {"potential": kicked(10, *window)})
        assert resumes(**call | {"potential": kicked(10, *window)})
        interrupt(**call | {"potential": kicked(10, *window)})
        assert not resumes(**call | {"potential": kicked(-10, *window)})


def test_runs_whose_short_hashes_clash_get_longer_names():
    problem = "{box: [-8, 8], lam: a, t_end: 1, initial: exp(-x^2)}"
    settings = "kind: scan, scheme: strang, N: 64, tau: 0.01, parameters: {a: %s}"
    alone = [study_of(settings % a, problem).cases[0].run.name for a in (-2.9856, -5.1272)]
    assert alone[0] == alone[1]
    found = build(settings % "[-2.9856, -5.1272, -1]", problem).table
    assert list(found.energy[:2]) == pytest.approx([10.892, 6.866], abs=1e-3)
    assert [len(name) - len(alone[0]) for name in found.run] == [16, 16, 0]


def test_each_eps_of_a_scan_starts_from_its_own_ground_state():
    problem = "{box: [-16, 16], lam: -1, t_end: 0.01, initial: ground_state}"
    found = build("kind: scan, N: 256, tau: 0.01, eps: [0.3, 1e-12]", problem).table
    assert list(found.ground_mu) == pytest.approx([1.574507, 1.572365], abs=1e-6)


def test_a_ground_state_file_of_another_problem_is_refused():
    one, two = (built(change).study.cases[0].run.start_state for change in ({}, {"lam": "-2"}))
    one.compute(save=True)
    Path(one.path).rename(two.path)
    with pytest.raises(ValueError, match="holds another state"):
        two.read()


@pytest.mark.parametrize("change", ["kappa: 0.5", "t_start: 0.4", "kappa: 2, t_start: -1"])
def test_the_exact_solution_follows_the_problem(change):
    problem = (
        f"{{box: [-48, 48], lam: -1, t_end: 1, initial: {{type: gaussian, alpha: 2}}, {change}}}"
    )
    assert Built(study_of("kind: scan, N: 512, tol: 1e-8", problem)).table.error[0] < 1e-6
