class SolverError(RuntimeError):
    """A run broke down. The message gives the time, the value and the remedy."""


class AccuracyWarning(UserWarning):
    """A run finished, but its box, grid or step is too coarse for the answer to be trusted."""
