"""The genetic algorithm that Wong (1998) compares with: it selects among the children, after breeding."""

from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import algorithm, population_size
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.ledger import BEST
from studbook.engine.monitor import Monitor, budget_spent, conclude, proceed, record
from studbook.engine.numerics import copy_into
from studbook.engine.operators.encoding import BIT_STRING_PARAMETERS, bit_string
from studbook.engine.parameters import Boolean, Choice, Settings
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Effort, Floats, Situation
from studbook.engine.signatures import Operator
from studbook.engine.subsets import draw_distinct, part_of
from studbook.engine.survival import admit, select
from studbook.engine.variation import HEAT, Population, Variation, breed, trial_evaluations

GENETIC_PARAMETERS = {
    "fitness": Slot("proportional", "How values become fitness.", kind="fitness"),
    "selection": Slot(
        "tournament", "Chooses the survivors or the parents; see `replacement`.", kind="selection"
    ),
    "recombination": Slot(
        "double_point", "How a pair makes two children.", kind="recombination", nullable=True
    ),
    "mutation": Slot("bit_flip", "How a child changes.", kind="mutation", nullable=True),
    "replacement": Choice(
        "tournament",
        "`tournament` pairs at random and selects the survivors; `proportional` selects the parents, "
        "and the survivors by roulette wheel.",
        options=("tournament", "proportional"),
    ),
    "elitism": Boolean(True, "Whether the best so far takes the place of one survivor."),
}


class Genetics(NamedTuple):
    fitness: Operator
    # Its entry is 0 where parents pair at random.
    mating: Operator
    survival: Operator
    variation: Variation
    # Room for two children a pair, even if that is one more than is wanted.
    children: Population
    elitism: bool


def new_genetics(settings: Settings, run: Run, children: int) -> Genetics:
    by_wheel = settings["replacement"] == "proportional"
    return Genetics(
        run.operator("fitness", settings["fitness"], children),
        run.operator("selection", settings["selection"] if by_wheel else None),
        run.operator(
            "selection", {"type": "roulette_wheel"} if by_wheel else settings["selection"], children
        ),
        run.variation(settings),
        run.population(children + children % 2),
        settings["elitism"],
    )


def breeding_evaluations(settings: Settings, children: int) -> int:
    return children + trial_evaluations(settings["recombination"], (children + 1) // 2)


@driver
def reproduce(evaluator: Evaluator, genetics: Genetics, parents: Population, survivors: Population) -> None:
    """Breed and evaluate as many children as there are survivors, and choose those among them."""
    rng, space, count = evaluator.rng, genetics.variation.space, len(survivors.costs)
    pairs, chosen = np.empty(len(genetics.children.costs), np.int64), np.empty(count, np.int64)
    if genetics.mating.entry == 0:
        draw_distinct(rng, len(parents.costs), pairs)
    else:
        select(rng, genetics.fitness, genetics.mating, space, parents, pairs)
    breed(genetics.variation, evaluator, parents, pairs, genetics.children)
    children = part_of(genetics.children, 0, count)
    evaluate(evaluator, children.genomes, children.costs)
    select(rng, genetics.fitness, genetics.survival, space, children, chosen)
    admit(survivors, children, chosen)


@kernel(allocates=False)
def keep_elite(survivors: Population, elite: Floats, cost: float) -> None:
    """Survivors come in random order, so the first is as good a place as any."""
    copy_into(survivors.genomes[0], elite)
    survivors.costs[0] = cost


def _effort(settings: Settings, situation: Situation) -> Effort:
    each = breeding_evaluations(settings, settings["population_size"])
    return Effort(settings["population_size"], each, each)


@algorithm(
    "canonical_ga",
    {"population_size": population_size(50), **BIT_STRING_PARAMETERS, **GENETIC_PARAMETERS},
    genomes=("binary",),
    effort=_effort,
    encoding=bit_string,
    source="Wong 1998",
)
class CanonicalGa(Algorithm):
    """Bit strings pair at random, and tournaments among their children choose who lives on."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.population = run.population(settings["population_size"], keep_as="population")
        self._genetics = new_genetics(settings, run, settings["population_size"])
        self._evaluations = _effort(settings, run.situation).most

    def start(self) -> None:
        self.run.scatter(self.population.genomes)
        evaluate(self.run.evaluator, *self.members())

    def advance(self, monitor: Monitor) -> None:
        run = self.run
        run.call(_generations, monitor, run.evaluator, self._genetics, self.population, self._evaluations)


@driver
def _generations(
    monitor: Monitor, evaluator: Evaluator, genetics: Genetics, population: Population, evaluations: int
) -> None:
    no_measures = np.empty(0)
    while proceed(monitor, evaluations):
        genetics.variation.context[HEAT] = 1 - budget_spent(monitor)
        reproduce(evaluator, genetics, population, population)
        if genetics.elitism:
            keep_elite(population, evaluator.ledger.solution, evaluator.ledger.tally[BEST])
        if conclude(monitor):
            record(monitor, population.costs, no_measures)
