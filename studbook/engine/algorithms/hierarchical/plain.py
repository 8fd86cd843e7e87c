"""Probabilistic binary hierarchical search (Wong 1998, chapter 3)."""

from studbook.engine.algorithms.hierarchical.common import (
    SEARCH_PARAMETERS,
    SHARED_DECLARATION,
    HierarchicalSearch,
    check_subgroups,
    competition_parameters,
    subgroups_of,
)
from studbook.engine.algorithms.hierarchical.model import Model, learn_from_whole, sample
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.parameters import Settings
from studbook.engine.run import Run
from studbook.engine.shapes import Effort, Floats, Situation


def _effort(settings: Settings, situation: Situation) -> Effort:
    groups, size = subgroups_of(settings)
    return Effort(groups * size, groups * size, groups * size)


@algorithm(
    "pbhs",
    SEARCH_PARAMETERS | competition_parameters(1),
    effort=_effort,
    check=check_subgroups,
    source="Wong 1998",
    **SHARED_DECLARATION,
)
class Pbhs(HierarchicalSearch):
    """Samples bit strings from a chance for each bit, which settle from the most significant down."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.population = run.population(self.groups * self.size, keep_as="population")

    def start(self) -> None:
        _iterate(self.run.evaluator, self.model, *self.members())

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_iterations, monitor, self.run.evaluator, self.model, *self.members())


@driver
def _iterations(monitor: Monitor, evaluator: Evaluator, model: Model, genomes: Floats, costs: Floats) -> None:
    while proceed(monitor, len(costs)):
        _iterate(evaluator, model, genomes, costs)
        if conclude(monitor):
            record(monitor, costs, model.chances[0, : model.recorded])


@driver(inline=True)
def _iterate(evaluator: Evaluator, model: Model, genomes: Floats, costs: Floats) -> None:
    size = len(costs) // len(model.chances)
    for group in range(len(model.chances)):
        sample(evaluator.rng, model.chances[group], genomes[group * size : (group + 1) * size])
    evaluate(evaluator, genomes, costs)
    learn_from_whole(model, genomes, costs)
