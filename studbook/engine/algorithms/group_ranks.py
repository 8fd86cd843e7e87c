"""Selection and replacement among members that are ranked by group, 1 being the best."""

import math

from studbook.engine.algorithms.steady_state import worst_two
from studbook.engine.kernels import kernel
from studbook.engine.randomness import integer
from studbook.engine.shapes import Floats, Rng


@kernel(allocates=False)
def group_weights(params: Floats, ranks: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """A fitness that falls evenly from eta at rank 1 to 2 - eta at the last rank."""
    eta, last = params[0], _worst_under(ranks, math.inf)
    for i in range(len(ranks)):
        fitness[i] = eta - 2 * (eta - 1) * ((ranks[i] - 1) / (last - 1)) if last > 1 else 1.0


@kernel(allocates=False)
def group_places(rng: Rng, ranks: Floats, means: Floats) -> tuple[int, int]:
    """Two members to remove: at random from the worst ranks, but from the best rank only the worst means."""
    worst = _worst_under(ranks, math.inf)
    next_worst = _worst_under(ranks, worst)
    if next_worst == 0:
        first, second, _ = worst_two(means)
        return first, second
    first = _drawn(rng, ranks, worst, -1)
    second = _drawn(rng, ranks, worst, first)
    if second >= 0:
        return first, second
    if _worst_under(ranks, next_worst) > 0:
        return first, _drawn(rng, ranks, next_worst, -1)
    for i in range(len(ranks)):
        if i != first and (second < 0 or means[i] >= means[second]):
            second = i
    return first, second


@kernel(allocates=False)
def describe_groups(ranks: Floats) -> tuple[float, float]:
    """How many different ranks there are, and how many members hold the best."""
    count, best, holders = 1, _worst_under(ranks, math.inf), 0
    while _worst_under(ranks, best) > 0:
        count, best = count + 1, _worst_under(ranks, best)
    for rank in ranks:
        holders += rank == best
    return float(count), float(holders)


@kernel(allocates=False)
def _worst_under(ranks: Floats, limit: float) -> float:
    """The highest rank below the limit; 0 if there is none."""
    worst = 0.0
    for rank in ranks:
        if worst < rank < limit:
            worst = rank
    return worst


@kernel(allocates=False)
def _drawn(rng: Rng, ranks: Floats, rank: float, taken: int) -> int:
    """A random member of this rank, other than the one that is taken; -1 if there is none."""
    holders = 0
    for i in range(len(ranks)):
        holders += ranks[i] == rank and i != taken
    skipped = integer(rng, holders)
    for i in range(len(ranks)):
        if ranks[i] == rank and i != taken:
            if skipped == 0:
                return i
            skipped -= 1
    return -1
