"""Draws error budgets: the total error and the share of each source against time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..error_sources import SOURCE_LABELS, SOURCES
from ..space.grid import RealArray
from . import layout, legends, pyplot_figures, style
from .drawable import DrawableBudget

TITLE = "estimated error"
AXIS_LABEL = r"relative error in $L^2$"
FIGURE_SIZE = (5.6, 3.0)  # In inches.
# The axis ends at most this factor below the least total. A smaller share changes no digit of it.
DEPTH_BELOW_TOTAL = 1e3
HEADROOM = 1.5  # The axis extends beyond its values by at least this factor.
LIMITS_WITHOUT_VALUES = (1e-16, 1.0)  # From rounding to a result that is entirely wrong.
SPARSE_MARKERS = 5  # The number of markers on a curve with many output times.
SHARE_MARKER_SIZE = 4.5  # In points. It fits inside a marker of the total.
TIME_MARGIN = 0.04  # As a share of the time axis. It keeps the markers off the panel's frame.

Look = dict[str, Any]  # Keywords for `Axes.plot`.
# The total is broad and pale, so that the largest share stays visible on top of it.
TOTAL_LOOK: Look = {"color": "0.75", "linewidth": 4.5, "markersize": 3.5, "solid_capstyle": "round"}
LONE_TOTAL_SIZE = 10  # In points, of the markers of a total that has no line.
UNKNOWN_LOOK: Look = {"color": "0.4", "marker": r"$\uparrow$", "markersize": 7, "linestyle": "none"}
UNKNOWN_HEIGHT = 0.95  # Of those arrows, as a share of the panel's height.
ACCURACY_LOOK: Look = {"color": "black", "linewidth": 0.8, "linestyle": (0, (9, 3))}
HOLDS_UNTIL_LOOK: Look = {"color": "black", "linewidth": 0.8, "linestyle": (0, (1, 3))}


def budget_figure(budget: DrawableBudget) -> Figure:
    """Return a pyplot figure with the budget against time."""
    figure = pyplot_figures.new_figure(FIGURE_SIZE)
    with style.applied():
        (axes,) = draw(figure, [budget])
        axes.set_ylabel(f"estimated {AXIS_LABEL}")
        figure.draw_without_rendering()  # This creates the ticks while the style is in force.
    return figure


def draw(figure: Any, budgets: Sequence[DrawableBudget]) -> list[Axes]:
    """Fill a figure or subfigure with a row of panels, one for each budget, and return them.

    The panels share their logarithmic axis and their legend. A share that none of them can show
    has an entry in the legend that says why.
    """
    panels = layout.add_panels(figure, len(budgets), len(budgets), sharey=True)
    low, high = _limits(budgets)
    panels[0].set(yscale="log", ylim=(low, high), ylabel=AXIS_LABEL)
    panels[0].yaxis.set_minor_formatter(NullFormatter())
    for axes, budget in zip(panels, budgets, strict=True):
        _draw_total(axes, budget, low)
        for source in SOURCES:
            reason = _reason_for_absence(budgets, source, low)
            if reason:
                axes.plot([], [], linestyle="none", label=f"{SOURCE_LABELS[source]}: {reason}")
            else:
                _draw_share(axes, budget, source, low)
        _draw_accuracy(axes, budget)
        _set_time_axis(axes, budget.times)
    if len(panels) == 1:
        legends.add_beside(panels[0])
    else:
        legends.add_below(figure, panels, may_grow=False)
    return panels


def _limits(budgets: Sequence[DrawableBudget]) -> tuple[float, float]:
    """Return powers of ten that enclose the totals, the accuracies, and the shares that matter.

    The initial state is often exact up to rounding, so it does not extend the axis downwards.
    """
    totals = []
    later_shares = []
    later_totals = []
    for budget in budgets:
        shares = np.array([getattr(budget, source) for source in SOURCES])
        known_shares = np.where(np.isfinite(shares), shares, 0)
        totals.append(known_shares.sum(axis=0))
        first_later = min(1, len(budget.times) - 1)  # A run without steps has only one output.
        later_shares += list(known_shares[:, first_later:])
        later_totals += [total for total in totals[-1][first_later:] if total > 0]
    accuracies = [budget.accuracy for budget in budgets if budget.accuracy]
    if not later_totals:
        return LIMITS_WITHOUT_VALUES

    lowest_relevant = min(later_totals) / DEPTH_BELOW_TOTAL
    shares = np.concatenate(later_shares)
    low = min([shares[shares >= lowest_relevant].min(), *accuracies]) / HEADROOM
    high = max([np.concatenate(totals).max(), *accuracies]) * HEADROOM
    return 10.0 ** math.floor(math.log10(low)), 10.0 ** math.ceil(math.log10(high))


def _reason_for_absence(budgets: Sequence[DrawableBudget], source: str, low: float) -> str:
    """Say why no panel shows a source's share above `low`, or return "" if one does."""
    values = np.concatenate([getattr(budget, source) for budget in budgets])
    is_known = np.isfinite(values)
    if (values[is_known] >= low).any():
        return ""
    if not is_known.all():
        return "unknown"
    if not values.any():
        return "0"
    exponent = math.floor(math.log10(values.max())) + 1
    return f"below $10^{{{exponent}}}$"


