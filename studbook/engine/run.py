"""What an algorithm is given to work with, and what it must provide."""

from collections.abc import Sequence
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from studbook.engine import randomness
from studbook.engine.evaluation import new_evaluator
from studbook.engine.kernels import Kernel, Signature, kernel
from studbook.engine.ledger import new_ledger
from studbook.engine.monitor import Monitor, conclude, proceed
from studbook.engine.parameters import Settings, pairs_of
from studbook.engine.results import Arrays
from studbook.engine.shapes import LOWER, NUMERIC, UPPER, WHOLE, Floats, Rng, Situation
from studbook.engine.signatures import ABSENT, SIGNATURES, Operator, bound
from studbook.engine.situations import operator_of
from studbook.engine.variation import Population, Variation, with_detours

P = ParamSpec("P")
R = TypeVar("R")
Array = TypeVar("Array", bound=NDArray[Any])


class Run:
    """One run's generator, evaluator and operators, and the arrays that make up its checkpoint."""

    def __init__(self, situation: Situation, seed: int) -> None:
        self.situation = situation
        self.kept: Arrays = {}
        self.space = situation.domain.space()
        self.objectives = situation.shape.objectives if situation.shape else 0
        # cost = sign * value
        self.sign = -1.0 if situation.shape and situation.shape.sense == "maximize" else 1.0
        self.rng = self.keep("rng", randomness.generator(seed))
        self.ledger = new_ledger(situation.domain.length, self.sign, situation.stop["target"])
        self.keep("tally", self.ledger.tally)
        self.keep("solution", self.ledger.solution)
        self.evaluator = evaluator = new_evaluator(situation, self.rng, self.ledger)
        parts = (evaluator.objective, evaluator.encoding, evaluator.noise, evaluator.handling)
        self.compiled = all(
            isinstance(part.entry, int) for part in parts + evaluator.violations + evaluator.repairs
        )

    def keep(self, name: str, array: Array) -> Array:
        """Make an array part of the checkpoint. It is restored in place, so never rebind it."""
        if name in self.kept:
            raise ValueError(f"two arrays are kept as {name!r}")
        self.kept[name] = array
        return array

    def call(self, loop: Kernel[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run a driver: compiled, unless the objective or an operator is plain Python."""
        return (loop.compiled if self.compiled else loop.source)(*args, **kwargs)

    def operator(
        self,
        kind: str,
        settings: Settings | None,
        size: int | None = None,
        signature: Signature | None = None,
    ) -> Operator:
        """Bind a slot's component, for a population of `size` if that is not the whole one."""
        if settings is None:
            return ABSENT
        situation = self.situation if size is None else self.situation._replace(population_size=size)
        operator = bound(operator_of(kind, settings), settings, situation, signature or SIGNATURES[kind])
        self.compiled &= isinstance(operator.entry, int)
        # An operator may remember things in its parameters.
        self.keep(f"{kind}_{len(self.kept)}", operator.params)
        return operator

    def fitness(self, slots: Settings, size: int | None = None) -> Operator:
        """Bind the `fitness` slot. Ranking is skipped where `selection` would choose the same anyway."""
        fitness = slots["fitness"]
        ranks = fitness["type"] == "linear_ranking" and fitness["selective_pressure"] > 1
        if ranks and operator_of("selection", slots["selection"]).ordinal:
            return Operator(SIGNATURES["fitness"].entry(_negated), ABSENT.params)
        return self.operator("fitness", fitness, size)

    def variation(self, slots: Settings, context: Floats | None = None) -> Variation:
        """Bind the slots `recombination`, `mutation` and `bounding`; each may be absent or null."""
        genome, recombination = self.situation.domain.genome, slots.get("recombination")
        bounding = slots.get("bounding") or {"type": "none"}
        bounded = genome in NUMERIC and bounding["type"] != "none"
        space = self.space
        if bounding.get("open_bounds"):
            inner = np.nextafter(space[[LOWER, UPPER]], space[[UPPER, LOWER]])
            space = np.vstack([np.where(space[WHOLE], space[:WHOLE], inner), space[WHOLE]])
        variation = Variation(
            self.operator("recombination", recombination),
            self.operator("mutation", slots.get("mutation")),
            self.operator("bounding", bounding if bounded else None),
            space,
            np.ones(1) if context is None else context,
            operator_of("recombination", recombination).trials if recombination else 0,
            bounding.get("max_tries", 1) if bounded else 1,
            genome in ("integer", "mixed"),
        )
        return with_detours(variation, self.evaluator)

    def strategy_size(self, mutation: Settings | None) -> int:
        size = operator_of("mutation", mutation).strategy_size if mutation else None
        return size(mutation, self.situation.domain.length) if size and mutation else 0

    def population(self, size: int, strategy_size: int = 0, keep_as: str | None = None) -> Population:
        """Room for `size` individuals. With a name, it is part of the checkpoint."""
        genomes = np.zeros((size, self.situation.domain.length))
        population = Population(genomes, np.zeros(size * self.objectives), np.zeros((size, strategy_size)))
        if keep_as:
            for field, array in zip(Population._fields, population, strict=True):
                self.keep(f"{keep_as}_{field}", array)
        return population

    def scatter(self, genomes: Floats, init_range: list[Any] | None = None) -> None:
        """Draw genomes uniformly: within `init_range` if given, else within the bounds."""
        space = self.space
        if init_range is not None:
            space = space.copy()
            space[:WHOLE] = np.array(pairs_of(init_range), dtype=float).T
            space[:WHOLE] = np.where(space[WHOLE], np.rint(space[:WHOLE]), space[:WHOLE])
        if self.situation.domain.genome == "permutation":
            random_permutations(self.rng, genomes)
        else:
            random_genomes(self.rng, space, genomes)


@kernel(allocates=False)
def _negated(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    for i in range(len(costs)):
        fitness[i] = -costs[i]


@kernel(allocates=False)
def random_genomes(rng: Rng, space: Floats, genomes: Floats) -> None:
    randomness.fill(rng, genomes)
    for i in range(len(genomes)):
        for j in range(genomes.shape[1]):
            offset = genomes[i, j] * (space[UPPER, j] - space[LOWER, j] + space[WHOLE, j])
            genomes[i, j] = space[LOWER, j] + (np.floor(offset) if space[WHOLE, j] else offset)


@kernel(allocates=False)
def random_permutations(rng: Rng, genomes: Floats) -> None:
    for i in range(len(genomes)):
        for j in range(genomes.shape[1]):
            genomes[i, j] = j
        randomness.shuffle(rng, genomes[i])


class Algorithm:
    """An algorithm binds its operators and allocates in `__init__`, and draws nothing before `start`.

    It then provides `step` and `next_evaluations`, or replaces `advance` with a compiled loop.
    """

    # Names of what `measure` gives for each recorded generation.
    measures: tuple[str, ...] = ()
    population: Population

    def __init__(self, settings: Settings, run: Run) -> None:
        self.settings = settings
        self.run = run

    def start(self) -> None:
        """Make and evaluate generation 0."""
        raise NotImplementedError

    def next_evaluations(self) -> int:
        """The most that the next generation can cost."""
        raise NotImplementedError

    def step(self, monitor: Monitor) -> None:
        """Run one generation."""
        raise NotImplementedError

    def advance(self, monitor: Monitor) -> None:
        """Run generations for as long as `proceed` allows."""
        while proceed(monitor, self.next_evaluations()):
            self.step(monitor)
            conclude(monitor)

    def members(self) -> tuple[Floats, Floats]:
        """The genomes and costs that a generation's statistics describe. Looking must change nothing."""
        return self.population.genomes, self.population.costs

    def measure(self) -> Sequence[float]:
        return ()

    def subpopulations(self) -> Arrays:
        """Columns with a row for each subpopulation, without `generation`; empty if there is only one."""
        return {}

    def finish(self) -> tuple[dict[str, float], Arrays]:
        """End-of-run measures and artifacts. Called once, after the last generation is recorded."""
        return {}, {}

    def save(self) -> Arrays:
        """State that `Run.keep` cannot hold because its size changes."""
        return {}

    def restore(self, saved: Arrays) -> None:
        """Take back what `save` gave. The kept arrays are already restored."""
