"""Tables and figures of awkward studies, without Snakemake."""

import os

import pandas as pd
import pytest

from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.csvfiles import read_csv, write_csv
from logse_pipeline.plots import gamma, style
from logse_pipeline.tasks import figure, summary

pytestmark = pytest.mark.filterwarnings("ignore::logse.AccuracyWarning")
PROBLEM = "{box: [-16, 16], lam: -1, t_end: 1, initial: {type: gaussian, alpha: 2}}"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(settings, problem=PROBLEM):
    config = load_config(read_layers([], [f"studies.s={{problem: {problem}, N: 192, {settings}}}"]))
    for run in config.runs["s"]:
        run.solve().save(run.path)
    write_csv("results/tables/s.csv", config.studies["s"].module.table(config.studies["s"]))
    return read_csv("results/tables/s.csv")


def summary_of(kind):
    summary.run({"study": "s", "kind": kind})
    with open("results/summaries/s.txt", encoding="utf-8") as file:
        return file.read()


@pytest.mark.parametrize(
    "step",
    [
        "scheme: strang, tau: 0.1",
        "scheme: strang, tau: 0.1, snapshots: 101",
        "scheme: rrk74, tol: 1e-3",
        "scheme: rrk74, tol: 1e-6, save_at: [0.3, 0.31]",
    ],
)
def test_the_refinement_check_estimates_the_true_error(step):
    true = table(f"kind: dynamics, {step}")[-1]["error"]
    assert 0.5 < table(f"kind: dynamics, refine: true, {step}")[-1]["error"] / true < 1.5


def test_a_step_that_has_no_room_is_flagged_and_gives_no_false_order():
    assert table("kind: dynamics, scheme: strang, tau: 0.1")[-1]["steps"] == 10
    rows = table("kind: temporal, scheme: strang, tau: [4, 2, 0.1]")
    assert ["shortened" in (row["warnings"] or "") for row in rows] == [True, True, False]
    assert rows[1]["order"] is None
    assert "no room for tau = 2" in summary_of("temporal")


def test_a_run_is_not_measured_against_itself():
    rows = table(
        "kind: temporal, scheme: strang, tau: [0.1, 0.01], reference: {scheme: strang, tau: 0.01}"
    )
    assert rows[1]["error"] is None
    assert "error down to" in summary_of("temporal")


def test_an_energy_of_zero_still_has_a_sensible_relative_error():
    problem = PROBLEM.replace("-1,", "1,").replace("alpha: 2", "alpha: 3")
    rows = table("kind: dynamics, conserve: mass+energy, tau: 0.01, snapshots: 3", problem)
    assert max(row["energy_error"] for row in rows) < 1e-13


def test_rounding_decides_no_contest_between_regularizations():
    table("kind: regularization, regularization: [energy, density], eps: [1e-2, 1e-20], tau: 0.01")
    assert "smallest error in 1 of 1 comparisons: confirmed" in summary_of("regularization")


def test_unrelaxed_runs_do_not_blank_the_figure_of_gamma():
    table("kind: temporal, scheme: rrk23, conserve: [mass, none], tau: [0.02, 0.01]")
    style.apply()
    rows = pd.read_csv("results/tables/s.csv")
    (axes,) = gamma.draw(rows).axes
    assert axes.get_ylim()[0] < rows["gamma_dev"][0] < axes.get_ylim()[1]


@pytest.mark.parametrize(
    "kind", ["temporal", "spatial", "regularization", "dynamics", "work_precision"]
)
def test_a_study_with_nothing_to_show_still_gets_its_figure(kind):
    table(f"kind: {kind}, tau: 0.5", PROBLEM.replace("alpha: 2", "alpha: 2, amplitude: 0"))
    figure.run({"plot": kind, "table": "results/tables/s.csv", "paths": ["s.pdf"]})
    assert os.path.getsize("s.pdf") > 1000
    assert summary_of(kind).startswith("Study s")
