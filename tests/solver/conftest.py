import warnings

import pytest

import logse


@pytest.fixture(autouse=True)
def _quiet():
    """Many tests use coarse grids on purpose. `test_warnings` looks at `solution.warnings`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", logse.AccuracyWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
