"""Small runs of plugins, formulas and baselines."""

import dataclasses

import numpy as np

from studbook.engine.results import Recording
from tests.support.engine import execute

SPHERE = {"type": "sphere", "dimension": 3}


def small_run(problem=SPHERE, algorithm=None, generations=5, seed=1, interrupted=False, **slots):
    algorithm = algorithm or {"type": "breeder_ga", "population_size": 10, **slots}
    raw = {"problem": problem, "algorithm": algorithm, "stop": {"max_generations": generations}}
    return execute(raw, seed, Recording(population_every=1), interrupted=interrupted)


def assert_same(first, second):
    np.testing.assert_equal(dataclasses.asdict(first), dataclasses.asdict(second))


def assert_repeatable(*arguments, **options):
    """The run, once it is shown to depend on its seed and not on being saved and restored."""
    run = small_run(*arguments, **options)
    assert_same(run, small_run(*arguments, **options, interrupted=True))
    assert run.outcome.solution != small_run(*arguments, **options, seed=2).outcome.solution
    return run
