"""Small runs of plugins, formulas and baselines, and plugins that leave no trace."""

import dataclasses
import os
import sys
from contextlib import contextmanager
from unittest import mock

import numpy as np

from studbook.engine.components import registry
from studbook.engine.plugins import declaring, loading, parallel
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


@contextmanager
def passing_plugins(folder):
    """Plugins change the registry, the environment and the import system, all of which other tests share."""
    before = {kind: dict(named) for kind, named in registry().items()}
    try:
        with (
            mock.patch.object(sys, "path", list(sys.path)),
            mock.patch.object(declaring, "_ORIGINS", {}),
            mock.patch.object(loading, "_imported", {}),
            mock.patch.dict(os.environ),
        ):
            yield
    finally:
        parallel.dismiss_all()
        for kind, named in registry().items():
            named.clear()
            named.update(before[kind])
        forget_modules(folder)


def forget_modules(folder):
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
