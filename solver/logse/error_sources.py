"""The four sources of the total error, and their names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

SOURCES = ("time", "grid", "box", "eps")
# Their names in tables and legends, and in sentences
SOURCE_LABELS = {"time": "steps", "grid": "grid", "box": "box", "eps": "ε"}
SOURCE_PHRASES = {"time": "the steps", "grid": "the grid", "box": "the box", "eps": "ε"}


def largest_source(shares: Mapping[str, Any]) -> str:
    """Return the source with the largest share, at the output time with the largest total."""
    series = {source: np.atleast_1d(values) for source, values in shares.items()}
    worst_output = np.argmax(sum(series.values()))
    return max(series, key=lambda source: series[source][worst_output])
