import itertools
import sys

import ioh
import numpy as np
import pytest

from studbook.engine import randomness
from studbook.engine.algorithms.differential_evolution import BASES, Scheme, make_trials
from studbook.engine.configuration import describe, resolve
from studbook.engine.problems import bbob
from studbook.errors import InputError, LimitError
from tests.support.engine import execute, values_at
from tests.support.own_code import assert_repeatable


def resolved(problem, algorithm="breeder_ga"):
    return resolve({"problem": problem, "algorithm": algorithm, "stop": {"max_generations": 1}})


@pytest.mark.parametrize(("algorithm", "budget"), [("cma_es", 4000), ("differential_evolution", 30_000)])
def test_a_baseline_solves_the_rotated_ellipsoid(algorithm, budget):
    problem = {"type": "bbob", "function": 10, "relative": True}
    stop = {"max_evaluations": budget, "target": 1e-8}
    assert execute({"problem": problem, "algorithm": algorithm, "stop": stop}).outcome.success


def test_cma_es_restarts_with_twice_the_population_and_resumes_across_that():
    algorithm = {"type": "cma_es", "restarts": 2}
    run = assert_repeatable({"type": "step", "dimension": 2}, algorithm, generations=1000)
    sizes = zip(run.history["restarts"][1:], np.diff(run.history["evaluations"]), strict=True)
    assert set(sizes) == {(0, 6), (1, 12), (2, 24)}
    assert run.outcome.stop_reason == "converged"


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(LimitError, match="points times variables squared"):
        resolved({"type": "sphere", "dimension": 5000}, "cma_es")
    with pytest.raises(InputError, match="give at least 6"):
        resolved("sphere", {"type": "differential_evolution", "population_size": 5, "differences": 2})


def trials_of(genomes, base="random", differences=1, exponential=False, rate=1.0):
    scheme = Scheme(BASES.index(base), 0.5, exponential, rate, np.empty(2 * differences + 2, np.int64))
    trials = np.empty_like(genomes)
    make_trials(randomness.generator(1), scheme, genomes, -np.arange(len(genomes), dtype=float), trials)
    return trials


@pytest.mark.parametrize("differences", [1, 2])
@pytest.mark.parametrize("base", BASES)
def test_a_mutant_is_the_base_plus_scaled_differences_of_distinct_others(base, differences):
    genomes = np.eye(7)
    for i, trial in enumerate(trials_of(genomes, base, differences)):
        possible = []
        for first, *others in itertools.permutations(np.delete(genomes, i, axis=0), 2 * differences + 1):
            start = {"random": first, "best": genomes[6], "current_to_best": (genomes[i] + genomes[6]) / 2}
            possible.append((start[base] + 0.5 * (sum(others[::2]) - sum(others[1::2]))).tolist())
        assert trial.tolist() in possible


@pytest.mark.parametrize(("exponential", "mean"), [(False, 1 + 9 * 0.6), (True, (1 - 0.6**10) / 0.4)])
def test_crossover_takes_the_expected_number_of_genes(exponential, mean):
    genomes = np.random.default_rng(1).random((4000, 10))
    taken = trials_of(genomes, exponential=exponential, rate=0.6) != genomes
    assert taken.sum(axis=1).min() >= 1 and taken.sum(axis=1).mean() == pytest.approx(mean, abs=0.1)
    assert ((taken != np.roll(taken, 1, axis=1)).sum(axis=1).max() == 2) == exponential


@pytest.mark.parametrize("function", range(1, 25))
def test_bbob_gives_the_values_and_optimum_of_the_library(function):
    problem = {"type": "bbob", "function": function, "instance": 3, "dimension": 7}
    reference = ioh.get_problem(function, 3, 7, ioh.ProblemClass.BBOB)
    points = np.random.default_rng(function).uniform(-5, 5, (3, 7))
    assert values_at(problem, points).tolist() == [reference(point) for point in points]
    assert describe(resolved(problem)).optimum == reference.optimum.y
    assert values_at(problem | {"relative": True}, [reference.optimum.x]) == pytest.approx(0, abs=1e-9)


def test_without_the_extra_bbob_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh", None)
    bbob._optimum.cache_clear()
    with pytest.raises(InputError, match="pip install ioh"):
        resolved("bbob")
