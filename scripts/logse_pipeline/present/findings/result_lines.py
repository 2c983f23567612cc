"""The main results of a study, and remarks on how to read them."""

import math
from collections.abc import Iterator

from logse.interface import Invariant

from ...analysis import orders
from ...analysis.tables import Row, Table, final_rows, split
from ...experiment import columns
from ...experiment.matching import is_missing
from ...experiment.study import Study
from ...experiment.user_schemes import user_scheme
from ...verification import printed
from ..words import describe, falls_as_a_power, heading, reference_in_words, series_labels

# The default limit on the lines of main results, which suits a terminal
MAX_LINES = 8
# In a run with more steps than this, a shorter last step hardly affects an order of convergence.
FEW_STEPS = 50
# A number of steps that is this close to a whole number counts as whole.
STEP_COUNT_TOLERANCE = 0.05


def results(study: Study, table: Table, max_lines: int = MAX_LINES) -> list[str]:
    """Return the lines that summarize a study. At most `max_lines` of them give main results."""
    lines = [
        *_orders_of_user_tableaux(study),
        *_agreement_with_published(study, table),
        *_main_results(study, table, max_lines),
        *_best_regularization(study, table),
        *_remark_on_uneven_steps(study),
        *_remark_on_conservation(study, table),
    ]
    reference_text = reference_in_words(study, table)
    if reference_text:
        lines.append(reference_text)
    return lines


def drifts(row: Row) -> list[str]:
    """Return a phrase for each drift that the row has, or else one for the final mass."""
    phrases = []
    for invariant in Invariant:
        drift = row[f"{invariant}_drift"]
        if not is_missing(drift):
            phrases.append(f"{invariant} drift {drift:.1e}")
    if not phrases:
        phrases.append(f"final mass {row['mass']:.6g}")
    return phrases


def error_bar(row: Row, name: str) -> str:
    """Return what follows an observable's value, such as " ± 1.2e-03", if it has an error bar."""
    size = row.get(columns.error_bar_of(name))
    if is_missing(size):
        return ""
    return f" ± {size:.1e}"


def _main_results(study: Study, table: Table, max_lines: int) -> list[str]:
    """Return the results that suit the kind of study."""
    if study.kind == "dynamics":
        lines = list(_final_values(study, table))
    elif study.kind == "scan":
        lines = list(_ranges(study, table))
    else:
        lines = list(_convergence(study, table))
    if len(lines) > max_lines:
        return [*lines[:max_lines], f"and {len(lines) - max_lines} more in the table"]
    return lines


def _final_values(study: Study, table: Table) -> Iterator[str]:
    """Yield the drifts, the user's observables and the error at the end of each run."""
    labels = series_labels(study, table)
    for _, row in final_rows(table, study.inputs).iterrows():
        phrases = drifts(row)
        for name in study.user_observables:
            phrases.append(f"{name} = {row[name]:.6g}{error_bar(row, name)}")
        if not is_missing(row["relative_error"]):
            error_text = f"relative error {row['relative_error']:.1e} at t = {row['t']:g}"
            if row["reference"] != "exact":
                error_text = f"estimated {error_text}"
            phrases.append(error_text)
        if not is_missing(row.get("total_error")):
            phrases.append(f"estimated total error {row['total_error']:.1e} at t = {row['t']:g}")
        yield f"{describe(row, labels, table)}: {', '.join(phrases)}"


def _ranges(study: Study, table: Table) -> Iterator[str]:
    """Yield the smallest and the largest value of each plotted column, with their settings."""
    labels = series_labels(study, table)
    for name in study.plot:
        values = table[name]
        if values.isna().all():
            continue
        extremes = []
        for row_index in (values.idxmin(), values.idxmax()):
            row = table.loc[row_index]
            value = f"{row[name]:.4g}"
            if error_bar(row, name):  # A small error bar needs more digits beside it.
                value = f"{row[name]:.8g}{error_bar(row, name)}"
            extremes.append(f"{value} ({describe(row, labels, table)})")
        quantity = heading(name, study.user_observables)
        yield f"{quantity} in {len(table)} runs ranges from {' to '.join(extremes)}"


