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
# A tenth of its published length. Very short runs are slower, since they record every generation.
STEADY_STATE: dict[str, Any] = {
    "problem": WORKLOAD["problem"],
    "algorithm": "cooled_crossover_ea",
    "stop": {"max_generations": 500_000},
}
GROUPING: dict[str, Any] = {
    "problem": WORKLOAD["problem"] | {"noise": "proportional"},
    "algorithm": "grouping_ea",
    "stop": {"max_generations": 10_000},
}

# Makes one run from a seed, and returns its number of evaluations.
Contestant = Callable[[int], int]


def on_workload(algorithm: Any) -> dict[str, Any]:
    """W's problem and budget, with another algorithm."""
    return WORKLOAD | {"algorithm": algorithm, "stop": {"max_evaluations": POPULATION * GENERATIONS}}


ALGORITHMS: dict[str, dict[str, Any]] = {
    "ea": on_workload("ea"),
    "ea, five islands": on_workload({"type": "ea", "subpopulations": 5, "competition": {}}),
    "ea, two objectives": on_workload("ea") | {"problem": "zdt1"},
    "brindle_ga": on_workload("brindle_ga"),
    "brindle_ga, diploid": on_workload({"type": "brindle_ga", "preset": "diploid"}),
    "random_search": on_workload("random_search"),
    "creeping_random_search": on_workload("creeping_random_search"),
    "davies_swann_campey": on_workload("davies_swann_campey"),
    "sampling_accuracy (samples)": {"algorithm": "sampling_accuracy", "stop": {"max_generations": 2000}},
}


def engine(configuration: dict[str, Any]) -> Contestant:
    """Whole runs as a worker makes them, with every record and the outcome taken."""
    resolved = resolve(configuration)

    def run(seed: int) -> int:
        execution = Execution(resolved, seed, Recording())
        while not execution.finished:
            execution.advance(1.0)
            execution.take_records()
        execution.outcome()
        # An algorithm without a problem evaluates nothing, so its generations are counted.
        return execution.evaluations or execution.generation + 1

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


def print_algorithms() -> None:
    rates = race({name: engine(each) for name, each in {"W": WORKLOAD, **ALGORITHMS}.items()}, rounds=3)
    for name in ALGORITHMS:
        print(f"{name:30}{rates[name] / 1e6:6.2f} million, {rates[name] / rates['W']:.2f} times W")


def main() -> None:
    print_algorithms()
    empty = engine(assign(WORKLOAD, "stop.max_generations", 0))
    steady = {"cooled_crossover_ea": engine(STEADY_STATE), "grouping_ea": engine(GROUPING)}
    rates = race({"studbook": engine(WORKLOAD), "pygmo": pygmo_sga, "empty": empty, **steady})
    print(f"Studbook on W   {rates['studbook'] / 1e6:6.2f} million evaluations per CPU-second")
    print(f"pygmo sga       {rates['pygmo'] / 1e6:6.2f}")
    print(f"ratio           {rates['studbook'] / rates['pygmo']:6.1f}")
    print(f"generation 0    {1000 * POPULATION / rates['empty']:6.2f} ms for a run of nothing more")
    for name in steady:
        print(f"{name:20}{rates[name] / 1e6:6.2f} million, {rates[name] / rates['studbook']:.2f} times W")


if __name__ == "__main__":
    main()
