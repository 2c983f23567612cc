"""The figures of an error budget, and the error bars of `Solution.plot`."""

import dataclasses

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection

import logse


def budget(count=21, **changes):
    """Return a made-up budget in which the box overtakes the grid."""
    t = np.linspace(0, 1, count)
    shares = {"time": 1e-5 * t, "grid": 1e-15 + 1e-3 * t, "box": 1e-2 * t**2, "eps": 0 * t}
    fields = {"times": t, "observable_shares": {}, "settings": {}, "advice": ""}
    return logse.ErrorBudget(**(shares | fields | changes))


def drawn(error):
    """Return the panel of a budget, and its lines by their labels."""
    (axes,) = error.plot().axes
    return axes, {line.get_label(): line for line in axes.lines}


@pytest.mark.parametrize("count", [2, 200])
def test_each_share_is_drawn_inside_the_axis_and_differs_in_grey(count):
    axes, lines = drawn(budget(count))
    final_values = {"total": 1.101e-2, "steps": 1e-5, "grid": 1e-3, "box": 1e-2}
    low, high = axes.get_ylim()
    assert axes.get_yscale() == "log"
    assert low > 1e-10  # The rounding at t = 0 does not stretch the axis.
    for label in ("total", "grid", "box"):
        assert lines[label].get_xydata()[-1] == pytest.approx([1, final_values[label]])
        assert low < final_values[label] < high
    assert lines["grid"].get_marker() != lines["box"].get_marker()
    assert (lines["total"].get_linestyle() == "None") == (count == 2)


def test_the_single_output_of_a_run_without_steps_is_drawn():
    axes, lines = drawn(budget(1, grid=np.array([3e-5])))
    assert lines["total"].get_xydata().tolist() == [[0, 3e-5]]
    assert axes.get_ylim() == pytest.approx((1e-5, 1e-4))


def test_the_legend_says_why_a_share_is_not_drawn():
    axes, _ = drawn(budget(time=np.full(21, 3e-12)))
    labels = [text.get_text() for text in axes.get_legend().texts]
    assert labels == ["total", "steps: below $10^{-11}$", "grid", "box", "ε: 0"]
    assert axes.get_ylim()[0] >= 1e-8


def test_an_unknown_share_leaves_the_total_unknown_and_the_others_visible():
    axes, lines = drawn(budget(grid=np.full(21, np.inf)))
    assert set(lines) == {"total: unknown", "steps", "grid: unknown", "box", "ε: 0"}
    assert 1e-2 < axes.get_ylim()[1] <= 1e-1

    _, lines = drawn(budget(5, grid=np.array([0, 1e-3, 1e-3, np.inf, np.inf])))
    assert sorted(lines["total: unknown"].get_xdata()) == [0.75, 1]
    assert np.isfinite(lines["total"].get_ydata()).tolist() == [False, True, True, False, False]


@pytest.mark.parametrize("value", [0, np.inf])
def test_a_budget_without_any_value_can_be_drawn(value):
    shares = dict.fromkeys(("time", "grid", "box", "eps"), np.full(3, float(value)))
    axes, lines = drawn(budget(3, accuracy=1e-4, **shares))
    assert len([label for label in lines if label.endswith((": 0", ": unknown"))]) >= 4
    assert axes.get_ylim()[0] < 1e-4 < axes.get_ylim()[1]


def test_the_accuracy_is_a_line_and_the_time_is_marked_only_if_it_is_missed():
    axes, lines = drawn(budget(accuracy=0.5, holds_until=1.0))
    assert list(lines["requested accuracy"].get_ydata()) == [0.5, 0.5]
    assert axes.get_ylim()[1] > 0.5
    assert "met up to this time" not in lines

    _, lines = drawn(budget(accuracy=1e-3, holds_until=0.25))
    assert list(lines["met up to this time"].get_xdata()) == [0.25, 0.25]


def panels_of(solution):
    return {axes.get_title("left")[4:]: axes for axes in solution.plot().axes}


def moving_gausson(count, **options):
    """Solve coarsely for a Gausson whose centre is 2t. `twice` is twice that centre."""
    problem = logse.Problem(box=(-10, 10), lam=-1, t_end=1, initial="exp(-x^2/2 + i*x)")
    return problem.solve(
        N=64,
        tau=0.05,
        scheme="lie",
        save_at=np.linspace(0, 1, count),
        observables={"twice": "2*integral(x*rho)/integral(rho)"},
        **options,
    )


@pytest.mark.slow
@pytest.mark.parametrize(("count", "kind"), [(3, LineCollection), (21, PolyCollection)])
def test_a_users_observable_gets_bars_or_a_band(count, kind):
    solution = moving_gausson(count, estimate_error=True)
    errors = np.linspace(0.1, 0.5, count)
    shares = solution.error.observable_shares | {"twice": {"time": errors}}
    error = dataclasses.replace(solution.error, observable_shares=shares)
    panels = panels_of(dataclasses.replace(solution, error=error))

    (bars,) = [item for item in panels["twice"].collections if isinstance(item, kind)]
    corners = np.concatenate([path.vertices for path in bars.get_paths()])
    at_the_end = corners[corners[:, 0] == 1, 1]
    assert (at_the_end.min(), at_the_end.max()) == pytest.approx((3.5, 4.5), abs=0.01)
    assert panels["twice"].get_ylim()[1] > 4.5
    assert panels["estimated error"].lines[0].get_ydata()[-1] == solution.error.total[-1]


@pytest.mark.slow
def test_a_solution_without_a_budget_has_no_bars_and_no_further_panel():
    panels = panels_of(moving_gausson(3))
    assert "estimated error" not in panels
    assert not panels["twice"].collections
