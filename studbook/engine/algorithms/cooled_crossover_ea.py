"""The steady-state algorithm for exact functions (Kockesen 2004, section 3.2)."""

from collections.abc import Sequence

import numpy as np

from studbook.engine.algorithms import steady_state
from studbook.engine.algorithms.steady_state import (
    TRUTH,
    Steady,
    SteadyState,
    admit_children,
    breeding_evaluations,
    make_children,
    reinserted,
    renew_noise,
    worst_two,
)
from studbook.engine.components import Slot
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, realize, true_costs
from studbook.engine.kernels import driver
from studbook.engine.ledger import account
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.numerics import copy_into
from studbook.engine.optima import nearest_optimum
from studbook.engine.parameters import Settings
from studbook.engine.results import Arrays
from studbook.engine.run import Run
from studbook.engine.shapes import Effort, Floats, Situation
from studbook.engine.signatures import ABSENT
from studbook.engine.spans import widest

PARAMETERS = {
    **steady_state.PARAMETERS,
    "reinsertion": Slot("elitist", "Who makes way for the two children.", kind="reinsertion"),
}


def _effort(settings: Settings, situation: Situation) -> Effort:
    each = 2 + breeding_evaluations(settings)
    return Effort(settings["population_size"], each, each)


@algorithm(
    "cooled_crossover_ea",
    PARAMETERS,
    effort=_effort,
    check=steady_state.check,
    example={"algorithm.init_range": None},
    source="Kockesen 2004",
)
class CooledCrossoverEa(SteadyState):
    """Each generation two children replace the worst two, made by a crossover that reaches ever less far."""

    measures = ("gene_span",)

    def __init__(self, settings: Settings, run: Run) -> None:
        # The default operators take short cuts with the same chances, which spare a sort in every generation.
        fitness = selection = reinsertion = ABSENT
        if settings["fitness"] or settings["selection"]["type"] != "roulette_wheel":
            ranking = {"type": "linear_ranking", "selective_pressure": settings["eta"]}
            fitness = run.fitness(settings | {"fitness": settings["fitness"] or ranking})
            selection = run.operator("selection", settings["selection"])
        if settings["reinsertion"] != PARAMETERS["reinsertion"].resolved_default:
            reinsertion = run.operator("reinsertion", settings["reinsertion"])
        super().__init__(
            settings, run, fitness, selection, reinsertion, 1 if run.situation.problem["noise"] else 0
        )
        self._evaluations = _effort(settings, run.situation).most

    def start(self) -> None:
        self.scatter()
        evaluator, (genomes, costs, _) = self.run.evaluator, self.population
        truths = self.steady.notes[TRUTH] if len(self.steady.notes) else np.empty(len(costs))
        true_costs(evaluator, genomes, truths)
        realize(evaluator, genomes, truths, costs)

    def advance(self, monitor: Monitor) -> None:
        evaluator, steady = self.run.evaluator, self.steady
        self.run.call(_generations, monitor, evaluator, steady, self._evaluations, np.empty(1))

    def measure(self) -> Sequence[float]:
        return (widest(self.steady.spans),)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        return nearest_optimum(self.run), {}


@driver(allocates=False)
def _generations(
    monitor: Monitor, evaluator: Evaluator, steady: Steady, evaluations: int, measures: Floats
) -> None:
    costs, children = steady.population.costs, steady.children
    first, second, rest = worst_two(costs)
    while proceed(monitor, evaluations):
        make_children(monitor, evaluator, steady, costs)
        true_costs(evaluator, children.genomes, children.costs)
        if evaluator.noise.entry == 0:
            account(evaluator.ledger, children.genomes, children.costs, children.costs)
        else:
            renew_noise(evaluator, steady)
            copy_into(steady.child_notes[TRUTH], children.costs)
            realize(evaluator, children.genomes, steady.child_notes[TRUTH], children.costs)
        if steady.reinsertion.entry != 0:
            first, second = reinserted(evaluator.rng, steady)
        # Mostly the last two children are still the worst, and there is no need to search.
        elif costs[first] <= rest or costs[second] <= rest:
            first, second, rest = worst_two(costs)
        admit_children(monitor, steady, first, second)
        if conclude(monitor):
            measures[0] = widest(steady.spans)
            record(monitor, costs, measures)
