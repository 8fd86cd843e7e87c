"""What passes between subpopulations: standing, migrants and resources.

Subpopulation s holds the members from `starts[s]` up to `starts[s + 1]`. Moves are given as `origins`:
for each place afterwards, the member that was there or that is copied there.
"""

import math

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.neighbourhoods import shifted, torus
from studbook.engine.numerics import ascending, mean_ranks, statistics
from studbook.engine.randomness import integer, shuffle
from studbook.engine.shapes import Floats, Indices, Rng

BEST, UNIFORM, WORST = range(3)
_SLACK = 1e-9


@kernel
def rank_subpopulations(scores: Floats, starts: Indices, contenders: int, ranks: Floats) -> None:
    """Rank by the mean rank of each one's best `contenders` among all contenders; 1 is best."""
    pooled, ends, means = np.empty(len(scores)), np.zeros(len(starts), np.int64), np.zeros(len(ranks))
    for s in range(len(ranks)):
        own = scores[starts[s] : starts[s + 1]]
        order, count = ascending(own), min(contenders, len(own))
        for i in range(count):
            pooled[ends[s] + i] = own[order[i]]
        ends[s + 1] = ends[s] + count
    places = np.empty(ends[-1])
    mean_ranks(pooled[: ends[-1]], places)
    for s in range(len(ranks)):
        for place in places[ends[s] : ends[s + 1]]:
            means[s] += place
        means[s] /= ends[s + 1] - ends[s]
    mean_ranks(means, ranks)
    for s in range(len(ranks)):
        ranks[s] += 1


@kernel(allocates=False)
def describe_subpopulations(costs: Floats, starts: Indices, sign: float, table: Floats) -> None:
    """Write the best, mean, deviation and worst of each one's values as the rows of `table`."""
    for s in range(len(starts) - 1):
        lowest, mean, deviation, highest = statistics(costs[starts[s] : starts[s + 1]])
        table[0, s], table[1, s] = sign * lowest + 0.0, sign * mean + 0.0
        table[2, s], table[3, s] = deviation, sign * highest + 0.0


@kernel
def _lined_up(rng: Rng, scores: Floats, start: int, end: int, pick: int) -> Indices:
    """One subpopulation's members, those to be picked first."""
    order, line = ascending(scores[start:end]), np.empty(end - start, np.int64)
    for i in range(len(line)):
        line[i] = start + order[len(line) - 1 - i if pick == WORST else i]
    if pick == UNIFORM:
        shuffle(rng, line)
    return line


@kernel
def migrate(rng: Rng, scores: Floats, starts: Indices, layout: Floats, rate: float, pick: int) -> Indices:
    """Each one's worst give way to a draw from what its sources offer. A source is at a `layout` offset."""
    count, origins, offers = len(starts) - 1, np.arange(len(scores)), np.empty(len(scores), np.int64)
    width, height, offsets = torus(layout, count)
    for receiver in range(count):
        start, end = starts[receiver], starts[receiver + 1]
        wanted, offered = max(1, int(rate * (end - start) + _SLACK)), 0
        for offset in offsets:
            source = shifted(receiver, offset, width, height, count)
            for member in _lined_up(rng, scores, starts[source], starts[source + 1], pick)[:wanted]:
                offers[offered] = member
                offered += 1
        shuffle(rng, offers[:offered])
        order = ascending(scores[start:end])
        for i in range(min(wanted, offered)):
            origins[start + order[len(order) - 1 - i]] = offers[i]
    return origins


@kernel(allocates=False)
def reallocate(
    shares: Floats, prices: Floats, minima: Floats, resources: float, rate: float, sizes: Indices
) -> None:
    """Move `sizes` one round towards their shares of the resources above the minima.

    Resources that no member holds are what earlier rounds could not spend.
    """
    spare, purse = resources, resources
    for s in range(len(sizes)):
        spare -= minima[s] * prices[s]
    for s in range(len(sizes)):
        excess = sizes[s] - minima[s] - shares[s] * spare / prices[s]
        sizes[s] -= max(0, min(max(1, int(rate * sizes[s] + _SLACK)), math.floor(excess + _SLACK)))
        purse -= sizes[s] * prices[s]
    while True:
        neediest, largest = -1, 0.0
        for s in range(len(sizes)):
            shortfall = shares[s] * spare - (sizes[s] - minima[s]) * prices[s]
            if shortfall > largest + _SLACK:
                neediest, largest = s, shortfall
        if neediest < 0 or purse / prices[neediest] + _SLACK < 1:
            return
        sizes[neediest] += 1
        purse -= prices[neediest]


@kernel
def resettle(rng: Rng, scores: Floats, starts: Indices, new_starts: Indices, pick: int) -> Indices:
    """Those who must leave fill the new places in random order; if they run out, residents are cloned."""
    origins, leaving = np.full(new_starts[-1], -1), np.zeros(len(scores), np.int64)
    released, waiting = np.empty(len(scores), np.int64), 0
    for s in range(len(starts) - 1):
        surplus = (starts[s + 1] - starts[s]) - (new_starts[s + 1] - new_starts[s])
        if surplus > 0:
            for member in _lined_up(rng, scores, starts[s], starts[s + 1], pick)[:surplus]:
                leaving[member], released[waiting] = 1, member
                waiting += 1
        place = new_starts[s]
        for member in range(starts[s], starts[s + 1]):
            if not leaving[member]:
                origins[place] = member
                place += 1
    shuffle(rng, released[:waiting])
    for s in range(len(starts) - 1):
        for place in range(new_starts[s], new_starts[s + 1]):
            if origins[place] < 0 and waiting:
                waiting -= 1
                origins[place] = released[waiting]
            elif origins[place] < 0:
                origins[place] = starts[s] + integer(rng, starts[s + 1] - starts[s])
    return origins
