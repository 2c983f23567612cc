"""The plot of a dynamics study: a few solutions, above the errors and observables over time.

If the runs have error budgets, a last row shows those of the pictured runs.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import logse
from logse.draw import budget, error_bars, layout, legends, notes, scales

from ...analysis.tables import Table, has_warning, varying
from ...experiment.run import run_path
from ...experiment.study import Study
from ..words import heading, row_labels, series_labels
from . import budgets, curves, labels, marks, solutions

LOWEST_DRAWN = 1e-16  # Smaller errors are drawn at this level, since a log axis cannot show 0.
ROUNDING_LEVEL = 1e-12  # A relative error that stays below this gets a note instead of a panel.
MAX_SOLUTIONS = 4  # More pictures side by side would be too narrow.
MAX_UNRESOLVED_MARKS = 12  # More would hide the curves.
ROW_HEIGHT = 1.9  # In inches, of a row of panels with curves.
ERROR_TITLES = {"mass_error": "mass", "energy_error": "energy", "relative_error": "error"}


def _load_run(name: str) -> logse.Solution:
    return logse.load(run_path(name))


def draw(study: Study, table: Table, load: Callable[[str], logse.Solution] = _load_run) -> Figure:
    """Draw the study's figure. `load` returns the solution for the name of a run."""
    has_time = table["t"].notna()  # A run that broke down has a single row, without a time.
    if not has_time.any():
        return curves.finish(Figure(figsize=(layout.WIDTH, 1)), table)
    keys = []
    if varying(table, study.fixed):
        keys = series_labels(study, table)
    table = curves.with_series(study, table, keys)
    finished = table[has_time]
    runs = finished.drop_duplicates("run")
    shown_runs = _runs_to_show(study, runs)
    shown_solutions = [load(name) for name in shown_runs["run"]]
    candidates = _candidate_columns(study, finished)
    if study.has_budget and len(shown_runs) < len(runs) and budgets.TOTAL not in candidates:
        candidates.append(budgets.TOTAL)  # The other runs' errors would be missing otherwise.
    at_rounding = [name for name in candidates if _is_only_rounding(study, finished, name)]
    drawn_columns = [name for name in candidates if name not in at_rounding]

    heights = [solutions.height(shown_solutions), _curves_height(len(drawn_columns), len(runs))]
    if study.has_budget:
        heights.append(budgets.height(len(shown_runs)))
    figure: Any = layout.new_figure((layout.WIDTH, sum(heights)))
    parts = figure.subfigures(len(heights), height_ratios=heights)
    titles = [series.label for series in shown_runs[curves.HUE]]
    letters_used = solutions.draw(parts[0], shown_solutions, titles)
    if drawn_columns:
        panels = layout.add_panels(
            parts[1], len(drawn_columns), _panels_per_row(len(drawn_columns))
        )
        for index, name in enumerate(drawn_columns):
            _draw_over_time(panels[index], study, finished, name)
            layout.title(panels[index], letters_used + index, _title(study, name))
        legends.add_below(parts[1], panels, may_grow=False)
    if study.has_budget:
        if len(runs) == 1:
            titles = [budget.TITLE]
        shown_budgets = _budgets_of(finished, shown_runs, shown_solutions)
        budgets.draw(parts[2], shown_budgets, titles, letters_used + len(drawn_columns))
        budgets.explain(figure, table)

    omissions = notes.of(figure).omissions
    if len(shown_runs) < len(runs):
        omissions.insert(0, _shown_solutions_note(runs, shown_runs, keys))
    if at_rounding:
        omissions.append(_rounding_note(finished, at_rounding))
    return curves.finish(figure, table)


def _runs_to_show(study: Study, runs: Table) -> Table:
    """Return the runs that get a picture: all if few, or else some with distinct problems."""
    if len(runs) <= MAX_SOLUTIONS:
        return runs
    problems = {case.run.name: case.run.problem for case in study.cases}
    distinct = runs[~runs["run"].map(problems).duplicated()]
    return distinct.iloc[np.unique(np.linspace(0, len(distinct) - 1, MAX_SOLUTIONS).round())]


def _budgets_of(
    table: Table, runs: Table, run_solutions: list[logse.Solution]
) -> list[logse.ErrorBudget]:
    """Return the budget of each run. With `accuracy` its solution has it, and else the table."""
    run_budgets = []
    for run, solution in zip(runs["run"], run_solutions, strict=True):
        if solution.error:
            run_budgets.append(solution.error)
        else:
            run_budgets.append(budgets.of_run(table, run))
    return run_budgets


def _candidate_columns(study: Study, table: Table) -> list[str]:
    """Return the columns that are drawn by default, followed by those under `plot`."""
    names = []
    for invariant, error in (("mass", "mass_error"), ("energy", "energy_error")):
        if table[error].notna().any():
            names.append(error)
        else:  # The equation does not conserve it, so its change is no error.
            names.append(invariant)
    if table["relative_error"].notna().any():
        names.append("relative_error")
    return list(dict.fromkeys([*names, *study.plot]))


