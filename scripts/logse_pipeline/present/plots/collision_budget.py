"""The plot of the paper's collision on the whole line: the error budgets of its runs."""

from matplotlib.figure import Figure

from logse.draw import layout, notes

from ...analysis.tables import Table
from ...experiment.study import Study
from ..words import series_labels
from . import budgets, curves

MAX_BUDGETS = 4  # More panels side by side would be too narrow.
HEIGHT = 2.8  # In inches.


def draw(study: Study, table: Table) -> Figure:
    """Draw the budget of each run against time, or of the last few if there are many."""
    table = curves.with_series(study, table, series_labels(study, table))
    runs = table[table["t"].notna()].drop_duplicates("run")
    shown_runs = runs.tail(MAX_BUDGETS)
    figure = layout.new_figure((layout.WIDTH, HEIGHT))
    if len(shown_runs) < len(runs):
        notes.of(figure).omissions.append(
            f"Only the last {len(shown_runs)} of the {len(runs)} runs are shown."
        )
    if study.has_budget and not runs.empty:
        shown_budgets = [budgets.of_run(table, run) for run in shown_runs["run"]]
        titles = [series.label for series in shown_runs[curves.HUE]]
        budgets.draw(figure, shown_budgets, titles, first_letter=0)
        budgets.explain(figure, table)
    return curves.finish(figure, table)
