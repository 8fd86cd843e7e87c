"""On-line and off-line performance, as measures of a generation (Brindle 1980, section 1.4)."""

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.ledger import offline_performance, online_performance
from studbook.engine.shapes import Floats

PERFORMANCE = ("online_performance", "offline_performance")


@kernel(allocates=False)
def measure_performance(tally: Floats, measures: Floats) -> None:
    """Write `PERFORMANCE` at the start of `measures`."""
    measures[0], measures[1] = online_performance(tally), offline_performance(tally)


def performance(tally: Floats) -> list[float]:
    measures = np.empty(len(PERFORMANCE))
    measure_performance(tally, measures)
    return list(measures)
