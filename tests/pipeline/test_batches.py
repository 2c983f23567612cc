"""What a batch of runs asks of a cluster."""

from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.workflow import stamps
from logse_pipeline.workflow.computing import SOLVE, Batch, Computing

PROBLEM = "{box: [-16, 16], lam: -1, t_end: 1, initial: gausson}"


def requests(settings):
    """The memory and the minutes for each run alone, and for all of them in one batch."""
    config = load_config(read_layers([], [f"studies.s={{problem: {PROBLEM}, {settings}}}"]))
    work = Computing(config, stamps.Writer(writes=False))
    batches = [Batch(SOLVE, [name], False) for name in work.runs]
    batches.append(Batch(SOLVE, list(work.runs), False))
    asked = [(work.megabytes(batch, 1), work.minutes(batch, 1)) for batch in batches]
    return asked[:-1], asked[-1], sum(map(work.seconds, work.runs))


def test_a_batch_asks_for_the_memory_of_its_largest_run():
    alone, (megabytes, _), _ = requests("kind: spatial, N: [64, 2^14, 2^20], tau: 0.5")
    assert megabytes == alone[2][0] > alone[0][0] + 16e-6 * 2**20 * 10


def test_a_batch_asks_for_the_time_of_all_its_runs():
    sweep = ", ".join(f"1e-{exponent}" for exponent in range(3, 13))
    alone, (_, minutes), seconds = requests(f"kind: scan, N: 4096, tau: 1e-4, eps: [{sweep}]")
    assert minutes > max(minutes for _, minutes in alone)
    assert 60 * minutes > 3 * seconds