def _draw_total(axes: Axes, budget: DrawableBudget, low: float) -> None:
    """Draw the total, and arrows at the top of the panel where it is unknown."""
    times = budget.times
    is_known = np.isfinite(budget.total)
    if is_known.any():
        look = style.line_over_time(0, len(times)) | TOTAL_LOOK
        if look["linestyle"] == "none":
            look["markersize"] = LONE_TOTAL_SIZE
        _draw_curve(axes, times, budget.total, low, label="total", **look)
    if not is_known.all():
        stride = math.ceil(len(times) / style.MAX_MARKED_TIMES)
        unknown_times = times[~is_known][::-stride]
        heights = np.full(len(unknown_times), UNKNOWN_HEIGHT)
        look = UNKNOWN_LOOK | {"transform": axes.get_xaxis_transform()}
        axes.plot(unknown_times, heights, label="total: unknown", markeredgewidth=0.3, **look)


def _draw_share(axes: Axes, budget: DrawableBudget, source: str, low: float) -> None:
    """Draw the share of one source, which has the same look in every figure."""
    index = SOURCES.index(source)
    time_count = len(budget.times)
    look = style.line_over_time(index, time_count) | {"markersize": SHARE_MARKER_SIZE}
    if time_count > style.MAX_MARKED_TIMES:  # A few staggered markers tell the curves apart.
        stride = time_count // SPARSE_MARKERS
        first = 1 + index * stride // len(SOURCES)
        look.update(marker=style.line(index)["marker"], markevery=(first, stride))
    values = getattr(budget, source)
    _draw_curve(axes, budget.times, values, low, label=SOURCE_LABELS[source], **look)


def _draw_curve(axes: Axes, times: RealArray, errors: RealArray, low: float, **look: Any) -> None:
    """Draw errors, with gaps where they are 0 or unknown. `low` is the bottom of the axis."""
    is_drawn = np.isfinite(errors) & (errors > 0)
    # A line up from the rounding of the initial state would show a growth that nobody measured.
    is_drawn[0] &= errors[0] >= low
    look["clip_on"] = True
    axes.plot(times, np.where(is_drawn, errors, np.nan), **look)


def _draw_accuracy(axes: Axes, budget: DrawableBudget) -> None:
    """Draw the requested accuracy, and the time up to which it holds if it is missed."""
    if budget.accuracy is None:
        return
    axes.axhline(budget.accuracy, label="requested accuracy", **ACCURACY_LOOK)
    if not budget.is_accurate and budget.holds_until is not None:
        axes.axvline(budget.holds_until, label="met up to this time", **HOLDS_UNTIL_LOOK)


def _set_time_axis(axes: Axes, times: RealArray) -> None:
    margin = TIME_MARGIN * (times[-1] - times[0])
    if margin:
        axes.set_xlim(times[0] - margin, times[-1] + margin)
    axes.set_xlabel("$t$")
    axes.grid(True)
