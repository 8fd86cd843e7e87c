"""Selections that turn each individual's expected number of copies into a whole one (Brindle 1980, ch. 4).

Her sixth sampler, independent draws, is `roulette_wheel`.
"""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import highest
from studbook.engine.operators.selection import pointed_at, wheel
from studbook.engine.randomness import shuffle, uniform
from studbook.engine.shapes import Floats, Indices, Rng

# An expectation that falls short of a whole number only by rounding must not lose a copy.
_ROUNDING = 1e-9


@kernel
def expected_copies(fitness: Floats, draws: int) -> Floats:
    """Each individual's share of the draws. Without a usable total, the shares are equal."""
    expected, total = np.empty(len(fitness)), 0.0
    for value in fitness:
        total += value
    for i in range(len(fitness)):
        expected[i] = fitness[i] / total * draws if 0 < total < math.inf else draws / len(fitness)
    return expected


@kernel(allocates=False)
def _take_whole_parts(expected: Floats, chosen: Indices) -> int:
    """Begin `chosen` with the whole copies, leave the remainders in `expected`, and count the copies."""
    taken = 0
    for i in range(len(expected)):
        copies = min(int(expected[i] + _ROUNDING), len(chosen) - taken)
        for place in range(taken, taken + copies):
            chosen[place] = i
        taken += copies
        expected[i] = max(0.0, expected[i] - copies)
    return taken


@kernel
def _draw_down(rng: Rng, expected: Floats, chosen: Indices) -> None:
    """Draw in proportion to what is still expected; each draw takes one from it, down to 0."""
    # A binary tree of sums, with the individuals as its leaves, makes a draw logarithmic.
    size = len(expected)
    sums = np.empty(2 * size)
    for node in range(2 * size - 1, 0, -1):
        sums[node] = expected[node - size] if node >= size else sums[2 * node] + sums[2 * node + 1]
    for place in range(len(chosen)):
        node, pointer = 1, uniform(rng) * sums[1]
        while node < size:
            left = sums[2 * node]
            right = (pointer >= left) & (sums[2 * node + 1] > 0)
            pointer -= left * right
            node = 2 * node + right
        chosen[place] = node - size
        sums[node] = max(0.0, sums[node] - 1)
        while node > 1:
            node >>= 1
            sums[node] = sums[2 * node] + sums[2 * node + 1]


@operator("selection", source="Brindle 1980, D")
@kernel
def deterministic(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """The whole part of each expected count, and one more for the largest remainders."""
    remainders = expected_copies(fitness, len(chosen))
    rest = chosen[_take_whole_parts(remainders, chosen) :]
    if len(rest):
        largest = highest(remainders, len(rest))
        for i in range(len(rest)):
            rest[i] = largest[i]
    shuffle(rng, chosen)


@operator("selection", source="Brindle 1980, SW")
@kernel
def stochastic_without_replacement(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Draws in proportion to the expected counts, each of which falls by one when it is drawn."""
    _draw_down(rng, expected_copies(fitness, len(chosen)), chosen)
    shuffle(rng, chosen)


@operator("selection", source="Brindle 1980, RS")
@kernel
def remainder_with_replacement(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """The whole part of each expected count, then independent draws in proportion to the remainders."""
    remainders = expected_copies(fitness, len(chosen))
    taken = _take_whole_parts(remainders, chosen)
    edges = wheel(remainders)
    for i in range(taken, len(chosen)):
        chosen[i] = pointed_at(edges, uniform(rng))
    shuffle(rng, chosen)


@operator("selection", source="Brindle 1980, RSW")
@kernel
def remainder_without_replacement(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """The whole part of each expected count, then draws by the remainders, at most one for each."""
    remainders = expected_copies(fitness, len(chosen))
    taken = _take_whole_parts(remainders, chosen)
    _draw_down(rng, remainders, chosen[taken:])
    shuffle(rng, chosen)


@operator("selection", source="Brindle 1980, RA")
@kernel
def wetzel_ranking(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Each parent is the fitter of two that are drawn in proportion to fitness."""
    edges = wheel(fitness)
    for i in range(len(chosen)):
        first, second = pointed_at(edges, uniform(rng)), pointed_at(edges, uniform(rng))
        chosen[i] = second if fitness[second] > fitness[first] else first
