"""Genetic algorithms that keep several optima, because a child competes with whoever resembles it."""

from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import ENCODING, algorithm, population_size
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, budget_spent, conclude, proceed, record
from studbook.engine.niches import distance, range_scales
from studbook.engine.parameters import Integer, Settings
from studbook.engine.randomness import integer
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Effort, Floats, Indices, Rng, Situation
from studbook.engine.signatures import ABSENT, Operator
from studbook.engine.subsets import draw_distinct, part_of
from studbook.engine.survival import admit, select
from studbook.engine.variation import HEAT, Population, Variation, breed, trial_evaluations

_VARIATION = {
    "recombination": Slot(
        "intermediate", "How a pair makes two children.", kind="recombination", nullable=True
    ),
    "mutation": Slot("continuous", "How a child changes.", kind="mutation", nullable=True),
    "bounding": Slot("clip", "What becomes of a gene outside its bounds.", kind="bounding"),
    "encoding": ENCODING,
}


def _effort(settings: Settings, situation: Situation) -> Effort:
    pairs = settings["population_size"] // 2
    each = 2 * pairs + trial_evaluations(settings["recombination"], pairs)
    return Effort(settings["population_size"], each, each)


class Crowd(NamedTuple):
    # Their entries are 0, and so is the factor, in deterministic crowding.
    fitness: Operator
    selection: Operator
    crowding_factor: int
    variation: Variation
    population: Population
    children: Population
    evaluations: int


@algorithm(
    "crowding",
    {
        "population_size": population_size(100),
        "crowding_factor": Integer(
            3, "Random members that a child is compared with.", minimum=1, maximum=10**6
        ),
        "fitness": Slot("linear_ranking", "How values become fitness.", kind="fitness"),
        "selection": Slot("sus", "How parents are chosen.", kind="selection"),
        **_VARIATION,
    },
    effort=_effort,
    source="Wong 1998",
)
@algorithm(
    "deterministic_crowding",
    {"population_size": population_size(100), **_VARIATION},
    summary="Members pair at random, and each child replaces the parent that it resembles if it is better.",
    effort=_effort,
    source="Wong 1998",
)
class Crowding(Algorithm):
    """A child replaces the nearest of a few random members, if it is better."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        size, strategy_size = settings["population_size"], run.strategy_size(settings["mutation"])
        self.population = run.population(size, strategy_size, keep_as="population")
        self._crowd = Crowd(
            run.fitness(settings) if "fitness" in settings else ABSENT,
            run.operator("selection", settings.get("selection")),
            settings.get("crowding_factor", 0),
            run.variation(settings),
            self.population,
            run.population(size - size % 2, strategy_size),
            _effort(settings, run.situation).most,
        )

    def start(self) -> None:
        self.run.scatter(self.population.genomes)
        evaluate(self.run.evaluator, *self.members())

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_generations, monitor, self.run.evaluator, self._crowd)


@driver
def _generations(monitor: Monitor, evaluator: Evaluator, crowd: Crowd) -> None:
    rng, variation, population, children = evaluator.rng, crowd.variation, crowd.population, crowd.children
    parents, scales, no_measures = (
        np.empty(len(children.costs), np.int64),
        range_scales(variation.space),
        np.empty(0),
    )
    while proceed(monitor, crowd.evaluations):
        variation.context[HEAT] = 1 - budget_spent(monitor)
        if crowd.crowding_factor:
            select(rng, crowd.fitness, crowd.selection, variation.space, population, parents)
        else:
            draw_distinct(rng, len(population.costs), parents)
        breed(variation, evaluator, population, parents, children)
        evaluate(evaluator, children.genomes, children.costs)
        if crowd.crowding_factor:
            replace_nearest(rng, crowd.crowding_factor, scales, population, children)
        else:
            replace_parents(scales, parents, population, children)
        if conclude(monitor):
            record(monitor, population.costs, no_measures)


@kernel
def replace_nearest(
    rng: Rng, factor: int, scales: Floats, population: Population, children: Population
) -> None:
    for child in range(len(children.costs)):
        nearest, least = 0, np.inf
        for _ in range(factor):
            member = integer(rng, len(population.costs))
            apart = distance(population.genomes[member], children.genomes[child], scales)
            if apart < least:
                nearest, least = member, apart
        _challenge(population, nearest, children, child)


@kernel
def replace_parents(scales: Floats, parents: Indices, population: Population, children: Population) -> None:
    """Match two children to their parents by least total distance."""
    for first in range(0, len(parents), 2):
        mother, father = population.genomes[parents[first]], population.genomes[parents[first + 1]]
        one, other = children.genomes[first], children.genomes[first + 1]
        straight = distance(mother, one, scales) + distance(father, other, scales)
        crossed = int(distance(mother, other, scales) + distance(father, one, scales) < straight)
        _challenge(population, parents[first + crossed], children, first)
        _challenge(population, parents[first + 1 - crossed], children, first + 1)


@kernel
def _challenge(population: Population, member: int, children: Population, child: int) -> None:
    if children.costs[child] < population.costs[member]:
        admit(part_of(population, member, member + 1), children, np.full(1, child))
