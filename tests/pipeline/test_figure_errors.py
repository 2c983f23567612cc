"""Error bars and error budgets in the figures of studies."""

import functools

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection

from drawing import Project, default_style, project_with_chart  # noqa: F401 - a fixture
from logse_pipeline.analysis.tables import read_csv, write_csv

CONFIG = """\
problems:
  moving: {box: [-9, 9], boundary: open, lam: -1, t_end: 1, initial: {type: gausson, velocity: v}}
studies:
  few: {kind: dynamics, parameters: {v: [0.5, 1]}, problem: moving, N: 48, tau: 0.05, scheme: lie,
        snapshots: 3, estimate_error: true, observables: {m2: "integral(x^2*rho)"}, plot: m2}
  many: {kind: dynamics, parameters: {v: 1}, problem: moving, N: [32, 36, 40, 48, 64], tau: 0.025,
         scheme: lie, snapshots: 41, estimate_error: true, plot: center_x}
  chosen: {kind: dynamics, parameters: {v: [0, 5]}, problem: moving, accuracy: 1e-3, snapshots: 3}
  speeds: {kind: scan, parameters: {v: [0.5, 1]}, problem: moving, N: 48, tau: 0.05, scheme: lie,
           estimate_error: true, plot: [center_x, total_error]}
  map: {kind: scan, parameters: {v: [0.5, 1], s: [0.05, 0.1]}, problem: moving, N: 48, tau: s,
        scheme: lie, estimate_error: true, plot: [center_x, total_error]}
  plain: {kind: scan, parameters: {v: [0.5, 1]}, problem: moving, N: 48, tau: 0.05, scheme: lie,
          observables: {m2: "integral(x^2*rho)"}, plot: m2}
"""

project = functools.partial(project_with_chart, CONFIG)
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("default_style")]


def change(path, **columns):
    write_csv(path, read_csv(path).assign(**columns))


def bars(axes):
    """Return a row with x, the lower end and the upper end of each bar in a panel."""
    collections = [item for item in axes.collections if isinstance(item, LineCollection)]
    segments = [segment for item in collections for segment in item.get_segments()]
    return np.array([[start[0], start[1], end[1]] for start, end in segments])


def expected_bars(table, x, y):
    errors = table[f"{y}_error_bar"]
    return pytest.approx(np.c_[table[x], table[y] - errors, table[y] + errors])


def panels_titled(figure, ending):
    return [axes for axes in figure.axes if axes.get_title("left").endswith(ending)]


def line(axes, label):
    (match,) = [line for line in axes.lines if line.get_label() == label]
    return match


def test_a_dynamics_study_shows_bars_and_the_budget_of_each_run():
    built = Project(CONFIG)
    table = read_csv(built.build("few"))
    drawn = built.draw("few")
    assert bars(panels_titled(drawn.figure, "m2")[0]) == expected_bars(table, "t", "m2")
    for v, rows in table.groupby("v"):
        _picture, budget = panels_titled(drawn.figure, f"$v = {v:g}$")
        assert line(budget, "total").get_ydata()[-1] == pytest.approx(rows.total_error.iloc[-1])
        assert line(budget, "steps").get_ydata()[-1] == rows.time_error.iloc[-1]
    assert "caption: Error bars extend by the estimated total error" in drawn.summary
    assert "caption: The total error is an estimate" in drawn.summary
    assert "warning" not in drawn.summary


def test_runs_without_a_picture_show_their_total_and_long_curves_are_shaded():
    drawn = Project(CONFIG).draw("many")
    (totals,) = panels_titled(drawn.figure, "estimated error")
    (centre,) = panels_titled(drawn.figure, "centre")
    assert len(totals.lines) == 5
    assert [isinstance(item, PolyCollection) for item in centre.collections] == 5 * [True]
    assert "Shaded ranges extend" in drawn.summary


def test_an_estimate_that_broke_down_is_drawn_as_unknown():
    built = Project(CONFIG)
    shares = ["total_error", "time_error", "grid_error", "box_error", "eps_error", "m2_error_bar"]
    change(built.build("few"), **dict.fromkeys(shares, np.nan))
    drawn = built.draw("few")
    assert "total: unknown" in drawn.printed
    assert "span the whole panel" in drawn.summary


