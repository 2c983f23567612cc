"""What the modules that give warnings have in common."""

from collections.abc import Iterator

DRIFT_LIMIT = 1e-4  # of the mass or the energy, relative to its size
Advice = Iterator[tuple[str, str]]  # the key of each warning, and its message
