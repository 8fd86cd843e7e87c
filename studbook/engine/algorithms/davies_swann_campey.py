"""The method of Davies, Swann and Campey, from many starts (Brindle 1980, appendix D).

Lengths are measured as if every variable had the mean range. A generation is one sweep, and ends early
where the start's or the run's evaluations do.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studbook.engine import multistart
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator
from studbook.engine.kernels import driver, kernel
from studbook.engine.ledger import EVALUATIONS
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.multistart import Starts, begin, converged, evaluations_left, probe
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Number, Settings
from studbook.engine.performance import PERFORMANCE, measure_performance, performance
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import LOWER, UPPER, Effort, Floats, Situation
from studbook.engine.situations import check_size

PARAMETERS = {
    "step": Number(0.1, "A start's first step, as a share of the range.", minimum=1e-12, maximum=1),
    **multistart.multistart_parameters(evaluations_per_start=50),
}

_SHRINKING = 10


def _effort(settings: Settings, situation: Situation) -> Effort:
    length, each = situation.domain.length, multistart.evaluations_per_start(settings)
    # Halvings from the diagonal down to the shortest step; a line search doubles no more often.
    by_tolerance = math.log2(multistart.mean_range(situation)) - math.log2(
        multistart.tolerance(settings, situation) / _SHRINKING
    )
    doublings = math.ceil(max(by_tolerance, -math.log2(settings["step"])) + math.log2(length) / 2) + 1
    return Effort(1, int(min(length, max(1, each - 1))), int(min(1 + length * (doublings + 4), each)))


def _check(settings: Settings, situation: Situation) -> None:
    multistart.check_bounding(settings, situation)
    check_size(situation.domain.length, situation, ".problem.dimension")


class Walk(NamedTuple):
    starts: Starts
    max_evaluations: float
    first_step: float
    diagonal: float
    # Each variable's range over the mean range.
    scales: Floats
    # The best point of this start as a matrix of one row, its cost, and the step as a vector of one.
    point: Floats
    cost: Floats
    step: Floats
    # Orthonormal rows, and how far this sweep has moved along each.
    directions: Floats
    moves: Floats
    # Where the line search began, and room for a point on the line.
    origin: Floats
    trial: Floats
    trial_cost: Floats


@algorithm(
    "davies_swann_campey", PARAMETERS, genomes=("real",), effort=_effort, check=_check, source="Brindle 1980"
)
class DaviesSwannCampey(Algorithm):
    """A line search along each of some orthogonal directions, which then turn towards the net move."""

    measures = PERFORMANCE

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        length, mean_range = run.situation.domain.length, multistart.mean_range(run.situation)
        self.population = run.population(1, keep_as="population")
        self._walk = Walk(
            multistart.new_starts(settings, run),
            float(run.situation.stop["max_evaluations"] or math.inf),
            settings["step"] * mean_range,
            math.sqrt(length) * mean_range,
            (run.space[UPPER] - run.space[LOWER]) / mean_range,
            self.population.genomes,
            self.population.costs,
            run.keep("step", np.zeros(1)),
            run.keep("directions", np.zeros((length, length))),
            np.zeros(length),
            np.zeros(length),
            np.zeros((1, length)),
            np.zeros(1),
        )

    def start(self) -> None:
        _restart(self.run.evaluator, self._walk)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_sweeps, monitor, self.run.evaluator, self._walk)

    def measure(self) -> Sequence[float]:
        return performance(self.run.ledger.tally)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        return {"starts": float(self._walk.starts.state[multistart.COUNT])}, {}


@driver
def _sweeps(monitor: Monitor, evaluator: Evaluator, walk: Walk) -> None:
    measures, starts, step = np.empty(len(PERFORMANCE)), walk.starts, walk.step
    while proceed(monitor, 1):
        if not evaluations_left(starts, monitor.tally):
            _restart(evaluator, walk)
        squares = 0.0
        for line in range(len(walk.moves)):
            _search_line(evaluator, walk, line)
            squares += walk.moves[line] * walk.moves[line]
        distance = math.sqrt(squares)
        if distance < starts.tolerance and step[0] < starts.tolerance:
            converged(starts)
        elif distance < step[0]:
            step[0] /= _SHRINKING
        else:
            turn_towards(walk.moves, walk.directions)
        if conclude(monitor):
            measure_performance(monitor.tally, measures)
            record(monitor, walk.cost, measures)


@driver(allocates=False)
def _restart(evaluator: Evaluator, walk: Walk) -> None:
    begin(walk.starts, evaluator, walk.point)
    probe(walk.starts, evaluator, walk.point, walk.cost)
    walk.step[0] = walk.first_step
    for i in range(len(walk.directions)):
        for j in range(len(walk.directions)):
            walk.directions[i, j] = i == j


@driver(allocates=False)
def _search_line(evaluator: Evaluator, walk: Walk, line: int) -> None:
    """Bracket a minimum between three evenly spaced points, and try the vertex of their parabola."""
    copy_into(walk.origin, walk.point[0])
    walk.moves[line] = 0.0
    at, stride, behind, here = 0.0, walk.step[0], math.inf, walk.cost[0]
    ahead = _cost_at(evaluator, walk, line, stride)
    if not _is_no_worse(ahead, here):
        stride, behind = -stride, ahead
        ahead = _cost_at(evaluator, walk, line, stride)
    while _is_no_worse(ahead, here):
        at += stride
        if abs(at) > walk.diagonal:
            return
        stride, behind, here = 2 * stride, here, ahead
        ahead = _cost_at(evaluator, walk, line, at + stride)
    if at != 0:
        stride /= 2
        middle = _cost_at(evaluator, walk, line, at + stride)
        if middle < here:
            at, behind, here = at + stride, here, middle
        else:
            ahead = middle
    curvature = behind - 2 * here + ahead
    if 0 < curvature < math.inf:
        _cost_at(evaluator, walk, line, at + stride * (behind - ahead) / (2 * curvature))


@kernel(inline=True)
def _is_no_worse(cost: float, than: float) -> bool:
    return cost <= than and cost < math.inf


@driver(allocates=False)
def _cost_at(evaluator: Evaluator, walk: Walk, line: int, distance: float) -> float:
    """Try a point on the line and keep it if it is better. Infinite once the evaluations have run out."""
    tally = evaluator.ledger.tally
    if not evaluations_left(walk.starts, tally) or tally[EVALUATIONS] >= walk.max_evaluations:
        return math.inf
    for j in range(len(walk.origin)):
        walk.trial[0, j] = walk.origin[j] + distance * walk.directions[line, j] * walk.scales[j]
    probe(walk.starts, evaluator, walk.trial, walk.trial_cost)
    cost: float = walk.trial_cost[0]
    if cost < walk.cost[0]:
        copy_into(walk.point[0], walk.trial[0])
        walk.cost[0], walk.moves[line] = cost, distance
    return cost


@kernel
def turn_towards(moves: Floats, directions: Floats) -> None:
    """Gram-Schmidt on the moves from each direction onwards. Directions without a move stay.

    The closed form takes quadratic time, and never subtracts nearly equal vectors.
    """
    onwards, length, later = np.zeros(len(moves)), 0.0, -1
    for i in range(len(moves) - 1, -1, -1):
        if moves[i] == 0:
            continue
        longer = math.hypot(length, moves[i])
        for j in range(len(moves)):
            if later >= 0:
                along, across = onwards[j] / length, math.copysign(1.0, moves[i]) * directions[i, j]
                directions[later, j] = (abs(moves[i]) * along - length * across) / longer
            onwards[j] += moves[i] * directions[i, j]
        length, later = longer, i
    if later >= 0:
        for j in range(len(moves)):
            directions[later, j] = onwards[j] / length