def _is_only_rounding(study: Study, table: Table, name: str) -> bool:
    """Tell whether the column is an error at the level of rounding, and is not under `plot`."""
    return name in ERROR_TITLES and name not in study.plot and table[name].max() < ROUNDING_LEVEL


def _panels_per_row(panel_count: int) -> int:
    if panel_count == 4:
        return 2
    return 3


def _curves_height(panel_count: int, run_count: int) -> float:
    """Return the height in inches of the panels with curves, together with their legend."""
    if panel_count == 0:
        return 0.01  # A subfigure cannot have the height 0.
    legend_height = 0.4
    if run_count <= legends.MAX_ENTRIES:
        legend_rows = math.ceil(run_count / 3)  # A legend has about three columns.
        legend_height = max(legend_height, 0.17 * legend_rows)
    return legend_height + ROW_HEIGHT * math.ceil(panel_count / _panels_per_row(panel_count))


def _draw_over_time(axes: Axes, study: Study, table: Table, name: str) -> None:
    """Draw one column against time."""
    table = curves.with_error_bars(study, table, name)
    if curves.is_error(study, name):
        _draw_error(axes, table, name)
    else:
        _draw_thin_curves(axes, table, name, log="")
        scales.set_linear_y_axis(axes, curves.covered_values(table, name))
    axes.set(xlabel="$t$", ylabel=_axis_label(study, table, name))
    axes.set_xlim(table["t"].min(), table["t"].max())
    if curves.ERROR_BAR in table and table["run"].value_counts().min() <= curves.MAX_MARKERS:
        error_bars.make_room_at_the_ends(axes)


def _draw_error(axes: Axes, table: Table, name: str) -> None:
    """Draw an error against time, on a logarithmic axis."""
    rows = table[table.duplicated(["run", curves.HUE])]  # Skip the initial time, where it is 0.
    if (rows[name] < LOWEST_DRAWN).any():
        notes.of(axes).explanations.append(
            f"Values below {LOWEST_DRAWN:g} are drawn at that level."
        )
    rows = rows.assign(**{name: rows[name].clip(LOWEST_DRAWN)})
    _draw_thin_curves(axes, rows, name, log="y")
    if name == "relative_error":
        _mark_unresolved(axes, rows[has_warning(rows, "poor_reference")], name)
    if axes.get_yscale() == "log":  # It stays linear if there is no value to show.
        low, high = np.log10(axes.get_ylim())
        if high - low < 2:  # Widen the axis, so that it has at least two powers of ten to label.
            axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.yaxis.set_minor_formatter(NullFormatter())


def _draw_thin_curves(axes: Axes, table: Table, name: str, log: str) -> None:
    """Draw curves for a small panel. Their markers at both ends may overlap its frame."""
    curves.draw(axes, table, "t", name, log)
    for line in axes.lines:
        line.set(clip_on=False, linewidth=0.82 * line.get_linewidth())


def _mark_unresolved(axes: Axes, rows: Table, name: str) -> None:
    """Put a cross on some of the rows. The reference is too inaccurate to measure their errors."""
    if rows.empty:
        return
    sample = rows.iloc[:: math.ceil(len(rows) / MAX_UNRESOLVED_MARKS)]
    look: dict[str, Any] = {**marks.UNRESOLVED, "markersize": 5}
    axes.plot(sample["t"], sample[name], **look)


def _title(study: Study, name: str) -> str:
    """Return the title of a column's panel."""
    if name in study.user_observables:
        return name
    if name in ERROR_TITLES:
        return ERROR_TITLES[name]
    if budgets.is_budget_column(study, name):
        return budget.TITLE
    if name in labels.COMPONENTS:
        word, _axis = labels.COMPONENTS[name]
        return word
    return name.replace("_", " ")


def _axis_label(study: Study, table: Table, name: str) -> str:
    """Return the label of a column's y-axis.

    The energy error is |E - E₀| / S, with the scale S of `labels.DEFINITIONS`. If S = |E₀| in all
    runs, the label says so.
    """
    if name == "energy_error":
        initial = table.groupby("run")["energy"].transform("first")
        if np.allclose(table[name] * initial.abs(), (table["energy"] - initial).abs(), atol=0):
            return labels.ENERGY_ERROR_BY_E0
    return labels.quantity(name, observables=study.user_observables)


def _shown_solutions_note(runs: Table, shown_runs: Table, keys: list[str]) -> str:
    """Return the note that says of which runs the solution is shown."""
    descriptions = dict(zip(runs["run"], row_labels(runs, keys), strict=True))
    listed = "; ".join(descriptions[run] for run in shown_runs["run"])
    return f"The solution is shown for {len(shown_runs)} of the {len(runs)} runs: {listed}."


def _rounding_note(table: Table, names: list[str]) -> str:
    """Return the note that bounds each of the errors by a power of ten."""
    bounds = []
    for name in names:
        exponent = math.floor(math.log10(max(table[name].max(), LOWEST_DRAWN))) + 1
        bounds.append(f"{heading(name)} (below {10.0**exponent:.0e})")
    return f"At the level of rounding, and therefore not drawn: {', '.join(bounds)}."
