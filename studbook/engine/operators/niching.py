"""Fitness that is divided among neighbours, so that selection keeps several optima (Wong 1998, chapter 2)."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.niches import distance, niche_counts, range_scales
from studbook.engine.numerics import ascending
from studbook.engine.operators.fitness import proportional
from studbook.engine.parameters import Integer, Number
from studbook.engine.shapes import Floats

PARAMETERS = {
    "sigma_share": Number(
        0.1, "A niche's radius; each gene's range counts as 1, and so does a bit.", above=0
    ),
    "alpha": Number(1, "The power by which sharing falls with distance.", above=0),
}


@kernel
def _raw_fitness_and_crowds(
    params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats
) -> Floats:
    """Write each member's distance from the worst value, and return its niche count."""
    from_current_worst, counts = np.zeros(3), np.empty(len(costs))
    from_current_worst[2] = -math.inf
    proportional(from_current_worst, costs, genomes, space, fitness)
    niche_counts(genomes, range_scales(space), np.zeros(len(costs)), params[0], params[1], counts)
    return counts


@operator("fitness", PARAMETERS, source="Wong 1998")
@kernel
def fitness_sharing(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """The distance from the worst value, divided by how crowded the member's surroundings are."""
    counts = _raw_fitness_and_crowds(params, costs, genomes, space, fitness)
    for i in range(len(costs)):
        fitness[i] /= counts[i]


@operator(
    "fitness",
    {**PARAMETERS, "peaks": Integer(5, "The most niches that are looked for.", minimum=1)},
    source="Wong 1998",
)
@kernel
def dynamic_niching(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """Like sharing, but those near one of the best distinct peaks divide by the size of its niche."""
    counts, scales = _raw_fitness_and_crowds(params, costs, genomes, space, fitness), range_scales(space)
    peaks, niches, sizes = (
        np.empty(len(costs), np.int64),
        np.empty(len(costs), np.int64),
        np.zeros(len(costs)),
    )
    found = 0
    for member in ascending(costs):
        niche = 0
        while niche < found and distance(genomes[member], genomes[peaks[niche]], scales) > params[0]:
            niche += 1
        if niche == found and found < params[2]:
            peaks[found] = member
            found += 1
        # Past the last peak that is looked for, this is the niche of nobody.
        niches[member] = niche
        sizes[niche] += 1
    for i in range(len(costs)):
        fitness[i] /= sizes[niches[i]] if niches[i] < found else counts[i]
