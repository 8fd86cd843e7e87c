"""Pure random search, the baseline that every other algorithm should beat."""

from collections.abc import Sequence

import numpy as np

from studbook.engine.declarations import ENCODING, algorithm, population_size
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.parameters import Settings
from studbook.engine.performance import PERFORMANCE, measure_performance, performance
from studbook.engine.run import Algorithm, Run, random_genomes, random_permutations
from studbook.engine.shapes import Effort, Floats, Situation

PARAMETERS = {"population_size": population_size(100, minimum=1), "encoding": ENCODING}


def _effort(settings: Settings, situation: Situation) -> Effort:
    size = settings["population_size"]
    return Effort(size, size, size)


@algorithm("random_search", PARAMETERS, effort=_effort, source="Brindle 1980; Wong 1998")
class RandomSearch(Algorithm):
    """Every generation is a new sample of independent, uniform points."""

    measures = PERFORMANCE

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.population = run.population(settings["population_size"], keep_as="population")

    def start(self) -> None:
        self.run.scatter(self.population.genomes)
        evaluate(self.run.evaluator, *self.members())

    def advance(self, monitor: Monitor) -> None:
        run, permutes = self.run, self.run.situation.domain.genome == "permutation"
        run.call(_samples, monitor, run.evaluator, run.space, permutes, *self.members())

    def measure(self) -> Sequence[float]:
        return performance(self.run.ledger.tally)


@driver
def _samples(
    monitor: Monitor, evaluator: Evaluator, space: Floats, permutes: bool, genomes: Floats, costs: Floats
) -> None:
    measures = np.empty(len(PERFORMANCE))
    while proceed(monitor, len(genomes)):
        if permutes:
            random_permutations(evaluator.rng, genomes)
        else:
            random_genomes(evaluator.rng, space, genomes)
        evaluate(evaluator, genomes, costs)
        if conclude(monitor):
            measure_performance(monitor.tally, measures)
            record(monitor, costs, measures)
