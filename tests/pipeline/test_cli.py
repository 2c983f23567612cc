import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from PIL import Image

import logse
from logse_pipeline.cli import main, scaffold
from logse_pipeline.cli.scaffold import COMMON_FILES, PAPER_FILES
from logse_pipeline.config.load import load_simulation
from workspace import ROOT

SHIPPED = {*COMMON_FILES, *PAPER_FILES, "Snakefile", "scripts/job.py", "scripts/rules"}
SHIPPED |= {"paper/captions", "paper/paper.typ"}
PROBLEM = "box: {box}\nlam: -1\nt_end: 0.2\ninitial: gausson\nN: {n}\ntau: 0.05\nsnapshots: 3\n"


@pytest.mark.parametrize("ndim", [1, 2, 3])
@pytest.mark.slow
def test_run_writes_a_run_file_a_picture_and_an_animation(ndim):
    Path("my problem.yaml").write_text(PROBLEM.format(box=[[-7, 7]] * ndim, n=32))
    assert main(["run", "my problem.yaml", "--gif"]) == 0
    solution = logse.load("my problem.run.npz")
    assert solution.grid.norm(solution.u - logse.exact.gausson(solution.grid, 0.2, lam=-1)) < 1e-8
    with Image.open("my problem.run.gif") as gif, Image.open("my problem.run.png") as png:
        assert (gif.n_frames, png.width) == (3, 1950)
    assert len(os.listdir()) == 4


def test_the_example_runs_without_a_warning(capsys):
    assert main(["run", str(ROOT / "examples/problem.yaml"), "-o", "out/x"]) == 0
    assert logse.load("out/x.npz").t == 5
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROBLEM.format(box=[-7, 7], n=[32, 64]), "N has several values"),
        (PROBLEM.format(box=[-7, 7], n=512) + "scheme: rrk4\nconserve: mass+energy", "broke down"),
        ("studies: {}", "holds studies"),
        ("", "box is missing"),
    ],
)
def test_run_explains_a_mistake(capsys, text, message):
    Path("p.yaml").write_text(text)
    assert main(["run", "p.yaml"]) == 1
    assert message in capsys.readouterr().err


def test_init_never_overwrites(capsys):
    Path("work").mkdir()
    Path("work/config.yaml").write_text("mine")
    assert main(["init", "work"]) == 1
    assert "work/config.yaml" in capsys.readouterr().err
    assert [path.read_text() for path in Path("work").iterdir()] == ["mine"]
    Path("work/config.yaml").rename("work/notes")
    assert main(["init", "work"]) == main(["init", "work"]) == 0
    assert Path("work/config.yaml").read_bytes() == (ROOT / "config.yaml").read_bytes()
    # So it depends on no private name
    assert not any("import" in path.read_text("utf-8") for path in Path("work").rglob("*.py"))


def test_the_wheel_includes_every_file_that_init_copies():
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]
    assert set(build["targets"]["wheel"]["force-include"]) == SHIPPED


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.slow
def test_a_job_uses_exactly_the_requested_number_of_threads(threads):
    Path("p.yaml").write_text(PROBLEM.format(box=[[-7, 7]] * 2, n=384))
    spec = {"runs": [load_simulation("p.yaml")[0].cases[0].run.to_json()], "code": ""}
    spec |= {"max_steps": None, "limits": None, "backend": None, "checkpoint_seconds": 60}
    Path("results/runs").mkdir(parents=True)
    arguments = ["jobs.solve", json.dumps(spec), "log", str(threads)]
    job, most = subprocess.Popen([sys.executable, ROOT / "scripts/job.py", *arguments]), 0
    while job.poll() is None:
        most = max(most, len(os.listdir(f"/proc/{job.pid}/task")))
    assert (job.returncode, most) == (0, threads)


def test_init_copies_nothing_hidden_from_a_clone(monkeypatch):
    for name in ("a.yaml", ".snakemake/log.txt", "__pycache__/methods.pyc"):
        path = Path("clone/examples", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    monkeypatch.setattr(scaffold, "HOME", Path("clone"))
    places = scaffold.files_to_copy(blank=False)
    assert [path for path in places if path.parts[0] == "examples"] == [Path("examples/a.yaml")]
