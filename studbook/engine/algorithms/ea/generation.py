"""One generation of one subpopulation."""

import copy
from typing import NamedTuple

import numpy as np

from studbook.engine.algorithms.ea.settings import SHARING
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.numerics import copy_into
from studbook.engine.operators.ranking import call_sharing, scores_of, share_within_ranks
from studbook.engine.parameters import Settings
from studbook.engine.run import Run
from studbook.engine.shapes import Floats, Indices
from studbook.engine.signatures import ABSENT, Operator, call_fitness, call_reinsertion, call_selection
from studbook.engine.variation import Population, Variation, mutate, recombine


class Strategy(NamedTuple):
    # Absent with one objective.
    ranking: Operator
    fitness: Operator
    sharing: Operator
    selection: Operator
    reinsertion: Operator
    variation: Variation


def bound_strategy(run: Run, settings: Settings, size: int, ranking: Operator, context: Floats) -> Strategy:
    # Its operators see this subpopulation as if it were the whole algorithm.
    here = copy.copy(run)
    here.situation = run.situation._replace(algorithm=settings, population_size=size)
    sharing = ABSENT
    if given := settings["sharing"]:
        params = [number for name, each in SHARING.items() for number in each.packed(given[name])]
        sharing = Operator(call_sharing.entry(share_within_ranks), np.array(params, dtype=float))
    strategy = Strategy(
        ranking,
        here.operator("fitness", settings["fitness"]) if given else here.fitness(settings),
        sharing,
        here.operator("selection", settings["selection"]),
        here.operator("reinsertion", settings["reinsertion"]),
        here.variation(settings, context),
    )
    run.compiled &= here.compiled
    return strategy


@driver
def renew(evaluator: Evaluator, strategy: Strategy, members: Population, children: Population) -> None:
    """Assign fitness, select, recombine, mutate, evaluate and reinsert."""
    ranking, assignment, sharing, selection, reinsertion, variation = strategy
    rng, space, genomes = evaluator.rng, variation.space, members.genomes
    size, count = len(genomes), len(children.genomes)
    scores, fitness, parents = (
        scores_of(ranking, members.costs, size),
        np.empty(size),
        np.empty(count, np.int64),
    )
    call_fitness(assignment.entry, assignment.params, scores, genomes, space, fitness)
    if sharing.entry != 0:
        costs = members.costs.reshape((size, len(members.costs) // size))
        call_sharing(sharing.entry, sharing.params, space, genomes, costs, scores, fitness)
    call_selection(selection.entry, rng, selection.params, fitness, parents)
    _inherit(members, parents, children)
    paired = count - count % 2
    if paired:
        scored = Population(genomes, scores, members.strategies)
        recombine(variation, evaluator, scored, parents[:paired], children.genomes[:paired])
    mutate(variation, rng, children.genomes, children.strategies)
    evaluate(evaluator, children.genomes, children.costs)
    # Ranks of parents and children compare only if they are taken together.
    scores = scores_of(ranking, _joined(members.costs, children.costs), size + count)
    entrants = np.full(size, -1)
    call_reinsertion(
        reinsertion.entry, rng, reinsertion.params, scores[:size], scores[size:], parents, entrants
    )
    copy_members(children, entrants, members)


@kernel(allocates=False)
def _inherit(members: Population, parents: Indices, children: Population) -> None:
    """Hand on the mutation's state, and copy the last parent in case it has no mate."""
    copy_into(children.genomes[-1], members.genomes[parents[-1]])
    for i in range(len(parents) if children.strategies.size else 0):
        copy_into(children.strategies[i], members.strategies[parents[i]])


@kernel
def _joined(first: Floats, second: Floats) -> Floats:
    both = np.empty(len(first) + len(second))
    copy_into(both, first)
    copy_into(both[len(first) :], second)
    return both


@kernel(allocates=False)
def copy_members(source: Population, origins: Indices, target: Population) -> None:
    """Give each place of `target` the member of `source` that `origins` names, unless that is -1."""
    k = len(source.costs) // len(source.genomes)
    for place in range(len(origins)):
        origin = origins[place]
        if origin >= 0:
            copy_into(target.genomes[place], source.genomes[origin])
            copy_into(target.strategies[place], source.strategies[origin])
            for j in range(k):
                target.costs[place * k + j] = source.costs[origin * k + j]
