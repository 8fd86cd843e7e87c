"""Selection and reinsertion, applied to a population."""

import numpy as np

from studbook.engine.kernels import driver, kernel
from studbook.engine.numerics import copy_into
from studbook.engine.shapes import Floats, Indices, Rng
from studbook.engine.signatures import Operator, call_fitness, call_reinsertion, call_selection
from studbook.engine.variation import Population


@driver
def select(
    rng: Rng, fitness: Operator, selection: Operator, space: Floats, population: Population, chosen: Indices
) -> Floats:
    """Fill `chosen` with members of the population, and return everybody's fitness."""
    values = np.empty(len(population.costs))
    call_fitness(fitness.entry, fitness.params, population.costs, population.genomes, space, values)
    call_selection(selection.entry, rng, selection.params, values, chosen)
    return values


@driver
def reinsert(
    rng: Rng, reinsertion: Operator, population: Population, parents: Indices, children: Population
) -> None:
    """Let evaluated children take the places that the reinsertion gives them."""
    entrants = np.full(len(population.costs), -1)
    call_reinsertion(
        reinsertion.entry, rng, reinsertion.params, population.costs, children.costs, parents, entrants
    )
    admit(population, children, entrants)


@kernel(allocates=False)
def admit(population: Population, children: Population, entrants: Indices) -> None:
    for place in range(len(entrants)):
        child = entrants[place]
        if child >= 0:
            population.costs[place] = children.costs[child]
            copy_into(population.genomes[place], children.genomes[child])
            copy_into(population.strategies[place], children.strategies[child])
