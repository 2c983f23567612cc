"""Snapshots on disk, failed writes, and the other ways in which a solution leaves the process."""

import errno
import os
import shutil
import subprocess
import sys
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray
from jupyter_client.manager import start_new_kernel

import logse
from logse.draw import pyplot_figures, style
from logse.io import on_disk, snapshots
from logse.io.atomic import atomic_write, remove_leftovers

GRID = logse.Grid((-10, 10), 64)
RUN = {"lam": -1, "t_end": 1, "tau": 0.01, "scheme": "etd4", "save_at": np.arange(1, 10) / 10}


def solve(**options):
    return logse.solve("exp(-x^2)", GRID, **RUN | options)


@pytest.fixture(params=["in memory", "mapped", "unmapped"])
def _size(request, monkeypatch):
    if request.param == "unmapped":
        monkeypatch.setattr(on_disk, "_mapped", lambda *_: None)
    if request.param != "in memory":
        monkeypatch.setattr(on_disk, "MAX_LOADED_BYTES", 0)


@pytest.mark.usefixtures("_size")
def test_streamed_file_equals_the_file_that_save_writes(tmp_path):
    streamed, kept = solve(output=tmp_path / "a.npz"), solve()
    kept.save(tmp_path / "b.npz")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.npz", "b.npz"]
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    assert zipfile.ZipFile(tmp_path / "a.npz").testzip() is None
    assert np.array_equal(np.load(tmp_path / "a.npz")["snapshots"], kept.snapshots)
    for solution in (streamed, logse.load(tmp_path / "a.npz")):
        stored = solution.snapshots
        assert np.array_equal(list(stored), kept.snapshots)
        assert np.array_equal(abs(stored[2:, ::2]) * 2, abs(kept.snapshots[2:, ::2]) * 2)
        assert np.array_equal(np.real(stored)[-2], kept.snapshots[-2].real)


@pytest.mark.usefixtures("_size")
def test_damaged_snapshots_are_noticed(tmp_path):
    solve(output=(path := tmp_path / "run.npz"))
    data = path.read_bytes()
    path.write_bytes(data[:9000] + b"??" + data[9002:])
    with pytest.raises(ValueError, match="is damaged"):
        logse.load(path)


def test_memory_and_checkpoints_do_not_grow_with_the_snapshots(tmp_path, monkeypatch):
    monkeypatch.setattr(on_disk, "MAX_LOADED_BYTES", 0)
    monkeypatch.setattr(on_disk, "CHUNK", 2**16)
    grid, sizes = logse.Grid([(-8, 8)] * 2, 96), []

    def peak(outputs):
        def watch(t):
            sizes.extend(path.stat().st_size for path in tmp_path.glob("*.checkpoint.npz"))

        options = {
            "save_at": np.linspace(0, 0.4, outputs),
            "scheme": "strang",
            "tau": 0.01,
            "progress": watch,
        }
        tracemalloc.start()
        logse.solve(
            "exp(-r^2)",
            grid,
            lam=-1,
            t_end=0.4,
            output=tmp_path / "run.npz",
            checkpoint=tmp_path,
            checkpoint_every=1e-9,
            **options,
        )
        assert max(abs(u).max() for u in logse.load(tmp_path / "run.npz").snapshots) == 1
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(41) < 1.2 * peak(5)
    assert max(sizes) < 1.2 * 16 * grid.size


