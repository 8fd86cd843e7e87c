"""Runs of pymoo and DEAP, logged beside Studbook's own and compared with them. Needs both installed."""

import random

import numpy as np
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems import get_problem

import studbook

DIMENSION, SIZE, BUDGET, REPLICATES = 5, 50, 1500, 5
CAMPAIGN = {
    "name": "toolkits",
    "replicates": REPLICATES,
    "problem": {"type": "rastrigin", "dimension": DIMENSION},
    "stop": {"max_evaluations": BUDGET},
    "factors": {
        "algorithm": {
            "breeder_ga": {"type": "breeder_ga", "population_size": SIZE},
            "cma_es": {"type": "cma_es", "restarts": 9},
        }
    },
}
rastrigin = get_problem("rastrigin", n_var=DIMENSION)


def run_pymoo(run, seed):
    search = GA(pop_size=SIZE).setup(rastrigin, termination=("n_eval", BUDGET), seed=seed)
    while search.has_next():
        search.next()
        run.log(evaluations=search.evaluator.n_eval, objectives=search.pop.get("F"))
    run.finish(solution=search.result().X)


class Cost(base.Fitness):
    weights = (-1.0,)


class Individual(list):
    def __init__(self, genes):
        super().__init__(genes)
        self.fitness = Cost()


def run_deap(run, seed):
    random.seed(seed)
    box = {"low": -5.12, "up": 5.12, "eta": 20}
    toolbox, best = base.Toolbox(), tools.HallOfFame(1)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / DIMENSION, **box)
    population = [Individual(random.uniform(-5.12, 5.12) for _ in range(DIMENSION)) for _ in range(SIZE)]
    for evaluations in range(SIZE, BUDGET + 1, SIZE):
        values = rastrigin.evaluate(np.array(population))
        for individual, value in zip(population, values, strict=True):
            individual.fitness.values = tuple(value)
        best.update(population)
        run.log(evaluations=evaluations, objectives=values)
        population = algorithms.varAnd(tools.selTournament(population, SIZE, 3), toolbox, 0.9, 0.5)
    run.finish(solution=best[0])


if __name__ == "__main__":
    book = studbook.connect()
    book.run(CAMPAIGN)
    for toolkit, search in {"pymoo": run_pymoo, "deap": run_deap}.items():
        for seed in range(1, REPLICATES + 1):
            with book.log_run("toolkits", {"algorithm": toolkit}, replicate=seed, seed=seed) as run:
                search(run, seed)
    print(book.summary("toolkits").to_string(index=False))
    table = book.compare("toolkits", factor="algorithm")
    print(table.to_string(index=False), *table.attrs["findings"], sep="\n")
