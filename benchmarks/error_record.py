"""Measures `accuracy` and `estimate_error` on seeded random problems whose true errors are known.

Usage: error_record.py [number of problems]. The exit status is 1 if a result was certified wrongly
too often. The seeds begin after those on which the empirical constants were chosen.
"""

import multiprocessing
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import error_cases
import logse
from timing import print_table

FIRST_SEED = 1000
PROBLEMS = 330
# The check fails if more than this share of the results is wrong without a warning, or if one is
# wrong by more than that factor.
MOST_WRONG = 0.01
LARGEST_EXCESS = 2
TOO_LOW = 0.7  # An estimate below this multiple of the true error is counted as too low.
CLEAR_LEAD = 1.5
WORST_CASES = 3


@dataclass
class Quality:
    """How good one error budget is.

    Attributes:
        ratio: The estimate divided by the true error, each at its largest.
        names_main_source: Whether the largest share is that of the true main source.
        is_clear_cut: Whether the true main source is at least CLEAR_LEAD times any other.
        covered: For each observable, whether its error bar holds the true value at the end.
    """

    ratio: float
    names_main_source: bool
    is_clear_cut: bool
    covered: list[bool]


@dataclass
class Outcome:
    """What was measured on one problem."""

    name: str
    ndim: int
    has_warning: bool
    error_over_accuracy: float
    with_accuracy: Quality
    with_estimate: Quality
    work_over_last: float
    work_over_cheapest: float
    work_of_estimate: float


def quality_of(case: Any, solution: logse.Solution, truth: Any) -> Quality:
    """Compare the budget of a solution with its true error."""
    budget = solution.error
    assert budget
    errors = error_cases.distance(case, solution, truth)
    shares = error_cases.true_shares(case, solution, truth)
    at_worst = {source: values[np.argmax(errors)] for source, values in shares.items()}
    *_, runner_up, main_source = sorted(at_worst, key=lambda source: at_worst[source])
    values = {"mass": solution.mass, "energy": solution.energy, **solution.observables}
    covered = [
        bool(abs(values[name][-1] - true_values[-1]) <= budget.observables[name][-1])
        for name, true_values in truth.observables.items()
    ]
    return Quality(
        ratio=budget.total.max() / errors.max(),
        names_main_source=budget.largest_source == main_source,
        is_clear_cut=at_worst[main_source] >= CLEAR_LEAD * at_worst[runner_up],
        covered=covered,
    )


def measure(seed: int) -> Outcome:
    """Solve one problem with `accuracy`, and once more with careless settings and an estimate."""
    case = error_cases.case_for(seed)
    accurate = case.solve(accuracy=case.accuracy)
    truth = error_cases.truth_for(case, accurate)
    careless = error_cases.careless_run(case, accurate, seed)
    least_work = error_cases.cheapest_run(case, accurate, truth)
    return Outcome(
        name=f"{case.family} {seed}",
        ndim=case.problem.ndim,
        has_warning="accuracy" in accurate.warnings,
        error_over_accuracy=error_cases.distance(case, accurate, truth).max() / case.accuracy,
        with_accuracy=quality_of(case, accurate, truth),
        with_estimate=quality_of(case, careless, truth),
        work_over_last=accurate.error.work,
        work_over_cheapest=accurate.error.work * error_cases.work(accurate) / least_work,
        work_of_estimate=careless.error.work,
    )


def spread_row(
    label: str, outcomes: list[Outcome], value_of: Callable[[Outcome], float]
) -> list[str]:
    """Return the median of a quantity, and its extremes with the problems that have them."""
    ordered = sorted(outcomes, key=value_of)
    median = np.median([value_of(outcome) for outcome in ordered])
    extremes = []
    for group in (ordered[:WORST_CASES], ordered[: -WORST_CASES - 1 : -1]):
        extremes.append(", ".join(f"{value_of(each):.3g} ({each.name})" for each in group))
    return [label, f"{median:.3g}", *extremes]


