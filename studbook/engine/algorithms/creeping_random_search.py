"""Creeping random search (Brindle 1980, appendix D)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studbook.engine import multistart
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.multistart import Starts, begin, converged, evaluations_left, probe
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Integer, Number, Settings
from studbook.engine.performance import PERFORMANCE, measure_performance, performance
from studbook.engine.randomness import normal
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import LOWER, UPPER, Effort, Floats, Indices, Rng, Situation

PARAMETERS = {
    "population_size": Integer(30, "Points in a round.", minimum=1),
    "deviation": Number(0.2, "Deviation of a start's first round, as a share of the range.", above=0),
    **multistart.multistart_parameters(evaluations_per_start=100),
}

# Places in `Cloud.counts`: the last round's points that were not rejected, and the short moves in a row.
_KEPT, _SHORT_MOVES = range(2)


def _effort(settings: Settings, situation: Situation) -> Effort:
    size, each = settings["population_size"], multistart.evaluations_per_start(settings)
    most = int(min(size, each))
    last_round = size if each == math.inf else int(each) % size or size
    return Effort(most, last_round, most)


class Cloud(NamedTuple):
    starts: Starts
    first_deviation: float
    # A matrix of one row.
    centre: Floats
    deviations: Floats
    points: Floats
    costs: Floats
    counts: Indices


@algorithm(
    "creeping_random_search",
    PARAMETERS,
    genomes=("real",),
    effort=_effort,
    check=multistart.check_bounding,
    source="Brindle 1980",
)
class CreepingRandomSearch(Algorithm):
    """Normal points around a centre, which moves to the best; the next deviation is the root of the move."""

    measures = PERFORMANCE

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        length = run.situation.domain.length
        self.population = run.population(settings["population_size"], keep_as="population")
        self._cloud = Cloud(
            multistart.new_starts(settings, run),
            float(settings["deviation"]),
            run.keep("centre", np.zeros((1, length))),
            run.keep("deviations", np.zeros(length)),
            self.population.genomes,
            self.population.costs,
            run.keep("counts", np.zeros(2, np.int64)),
        )

    def start(self) -> None:
        _round(self.run.evaluator, self._cloud, _effort(self.settings, self.run.situation).initial)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_rounds, monitor, self.run.evaluator, self._cloud)

    def members(self) -> tuple[Floats, Floats]:
        kept = self._cloud.counts[_KEPT]
        return self.population.genomes[:kept], self.population.costs[:kept]

    def measure(self) -> Sequence[float]:
        return performance(self.run.ledger.tally)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        return {"starts": float(self._cloud.starts.state[multistart.COUNT])}, {}


@driver
def _rounds(monitor: Monitor, evaluator: Evaluator, cloud: Cloud) -> None:
    measures = np.empty(len(PERFORMANCE))
    while True:
        left = evaluations_left(cloud.starts, monitor.tally)
        size = int(min(len(cloud.costs), left if left else cloud.starts.evaluations_each))
        if not proceed(monitor, size):
            return
        _round(evaluator, cloud, size)
        if conclude(monitor):
            measure_performance(monitor.tally, measures)
            record(monitor, cloud.costs[: cloud.counts[_KEPT]], measures)


@driver(allocates=False)
def _round(evaluator: Evaluator, cloud: Cloud, size: int) -> None:
    starts, centre, deviations = cloud.starts, cloud.centre[0], cloud.deviations
    if not evaluations_left(starts, evaluator.ledger.tally):
        begin(starts, evaluator, cloud.centre)
        cloud.counts[_SHORT_MOVES] = 0
        for j in range(len(deviations)):
            deviations[j] = cloud.first_deviation * (starts.space[UPPER, j] - starts.space[LOWER, j])
    kept = 0
    for _ in range(size):
        _draw_around(evaluator.rng, centre, deviations, cloud.points[kept])
        kept += probe(starts, evaluator, cloud.points[kept : kept + 1], cloud.costs[kept : kept + 1])
    cloud.counts[_KEPT] = kept
    _recentre(cloud.points[:kept], cloud.costs[:kept], centre, deviations, starts.tolerance, cloud.counts)
    if cloud.counts[_SHORT_MOVES] >= 2:
        converged(starts)


@kernel(allocates=False)
def _draw_around(rng: Rng, centre: Floats, deviations: Floats, point: Floats) -> None:
    for j in range(len(point)):
        point[j] = centre[j] + deviations[j] * normal(rng)


@kernel(allocates=False)
def _recentre(
    points: Floats, costs: Floats, centre: Floats, deviations: Floats, tolerance: float, counts: Indices
) -> None:
    """Move to the best point. A round without a valid one changes nothing."""
    best, lowest = -1, math.inf
    for i in range(len(costs)):
        if costs[i] < lowest:
            best, lowest = i, costs[i]
    if best < 0:
        return
    squares = 0.0
    for j in range(len(centre)):
        squares += (points[best, j] - centre[j]) ** 2
    distance = math.sqrt(squares)
    copy_into(centre, points[best])
    for j in range(len(centre)):
        deviations[j] = math.sqrt(distance)
    counts[_SHORT_MOVES] = counts[_SHORT_MOVES] + 1 if distance < tolerance else 0
