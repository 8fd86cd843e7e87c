"""Choosing parents by fitness. The choice comes in random order, and neighbours in it are mates."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import highest
from studbook.engine.parameters import Integer, Number
from studbook.engine.randomness import fill, integer, shuffle, uniform
from studbook.engine.shapes import Floats, Indices, Rng


@kernel
def wheel(fitness: Floats) -> Floats:
    """Cumulative shares of fitness, ending at 1. Without a usable total, the shares are equal."""
    edges = np.empty(len(fitness))
    total = 0.0
    for i in range(len(fitness)):
        total += fitness[i]
        edges[i] = total
    for i in range(len(fitness)):
        edges[i] = edges[i] / total if 0 < total < math.inf else (i + 1) / len(fitness)
    return edges


@kernel(inline=True)
def pointed_at(edges: Floats, pointer: float) -> int:
    """Whose share of the wheel holds a pointer in [0, 1)."""
    low, high = 0, len(edges) - 1
    while low < high:
        middle = (low + high) // 2
        if edges[middle] > pointer:
            high = middle
        else:
            low = middle + 1
    return low


@operator("selection", source="Brindle 1980; Pohlheim 2006")
@kernel
def roulette_wheel(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Independent draws, in proportion to fitness."""
    edges = wheel(fitness)
    for i in range(len(chosen)):
        chosen[i] = pointed_at(edges, uniform(rng))


@operator("selection", source="Pohlheim 2006")
@kernel
def sus(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Stochastic universal sampling: one spin of a wheel with evenly spaced pointers."""
    edges, offset = wheel(fitness), uniform(rng)
    for i in range(len(chosen)):
        chosen[i] = pointed_at(edges, (i + offset) / len(chosen))
    shuffle(rng, chosen)


@operator(
    "selection",
    {"size": Integer(2, "Entrants in each tournament, drawn with replacement.", minimum=1, maximum=100_000)},
    ordinal=True,
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def tournament(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Each parent is the fittest of a few random entrants."""
    for i in range(len(chosen)):
        winner = integer(rng, len(fitness))
        for _ in range(int(params[0]) - 1):
            entrant = integer(rng, len(fitness))
            if fitness[entrant] > fitness[winner]:
                winner = entrant
        chosen[i] = winner


@operator(
    "selection",
    {"threshold": Number(0.5, "Share that may breed, rounded down to at least two.", above=0, maximum=1)},
    ordinal=True,
    source="Belanche 1999; Pohlheim 2006",
)
@kernel
def truncation(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Uniform draws among the fittest."""
    size = len(fitness)
    pool = min(size, max(2, int(params[0] * size + 1e-9)))
    fittest, draws = highest(fitness, pool), np.empty(len(chosen))
    fill(rng, draws)
    for i in range(len(chosen)):
        chosen[i] = fittest[int(draws[i] * pool)]
