"""What the steady-state algorithms share: two parents make two children, which take two places."""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import ENCODING, population_size
from studbook.engine.evaluation import Evaluator
from studbook.engine.kernels import driver, kernel
from studbook.engine.ledger import NOISE_MEAN
from studbook.engine.monitor import Monitor, budget_spent, converge
from studbook.engine.numerics import copy_into, statistics
from studbook.engine.operators.rank_selection import ETA, linear_draw
from studbook.engine.operators.reinsertion import check_offspring
from studbook.engine.parameters import Choice, Interval, Matrix, Number, Parameter, Settings
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Floats, Indices, Rng, Situation
from studbook.engine.signatures import Operator, call_fitness, call_reinsertion, call_selection
from studbook.engine.situations import operator_of
from studbook.engine.spans import Extremes, renew_spans
from studbook.engine.variation import HEAT, Population, Variation, breed, confine, trial_evaluations
from studbook.errors import InputError

COOLINGS = ("linear", "concave", "convex")
LINEAR, CONCAVE, CONVEX = range(3)
# The rows of `Steady.notes`, as far as a run has them: a cost without noise, and a sample's variance.
TRUTH, VARIANCE = range(2)

PARAMETERS: dict[str, Parameter] = {
    "population_size": population_size(30, minimum=3),
    "eta": ETA,
    "eta2": Number(1, "Like `eta`, for the second parent; 1 draws it uniformly.", minimum=1, maximum=2),
    "cooling": Choice("linear", "How the reach of `range_scaled` falls over the run.", options=COOLINGS),
    "epsilon": Number(
        0, "Stop once no gene spans more than this; null never does.", minimum=0, nullable=True
    ),
    "init_range": Interval(
        (-10, -5), "Where the first population is drawn; null is the problem's bounds.", nullable=True
    ),
    "seed_points": Matrix(None, "Genomes that take the place of random members in the first population."),
    "fitness": Slot(None, "How members become fitness; null is linear in rank, by `eta`.", kind="fitness"),
    "selection": Slot("roulette_wheel", "How the first parent is chosen.", kind="selection"),
    "recombination": Slot("range_scaled", "How a pair makes children.", kind="recombination", nullable=True),
    "mutation": Slot(None, "How a child changes.", kind="mutation"),
    "bounding": Slot("none", "What becomes of a gene outside its bounds.", kind="bounding"),
    "encoding": ENCODING,
}


def check(settings: Settings, situation: Situation) -> None:
    if settings["reinsertion"]:
        check_offspring(settings["reinsertion"], settings["population_size"], 2, "choose another")
    if settings["eta"] != ETA.default:
        for slot in ("fitness", "selection"):
            given = settings[slot]
            if given and (slot == "fitness" or operator_of(slot, given).ordinal):
                message = f"{settings['eta']} has no effect with the {slot} {given['type']!r}; leave it out."
                raise InputError(message, field="eta")
    if settings["seed_points"]:
        _check_seed_points(settings["seed_points"], situation)


def _check_seed_points(points: list[list[float]], situation: Situation) -> None:
    domain, size = situation.domain, situation.population_size
    if len(points) > size or len(points[0]) != domain.length:
        given = f"{len(points)} points of {len(points[0])} genes are given"
        raise InputError(f"{given}; give at most {size}, of {domain.length} genes.", field="seed_points")
    for place, point in enumerate(points):
        if domain.genome == "binary" and not set(point) <= {0, 1}:
            raise InputError("these genomes are binary; give only 0 and 1.", field=f"seed_points.{place}")
        if domain.genome == "permutation" and sorted(point) != list(range(domain.length)):
            message = f"these genomes are permutations; give each of 0 to {domain.length - 1} once."
            raise InputError(message, field=f"seed_points.{place}")


def breeding_evaluations(settings: Settings) -> int:
    return trial_evaluations(settings["recombination"], 1)


class Steady(NamedTuple):
    fitness: Operator
    # Without an entry, the first parent is drawn by linear rank at `eta`.
    selection: Operator
    # Without an entry, the algorithm has its own rule.
    reinsertion: Operator
    variation: Variation
    population: Population
    children: Population
    notes: Floats
    child_notes: Floats
    weights: Floats
    parents: Indices
    entrants: Indices
    extremes: Extremes
    spans: Floats
    cooling: int
    eta: float
    eta2: float
    epsilon: float


