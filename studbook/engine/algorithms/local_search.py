"""Searches that move one point to a neighbour: hill climbing and simulated annealing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import ENCODING, algorithm
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import GENERATION, Monitor, conclude, converge, proceed, record
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Boolean, Integer, Number, Settings
from studbook.engine.randomness import uniform
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run, random_genomes, random_permutations
from studbook.engine.shapes import Effort, Floats, Situation
from studbook.engine.situations import check_size, encoding_if_numeric
from studbook.engine.survival import admit
from studbook.engine.variation import Population, Variation, mutate
from studbook.errors import InputError

_MOST_MOVES = 1_000_000
_BOUNDING = Slot("clip", "What becomes of a gene outside its bounds.", kind="bounding")


class Walk(NamedTuple):
    variation: Variation
    current: Population
    neighbours: Population
    permutes: bool


class LocalSearch(Algorithm):
    def __init__(self, settings: Settings, run: Run, neighbours: int) -> None:
        super().__init__(settings, run)
        strategy_size = run.strategy_size(settings["mutation"])
        self.population = run.population(1, strategy_size, keep_as="current")
        permutes = run.situation.domain.genome == "permutation"
        self.walk = Walk(
            run.variation(settings), self.population, run.population(neighbours, strategy_size), permutes
        )

    def start(self) -> None:
        _start_anywhere(self.run.evaluator, self.walk)


@driver(allocates=False)
def _start_anywhere(evaluator: Evaluator, walk: Walk) -> None:
    if walk.permutes:
        random_permutations(evaluator.rng, walk.current.genomes)
    else:
        random_genomes(evaluator.rng, walk.variation.space, walk.current.genomes)
    for j in range(walk.current.strategies.shape[1]):
        walk.current.strategies[0, j] = 0.0
    evaluate(evaluator, walk.current.genomes, walk.current.costs)


@driver
def _look_around(evaluator: Evaluator, walk: Walk) -> None:
    """Make and evaluate the neighbours: mutants, or without a mutation one for each flipped bit."""
    neighbours = walk.neighbours
    admit(neighbours, walk.current, np.zeros(len(neighbours.costs), np.int64))
    if walk.variation.mutation.entry == 0:
        for i in range(len(neighbours.costs)):
            neighbours.genomes[i, i] = 1 - neighbours.genomes[i, i]
    else:
        mutate(walk.variation, evaluator.rng, neighbours.genomes, neighbours.strategies)
    evaluate(evaluator, neighbours.genomes, neighbours.costs)


def _neighbours(settings: Settings, situation: Situation) -> int:
    return int(settings["neighbours"] if settings["mutation"] else situation.domain.length)


def _check_climbing(settings: Settings, situation: Situation) -> None:
    if settings["mutation"] is None and situation.domain.genome != "binary":
        message = f"null flips single bits, and these genomes are {situation.domain.genome}; give a mutation."
        raise InputError(message, field="mutation")
    check_size(_neighbours(settings, situation), situation, "neighbours")


@algorithm(
    "greedy_ascent",
    {
        "multistart": Boolean(False, "Whether to start anew at random where no neighbour is better."),
        "encoding": Slot(
            "binary",
            "Bits that stand for numbers; null searches them directly.",
            kind="encoding",
            nullable=True,
        ),
        "mutation": Slot(None, "Makes the neighbours; null tries each single bit flipped.", kind="mutation"),
        "neighbours": Integer(100, "Mutants tried for each move.", minimum=1, maximum=_MOST_MOVES),
        "bounding": _BOUNDING,
    },
    effort=lambda settings, situation: Effort(1, 1, _neighbours(settings, situation)),
    check=_check_climbing,
    encoding=encoding_if_numeric,
    source="Wong 1998",
)
class GreedyAscent(LocalSearch):
    """Hill climbing: each generation moves to the best neighbour, until none is better."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run, _neighbours(settings, run.situation))
        self._starts = run.keep("starts", np.ones(1))
        self._stuck = run.keep("stuck", np.zeros(1))

    def advance(self, monitor: Monitor) -> None:
        state = (self._starts, self._stuck, self.settings["multistart"])
        self.run.call(_climb, monitor, self.run.evaluator, self.walk, *state)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        return {"starts": float(self._starts[0])} if self.settings["multistart"] else {}, {}


@driver
def _climb(
    monitor: Monitor, evaluator: Evaluator, walk: Walk, starts: Floats, stuck: Floats, multistart: bool
) -> None:
    current, neighbours, no_measures = walk.current, walk.neighbours, np.empty(0)
    while proceed(monitor, 1 if stuck[0] else len(neighbours.costs)):
        if stuck[0]:
            _start_anywhere(evaluator, walk)
            starts[0], stuck[0] = starts[0] + 1, 0
        else:
            _look_around(evaluator, walk)
            order = ascending(neighbours.costs)
            if neighbours.costs[order[0]] < current.costs[0]:
                admit(current, neighbours, order[:1])
            elif multistart:
                stuck[0] = 1
            else:
                converge(monitor)
        if conclude(monitor):
            record(monitor, current.costs, no_measures)


@algorithm(
    "simulated_annealing",
    {
        "temperature": Number(1, "At the start, in the units of the problem's values.", minimum=0),
        "cooling_factor": Number(
            0.95, "Multiplies the temperature after each generation.", above=0, maximum=1
        ),
        "moves": Integer(100, "Neighbours tried in a generation.", minimum=1, maximum=_MOST_MOVES),
        "mutation": Slot("continuous", "Makes a neighbour.", kind="mutation"),
        "bounding": _BOUNDING,
        "encoding": ENCODING,
    },
    effort=lambda settings, situation: Effort(1, settings["moves"], settings["moves"]),
    source="Wong 1998",
)
class SimulatedAnnealing(LocalSearch):
    """Moves to any neighbour that is no worse, and to one worse by d with chance exp(-d / temperature)."""

    measures = ("temperature", "acceptance")

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run, 1)
        self._measures = run.keep("measures", np.array([settings["temperature"], math.nan]))

    def advance(self, monitor: Monitor) -> None:
        schedule = (float(self.settings["cooling_factor"]), self.settings["moves"])
        self.run.call(_anneal, monitor, self.run.evaluator, self.walk, self._measures, *schedule)

    def measure(self) -> Sequence[float]:
        return list(self._measures)


@driver
def _anneal(
    monitor: Monitor, evaluator: Evaluator, walk: Walk, measures: Floats, cooling_factor: float, moves: int
) -> None:
    only = np.zeros(1, np.int64)
    while proceed(monitor, moves):
        if monitor.progress[GENERATION] > 1:
            measures[0] *= cooling_factor
        accepted = 0
        for _ in range(moves):
            _look_around(evaluator, walk)
            if accepts(walk.current.costs[0], walk.neighbours.costs[0], measures[0], uniform(evaluator.rng)):
                admit(walk.current, walk.neighbours, only)
                accepted += 1
        measures[1] = accepted / moves
        if conclude(monitor):
            record(monitor, walk.current.costs, measures)


@kernel(allocates=False)
def accepts(cost: float, new_cost: float, temperature: float, draw: float) -> bool:
    return new_cost <= cost or (temperature > 0 and draw < math.exp((cost - new_cost) / temperature))
