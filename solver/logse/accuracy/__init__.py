"""Estimates the total error of a result, and finds settings that meet a requested accuracy.

A result has four *sources* of error: the time steps, the grid, the box along open axes, and ε. A
`Resolution` holds the settings that control them, and a `Level` is the result of one resolution.

The error of one source is measured by a `Comparison` of two levels that differ in that source
alone. Their distance is about the error of the coarser one. What remains in the finer one follows
from how fast the error falls, which the tails of the two states and earlier comparisons show.

Read the files in this order:

    resolution.py   the settings, and how each source is refined
    level.py        a level, and the `Subject` that computes levels
    comparison.py   the error of one source, from two levels
    reduction.py    how fast that error falls
    shares.py       the error that remains in a level, for the state and for the observables
    estimate.py     `estimate_error`: compares the user's level with finer ones
    ladder.py       `accuracy`: refines the largest source until the total is small enough
    evidence.py     what the runs of that ladder say about its last level
    planning.py     which source it refines next, and how far
    reach.py        when it gives up
    horizon.py      the time up to which an accuracy holds, if it cannot be met throughout
    survey.py       what the data demand of the first grid and box, found without a run
    features.py     the narrow features and spectral lines for which it looks
    first_guess.py  the first grid and box
    steps.py        how the time steps are refined, and checked against another scheme
    runner.py       computes levels within the limits, and shows the progress
    limits.py       the limits, and the model of the cost of a run
    assembly.py     puts the shares together into an `ErrorBudget`

Nothing here knows what a `Problem` is. `problem/evolution.py` and `problem/stationary.py` connect
the two.
"""