class SteadyState(Algorithm):
    def __init__(
        self,
        settings: Settings,
        run: Run,
        fitness: Operator,
        selection: Operator,
        reinsertion: Operator,
        notes: int,
    ) -> None:
        super().__init__(settings, run)
        size, genes = settings["population_size"], run.situation.domain.length
        strategy_size = run.strategy_size(settings["mutation"])
        context = run.keep("context", np.ones(HEAT + 1 + genes))
        self.population = run.population(size, strategy_size, keep_as="population")
        self.steady = Steady(
            fitness,
            selection,
            reinsertion,
            run.variation(settings, context),
            self.population,
            run.population(2, strategy_size),
            run.keep("notes", np.zeros((notes, size))),
            np.zeros((notes, 2)),
            np.empty(size),
            np.empty(2, np.int64),
            np.full(size, -1),
            Extremes(
                run.keep("left_out", np.full(2, -1)),
                run.keep("lowest_genes", np.zeros(genes)),
                run.keep("highest_genes", np.zeros(genes)),
            ),
            context[HEAT + 1 :],
            COOLINGS.index(settings["cooling"]),
            float(settings["eta"]),
            float(settings["eta2"]),
            -1.0 if settings["epsilon"] is None else float(settings["epsilon"]),
        )

    def scatter(self) -> None:
        """Draw the first population, without evaluating it."""
        genomes = self.population.genomes
        self.run.scatter(genomes, self.settings["init_range"])
        if points := self.settings["seed_points"]:
            genomes[: len(points)] = points
        confine(self.steady.variation, genomes)
        self.steady.spans[:] = np.ptp(genomes, axis=0)


@kernel(inline=True)
def heat(cooling: int, spent: float) -> float:
    """From 1 at the start to 0 when the whole budget is spent."""
    if cooling == CONCAVE:
        return math.sqrt(1 - spent * spent)
    if cooling == CONVEX:
        return 1 - math.sqrt(1 - (1 - spent) * (1 - spent))
    return 1 - spent


@driver(inline=True)
def make_children(monitor: Monitor, evaluator: Evaluator, steady: Steady, standing: Floats) -> None:
    """Choose two different parents by their `standing`, lower being better, and breed."""
    rng, fitness, selection = evaluator.rng, steady.fitness, steady.selection
    variation, population, parents = steady.variation, steady.population, steady.parents
    if selection.entry == 0:
        parents[0] = linear_draw(rng, steady.eta, standing, -1)
    else:
        call_fitness(
            fitness.entry, fitness.params, standing, population.genomes, variation.space, steady.weights
        )
        call_selection(selection.entry, rng, selection.params, steady.weights, parents[:1])
    parents[1] = parents[0]
    while parents[1] == parents[0]:
        parents[1] = linear_draw(rng, steady.eta2, standing, -1)
    variation.context[HEAT] = heat(steady.cooling, budget_spent(monitor))
    breed(variation, evaluator, population, parents, steady.children)


@driver(inline=True)
def renew_noise(evaluator: Evaluator, steady: Steady) -> None:
    """Let noise that follows the population's mean see the present population."""
    if evaluator.noise.entry != 0:
        evaluator.ledger.tally[NOISE_MEAN] = statistics(steady.notes[TRUTH])[1]


@kernel(inline=True)
def worst_two(costs: Floats) -> tuple[int, int, float]:
    """The places of the worst two, the earlier first, and the highest cost of the rest."""
    worst, second = (1, 0) if costs[1] >= costs[0] else (0, 1)
    rest = -math.inf
    for i in range(2, len(costs)):
        if costs[i] >= costs[second]:
            rest = costs[second]
            worst, second = (i, worst) if costs[i] >= costs[worst] else (worst, i)
        elif costs[i] > rest:
            rest = costs[i]
    return min(worst, second), max(worst, second), float(rest)


@driver(inline=True)
def reinserted(rng: Rng, steady: Steady) -> tuple[int, int]:
    """The places that the slot `reinsertion` gives the two children; -1 for one that stays out."""
    (entry, params), entrants = steady.reinsertion, steady.entrants
    call_reinsertion(
        entry, rng, params, steady.population.costs, steady.children.costs, steady.parents, entrants
    )
    first = second = -1
    for place in range(len(entrants)):
        first = place if entrants[place] == 0 else first
        second = place if entrants[place] == 1 else second
        entrants[place] = -1
    return first, second


@driver(inline=True)
def _admit(steady: Steady, child: int, place: int) -> None:
    population, children = steady.population, steady.children
    population.costs[place] = children.costs[child]
    copy_into(population.genomes[place], children.genomes[child])
    for j in range(children.strategies.shape[1]):
        population.strategies[place, j] = children.strategies[child, j]
    for row in range(len(steady.notes)):
        steady.notes[row, place] = steady.child_notes[row, child]


@driver(inline=True)
def admit_children(monitor: Monitor, steady: Steady, first: int, second: int) -> None:
    """Put the children in these places, and end the run if the genes have converged."""
    if first >= 0:
        _admit(steady, 0, first)
    if second >= 0:
        _admit(steady, 1, second)
    earlier, later = min(first, second), max(first, second)
    if later >= 0:
        changed = earlier if earlier >= 0 else later
        renew_spans(steady.population.genomes, changed, later, steady.extremes, steady.spans)
    for span in steady.spans:
        if span > steady.epsilon:
            return
    converge(monitor)
