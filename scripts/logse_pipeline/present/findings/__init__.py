"""What a study found, in a few lines of text for the terminal and the report."""

from .breakdowns import failures
from .error_budgets import budget_lines, budget_sentences, text_of_budget
from .result_lines import drifts, error_bar, results
from .run_files import runs_as_computed
from .run_warnings import shortened
from .study_warnings import warnings

__all__ = [
    "budget_lines",
    "budget_sentences",
    "drifts",
    "error_bar",
    "failures",
    "results",
    "runs_as_computed",
    "shortened",
    "text_of_budget",
    "warnings",
]
