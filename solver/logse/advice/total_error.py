"""The warnings of a result that comes with its total error."""

import math
from typing import Any

import numpy as np

from ..budget import ErrorBudget

# These warnings guess from symptoms that a setting is too coarse. With `accuracy`, the error of
# each setting has been measured instead, and the user did not choose the settings.
SUPERSEDED = {
    *("edge", "resolution", "aliased", "energy", "mass", "unrelaxed", "unstable", "eps"),
    *("amplitude", "scheme", "size", "ground_resolution"),
}


def revised_warnings(
    result: Any, budget: ErrorBudget, obstacle: str, has_closed_edge: bool
) -> tuple[dict[str, str], dict[str, float]]:
    """Return the `warnings` and the `warning_sizes` of a `Solution` or a `GroundState`.

    Args:
        result: The result, with the warnings of its own run.
        budget: Its error budget.
        obstacle: Why the requested accuracy was not met, or "".
        has_closed_edge: Whether the box has a periodic axis that is not open.
    """
    messages = dict(result.warnings)
    sizes = dict(result.warning_sizes)
    if budget.accuracy is not None:
        superseded = set(SUPERSEDED)
        if has_closed_edge:  # The user may have meant the whole line, and should be told.
            superseded.remove("edge")
        messages = {key: text for key, text in messages.items() if key not in superseded}
        sizes = {key: size for key, size in sizes.items() if key not in superseded}
        if "edge" in messages:
            messages["edge"] = (
                "the solution reaches the edge of the periodic box. The error is that of the "
                "periodic problem. If you mean the whole line, use boundary: open."
            )

    total = float(np.max(budget.total))
    if obstacle:
        messages = {"accuracy": _missed_message(budget, total, obstacle), **messages}
    elif math.isinf(total):
        messages["accuracy"] = "the error could not be estimated. " + " ".join(budget.notes)
    if "accuracy" in messages and math.isfinite(total):
        sizes["accuracy"] = total
    return messages, sizes


def _missed_message(budget: ErrorBudget, total: float, obstacle: str) -> str:
    estimate = f"the estimated error is {total:.1e}"
    if math.isinf(total):
        estimate = "the error is unknown"
    if budget.holds_until is not None and budget.holds_until > budget.times[0]:
        estimate += f", and the accuracy holds only up to t = {budget.holds_until:.4g}"
    verdict = f"the accuracy {budget.accuracy:g} was not reached"
    return f"{verdict}: {estimate}. The reason is that {obstacle}."
