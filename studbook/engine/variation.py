"""From chosen parents to children: recombine, bound, mutate, bound."""

from typing import Any, NamedTuple

import numpy as np

from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import call_detour, detour, driver, kernel
from studbook.engine.mating import brood_size, mates
from studbook.engine.numerics import ascending, copy_into
from studbook.engine.parameters import Settings
from studbook.engine.randomness import uniform
from studbook.engine.shapes import LOWER, UPPER, WHOLE, Floats, Indices, Rng
from studbook.engine.signatures import Operator, call_bounding, call_mutation, call_recombination
from studbook.engine.situations import operator_of

# In `Variation.context`: first the heat, falling from 1 to 0 over a run. An algorithm that tracks each
# gene's span over the population may put those after it, to spare operators the work.
HEAT = 0


class Population(NamedTuple):
    genomes: Floats
    costs: Floats
    # What an adaptive mutation keeps for each individual, zero at first. Usually it has no columns.
    strategies: Floats


class Variation(NamedTuple):
    recombination: Operator
    mutation: Operator
    bounding: Operator
    space: Floats
    context: Floats
    # Candidates a pair that the recombination wants evaluated.
    trials: int
    # How often an operator is applied to get a child inside the bounds.
    tries: int
    # Whether some genes must be rounded.
    rounds: bool
    # Entries of the longer ways through `recombine` and `mutate`; 0 where the short way will do.
    recombining: Any = 0
    mutating: Any = 0


def with_detours(variation: Variation, evaluator: Evaluator) -> Variation:
    if variation.tries == 1 and not variation.trials:
        return variation
    matrix, parents = np.empty((1, 1)), np.empty(1, np.int64)
    examples = (variation, evaluator, Population(matrix, np.empty(1), matrix), parents, matrix)
    variation = variation._replace(
        recombining=detour(_best_of_trials if variation.trials else _cross_until_inside, *examples)
    )
    if variation.tries == 1:
        return variation
    return variation._replace(mutating=detour(_mutate_until_inside, variation, evaluator.rng, matrix, matrix))


def trial_evaluations(recombination: Settings | None, pairs: int) -> int:
    """The evaluations that recombining so many pairs costs, besides those of the children."""
    return pairs * operator_of("recombination", recombination).trials if recombination else 0


@driver(inline=True)
def breed(
    variation: Variation, evaluator: Evaluator, population: Population, parents: Indices, children: Population
) -> None:
    """Make one or two children from each pair in `parents`. They are not yet evaluated."""
    recombine(variation, evaluator, population, parents, children.genomes)
    if children.strategies.size:
        _inherit(population.strategies, parents, children.strategies)
    mutate(variation, evaluator.rng, children.genomes, children.strategies)


@driver(inline=True)
def recombine(
    variation: Variation, evaluator: Evaluator, population: Population, parents: Indices, children: Floats
) -> None:
    operator = variation.recombination
    if operator.entry == 0:
        _inherit(population.genomes, parents, children)
        return
    if variation.recombining == 0:
        _apply(variation, evaluator.rng, population, parents, children)
        confine(variation, children)
    else:
        call_detour(variation.recombining, variation, evaluator, population, parents, children)
    if operator.params[0] < 1:
        _copy_uncrossed(evaluator.rng, operator.params[0], population.genomes, parents, children)


@driver(inline=True)
def mutate(variation: Variation, rng: Rng, children: Floats, strategies: Floats) -> None:
    operator = variation.mutation
    if operator.entry == 0:
        return
    if variation.mutating != 0:
        call_detour(variation.mutating, variation, rng, children, strategies)
    else:
        call_mutation(operator.entry, rng, operator.params, variation.space, children, strategies)
    confine(variation, children)


@driver(inline=True)
def confine(variation: Variation, genomes: Floats) -> None:
    """Round whole-numbered genes and apply the bounding."""
    if variation.rounds:
        round_whole(variation.space, genomes)
    if variation.bounding.entry != 0:
        call_bounding(variation.bounding.entry, variation.bounding.params, variation.space, genomes)


