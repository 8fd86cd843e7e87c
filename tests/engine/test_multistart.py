"""Random search, creeping random search and the method of Davies, Swann and Campey."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

from studbook.engine.algorithms.davies_swann_campey import turn_towards
from studbook.engine.configuration import assign, describe, resolve
from studbook.engine.results import Recording
from studbook.errors import InputError
from tests.support.engine import execute

CRS, DSC = "creeping_random_search", "davies_swann_campey"
EVERYTHING = Recording(population_every=1)


def configuration(name, problem, budget=10_000, **settings):
    return {"problem": problem, "algorithm": {"type": name, **settings}, "stop": {"max_evaluations": budget}}


def result(*args, **settings):
    return execute(configuration(*args, **settings)).outcome.values


def test_random_search_is_uniform():
    values = result("random_search", {"type": "sphere", "dimension": 1, "bounds": [0, 3]}, 40_000)
    assert values["online_performance"] == approx(3, abs=0.05)
    assert values["best"] < values["offline_performance"] < 0.01


@pytest.mark.parametrize(("name", "starts"), [(CRS, 100), (DSC, 200)])
@pytest.mark.parametrize("problem", ["brindle_2_f1", "brindle_2_f9"])
def test_fixed_starts_share_the_budget_evenly(name, starts, problem):
    raw = configuration(name, problem, mode="fixed_starts")
    values = execute(raw).outcome.values
    assert (values["starts"], values["evaluations"]) == (starts, 10_000)
    assert values["generation"] <= describe(resolve(raw)).generations


@pytest.mark.parametrize("mode", ["convergence", "fixed_starts"])
@pytest.mark.parametrize("name", [CRS, DSC])
def test_resuming_changes_nothing_across_starts(name, mode):
    raw = configuration(name, "sphere", 1000, mode=mode, tolerance=1)
    run = execute(raw, recording=EVERYTHING)
    assert run.outcome.values["starts"] > 2
    resumed = execute(raw, recording=EVERYTHING, interrupted=True)
    np.testing.assert_equal(dataclasses.asdict(resumed), dataclasses.asdict(run))


@pytest.mark.parametrize("name", [CRS, DSC])
def test_points_outside_are_rejected_unless_bounded(name):
    # This function is highest in a corner.
    assert result(name, "brindle_2_f4", mode="fixed_starts")["best"] < 99.9
    assert result(name, "brindle_2_f4", mode="fixed_starts", bounding="clip")["best"] == approx(100)


def test_creeping_takes_the_root_of_the_move_as_its_deviation():
    raw = configuration(CRS, "sphere", 15_000, population_size=5000, bounding="none")
    rounds = execute(raw, recording=EVERYTHING).populations.values()
    first, second, third = (each["genomes"] for each in rounds)
    centre, next_centre, _ = (each["genomes"][each["objectives"].argmin()] for each in rounds)
    assert first.std(axis=0) == approx([0.2 * 10.24] * 3, rel=0.05)
    assert second.mean(axis=0) == approx(centre, abs=0.15)
    assert third.std(axis=0) == approx([np.linalg.norm(next_centre - centre) ** 0.5] * 3, rel=0.05)


def test_one_sweep_solves_a_parabola_on_each_axis():
    bounds = [[-5, 5], [-100, 100], [-2, 2]]
    raw = configuration(DSC, {"type": "sphere", "shift": 1, "bounds": bounds}, bounding="none")
    for seed in range(20):
        assert execute(assign(raw, "stop.max_generations", 1), seed).outcome.solution == approx([1, 1, 1])


def test_turning_follows_a_curved_valley_to_its_end():
    values = result(DSC, "rosenbrock", 3000)
    assert values["best"] < 1e-14
    assert values["starts"] > 1


@pytest.mark.parametrize("moves", [[1, -2, 3, 0.5], [0, -1e-9, 0, 4], [0, 0, -2, 0]])
def test_turning_is_gram_schmidt_on_the_directions_that_moved(moves):
    before = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0].copy()
    moves, after = np.array(moves, dtype=float), before.copy()
    turn_towards(moves, after)
    moved = moves != 0
    onwards = np.cumsum((moves[:, None] * before)[::-1], axis=0)[::-1][moved]
    products = onwards @ after[moved].T
    assert after @ after.T == approx(np.eye(4))
    assert np.triu(products, 1) == approx(0) and (np.diag(products) > 0).all()
    assert (after[~moved] == before[~moved]).all()


@pytest.mark.parametrize(
    ("raw", "field"),
    [
        (configuration(CRS, "onemax"), "algorithm"),
        (configuration(CRS, "sphere", bounding="resample"), "algorithm.bounding"),
        (configuration(DSC, {"type": "sphere", "dimension": 10_000}), "problem.dimension"),
    ],
)
def test_what_cannot_work_is_refused(raw, field):
    with pytest.raises(InputError) as refusal:
        resolve(raw)
    assert refusal.value.field == field
