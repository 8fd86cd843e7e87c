"""Workload W, and whole runs in this process."""

from typing import Any

from benchmarks.timing import Contestant
from studbook.engine.configuration import resolve
from studbook.engine.execution import Execution
from studbook.engine.results import Outcome, Recording, Records

Definition = dict[str, Any]

DIMENSION, BOUND, POPULATION, GENERATIONS = 20, 5.12, 100, 400
PARENTS, DELTA, RANGE, PRECISION = 15, 0.25, 0.1, 16
# The one elite is not evaluated again.
EVALUATIONS = POPULATION + GENERATIONS * (POPULATION - 1)

W: Definition = {
    "problem": {"type": "rastrigin", "dimension": DIMENSION},
    "algorithm": {
        "type": "breeder_ga",
        "population_size": POPULATION,
        "selection": {"type": "truncation", "threshold": PARENTS / POPULATION},
        "recombination": {"type": "intermediate", "delta": DELTA},
        "mutation": {"type": "continuous", "range": RANGE, "precision": PRECISION},
    },
    "stop": {"max_generations": GENERATIONS},
}


def campaign_of(configuration: Definition, runs: int, name: str = "bench") -> Definition:
    """Runs that are all computed, whatever the archive already holds."""
    return {"name": name, "replicates": runs, "reuse": False, **configuration}


def compute(resolved: Definition, seed: int = 0, until: int | None = None) -> tuple[list[Records], Outcome]:
    """A run as a worker makes it, with every record and the outcome taken."""
    execution, records = Execution(resolved, seed, Recording(), until_generation=until), []
    while not execution.finished:
        execution.advance(0.2)
        records.append(execution.take_records())
    return records, execution.outcome()


def compile_kernels(configuration: Definition) -> None:
    """Fill the cache on disk, so that no timed process has to compile."""
    compute(resolve(configuration), until=2)


def engine(configuration: Definition) -> Contestant:
    resolved = resolve(configuration)

    def run(seed: int) -> int:
        values = compute(resolved, seed)[1].values
        # An algorithm without a problem evaluates nothing, so its generations are counted.
        return int(values["evaluations"] or values["generation"] + 1)

    return run