@driver(inline=True)
def _apply(
    variation: Variation, rng: Rng, population: Population, parents: Indices, children: Floats
) -> None:
    operator, space, context = variation.recombination, variation.space, variation.context
    genomes, costs = population.genomes, population.costs
    call_recombination(
        operator.entry, rng, operator.params[1:], space, context, genomes, costs, parents, children
    )


@driver
def _cross_until_inside(
    variation: Variation, evaluator: Evaluator, population: Population, parents: Indices, children: Floats
) -> None:
    # The whole brood is made again, since an operator may draw on all the parents for one child.
    again = np.empty(children.shape)
    for attempt in range(variation.tries):
        _apply(variation, evaluator.rng, population, parents, again if attempt else children)
        if attempt:
            _replace_outside(variation.space, children, again, children, again)
        if _inside(variation.space, children):
            break
    confine(variation, children)


@driver
def _mutate_until_inside(variation: Variation, rng: Rng, children: Floats, strategies: Floats) -> None:
    operator, space = variation.mutation, variation.space
    original, original_strategies = _copy(children), _copy(strategies)
    call_mutation(operator.entry, rng, operator.params, space, children, strategies)
    for _ in range(variation.tries - 1):
        if _inside(space, children):
            break
        again, again_strategies = _copy(original), _copy(original_strategies)
        call_mutation(operator.entry, rng, operator.params, space, again, again_strategies)
        _replace_outside(space, children, again, strategies, again_strategies)


@driver
def _best_of_trials(
    variation: Variation, evaluator: Evaluator, population: Population, parents: Indices, children: Floats
) -> None:
    count = variation.trials * (len(parents) // 2)
    candidates, costs = np.empty((count, children.shape[1])), np.empty(count)
    _cross_until_inside(variation, evaluator, population, parents, candidates)
    evaluate(evaluator, candidates, costs)
    _keep_best(variation.trials, candidates, costs, children)


@kernel
def _keep_best(trials: int, candidates: Floats, costs: Floats, children: Floats) -> None:
    pairs = len(costs) // trials
    brood = len(children) // pairs
    for pair in range(pairs):
        order = ascending(costs[pair * trials : (pair + 1) * trials])
        for sibling in range(brood):
            copy_into(children[pair * brood + sibling], candidates[pair * trials + order[sibling]])


@kernel
def _copy(matrix: Floats) -> Floats:
    copy = np.empty(matrix.shape)
    for i in range(len(matrix)):
        copy_into(copy[i], matrix[i])
    return copy


@kernel(allocates=False)
def _inside(space: Floats, genomes: Floats) -> bool:
    for i in range(len(genomes)):
        for j in range(genomes.shape[1]):
            if not space[LOWER, j] <= genomes[i, j] <= space[UPPER, j]:
                return False
    return True


@kernel(allocates=False)
def _replace_outside(
    space: Floats, genomes: Floats, again: Floats, extra: Floats, again_extra: Floats
) -> None:
    for i in range(len(genomes)):
        if not _inside(space, genomes[i : i + 1]):
            copy_into(genomes[i], again[i])
            copy_into(extra[i], again_extra[i])


@kernel(allocates=False)
def _inherit(rows: Floats, parents: Indices, children: Floats) -> None:
    for i in range(len(children)):
        copy_into(children[i], rows[mates(parents, children, i)[0]])


@kernel(allocates=False)
def _copy_uncrossed(rng: Rng, rate: float, genomes: Floats, parents: Indices, children: Floats) -> None:
    brood = brood_size(parents, children)
    for pair in range(len(parents) // 2):
        if uniform(rng) >= rate:
            for sibling in range(brood):
                copy_into(children[brood * pair + sibling], genomes[parents[2 * pair + sibling]])


@kernel(allocates=False)
def round_whole(space: Floats, genomes: Floats) -> None:
    for i in range(len(genomes)):
        for j in range(genomes.shape[1]):
            if space[WHOLE, j]:
                genomes[i, j] = np.rint(genomes[i, j]) + 0.0
