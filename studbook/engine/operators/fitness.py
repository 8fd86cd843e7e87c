"""From costs to fitness: never negative, and higher is better."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import mean_ranks
from studbook.engine.parameters import Choice, Integer, Number, Settings
from studbook.engine.shapes import Floats, Situation

BASES = ("current_worst", "all_time_worst", "window_worst")
_CURRENT, _ALL_TIME, _WINDOW = range(3)


@operator(
    "fitness",
    {"selective_pressure": Number(2, "Fitness of the best; the mean is 1.", minimum=1, maximum=2)},
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def linear_ranking(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """Fitness falls evenly with rank; ties share their mean."""
    pressure, size = params[0], len(costs)
    mean_ranks(costs, fitness)
    for i in range(size):
        fitness[i] = pressure - 2 * (pressure - 1) * fitness[i] / (size - 1) if size > 1 else 1.0


def _with_memory(settings: Settings, situation: Situation) -> Floats:
    """The base, the next place in the window, and the window of costs seen."""
    base = BASES.index(settings["base"])
    window = (settings["window"] or situation.population_size) if base == _WINDOW else 1
    return np.array([base, 0, *[-math.inf] * window])


@operator(
    "fitness",
    {
        "base": Choice("current_worst", "The value that has fitness 0.", options=BASES),
        "window": Integer(
            None,
            "How many of the latest values `window_worst` looks at; null is the population size.",
            minimum=1,
            maximum=1_000_000,
        ),
    },
    source="Brindle 1980; Pohlheim 2006",
    prepare=_with_memory,
)
@kernel(allocates=False)
def proportional(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """Fitness is the distance from the worst value; if nobody is better than that, all get 1."""
    base, seen = params[0], params[2:]
    worst = -math.inf
    for cost in costs:
        if cost < math.inf:
            worst = max(worst, cost)
            if base == _WINDOW:
                seen[int(params[1])] = cost
                params[1] = (params[1] + 1) % len(seen)
    if base == _ALL_TIME:
        seen[0] = max(seen[0], worst)
    for cost in seen:
        worst = max(worst, cost)
    total = 0.0
    for i in range(len(costs)):
        fitness[i] = max(0.0, worst - costs[i])
        total += fitness[i]
    if total == 0:
        for i in range(len(costs)):
            fitness[i] = costs[i] < math.inf