def test_a_run_that_will_not_fit_is_refused_with_both_sizes(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=5000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(ValueError, match=r"need 1.15e-05 GB, but its disk has 5e-06 GB free"):
        solve(output=tmp_path / "run.npz", checkpoint=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("where", ["snapshot", "other arrays", "rename", "checkpoint"])
def test_run_resumes_from_its_checkpoint_after_a_failed_write(tmp_path, monkeypatch, where):
    (output := tmp_path / "run.npz").write_text("an older file")
    options, calls = {"output": output, "checkpoint": tmp_path / "checkpoints"}, []
    owner, name, fine = {
        "snapshot": (snapshots.SnapshotFile, "append", 6),
        "other arrays": (snapshots.SnapshotFile, "finish", 0),
        "rename": (snapshots, "publish", 0),
        "checkpoint": (np, "savez", 60),
    }[where]
    real = getattr(owner, name)

    def fail(*arguments, **keywords):
        if len(calls) >= fine:
            raise OSError(errno.ENOSPC, "No space left on device")
        return calls.append(real(*arguments, **keywords))

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, fail)
        with pytest.raises(OSError, match="No space left"):
            solve(**options, checkpoint_every=1e-9 if where == "checkpoint" else 60)
    assert output.read_text() == "an older file"
    reached = []
    solve(**options, progress=reached.append)
    solve().save(tmp_path / "unbroken.npz")
    assert reached[0] > 0.5
    assert output.read_bytes() == (tmp_path / "unbroken.npz").read_bytes()
    assert {path.name for path in tmp_path.rglob("*")} == {"run.npz", "unbroken.npz", "checkpoints"}


def test_a_run_whose_snapshots_are_gone_starts_again(tmp_path):
    def stop(t):
        if t > 0.45:
            raise KeyboardInterrupt

    options, reached = {"output": tmp_path / "run.npz", "checkpoint": tmp_path}, []
    with pytest.raises(KeyboardInterrupt):
        solve(**options, checkpoint_every=1e-9, progress=stop)
    (part,) = tmp_path.glob(".*.part")
    os.truncate(part, 2000)
    assert np.array_equal(solve(**options, progress=reached.append).snapshots, solve().snapshots)
    assert reached[0] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="sets a limit on the size of files")
@pytest.mark.slow
def test_logse_run_under_a_limit_on_file_size_resumes(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "{box: [-16, 16], lam: -1, t_end: 1, initial: gausson, N: 2048, tau: 0.01}"
    )
    command = f"{Path(sys.executable).with_name('logse')} run p.yaml"
    notebook = os.environ | {"MPLBACKEND": "module://no_such_inline_backend"}
    limited, free = (
        subprocess.run(
            ["bash", "-c", line], cwd=tmp_path, env=notebook, capture_output=True, text=True
        )
        for line in (f"ulimit -f 2000; {command}", command)
    )
    assert (limited.returncode, free.returncode) == (1, 0)
    assert "Make room, and run again: 'p.run.npz'" in limited.stderr
    assert "resumed from a checkpoint at t = 0.6" in free.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"p.yaml", "p.run.npz", "p.run.png"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs file locks")
def test_temporary_files_of_killed_writers_are_removed_and_those_of_live_ones_kept(tmp_path):
    code = (
        "import os, sys; "
        "from logse.io.atomic import *\nwith atomic_write(sys.argv[1]): os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "dead.png"])
    assert len(list(tmp_path.iterdir())) == 1
    with atomic_write(tmp_path / "alive.png") as file:
        remove_leftovers(tmp_path)
        file.write(b"whole")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]


def test_solution_is_written_to_netcdf_through_xarray(tmp_path):
    solution = solve()
    solution.to_xarray(real=True).to_netcdf(tmp_path / "run.nc")
    with xarray.open_dataset(tmp_path / "run.nc") as stored:
        assert np.array_equal(stored.u_re + 1j * stored.u_im, solution.snapshots)
        assert np.array_equal(stored.width_x, solution.observables["width_x"])


@pytest.mark.parametrize(("ndim", "images"), [(1, 0), (2, 4), (3, 2)])
def test_plot_returns_its_figure_and_leaves_matplotlibs_settings_alone(ndim, images):
    import matplotlib

    grid, before = logse.Grid([(-6, 6)] * ndim, 24, "neumann"), dict(matplotlib.rcParams)
    solution = logse.solve(
        "exp(-r^2 + i*x)", grid, lam=-1, t_start=1, t_end=1.1, tau=0.05, scheme="strang"
    )
    axes = solution.plot().axes
    assert dict(matplotlib.rcParams) == before
    drawn = [image.get_array() for panel in axes for image in panel.images]
    assert len(drawn) == images
    if ndim == 2:
        assert np.array_equal(drawn[-1], np.angle(solution.u).T)
    centre = next(panel for panel in axes if panel.get_title("left").endswith("centre"))
    assert np.array_equal(
        centre.lines[0].get_xydata().T, [solution.times, solution.observables["center_x"]]
    )


