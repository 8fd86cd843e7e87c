"""Each subgroup's chance of a one at every bit, and how samples move it (Wong 1998, chapters 3 and 5).

Samples are the rows of one matrix, subgroup after subgroup. Weights have a row for each variable.
"""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.numerics import copy_into
from studbook.engine.randomness import fill_coarse
from studbook.engine.shapes import Floats, Indices, Rng


class Model(NamedTuple):
    # A row for each subgroup.
    chances: Floats
    elites: Floats
    elite_costs: Floats
    # Where each variable's bits begin, and then where the last one's end.
    starts: Indices
    remembrance: float
    elite_weight: float
    convergence_threshold: float
    repulsion_floor: float
    # How many of the first subgroup's chances are recorded.
    recorded: int


@kernel(allocates=False)
def sample(rng: Rng, chances: Floats, genomes: Floats) -> None:
    fill_coarse(rng, genomes)
    for i in range(len(genomes)):
        for j in range(len(chances)):
            genomes[i, j] = genomes[i, j] < chances[j]


@kernel(allocates=False)
def offer(model: Model, group: int, genomes: Floats, costs: Floats) -> None:
    """The best of these becomes the subgroup's elite, if it is strictly better."""
    for i in range(len(costs)):
        if costs[i] < model.elite_costs[group] or model.elite_costs[group] == math.inf:
            model.elite_costs[group] = costs[i]
            copy_into(model.elites[group], genomes[i])


@kernel(allocates=False)
def weigh(costs: Floats, elite_cost: float, weights: Floats) -> None:
    """From 0 for the worst to 1 for the best, counting the elite as one of them; all 1 if they are equal."""
    best, worst = elite_cost, elite_cost if elite_cost < math.inf else -math.inf
    for cost in costs:
        if cost < math.inf:
            best, worst = min(best, cost), max(worst, cost)
    for i in range(len(costs)):
        if costs[i] == math.inf:
            weights[i] = 0.0
        else:
            # Halved, so that the differences of finite costs stay finite.
            span = worst / 2 - best / 2
            weights[i] = (worst / 2 - costs[i] / 2) / span if span > 0 else 1.0


@kernel
def learn_from_whole(model: Model, genomes: Floats, costs: Floats) -> None:
    """Learn from samples that were evaluated whole, so that all variables of one share its weight."""
    size = len(costs) // len(model.chances)
    weights = np.empty((len(model.starts) - 1, len(costs)))
    for group in range(len(model.chances)):
        first, end = group * size, (group + 1) * size
        offer(model, group, genomes[first:end], costs[first:end])
        for variable in range(len(weights)):
            weigh(costs[first:end], model.elite_costs[group], weights[variable, first:end])
    learn(model, genomes, weights)


@kernel
def learn(model: Model, genomes: Floats, weights: Floats) -> None:
    """Move every chance towards the weighted share of ones among the samples and the elite."""
    groups = len(model.chances)
    if groups > 1:
        repel(model, genomes, weights)
    size = len(genomes) // groups
    for group in range(groups):
        chances = model.chances[group]
        for variable in range(len(weights)):
            first, end = model.starts[variable], model.starts[variable + 1]
            frontier = first
            while frontier < end - 1 and abs(chances[frontier] - 0.5) > model.convergence_threshold:
                frontier += 1
            for bit in range(first, end):
                ones, total = model.elite_weight * model.elites[group, bit], model.elite_weight
                for i in range(group * size, (group + 1) * size):
                    ones += weights[variable, i] * genomes[i, bit]
                    total += weights[variable, i]
                # Bits below the first unsettled one remember more, and so wait their turn.
                depth = max(0, bit - frontier)
                kept = (depth + model.remembrance) / (depth + 1)
                chances[bit] = kept * chances[bit] + (1 - kept) * ones / total


@kernel
def repel(model: Model, genomes: Floats, weights: Floats) -> None:
    """Where two subgroups sample the same region, favour the samples far from the rival's elite."""
    groups, variables = len(model.chances), len(weights)
    size = len(genomes) // groups
    values, elites = _fractions(model.starts, genomes), _fractions(model.starts, model.elites)
    lows, highs = np.empty((groups, variables)), np.empty((groups, variables))
    for group in range(groups):
        for m in range(variables):
            low, high = 1.0, 0.0
            for i in range(group * size, (group + 1) * size):
                low, high = min(low, values[i, m]), max(high, values[i, m])
            lows[group, m], highs[group, m] = low, high
    for own in range(groups):
        for rival in range(groups):
            overlapping = own != rival
            for m in range(variables):
                overlapping &= min(highs[own, m], highs[rival, m]) > max(lows[own, m], lows[rival, m])
            for m in range(variables if overlapping else 0):
                span, degree = _overlap(lows[own, m], highs[own, m], lows[rival, m], highs[rival, m])
                for i in range(own * size, (own + 1) * size):
                    distance = min(1.0, abs(values[i, m] - elites[rival, m]) / span)
                    weights[m, i] /= max(degree * (1 - distance), model.repulsion_floor)


@kernel(inline=True)
def _overlap(low: float, high: float, rival_low: float, rival_high: float) -> tuple[float, float]:
    """The span of two ranges, and the share of it that they have in common: 1 if one holds the other."""
    span = max(high, rival_high) - min(low, rival_low)
    nested = (low < rival_low and rival_high < high) or (rival_low < low and high < rival_high)
    return span, 1.0 if nested else (min(high, rival_high) - max(low, rival_low)) / span


@kernel
def _fractions(starts: Indices, genomes: Floats) -> Floats:
    """Each variable's place in its range, from 0 to 1."""
    fractions = np.empty((len(genomes), len(starts) - 1))
    for i in range(len(genomes)):
        for m in range(len(starts) - 1):
            fraction = 0.0
            for bit in range(starts[m + 1] - 1, starts[m] - 1, -1):
                fraction = (fraction + genomes[i, bit]) / 2
            fractions[i, m] = fraction
    return fractions
