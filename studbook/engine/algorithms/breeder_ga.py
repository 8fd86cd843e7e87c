"""The Breeder Genetic Algorithm (Belanche 1999, section 4)."""

from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import ENCODING, INIT_RANGE, algorithm, population_size
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, budget_spent, conclude, proceed, record
from studbook.engine.numerics import statistics
from studbook.engine.operators.reinsertion import check_offspring
from studbook.engine.parameters import Boolean, Integer, Settings
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Effort, Floats, Indices, Rng, Situation
from studbook.engine.signatures import Operator, call_selection
from studbook.engine.situations import check_size
from studbook.engine.survival import reinsert, select
from studbook.engine.variation import HEAT, Population, Variation, breed, confine, trial_evaluations
from studbook.errors import InputError

# A selection that keeps giving one individual gets this many more turns before it mates with itself.
_REDRAWS = 20

PARAMETERS = {
    "population_size": population_size(100),
    "elites": Integer(1, "How many of the best parents `elitist` reinsertion keeps.", minimum=0),
    "offspring": Integer(None, "Children a generation; null is the population less the elites.", minimum=1),
    "self_mating": Boolean(False, "Whether an individual may be both parents of a child."),
    "fitness": Slot("linear_ranking", "How values become fitness.", kind="fitness"),
    "selection": Slot({"type": "truncation", "threshold": 0.15}, "How parents are chosen.", kind="selection"),
    "recombination": Slot("intermediate", "How a pair makes a child.", kind="recombination", nullable=True),
    "mutation": Slot(
        {"type": "continuous", "range": 0.5, "precision": 16},
        "How a child changes.",
        kind="mutation",
        nullable=True,
    ),
    "reinsertion": Slot("elitist", "Who makes way for the children.", kind="reinsertion"),
    "bounding": Slot("clip", "What becomes of a gene outside its bounds.", kind="bounding"),
    "init_range": INIT_RANGE,
    "encoding": ENCODING,
}


def _offspring(settings: Settings) -> int:
    return int(settings["offspring"] or settings["population_size"] - settings["elites"])


def _effort(settings: Settings, situation: Situation) -> Effort:
    each = _offspring(settings) + trial_evaluations(settings["recombination"], _offspring(settings))
    return Effort(settings["population_size"], each, each)


def _check(settings: Settings, situation: Situation) -> None:
    size = settings["population_size"]
    if settings["elites"] >= size:
        message = (
            f"{settings['elites']} leaves no room for children; give fewer than the population of {size}."
        )
        raise InputError(message, field="elites")
    check_size(_offspring(settings), situation, "offspring")
    check_offspring(settings["reinsertion"], size, _offspring(settings), "set `offspring`")


class Breeder(NamedTuple):
    fitness: Operator
    selection: Operator
    reinsertion: Operator
    variation: Variation
    population: Population
    children: Population
    # The pairs, then spare draws to replace a parent that would mate with itself.
    chosen: Indices
    # Sums over the generations of the lowest and the mean cost, and their count.
    sums: Floats
    evaluations: int


@algorithm("breeder_ga", PARAMETERS, effort=_effort, check=_check, source="Belanche 1999")
class BreederGa(Algorithm):
    """The best few breed at random, one child to a pair, and the best parent stays."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        size, offspring, reinsertion = (
            settings["population_size"],
            _offspring(settings),
            settings["reinsertion"],
        )
        if reinsertion["type"] == "elitist":
            reinsertion = reinsertion | {"rate": min(reinsertion["rate"], 1 - settings["elites"] / size)}
        strategy_size = run.strategy_size(settings["mutation"])
        self.population = run.population(size, strategy_size, keep_as="population")
        self._breeder = Breeder(
            run.fitness(settings),
            run.operator("selection", settings["selection"]),
            run.operator("reinsertion", reinsertion),
            run.variation(settings),
            self.population,
            run.population(offspring, strategy_size),
            np.empty(2 * offspring + (0 if settings["self_mating"] else 2 * (offspring // 8 + 1)), np.int64),
            run.keep("sums", np.zeros(3)),
            _effort(settings, run.situation).most,
        )

    def start(self) -> None:
        self.run.scatter(self.population.genomes, self.settings["init_range"])
        if self.settings["init_range"]:
            confine(self._breeder.variation, self.population.genomes)
        evaluate(self.run.evaluator, self.population.genomes, self.population.costs)
        _add_generation(self._breeder.sums, self.population.costs)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_generations, monitor, self.run.evaluator, self._breeder)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        best, average = (self.run.sign * self._breeder.sums[:2] / self._breeder.sums[2]).tolist()
        return {"running_mean_best": best, "running_mean_average": average}, {}


@driver
def _generations(monitor: Monitor, evaluator: Evaluator, breeder: Breeder) -> None:
    rng, population, children, variation = (
        evaluator.rng,
        breeder.population,
        breeder.children,
        breeder.variation,
    )
    pairs = len(children.costs)
    parents, spares, no_measures = breeder.chosen[: 2 * pairs], breeder.chosen[2 * pairs :], np.empty(0)
    while proceed(monitor, breeder.evaluations):
        variation.context[HEAT] = 1 - budget_spent(monitor)
        fitness = select(rng, breeder.fitness, breeder.selection, variation.space, population, breeder.chosen)
        if len(spares):
            _avoid_self_mating(rng, breeder.selection, fitness, parents, spares)
        breed(variation, evaluator, population, parents, children)
        evaluate(evaluator, children.genomes, children.costs)
        reinsert(rng, breeder.reinsertion, population, parents, children)
        _add_generation(breeder.sums, population.costs)
        if conclude(monitor):
            record(monitor, population.costs, no_measures)


@driver(allocates=False)
def _avoid_self_mating(
    rng: Rng, selection: Operator, fitness: Floats, parents: Indices, spares: Indices
) -> None:
    for _ in range(_REDRAWS):
        if _separate(parents, spares):
            break
        call_selection(selection.entry, rng, selection.params, fitness, spares)


@kernel(allocates=False)
def _separate(parents: Indices, spares: Indices) -> bool:
    """Replace each second parent that equals the first. False if the spares run out."""
    used = 0
    for first in range(0, len(parents), 2):
        while parents[first] == parents[first + 1]:
            if used == len(spares):
                return False
            parents[first + 1] = spares[used]
            used += 1
    return True


@kernel(allocates=False)
def _add_generation(sums: Floats, costs: Floats) -> None:
    lowest, mean, _, _ = statistics(costs)
    if lowest < np.inf:
        sums[0] += lowest
        sums[1] += mean
        sums[2] += 1
