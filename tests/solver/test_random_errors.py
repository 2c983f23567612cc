"""`accuracy` and `estimate_error` on random problems. `make error-record` runs many more."""

import numpy as np
import pytest

import error_cases

QUICK = 9  # one problem of each family in 1D
SEEDS = [
    pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK), id=f"{seed}-{family}")
    for seed, family in enumerate(error_cases.ROTATION)
]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_accuracy_is_met_and_the_estimate_of_careless_settings_is_close(seed):
    case = error_cases.case_for(seed)
    accurate = case.solve(accuracy=case.accuracy)
    truth = error_cases.truth_for(case, accurate)
    true_error = error_cases.distance(case, accurate, truth).max()
    assert "accuracy" not in accurate.warnings
    assert true_error <= case.accuracy
    assert 0.7 * true_error <= accurate.error.total.max() <= case.accuracy
    assert accurate.error.work < 6

    again = case.run(accurate.grid.box, **accurate.error.settings)
    assert np.array_equal(again.snapshots, accurate.snapshots)

    careless = error_cases.careless_run(case, accurate, seed)
    true_error = error_cases.distance(case, careless, truth).max()
    assert 0.7 * true_error <= careless.error.total.max() <= 6 * true_error