def test_runs_in_different_boxes_share_their_pictures_limits_and_show_the_accuracy():
    built = project("study: chosen, state: modulus, at: 1")
    assert read_csv(built.build("chosen")).chosen_box.nunique() == 2
    drawn = built.draw("chosen")
    at_rest, budget = panels_titled(drawn.figure, "$v = 0$")
    moving, _ = panels_titled(drawn.figure, "$v = 5$")
    assert at_rest.get_xlim() == moving.get_xlim()
    assert moving.get_xlim()[1] > 12
    assert line(budget, "requested accuracy").get_ydata()[0] == 1e-3
    assert "different boxes" in drawn.summary

    built.draw("f")
    points = read_csv("results/figures/f.csv")
    exact = np.exp(-((points.x - 2 * points.v) ** 2) / 2)
    assert points.modulus.to_numpy() == pytest.approx(exact, abs=2e-3)


def test_a_scan_has_bars_and_survives_an_unknown_error():
    built = Project(CONFIG)
    path = built.build("speeds")
    centre, _ = built.draw("speeds").figure.axes
    assert bars(centre) == expected_bars(read_csv(path), "v", "center_x")

    change(path, center_x_error_bar=[0.1, np.nan], total_error=[0.1, np.nan])
    drawn = built.draw("speeds")
    centre, total = drawn.figure.axes
    assert bars(centre)[-1].tolist() == [1, 0, 1]  # from the panel's bottom to its top
    assert total.lines[0].get_xydata().tolist() == [[0.5, 0.1]]
    assert "span the whole panel" in drawn.summary
    assert "total error is unknown in 1 of the runs" in drawn.summary


def test_a_map_gives_its_largest_error_in_the_caption():
    built = Project(CONFIG)
    errors = {"center_x_error_bar": [0.1, 0.25, 0, 0.2], "total_error": [0.1, np.nan, 0.2, 0.3]}
    change(built.build("map"), **errors)
    assert "error of center_x in any cell is 2.5e-01" in built.draw("map").summary


def test_only_the_study_with_an_estimate_gets_bars():
    built = project("study: [few, plain], x: v, y: m2")
    assert not built.draw("plain").figure.axes[0].collections
    (axes,) = built.draw("f").figure.axes
    final_rows = read_csv(built.build("few")).query("t == 1")
    assert bars(axes) == expected_bars(final_rows, "v", "m2")
    points = read_csv("results/figures/f.csv")
    assert points.m2_error_bar.notna().tolist() == [True, True, False, False]


def test_the_bar_of_a_mean_is_the_mean_of_the_bars():
    built = project("study: few, x: t, y: m2, mean_over: v, log: y")
    change(built.build("few"), m2=[1, 2, 3, 3, 4, 5], m2_error_bar=[0.1, 0.2, 1, 0.3, 0.4, 9])
    drawn = built.draw("f")
    expected = np.array([[0, 1.8, 2.2], [0.5, 2.7, 3.3], [1, -1, 9]])
    (axes,) = drawn.figure.axes
    assert bars(axes) == pytest.approx(expected)
    assert 0.1 < axes.get_ylim()[0] < 1
    assert axes.get_ylim()[1] > 9
    points = read_csv("results/figures/f.csv")
    assert list(points)[-2:] == ["runs_in_mean", "m2_error_bar"]
    assert list(points.m2_error_bar) == pytest.approx([0.2, 0.3, 5])
    assert "mean of the runs' errors" in drawn.summary
    assert "reach the bottom of the panel" in drawn.summary

    change(built.build("few"), m2_error_bar=[0.1, 0.2, np.nan, 0.3, 0.4, 9])
    assert "span the whole panel" in built.draw("f").summary
    assert read_csv("results/figures/f.csv").m2_error_bar.isna().tolist() == [False, False, True]


def test_the_shares_can_be_drawn_as_columns():
    shares = "y: [total_error, time_error, grid_error], hue: quantity"
    drawn = project(f"study: few, where: {{v: 1}}, x: t, {shares}, log: y").draw("f")
    assert drawn.labels == ["total error", "error from the steps", "error from the grid"]
    assert drawn.figure.axes[0].get_ylabel() == "estimated relative error"
    assert "The total error is an estimate" in drawn.summary