@pytest.mark.slow
def test_a_notebook_shows_a_summary_and_the_plot():
    manager, client = start_new_kernel()
    shown = []

    def keep(message):
        if message["msg_type"] == "execute_result":
            shown.append(message["content"]["data"])

    try:
        start = (
            "import logse; s = logse.solve('exp(-x^2)', logse.Grid((-9, 9), 24), lam=-1, "
            "t_end=1, tol=1e-4)"
        )
        for cell in (f"{start}; s", "s.plot()"):
            assert (
                client.execute_interactive(cell, output_hook=keep, timeout=120)["content"]["status"]
                == "ok"
            )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    summary = shown[0]["text/html"]
    assert all(words in summary for words in ("of etd5", "drift", "warning: resolution"))
    assert len(summary) < 2500
    assert len(shown[1]["image/png"]) > 10_000


@pytest.mark.usefixtures("_size")
@pytest.mark.parametrize(
    "change",
    ["a[1][:] = 0", "a[1] = 0", "a[1, :] = 0", "for u in a: u *= 0", "a *= 0", "a.fill(0)"],
)
def test_writing_to_the_snapshots_takes_effect_or_raises(tmp_path, change):
    a = solve(output=tmp_path / "run.npz").snapshots
    try:
        exec(change, {"a": a})
    except (ValueError, TypeError, AttributeError):
        assert on_disk.MAX_LOADED_BYTES == 0
        assert a[1].any()
    else:
        assert not a[1].any()
    assert np.array_equal(a[1], a[1, :])


def test_unzip_can_read_every_member(tmp_path):
    solve(output=tmp_path / "run.npz")
    assert all(
        e.external_attr >> 16 & 0o400 for e in zipfile.ZipFile(tmp_path / "run.npz").filelist
    )


LIMITED = """
import resource, numpy as np, logse
grid, times = logse.Grid((-9, 9), 2**15), np.linspace(0, 0.01, 400)
def run(**options):
    return logse.solve("exp(-x^2)", grid, lam=-1, t_end=0.01, tau=1, scheme="strang", **options)
run().observables
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.slow
def test_file_larger_than_the_limit_on_virtual_memory_can_be_used(tmp_path):
    code = """
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**27, used + 2**27))
for solution in (run(save_at=times, output="run.npz"), logse.load("run.npz")):
    assert solution.snapshots.nbytes > 1.5 * 2**27
    assert abs(grid.norm(solution.u)**2 - solution.mass[0]) < 1e-12
    assert solution.snapshots[::100, 2**14][0] == 1
"""
    subprocess.run([sys.executable, "-c", LIMITED + code], cwd=tmp_path, check=True)


@pytest.mark.skipif(sys.platform == "win32", reason="sets a limit on open files")
def test_running_out_of_file_descriptors_is_not_reported_as_damage(tmp_path):
    code = """
run(save_at=times[:40], output="run.npz")
resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))
kept = []
try:
    while True:
        kept.append(logse.load("run.npz"))
except OSError as error:
    assert len(kept) > 24 and "open files" in str(error)
"""
    subprocess.run([sys.executable, "-c", LIMITED + code], cwd=tmp_path, check=True)


def test_pyplot_shows_the_plot_and_does_not_accumulate_figures():
    from matplotlib import pyplot

    solution = solve()
    figure = solution.plot()
    assert pyplot.gcf() is figure
    with warnings.catch_warnings(action="ignore"):  # there is no screen
        figure.show()
    for _ in range(pyplot_figures.MAX_OPEN_FIGURES):
        pyplot_figures.new_figure((1, 1))
    assert len(pyplot.get_fignums()) == pyplot_figures.MAX_OPEN_FIGURES
    pyplot.close("all")


def test_rounding_errors_in_a_layout_do_not_change_the_saved_figure(tmp_path):
    solution, images = solve(), set()
    for nudge in (0, 1e-13):
        figure = solution.plot()
        figure.get_layout_engine().set(w_pad=3 / 72 + nudge, h_pad=3 / 72 - nudge)
        style.save(figure, tmp_path / "a.png")
        images.add(
            ((tmp_path / "a.png").read_bytes(), *(tuple(a.bbox.bounds) for a in figure.axes))
        )
    assert len(images) == 1
