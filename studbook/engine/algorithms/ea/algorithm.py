"""The generation loop over all subpopulations."""

from collections.abc import Sequence

import numpy as np

from studbook.engine.algorithms.ea import layout
from studbook.engine.algorithms.ea.generation import Strategy, bound_strategy, renew
from studbook.engine.algorithms.ea.islands import Islands
from studbook.engine.algorithms.ea.presets import PRESETS
from studbook.engine.algorithms.ea.settings import PARAMETERS
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, evaluate, points_of
from studbook.engine.kernels import driver
from studbook.engine.monitor import GENERATION, Monitor, budget_spent, conclude, proceed, record
from studbook.engine.operators.ranking import as_costs, call_ranking
from studbook.engine.parameters import Settings
from studbook.engine.pareto import Front, hypervolume
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Floats
from studbook.engine.subsets import part_of
from studbook.engine.variation import HEAT, Population, confine


@algorithm(
    "ea",
    PARAMETERS,
    effort=layout.effort,
    check=layout.check,
    presets=PRESETS,
    several_objectives=True,
    source="Pohlheim 2006",
)
class Ea(Algorithm):
    """A generational algorithm for one or several objectives: in one pool, on a torus or on islands."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        several = run.objectives > 1
        ranking = run.operator("ranking", settings["ranking"] if several else None, signature=call_ranking)
        self._regions, self._context = layout.regions_of(settings), np.ones(1)
        self._strategies = [
            bound_strategy(run, region.settings, region.size, ranking, self._context)
            for region in self._regions
        ]
        self._islands = Islands(settings, run, self._regions, ranking)
        most_children = max(region.offspring(region.largest) for region in self._regions)
        self._nursery = run.population(most_children, self._islands.strategy_size)
        self._parts: list[Population] = []
        self._front = (
            Front(run.situation.domain.length, run.objectives, settings["front_limit"]) if several else None
        )
        if several:
            self.measures = ("hypervolume", "front_size")
            self._reference = as_costs(layout.reference_point(settings, run.situation.problem), run.situation)
        self._follow_sizes()

    def _follow_sizes(self) -> None:
        if self._parts is not self._islands.parts:
            self._parts, self.population = self._islands.parts, self._islands.everybody
            sized = list(zip(self._regions, self._islands.sizes.tolist(), strict=True))
            self._broods = [part_of(self._nursery, 0, region.offspring(size)) for region, size in sized]
            self._evaluations = sum(region.evaluations(size) for region, size in sized)

    def start(self) -> None:
        genomes, costs, _ = self.population
        self.run.scatter(genomes, self.settings["init_range"])
        if self.settings["init_range"]:
            for strategy, members in zip(self._strategies, self._parts, strict=True):
                confine(strategy.variation, members.genomes)
        evaluate(self.run.evaluator, genomes, costs)
        if self._front:
            self._front.add(genomes, costs)
        if len(self._parts) > 1:
            self._islands.rank()

    def next_evaluations(self) -> int:
        return self._evaluations

    def advance(self, monitor: Monitor) -> None:
        if self._front or len(self._parts) > 1:
            super().advance(monitor)
        else:
            pool = (self._strategies[0], self.population, self._broods[0], self._evaluations)
            self.run.call(_generations, monitor, self.run.evaluator, *pool)

    def step(self, monitor: Monitor) -> None:
        self._context[HEAT] = 1 - budget_spent(monitor)
        for strategy, members, children in zip(self._strategies, self._parts, self._broods, strict=True):
            self.run.call(renew, self.run.evaluator, strategy, members, children)
            if self._front:
                self._front.add(children.genomes, children.costs)
        if len(self._parts) > 1:
            self._islands.interact(int(monitor.progress[GENERATION]))
            self._follow_sizes()

    def measure(self) -> Sequence[float]:
        if self._front is None:
            return ()
        return hypervolume(self._front.costs, self._reference), len(self._front.costs)

    def subpopulations(self) -> Arrays:
        return self._islands.columns() if len(self._parts) > 1 else {}

    def finish(self) -> tuple[dict[str, float], Arrays]:
        if self._front is None:
            return {}, {}
        order = np.argsort(self._front.costs[:, 0], kind="stable")
        genomes = self._front.genomes[order]
        return {}, {
            "front": self._values(self._front.costs[order]),
            "front_solutions": points_of(self.run.evaluator, genomes) if len(genomes) else genomes,
            "reference_point": self._values(self._reference),
        }

    def _values(self, costs: Floats) -> Floats:
        return self.run.sign * costs + 0.0

    def save(self) -> Arrays:
        return {"front_genomes": self._front.genomes, "front_costs": self._front.costs} if self._front else {}

    def restore(self, saved: Arrays) -> None:
        if self._front:
            self._front.genomes, self._front.costs = saved["front_genomes"], saved["front_costs"]
        self._islands.divide()
        self._follow_sizes()


@driver
def _generations(
    monitor: Monitor,
    evaluator: Evaluator,
    strategy: Strategy,
    members: Population,
    children: Population,
    evaluations: int,
) -> None:
    """One pool and one objective need nothing from Python between generations."""
    no_measures = np.empty(0)
    while proceed(monitor, evaluations):
        strategy.variation.context[HEAT] = 1 - budget_spent(monitor)
        renew(evaluator, strategy, members, children)
        if conclude(monitor):
            record(monitor, members.costs, no_measures)
