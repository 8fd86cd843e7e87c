"""Differential evolution (Storn and Price 1997)."""

from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import INIT_RANGE, algorithm, population_size
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Choice, Integer, Number, Settings
from studbook.engine.randomness import fill_coarse, integer, uniform
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import NUMERIC, Effort, Floats, Indices, Rng, Situation
from studbook.engine.variation import Population, Variation, confine
from studbook.errors import InputError

BASES = ("random", "best", "current_to_best")
_RANDOM, _BEST, _CURRENT_TO_BEST = range(3)

PARAMETERS = {
    "population_size": population_size(50, minimum=4),
    "base": Choice("random", "The vector to which the differences are added.", options=BASES),
    "differences": Integer(1, "How many differences of two members are added.", minimum=1, maximum=2),
    "scale": Number(0.5, "Weight of a difference, known as F.", above=0, maximum=2),
    "crossover": Choice(
        "binomial",
        "Whether genes of the mutant are taken singly or in a row.",
        options=("binomial", "exponential"),
    ),
    "crossover_rate": Number(0.9, "Chance of taking a further gene, known as CR.", minimum=0, maximum=1),
    "bounding": Slot("bounce", "What becomes of a gene outside its bounds.", kind="bounding"),
    "init_range": INIT_RANGE,
}


def _effort(settings: Settings, situation: Situation) -> Effort:
    size = settings["population_size"]
    return Effort(size, size, size)


def _check(settings: Settings, situation: Situation) -> None:
    size, needed = settings["population_size"], 2 * settings["differences"] + 2
    if size < needed:
        message = f"{size} members cannot give {settings['differences']} differences; give at least {needed}."
        raise InputError(message, field="population_size")
    if settings["bounding"]["type"] == "resample":
        message = "'resample' repeats a recombination or mutation, and there is none here; choose another."
        raise InputError(message, field="bounding")


class Scheme(NamedTuple):
    base: int
    scale: float
    exponential: bool
    rate: float
    # Room for distinct members: the target, a random base, then the pairs of the differences.
    members: Indices


@algorithm(
    "differential_evolution",
    PARAMETERS,
    effort=_effort,
    check=_check,
    genomes=NUMERIC,
    source="Storn and Price 1997",
)
class DifferentialEvolution(Algorithm):
    """Each member meets a trial made from differences between others, and yields to it unless it is worse."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.population = run.population(settings["population_size"], keep_as="population")
        self._trials = run.population(settings["population_size"])
        self._variation = run.variation({"bounding": settings["bounding"]})
        self._scheme = Scheme(
            BASES.index(settings["base"]),
            float(settings["scale"]),
            settings["crossover"] == "exponential",
            float(settings["crossover_rate"]),
            np.empty(2 * settings["differences"] + 2, np.int64),
        )

    def start(self) -> None:
        self.run.scatter(self.population.genomes, self.settings["init_range"])
        confine(self._variation, self.population.genomes)
        evaluate(self.run.evaluator, self.population.genomes, self.population.costs)

    def advance(self, monitor: Monitor) -> None:
        run = self.run
        run.call(
            _generations, monitor, run.evaluator, self._variation, self._scheme, self.population, self._trials
        )


@driver
def _generations(
    monitor: Monitor,
    evaluator: Evaluator,
    variation: Variation,
    scheme: Scheme,
    population: Population,
    trials: Population,
) -> None:
    no_measures = np.empty(0)
    while proceed(monitor, len(trials.costs)):
        make_trials(evaluator.rng, scheme, population.genomes, population.costs, trials.genomes)
        confine(variation, trials.genomes)
        evaluate(evaluator, trials.genomes, trials.costs)
        _replace_unless_worse(population.genomes, population.costs, trials.genomes, trials.costs)
        if conclude(monitor):
            record(monitor, population.costs, no_measures)


@kernel(allocates=False)
def make_trials(rng: Rng, scheme: Scheme, genomes: Floats, costs: Floats, trials: Floats) -> None:
    members, best = scheme.members, 0
    for i in range(len(costs)):
        best = i if costs[i] < costs[best] else best
    for i in range(len(genomes)):
        members[0] = i
        _draw_others(rng, len(genomes), members)
        trial = trials[i]
        _mark_taken(rng, scheme.exponential, scheme.rate, trial)
        for j in range(len(trial)):
            gene = genomes[members[1] if scheme.base == _RANDOM else best, j]
            if scheme.base == _CURRENT_TO_BEST:
                gene = genomes[i, j] + scheme.scale * (gene - genomes[i, j])
            for k in range(2, len(members), 2):
                gene += scheme.scale * (genomes[members[k], j] - genomes[members[k + 1], j])
            trial[j] = gene if trial[j] else genomes[i, j]


@kernel(inline=True)
def _draw_others(rng: Rng, size: int, members: Indices) -> None:
    filled = 1
    while filled < len(members):
        members[filled], fresh = integer(rng, size), True
        for earlier in range(filled):
            fresh &= members[earlier] != members[filled]
        filled += fresh


@kernel(inline=True)
def _mark_taken(rng: Rng, exponential: bool, rate: float, marks: Floats) -> None:
    """1 for each gene that comes from the mutant, of which there is at least one; else 0."""
    genes = len(marks)
    first = integer(rng, genes)
    if exponential:
        length = 1
        while length < genes and uniform(rng) < rate:
            length += 1
        for j in range(genes):
            marks[j] = (j - first) % genes < length
    else:
        fill_coarse(rng, marks)
        for j in range(genes):
            marks[j] = marks[j] < rate or j == first


@kernel(allocates=False)
def _replace_unless_worse(genomes: Floats, costs: Floats, trials: Floats, trial_costs: Floats) -> None:
    for i in range(len(costs)):
        if trial_costs[i] <= costs[i]:
            costs[i] = trial_costs[i]
            copy_into(genomes[i], trials[i])
