"""Hierarchical search with a search for each variable (Wong 1998, chapters 4 and 5).

A fragment is one variable's bits. It is scored by putting it into the elite, so a generation's statistics
describe the whole solutions that were put together from fragments, and the elites.
"""

from typing import NamedTuple

import numpy as np

from studbook.engine.algorithms.hierarchical.common import (
    SEARCH_PARAMETERS,
    SHARED_DECLARATION,
    HierarchicalSearch,
    check_subgroups,
    competition_parameters,
    subgroups_of,
    variable_lengths,
)
from studbook.engine.algorithms.hierarchical.model import Model, learn, offer, sample, weigh
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Settings
from studbook.engine.randomness import integer
from studbook.engine.run import Run
from studbook.engine.shapes import Effort, Floats, Indices, Rng, Situation
from studbook.engine.situations import check_size


def _effort(settings: Settings, situation: Situation) -> Effort:
    (groups, size), variables = subgroups_of(settings), len(variable_lengths(settings, situation))
    least = groups * variables * (size + 1)
    # Joining the best fragments costs one evaluation more, and so does the first elite.
    return Effort(least + 2 * groups, least, least + groups)


def _check(settings: Settings, situation: Situation) -> None:
    check_subgroups(settings, situation)
    variables = len(variable_lengths(settings, situation))
    check_size(subgroups_of(settings)[0] * (variables + 1), situation, ".problem")


class Work(NamedTuple):
    # Every variable's fragments side by side, and their weights.
    fragments: Floats
    weights: Floats
    # The elite with one fragment put in, for each fragment of one variable.
    trials: Floats
    scores: Floats
    # For each subgroup, a solution built around each variable's best fragment, and then the elite.
    solutions: Floats
    costs: Floats
    evaluations: int


_DECLARATION = {"effort": _effort, "check": _check, "source": "Wong 1998", **SHARED_DECLARATION}


@algorithm("pcbhs", SEARCH_PARAMETERS, **_DECLARATION)
@algorithm(
    "pccbhs",
    SEARCH_PARAMETERS | competition_parameters(2),
    summary="Several cooperative hierarchical searches that push each other into different regions.",
    **_DECLARATION,
)
class Cooperative(HierarchicalSearch):
    """A hierarchical search for each variable, whose samples are scored within the best solution so far."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        variables, length = len(self.model.starts) - 1, run.situation.domain.length
        self.population = run.population(self.groups * (variables + 1), keep_as="population")
        self._work = Work(
            np.empty((self.groups * self.size, length)),
            np.empty((variables, self.groups * self.size)),
            np.empty((self.size, length)),
            np.empty(self.size),
            *self.members(),
            _effort(settings, run.situation).most,
        )

    def start(self) -> None:
        self.run.scatter(self.model.elites)
        evaluate(self.run.evaluator, self.model.elites, self.model.elite_costs)
        _iterate(self.run.evaluator, self.model, self._work)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_iterations, monitor, self.run.evaluator, self.model, self._work)


@driver
def _iterations(monitor: Monitor, evaluator: Evaluator, model: Model, work: Work) -> None:
    while proceed(monitor, work.evaluations):
        _iterate(evaluator, model, work)
        if conclude(monitor):
            record(monitor, work.costs, model.chances[0, : model.recorded])


@driver
def _iterate(evaluator: Evaluator, model: Model, work: Work) -> None:
    size, variables, starts = len(work.scores), len(work.weights), model.starts
    elite, joined, joined_cost = np.empty((1, starts[-1])), np.empty((1, starts[-1])), np.empty(1)
    for group in range(len(model.chances)):
        first, place = group * size, group * (variables + 1)
        fragments = work.fragments[first : first + size]
        sample(evaluator.rng, model.chances[group], fragments)
        # Every variable is scored within the same elite, even as better ones turn up.
        copy_into(elite[0], model.elites[group])
        elite_cost, improved = model.elite_costs[group], 0
        _paste(joined, elite, 0, starts[-1])
        _paste(work.trials, elite, 0, starts[-1])
        for m in range(variables):
            _paste(work.trials, fragments, starts[m], starts[m + 1])
            evaluate(evaluator, work.trials, work.scores)
            weigh(work.scores, elite_cost, work.weights[m, first : first + size])
            offer(model, group, work.trials, work.scores)
            best = _lowest(work.scores)
            if work.scores[best] < elite_cost:
                _paste(joined, fragments[best : best + 1], starts[m], starts[m + 1])
                improved += 1
            _paste(work.trials, elite, starts[m], starts[m + 1])
        if improved >= 2:
            evaluate(evaluator, joined, joined_cost)
            offer(model, group, joined, joined_cost)
        solutions, costs = work.solutions[place : place + variables], work.costs[place : place + variables]
        _surround(evaluator.rng, starts, joined, fragments, solutions)
        evaluate(evaluator, solutions, costs)
        offer(model, group, solutions, costs)
        copy_into(work.solutions[place + variables], model.elites[group])
        work.costs[place + variables] = model.elite_costs[group]
    learn(model, work.fragments, work.weights)


@kernel(allocates=False)
def _paste(targets: Floats, sources: Floats, first: int, end: int) -> None:
    """Copy a range of bits row for row, or from the one source into every row."""
    for i in range(len(targets)):
        copy_into(targets[i, first:end], sources[i if len(sources) > 1 else 0, first:end])


@kernel(inline=True)
def _lowest(scores: Floats) -> int:
    lowest = 0
    for i in range(len(scores)):
        lowest = i if scores[i] < scores[lowest] else lowest
    return lowest


@kernel(allocates=False)
def _surround(rng: Rng, starts: Indices, joined: Floats, fragments: Floats, solutions: Floats) -> None:
    """Solution m is variable m's best fragment, with a random fragment for every other variable."""
    for m in range(len(solutions)):
        for other in range(len(solutions)):
            source = joined[0] if other == m else fragments[integer(rng, len(fragments))]
            for bit in range(starts[other], starts[other + 1]):
                solutions[m, bit] = source[bit]
