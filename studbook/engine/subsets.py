"""Some of a population's members: a stretch of them, or a draw without replacement."""

import numpy as np

from studbook.engine.kernels import driver, kernel
from studbook.engine.randomness import integer
from studbook.engine.shapes import Indices, Rng
from studbook.engine.variation import Population


@driver
def part_of(population: Population, start: int, end: int) -> Population:
    k = len(population.costs) // len(population.genomes)
    genomes, costs, strategies = population
    return Population(genomes[start:end], costs[start * k : end * k], strategies[start:end])


@kernel
def draw_distinct(rng: Rng, size: int, chosen: Indices) -> None:
    """Fill `chosen` from 0 to size - 1 in random order. None comes twice before all have come once."""
    members = np.empty(size, np.int64)
    for member in range(size):
        members[member] = member
    for i in range(len(chosen)):
        place = i % size
        other = place + integer(rng, size - place)
        members[place], members[other] = members[other], members[place]
        chosen[i] = members[place]
