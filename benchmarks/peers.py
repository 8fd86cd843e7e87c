"""Workload W in other toolkits. DEAP and pymoo get W's operators; pygmo's are fixed in C++."""

import random
from typing import Any

import numpy as np
import pygmo
from deap import base, benchmarks, creator, tools
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_gen import MaximumGenerationTermination

from benchmarks.workloads import BOUND, DELTA, DIMENSION, GENERATIONS, PARENTS, POPULATION, PRECISION, RANGE

_LARGEST_STEP = RANGE * 2 * BOUND


def numpy_rastrigin(x: np.ndarray) -> np.ndarray:
    return np.sum(x * x - 10 * np.cos(2 * np.pi * x), axis=1) + 10 * x.shape[1]


def _statistics(values: Any) -> tuple[float, ...]:
    values = np.asarray(values)
    return values.min(), values.mean(), values.std(), values.max()


def pygmo_sga(seed: int) -> int:
    sga = pygmo.sga(gen=GENERATIONS, crossover="binomial", mutation="gaussian", seed=seed)
    population = pygmo.population(pygmo.rastrigin(DIMENSION), POPULATION, seed=seed)
    return int(pygmo.algorithm(sga).evolve(population).problem.get_fevals())


creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Candidate", list, fitness=creator.Cost)


def deap_breeder(seed: int) -> int:
    random.seed(seed)
    elite, history, evaluations = [], [], 0
    children = [[random.uniform(-BOUND, BOUND) for _ in range(DIMENSION)] for _ in range(POPULATION)]
    while True:
        population = [creator.Candidate(child) for child in children]
        for member in population:
            member.fitness.values = benchmarks.rastrigin(member)
        evaluations += len(population)
        population += elite
        history.append(_statistics([member.fitness.values[0] for member in population]))
        if len(history) > GENERATIONS:
            return evaluations
        parents = tools.selBest(population, PARENTS)
        # `cxBlend` is intermediate recombination. Both its children are used, which halves its cost.
        pairs = (tools.cxBlend(*map(list, random.sample(parents, 2)), DELTA) for _ in range(POPULATION // 2))
        elite, children = parents[:1], [_mutated(child) for pair in pairs for child in pair][: POPULATION - 1]


def _mutated(genes: list[float]) -> list[float]:
    for place, gene in enumerate(genes):
        if random.random() < 1 / DIMENSION:
            gene += random.choice((-_LARGEST_STEP, _LARGEST_STEP)) * 2 ** (-PRECISION * random.random())
        genes[place] = -BOUND if gene < -BOUND else BOUND if gene > BOUND else gene
    return genes


class _Rastrigin(Problem):
    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = numpy_rastrigin(x)


class _Truncation(Selection):
    """The population comes sorted, and nobody mates with itself."""

    def _do(self, problem: Any, pop: Any, pairs: int, _: int, *, random_state: Any, **__: Any) -> np.ndarray:
        first = random_state.integers(PARENTS, size=pairs)
        return np.column_stack([first, (first + random_state.integers(1, PARENTS, size=pairs)) % PARENTS])


class _Intermediate(Crossover):
    def _do(self, problem: Any, parents: np.ndarray, *_: Any, random_state: Any, **__: Any) -> np.ndarray:
        x, y = parents
        return (x + random_state.uniform(-DELTA, 1 + DELTA, x.shape) * (y - x))[None]


class _Continuous(Mutation):
    def _do(self, problem: Any, x: np.ndarray, *_: Any, random_state: Any, **__: Any) -> np.ndarray:
        chosen = random_state.random(x.shape) < 1 / DIMENSION
        signed = random_state.uniform(-1, 1, chosen.sum())
        x[chosen] += np.copysign(_LARGEST_STEP * 2 ** (-PRECISION * abs(signed)), signed)
        return x.clip(-BOUND, BOUND)


class _Breeder(GeneticAlgorithm):
    def _initialize_advance(self, infills: Any = None, **_: Any) -> None:
        self.records: list[tuple[float, ...]] = []
        self._keep(infills)

    def _advance(self, infills: Any = None, **_: Any) -> None:
        self._keep(Population.merge(self.pop[:1], infills))

    def _keep(self, population: Any) -> None:
        values = population.get("F")[:, 0]
        self.pop = population[np.argsort(values)]
        self.records.append(_statistics(values))

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]


def pymoo_breeder(seed: int) -> int:
    algorithm = _Breeder(
        pop_size=POPULATION,
        n_offsprings=POPULATION - 1,
        sampling=FloatRandomSampling(),
        selection=_Truncation(),
        crossover=_Intermediate(n_parents=2, n_offsprings=1, prob=1.0),
        mutation=_Continuous(),
        eliminate_duplicates=False,
    )
    problem = _Rastrigin(n_var=DIMENSION, xl=-BOUND, xu=BOUND)
    # pymoo counts the first population as a generation.
    result = minimize(problem, algorithm, MaximumGenerationTermination(GENERATIONS + 1), seed=seed)
    return int(result.algorithm.evaluator.n_eval)
