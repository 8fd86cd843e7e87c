"""A genetic algorithm and a hierarchical search that feed one population (Wong 1998, chapter 6)."""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine.algorithms.canonical_ga import (
    GENETIC_PARAMETERS,
    Genetics,
    breeding_evaluations,
    keep_elite,
    new_genetics,
    reproduce,
)
from studbook.engine.algorithms.hierarchical.common import (
    SEARCH_PARAMETERS,
    SHARED_DECLARATION,
    HierarchicalSearch,
    check_subgroups,
    competition_parameters,
    subgroups_of,
)
from studbook.engine.algorithms.hierarchical.model import Model, learn_from_whole, offer, sample
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, budget_spent, conclude, proceed, record
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Choice, Number, Settings
from studbook.engine.run import Run
from studbook.engine.shapes import Effort, Floats, Indices, Rng, Situation
from studbook.engine.subsets import draw_distinct, part_of
from studbook.engine.survival import admit
from studbook.engine.variation import HEAT, Population

PARAMETERS = {
    **SEARCH_PARAMETERS,
    **competition_parameters(1),
    "merge": Choice(
        "fixed_fraction_of_all",
        "Each side makes just its quota; each makes a population and gives its best up to its quota; "
        "or the best of both populations stay.",
        options=("fixed_fraction_of_all", "fixed_fraction_of_best", "best_from_both"),
    ),
    "mix_ratio": Number(
        0.5, "The genetic algorithm's share; `best_from_both` has none.", minimum=0, maximum=1
    ),
    **GENETIC_PARAMETERS,
}


class Shares(NamedTuple):
    """For one subgroup: how many each side makes, and how many of the bred stay (-1: as many as earn it)."""

    bred: int
    sampled: int
    quota: int


def _effective(settings: Settings) -> Settings:
    """The genetic algorithm on its own has no subgroups."""
    alone = settings["mix_ratio"] == 1 and settings["merge"] != "best_from_both"
    return settings | {"subgroups": 1} if alone else settings


def _shares(settings: Settings) -> Shares:
    size = subgroups_of(settings)[1]
    if settings["merge"] == "best_from_both":
        return Shares(size, size, -1)
    quota = math.floor(settings["mix_ratio"] * size + 0.5)
    if settings["merge"] == "fixed_fraction_of_all" or quota in (0, size):
        return Shares(quota, size - quota, quota)
    return Shares(size, size, quota)


def _effort(settings: Settings, situation: Situation) -> Effort:
    settings = _effective(settings)
    groups, shares = subgroups_of(settings)[0], _shares(settings)
    each = groups * (breeding_evaluations(settings, shares.bred) + shares.sampled)
    return Effort(groups * (shares.bred + shares.sampled), each, each)


class Hybrid(NamedTuple):
    genetics: Genetics
    shares: Shares
    population: Population
    # One subgroup's bred candidates, and then its sampled ones.
    candidates: Population
    evaluations: int


@algorithm(
    "ga_pbhs", PARAMETERS, effort=_effort, check=check_subgroups, source="Wong 1998", **SHARED_DECLARATION
)
class GaPbhs(HierarchicalSearch):
    """Bred and sampled bit strings merge into one population, from which both sides go on."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(_effective(settings), run)
        shares = _shares(self.settings)
        self.population = run.population(self.groups * self.size, keep_as="population")
        self._hybrid = Hybrid(
            new_genetics(settings, run, max(1, shares.bred)),
            shares,
            self.population,
            run.population(shares.bred + shares.sampled),
            _effort(settings, run.situation).most,
        )

    def start(self) -> None:
        # With no population to breed from yet, both sides draw at random.
        _iterate(self.run.evaluator, self.model, self._hybrid, 0)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_iterations, monitor, self.run.evaluator, self.model, self._hybrid)


@driver
def _iterations(monitor: Monitor, evaluator: Evaluator, model: Model, hybrid: Hybrid) -> None:
    while proceed(monitor, hybrid.evaluations):
        hybrid.genetics.variation.context[HEAT] = 1 - budget_spent(monitor)
        _iterate(evaluator, model, hybrid, hybrid.shares.bred)
        if conclude(monitor):
            record(monitor, hybrid.population.costs, model.chances[0, : model.recorded])


@driver
def _iterate(evaluator: Evaluator, model: Model, hybrid: Hybrid, breeding: int) -> None:
    candidates, population = hybrid.candidates, hybrid.population
    size = len(population.costs) // len(model.chances)
    bred, sampled = part_of(candidates, 0, breeding), part_of(candidates, breeding, len(candidates.costs))
    for group in range(len(model.chances)):
        members = part_of(population, group * size, (group + 1) * size)
        if breeding:
            reproduce(evaluator, hybrid.genetics, members, bred)
            offer(model, group, hybrid.genetics.children.genomes, hybrid.genetics.children.costs[:breeding])
            if hybrid.genetics.elitism:
                keep_elite(bred, model.elites[group], model.elite_costs[group])
        if len(sampled.costs):
            sample(evaluator.rng, model.chances[group], sampled.genomes)
            evaluate(evaluator, sampled.genomes, sampled.costs)
        admit(members, candidates, _merged(evaluator.rng, hybrid.shares, candidates.costs, size))
    learn_from_whole(model, population.genomes, population.costs)


@kernel
def _merged(rng: Rng, shares: Shares, costs: Floats, size: int) -> Indices:
    """The candidates that stay: the best within the quotas, and of equals any."""
    order, shuffled, staying = np.empty(len(costs), np.int64), np.empty(len(costs)), np.empty(size, np.int64)
    draw_distinct(rng, len(costs), order)
    for i in range(len(costs)):
        shuffled[i] = costs[order[i]]
    room_bred, room_sampled = (size, size) if shares.quota < 0 else (shares.quota, size - shares.quota)
    count = 0
    for place in ascending(shuffled):
        is_bred = order[place] < shares.bred
        if count < size and (room_bred if is_bred else room_sampled) > 0:
            staying[count] = order[place]
            count, room_bred, room_sampled = count + 1, room_bred - is_bred, room_sampled - (not is_bred)
    return staying
