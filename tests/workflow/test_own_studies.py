import re

import pytest

from workspace import MINE, ROOT, jobs


def test_the_readmes_study_is_short_and_leaves_the_paper_alone(copy):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
    assert len(text.splitlines()) <= 15
    before = {name: (copy / name).stat().st_mtime_ns for name in copy.outputs()}
    output = copy.mine(text)
    assert jobs(output)["table"] == 1
    assert "results/figures/mine.png" in output[output.index("Study mine") :]
    assert before == {name: (copy / name).stat().st_mtime_ns for name in before}
    orders = copy.table("mine").groupby("scheme").order.last()
    assert dict(orders) == pytest.approx({"strang": 2, "rrk23": 3, "rrk74": 4}, abs=0.2)


def test_a_config_from_windows_in_a_path_with_spaces(fresh):
    (path := fresh / "mes données" / "étude 1.yaml").parent.mkdir()
    path.write_bytes(MINE.replace("mine", "étude-1").replace("\n", "\r\n").encode("utf-16"))
    fresh.run("--configfile", str(path), "--config", "studies={étude-1: {N: 128}}", "étude-1")
    assert list(fresh.table("étude-1").N) == [128, 128]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINE.replace("scheme", "sheme"), "Did you mean 'scheme'"),
        (MINE + "    N: 12\n", "studies.mine.N is duplicated"),
        (MINE.replace("0.01", "1e-15"), "raise limits.steps"),
        (MINE.replace("    N", "\tN"), "line 6"),
    ],
    ids=range(4),
)
def test_a_mistake_stops_everything_without_a_traceback(fresh, text, message):
    output = fresh.mine(text, succeeds=False)
    assert message in output
    assert not re.search('Traceback|SystemExit|File "', output)
    assert not (fresh / "results/runs").exists()


def test_the_examples_at_a_small_size(fresh):
    sizes = {
        "breather": "{problem: {t_end: 1}, snapshots: 5}",
        "collision_2d": "{problem: {t_end: 0.2}, N: 72x48, snapshots: 3}",
        "error_growth": "{problem: {t_end: 10}, snapshots: 5}",
        "regularizations": "{eps: [1e-2, 1e-3], N: 256}",
        "work_precision": "{tau: [1/16, 1/32], scheme: [strang, ifrk5]}",
    }
    assert {path.stem for path in fresh.folder.glob("examples/*.yaml")} == {*sizes, "problem"}
    files = [f"examples/{name}.yaml" for name in sizes]
    entries = [f"studies.{name}={size}" for name, size in sizes.items()]
    output = fresh.run("--configfile", *files, "--config", *entries, *sizes)
    assert all((fresh / f"results/figures/{name}.pdf").exists() for name in sizes)
    assert fresh.table("breather").error.max() < 1e-6
    assert "estimated relative error" in output
    assert "the spectrum is not resolved" in output
    assert fresh.table("collision_2d").warnings.str.contains("resolution").all()
    assert "smallest error in 2 of 2 comparisons: confirmed" in output
    errors = fresh.table("error_growth").groupby("conserve").error.last()
    assert errors["mass+energy"] < errors["mass"] < errors["none"]
    assert list(fresh.table("work_precision").ffts) == [16 * 12, 32 * 12, 16 * 2, 32 * 2]


def test_a_spatial_study_in_3d_without_an_exact_solution(fresh):
    fresh.mine(
        """
studies:
  mine:
    kind: spatial
    problem:
      box: [[-7, 7], [-6, 6], [-6, 6]]
      lam: 1
      t_end: 0.02
      initial: {type: gaussians, terms: [{center: [0.5, 0, 0]}, {center: [-0.5, 0, 0]}]}
    N: [12x10x10, 24x20x20]
    tau: 0.01
"""
    )
    table = fresh.table("mine")
    assert table.reference.str.contains("N48x40x40").all()
    assert table.error[1] < table.error[0] / 100
