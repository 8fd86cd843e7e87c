"""Whatever `resolve` accepts must be safe to run, since kernels check no bounds."""

import numpy as np
import pytest

from studbook.engine.configuration import resolve
from studbook.engine.operators.ranking import share_within_ranks
from studbook.errors import InputError
from tests.support import random_configurations
from tests.support.engine import execute, values_at

STOP = {"max_generations": 3}
WIDE = {"type": "sphere", "dimension": 40}


def nested(depth):
    return {"type": "expand", "dimension": 2, "function": nested(depth - 1)} if depth else "rosenbrock"


def test_random_configurations_are_refused_or_run():
    for seed in range(40):
        random_configurations.check(random_configurations.configuration(seed), seed)


@pytest.mark.parametrize(
    ("problem", "algorithm", "field"),
    [
        ({"type": "sphere", "bounds": [0, 5e-324]}, "davies_swann_campey", "problem.bounds"),
        ({"type": "sphere", "bounds": [-8e307, 8e307]}, "davies_swann_campey", "problem.bounds"),
        ({"type": "integer_sphere", "bounds": [0, 1e30]}, "brindle_ga", "problem.bounds"),
        ({"type": "integer_sphere", "integers": [10]}, "brindle_ga", "problem.integers"),
        ({"type": "pressure_vessel", "constraint_handling": "repair"}, "ea", "problem.constraint_handling"),
        (nested(20), "ea", "problem.function"),
        (WIDE, {"type": "breeder_ga", "recombination": {"delta": 1e308}}, "algorithm.recombination.delta"),
        (
            WIDE,
            {"type": "breeder_ga", "offspring": 100_000, "mutation": "es_generating_set"},
            "algorithm.mutation",
        ),
        (
            WIDE,
            {"type": "greedy_ascent", "encoding": None, "neighbours": 10**5, "mutation": "es_generating_set"},
            "algorithm.mutation",
        ),
        (
            WIDE,
            {"type": "ea", "strategies": [{"generation_gap": 1000}, {"mutation": "es_generating_set"}]},
            "algorithm.strategies.1.mutation",
        ),
        (
            WIDE,
            {
                "type": "ea",
                "subpopulations": 100,
                "fitness": {"type": "proportional", "base": "window_worst", "window": 10**6},
            },
            "algorithm.subpopulations",
        ),
    ],
)
def test_what_would_hang_or_exhaust_memory_is_refused(problem, algorithm, field):
    with pytest.raises(InputError) as refusal:
        resolve({"problem": problem, "algorithm": algorithm, "stop": STOP})
    assert refusal.value.field == field


def test_sharing_leaves_fitness_that_overflows_as_it_is():
    fitness, points = np.array([1e308, 1e308, np.inf]), np.zeros((3, 1))
    share_within_ranks(np.array([0.1, 1, 0]), np.ones((3, 1)), points, points, np.array([1.0, 1, 2]), fitness)
    assert fitness.tolist() == [1e308, 1e308, np.inf]


def test_rounding_buys_no_members_beyond_the_room():
    algorithm = {
        "type": "ea",
        "population_size": 100_000,
        "strategies": [
            {"resource_consumption": 1e6, "generation_gap": 0.001},
            {"resource_consumption": 1e-6},
        ],
        "competition": {"minimum": 50_000, "interval": 1},
    }
    run = execute({"problem": "sphere", "algorithm": algorithm, "stop": STOP})
    assert set(run.subpopulations["size"]) == {50_000}


def test_an_expansion_gives_the_same_values_block_by_block():
    problem, points = {"type": "expand", "dimension": 30_000}, np.random.default_rng(0).random((5, 30_000))
    assert values_at(problem, points).tolist() == [values_at(problem, [point])[0] for point in points]
