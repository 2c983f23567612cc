"""A change reruns every job that depends on it, and no other."""

import shutil

import numpy as np
import pytest

from workspace import MINE, MINE_STUDY, MINE_TABLE, SMALL, jobs

pytestmark = pytest.mark.slow


def run_count(workspace):
    return len(list(workspace.folder.glob("results/runs/*.npz")))


@pytest.mark.parametrize("keep_metadata", [True, False])
@pytest.mark.parametrize(
    "source", ["solver/logse/backends/compiled/kernels.py", "solver/logse/stepping/tableaux.json"]
)
def test_editing_the_solver_reruns_all_runs(copy, source, keep_metadata):
    if not keep_metadata:
        shutil.rmtree(copy / ".snakemake")
    copy.append(source, "\n" if source.endswith(".json") else "EDITED = True\n")
    assert copy.planned(*SMALL)["solve"] == run_count(copy)


def test_editing_comments_and_docstrings_reruns_nothing(copy):
    for source in copy.folder.glob("s*/logse*/**/*.py"):
        copy.append(source, '\n# A comment.\n"""A docstring."""\n')
    assert copy.planned(*SMALL) == {}


def test_touching_the_sources_reruns_nothing(copy):
    for path in [*copy.folder.glob("solver/**/*.py"), *copy.folder.glob("scripts/**/*.py")]:
        path.touch()
    assert copy.planned(*SMALL) == {}


def test_editing_a_plot_reruns_only_that_plot_and_the_reports(copy):
    before = copy.outputs()
    copy.edit("scripts/logse_pipeline/present/plots/gamma.py", "quantity(x)", "quantity('step')")
    assert set(jobs(copy.run(*SMALL, "-p"))) == {"fig4_2.figure", "paper", "results.report", "all"}
    changed = {name for name, content in copy.outputs().items() if content != before[name]}
    assert changed == {
        "paper/figures/fig4_2.pdf",
        "paper/figures/fig4_2.png",
        "paper/paper.pdf",
        "results/report.pdf",
    }


@pytest.mark.parametrize(
    "source", ["solver/logse/draw/style.py", "scripts/logse_pipeline/present/plots/__init__.py"]
)
def test_editing_common_drawing_code_reruns_all_figures(copy, source):
    copy.append(source)
    names = ("fig4_1", "fig4_2", "fig4_3", "fig4_4", "spatial", "collision_budget")
    figures = {f"{name}.figure" for name in names}
    assert set(copy.planned(*SMALL)) == {"paper", "results.report", "all", *figures}


def test_adding_a_tau_computes_only_the_new_runs(copy):
    copy.edit("config.small.yaml", "tau: [0.025,", "tau: [0.02, 0.025,")
    planned = copy.planned(*SMALL)
    assert (planned["solve"], planned["table"]) == (4, 1)


def test_removing_a_tau_rebuilds_the_table_even_without_metadata(copy):
    shutil.rmtree(copy / ".snakemake")
    copy.edit("config.small.yaml", "tau: [0.025,", "tau: [")
    assert set(jobs(copy.run(*SMALL, "-p", "results/tables/temporal.csv"))) == {"table"}
    assert sorted(set(copy.table("temporal").tau)) == [0.00625, 0.0125]


def test_equivalent_spellings_and_changed_limits_rerun_nothing(copy):
    respelt = 'studies={temporal: {tau: [1/160, "2.5E-2", 0.1*2^-3, 0.025], k: [2]}}'
    schemes = "studies.temporal.scheme=[RRK(8,5), rrk12, RK(2,3), rrk64]"
    running = ("execution={checkpoint_seconds: 5}", "limits={steps: 1e9}")
    assert copy.planned(*SMALL, "--config", respelt, schemes, *running) == {}


def test_a_changed_data_file_reruns_its_runs(fresh):
    x = np.linspace(-10, 10, 96, endpoint=False)
    text = MINE.replace(
        "{type: gaussian, alpha: 2}", "{type: file, path: \"données $(x); 'u'.txt\"}"
    )
    path = fresh / "données $(x); 'u'.txt"
    np.savetxt(path, np.c_[x, np.exp(-(x**2))])
    (fresh / "mine.yaml").write_text(text, "utf-8")
    fresh.run(*MINE_TABLE)
    assert fresh.table("mine").order[1] == pytest.approx(3, abs=0.2)
    path.touch()
    assert fresh.planned(*MINE_TABLE) == {}
    np.savetxt(path, np.c_[x, 2 * np.exp(-(x**2))])
    assert fresh.planned(*MINE_TABLE)["solve"] == 4  # with the reference and its check


def test_sweep_of_2000_runs_can_be_planned(fresh):
    text = MINE.replace("N: 96", f"N: {list(range(100, 1100))}")
    (fresh / "mine.yaml").write_text(text)
    assert fresh.planned("--quiet", "rules", *MINE_STUDY)["solve"] == 2000
