"""Timing on a machine whose speed wanders, and tables of the results."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

Key = TypeVar("Key")


def interleaved(tasks: Mapping[Key, Callable[[], object]], seconds: float = 4) -> dict[Key, float]:
    """The median time of each task. They take turns, so that a slow spell hits all alike."""
    np.ones(4_000_000).sum()  # frees a large block: malloc then stops mapping NumPy's temporaries
    samples: dict[Key, list[float]] = {key: [] for key in tasks}
    stop, rounds = time.perf_counter() + seconds, 0
    while time.perf_counter() < stop or rounds < 7:
        rounds += 1
        for key, task in tasks.items():
            turn: list[float] = []
            while sum(turn) < 0.005:  # long enough to run from a warm cache, as a real run does
                start = time.perf_counter()
                task()
                turn.append(time.perf_counter() - start)
            samples[key].append(statistics.median(turn))
    return {key: statistics.median(times) for key, times in samples.items()}


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n", flush=True)
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
