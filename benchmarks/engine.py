"""The engine alone on workload W, against pygmo's C++ `sga`: `python -m benchmarks.engine`."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from studbook.engine.configuration import assign, resolve
from studbook.engine.execution import Execution
from studbook.engine.results import Recording

DIMENSION, POPULATION, GENERATIONS = 20, 100, 400
WORKLOAD: dict[str, Any] = {
    "problem": {"type": "rastrigin", "dimension": DIMENSION},
    "algorithm": {
        "type": "breeder_ga",
        "population_size": POPULATION,
        "mutation": {"type": "continuous", "range": 0.1, "precision": 16},
    },
    "stop": {"max_generations": GENERATIONS},
}

# Makes one run from a seed, and returns its number of evaluations.
Contestant = Callable[[int], int]


def engine(configuration: dict[str, Any]) -> Contestant:
    """Whole runs as a worker makes them, with every record and the outcome taken."""
    resolved = resolve(configuration)

    def run(seed: int) -> int:
        execution = Execution(resolved, seed, Recording())
        while not execution.finished:
            execution.advance(1.0)
            execution.take_records()
        execution.outcome()
        return execution.evaluations

    return run


def pygmo_sga(seed: int) -> int:
    import pygmo

    algorithm = pygmo.algorithm(
        pygmo.sga(gen=GENERATIONS, crossover="binomial", mutation="gaussian", seed=seed)
    )
    population = algorithm.evolve(pygmo.population(pygmo.rastrigin(DIMENSION), POPULATION, seed=seed))
    return int(population.problem.get_fevals())


def evaluations_per_second(contestant: Contestant, seconds: float) -> float:
    started, evaluations, seed = time.process_time(), 0, 0
    while (spent := time.process_time() - started) < seconds:
        seed += 1
        evaluations += contestant(seed)
    return evaluations / spent


def race(contestants: dict[str, Contestant], rounds: int = 9, seconds: float = 0.2) -> dict[str, float]:
    """Median evaluations per CPU-second. They take turns, so that a busy machine slows all alike."""
    for contestant in contestants.values():
        contestant(0)
    laps = [
        {name: evaluations_per_second(each, seconds) for name, each in contestants.items()}
        for _ in range(rounds)
    ]
    return {name: statistics.median(lap[name] for lap in laps) for name in contestants}


def main() -> None:
    empty = engine(assign(WORKLOAD, "stop.max_generations", 0))
    rates = race({"studbook": engine(WORKLOAD), "pygmo": pygmo_sga, "empty": empty})
    print(f"Studbook on W   {rates['studbook'] / 1e6:6.2f} million evaluations per CPU-second")
    print(f"pygmo sga       {rates['pygmo'] / 1e6:6.2f}")
    print(f"ratio           {rates['studbook'] / rates['pygmo']:6.1f}")
    print(f"generation 0    {1000 * POPULATION / rates['empty']:6.2f} ms for a run of nothing more")


if __name__ == "__main__":
    main()