def _convergence(study: Study, table: Table) -> Iterator[str]:
    """Yield for each series the last error that the reference resolves, and the fitted order."""
    labels = series_labels(study, table)
    error = columns.column(study.plot[0])
    for series in split(table, study.fixed):
        series_name = describe(series.iloc[0], labels, table)
        is_resolved = ~orders.is_limited_by_reference(series, error)
        errors = series.loc[is_resolved, error.name].dropna()
        if errors.empty:
            if series[error.name].notna().any():
                yield f"{series_name}: the reference is too inaccurate for all of its errors"
            continue

        trend = "down to"
        if errors.iloc[-1] > errors.iloc[0]:
            trend = "up to"
        line = f"{series_name}: {heading(error.name)} {trend} {errors.iloc[-1]:.1e}"

        order = series[error.fitted_order].iloc[0]
        converges_spectrally = study.kind == "spatial" and not falls_as_a_power(study, series)
        if not is_missing(order) and not converges_spectrally:
            line += f", fitted order {order:.2f}"
        yield line


def _orders_of_user_tableaux(study: Study) -> Iterator[str]:
    """Yield what the order conditions say about each scheme that the user gave by coefficients."""
    definitions = {
        run.scheme: run.scheme_definition for run in study.runs() if run.scheme_definition
    }
    for name, definition in definitions.items():
        finding = user_scheme(name, definition).finding
        if finding:
            yield f"scheme {name} has {finding}"


def _agreement_with_published(study: Study, table: Table) -> Iterator[str]:
    """Yield how many of the published values that the study names are reproduced."""
    pairs = list(printed.pairs(study, table))
    if not study.published or not pairs:
        return
    tolerance = max(pair.entry.tolerance for pair in pairs)
    criterion = "to every digit"
    if tolerance:
        criterion = f"to within {100 * tolerance:.3g} %"

    largest_difference = 0.0
    for entry, _, our_value in pairs:
        if entry.value and not math.isnan(our_value):
            largest_difference = max(largest_difference, abs(our_value / entry.value - 1))

    agreeing_count = sum(pair.agrees for pair in pairs)
    yield (
        f"Printed in {study.published.source}: {agreeing_count} of {len(pairs)} values are met "
        f"{criterion}. Our unrounded values differ from the printed ones by at most "
        f"{100 * largest_difference:.2g} %."
    )


def _best_regularization(study: Study, table: Table) -> Iterator[str]:
    """Yield, for each error, a verdict on the claim that the energy regularization is the best."""
    regularizations = set(table["regularization"])
    has_rivals = "energy" in regularizations and len(regularizations) > 1
    if study.kind != "regularization" or not has_rivals:
        return
    other_inputs = [key for key in study.inputs if key not in ("regularization", "k")]

    for error in columns.REGULARIZATION_ERRORS:
        measured = table[(table["eps"] > 0) & table[error.name].notna()]
        winners = []
        for rivals in split(measured, other_inputs):
            # If two errors are at the level of rounding, chance decides which is smaller.
            if orders.is_at_floor(rivals, error).sum() < 2:
                winners.append(rivals.loc[rivals[error.name].idxmin(), "regularization"])
        if winners:
            wins = winners.count("energy")
            yield (
                f"the energy regularization has the smallest {heading(error.name)} in {wins} of "
                f"{len(winners)} comparisons: {_verdict(wins, len(winners))}"
            )


def _verdict(wins: int, comparisons: int) -> str:
    """Return the verdict on a claim. It is "qualified" if the claim holds only in some cases."""
    if wins == comparisons:
        return "confirmed"
    if wins > 0:
        return "qualified"
    return "contradicted"


def _remark_on_uneven_steps(study: Study) -> Iterator[str]:
    """Yield a remark if some swept tau does not divide the duration of a run of few steps."""
    if "tau" not in study.swept:
        return
    runs = [case.run for case in study.cases if case.run.tau]
    step_counts = {run.tau: run.problem.duration / run.tau for run in runs}
    uneven_taus = []
    for tau, count in step_counts.items():
        if count < FEW_STEPS and abs(count - round(count)) > STEP_COUNT_TOLERANCE:
            uneven_taus.append(f"{tau:g}")
    if uneven_taus:
        yield (
            f"The duration is not a multiple of τ = {', '.join(uneven_taus)}, so the last steps "
            "are shorter, which shifts the orders."
        )


def _remark_on_conservation(study: Study, table: Table) -> Iterator[str]:
    """Yield a remark if the schemes differ in `conserve`, and their labels do not show it."""
    if table["conserve"].nunique() <= 1 or "conserve" in series_labels(study, table):
        return
    schemes_by_mode = table.groupby("conserve", sort=False)["scheme"].unique()
    groups = [f"{mode} for {', '.join(schemes)}" for mode, schemes in schemes_by_mode.items()]
    yield (
        f"The schemes differ in conserve: {'; '.join(groups)}. Set conserve in the study to "
        "compare like with like."
    )
