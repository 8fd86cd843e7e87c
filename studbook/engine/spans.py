"""Each gene's span: its highest less its lowest value in a population."""

import math
from typing import NamedTuple

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Indices


class Extremes(NamedTuple):
    """Each gene's lowest and highest value among all members but two."""

    left_out: Indices
    low: Floats
    high: Floats


# Unlike `min` and `max`, these take one instruction.
@kernel(inline=True)
def _lower(a: float, b: float) -> float:
    return a if a < b else b


@kernel(inline=True)
def _higher(a: float, b: float) -> float:
    return a if a > b else b


@kernel(allocates=False)
def find_extremes(genomes: Floats, first: int, second: int, low: Floats, high: Floats) -> None:
    """Over all rows but `first` and `second`, which may be -1."""
    for j in range(len(low)):
        low[j], high[j] = math.inf, -math.inf
    for i in range(len(genomes)):
        if i != first and i != second:
            genome = genomes[i]
            for j in range(len(low)):
                low[j], high[j] = _lower(low[j], genome[j]), _higher(high[j], genome[j])


@kernel(inline=True)
def renew_spans(genomes: Floats, first: int, second: int, others: Extremes, spans: Floats) -> None:
    """Write the spans after these two members have changed.

    In a steady state most children last one generation, so the same two places change again and again
    and the other members need no second look.
    """
    left_out, low, high = others
    if first != left_out[0] or second != left_out[1]:
        left_out[0], left_out[1] = first, second
        find_extremes(genomes, first, second, low, high)
    x, y = genomes[first], genomes[second]
    for j in range(len(spans)):
        spans[j] = _higher(high[j], _higher(x[j], y[j])) - _lower(low[j], _lower(x[j], y[j]))


@kernel(inline=True)
def widest(spans: Floats) -> float:
    top = 0.0
    for span in spans:
        top = max(top, span)
    return top