def print_spreads(outcomes: list[Outcome]) -> None:
    """Print the quantities that vary from problem to problem."""
    in_3d = [outcome for outcome in outcomes if outcome.ndim == 3]
    rows = [
        spread_row("true error / accuracy", outcomes, lambda each: each.error_over_accuracy),
        spread_row("accuracy: estimate / true", outcomes, lambda each: each.with_accuracy.ratio),
        spread_row("estimate_error: the same", outcomes, lambda each: each.with_estimate.ratio),
        spread_row("accuracy: work / last run", outcomes, lambda each: each.work_over_last),
        spread_row("accuracy: work / cheapest", outcomes, lambda each: each.work_over_cheapest),
        spread_row("estimate_error: work / run", outcomes, lambda each: each.work_of_estimate),
    ]
    if in_3d:
        rows.append(spread_row("3D: work / last run", in_3d, lambda each: each.work_over_last))
    print_table("Errors and work", ["", "median", "least", "greatest"], rows)


def print_counts(outcomes: list[Outcome]) -> None:
    """Print how often the budgets of each of the two modes are right."""
    by_mode = {
        "accuracy": [outcome.with_accuracy for outcome in outcomes],
        "estimate_error": [outcome.with_estimate for outcome in outcomes],
    }
    rows = []
    for mode, qualities in by_mode.items():
        too_low = sum(quality.ratio < TOO_LOW for quality in qualities)
        named = np.mean([quality.names_main_source for quality in qualities])
        covered = np.mean([flag for quality in qualities for flag in quality.covered])
        clear = np.mean([each.names_main_source for each in qualities if each.is_clear_cut])
        shares = [f"{share:.1%}" for share in (named, clear, covered)]
        rows.append([mode, f"{too_low} of {len(qualities)}", *shares])
    headings = ["", f"estimate < {TOO_LOW} true", "main source named"]
    headings += [f"the same, if it leads by {CLEAR_LEAD}", "error bars that hold"]
    print_table("How often a budget is right", headings, rows)


def peak_memory(solve: Callable[[], logse.Solution]) -> tuple[logse.Solution, int]:
    """Return the result of a call, and the most bytes that it had allocated at once."""
    tracemalloc.start()
    solution = solve()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return solution, peak


def memory_row(label: str, problem: logse.Problem, accuracy: float, outputs: int) -> list[str]:
    """Compare the peak memory of `accuracy` with that of a plain run with its settings."""
    assert problem.t_end
    save_at = np.linspace(0, problem.t_end, outputs)
    solution, peak = peak_memory(lambda: problem.solve(accuracy=accuracy, save_at=save_at))
    assert solution.error
    settings = solution.error.settings
    plain = problem.replace(box=solution.grid.box)
    _, plain_peak = peak_memory(lambda: plain.solve(save_at=save_at, **settings))
    shape = "×".join(str(count) for count in solution.grid.intervals)
    return [label, shape, f"{plain_peak / 1e6:.0f} MB", f"{peak / plain_peak:.2f}"]


def print_memory() -> None:
    """Print the peak memory on problems whose arrays outweigh all else."""
    keys: dict[str, Any] = {"boundary": "open", "lam": -1, "t_end": 0.5}
    vortex = logse.Problem(box=[(-8, 8)] * 2, initial="(x + i*y)*exp(-r^2/2)", **keys)
    ball = logse.Problem(box=[(-8, 8)] * 3, initial="exp(-r^2 + i*x)", **keys)
    rows = [
        memory_row("vortex, 2 outputs", vortex, 1e-4, 2),
        memory_row("vortex, 50 outputs", vortex, 1e-4, 50),
        memory_row("Gaussian in 3D", ball, 1e-8, 2),
    ]
    print_table("Memory", ["", "N", "last run alone", "peak memory / that"], rows)


def main() -> int:
    """Print the record, and return the exit status."""
    count = PROBLEMS
    if len(sys.argv) > 1:
        count = int(sys.argv[1])
    warnings.simplefilter("ignore", logse.AccuracyWarning)
    with multiprocessing.Pool() as pool:
        outcomes = pool.map(measure, range(FIRST_SEED, FIRST_SEED + count), chunksize=1)

    excesses = [outcome.error_over_accuracy for outcome in outcomes if not outcome.has_warning]
    wrong = sum(excess > 1 for excess in excesses)
    print(f"{count} problems: {count - len(excesses)} with a warning, {wrong} wrong without one")
    print_spreads(outcomes)
    print_counts(outcomes)
    print_memory()
    return int(wrong > MOST_WRONG * count or max(excesses) > LARGEST_EXCESS)


if __name__ == "__main__":
    sys.exit(main())
