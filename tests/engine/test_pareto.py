import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.engine.configuration import assign
from studbook.engine.operators.ranking import (
    goal_attainment,
    pareto_ranking,
    share_within_ranks,
    weighted_sum,
)
from studbook.engine.pareto import Front, hypervolume
from studbook.engine.results import Recording
from tests.support.engine import execute, values_at

POINTS = [(1, 9), (2, 6), (4, 4), (6, 2), (5, 5), (6, 3), (7, 7)]
ZDT = {"problem": {"type": "zdt1", "dimension": 5}, "algorithm": "ea", "stop": {"max_generations": 30}}


def grids(fewest, most):
    """Points with small whole coordinates, so that ties and repeats are common."""
    rows = st.integers(fewest, most).map(lambda k: st.lists(st.integers(0, 6), min_size=k, max_size=k))
    return rows.flatmap(lambda row: st.lists(row, min_size=1, max_size=12)).map(lambda x: np.array(x, float))


def scored(ranking, params, points):
    scores = np.empty(len(points))
    ranking(np.array(params, dtype=float), np.array(points, dtype=float), scores)
    return scores.tolist()


@pytest.mark.parametrize(
    ("ranking", "params", "scores"),
    [
        (pareto_ranking, [], [1, 1, 1, 1, 2, 2, 6]),
        (goal_attainment, [5, 5], [4, 3, 1, 3, 2, 4, 6]),
        (weighted_sum, [2, 0], [2, 4, 8, 12, 10, 12, 14]),
    ],
)
def test_known_ranks_and_that_an_invalid_point_comes_last(ranking, params, scores):
    assert scored(ranking, params, POINTS) == scores
    assert scored(ranking, params, [(0, np.inf), *POINTS]) == [np.inf, *scores]


@given(grids(2, 3), st.integers(0, 6))
def test_two_points_never_beat_each_other_under_goals(points, goal):
    assert min(scored(goal_attainment, [goal] * points.shape[1], points[:2])) == 1


@pytest.mark.parametrize(
    ("among_genomes", "shared"), [(0, [12 / 7, 12 / 7, 18 / 7, 1]), (1, [2.4, 1.8, 1.8, 1])]
)
def test_sharing_moves_fitness_to_the_isolated_within_a_rank(among_genomes, shared):
    costs = np.array([[0, 0], [0.3, 0.8], [10, 20], [0, 0]])
    genomes, space = np.array([[0], [15], [15 + 4 / 3], [0]]), np.array([[0], [20], [0.0]])
    fitness = np.array([2.0, 2, 2, 1])
    share_within_ranks(
        np.array([0.1, 1, among_genomes]), space, genomes, costs, np.array([1.0, 1, 1, 2]), fitness
    )
    np.testing.assert_allclose(fitness, shared)


@given(grids(2, 5))
def test_the_hypervolume_agrees_with_moocore(points):
    reference = np.arange(points.shape[1]) + 5.0
    assert hypervolume(points, reference) == pytest.approx(moocore.hypervolume(points, ref=reference))


@given(grids(2, 4), st.integers(1, 5))
def test_the_front_is_the_non_dominated_set_of_all_batches(points, batch):
    front = Front(*[points.shape[1]] * 2, limit=100)
    for start in range(0, len(points), batch):
        front.add(-points[start : start + batch], points[start : start + batch].ravel())
    assert sorted(front.costs.tolist()) == sorted(moocore.filter_dominated(points).tolist())
    np.testing.assert_array_equal(front.genomes, -front.costs)


def test_a_full_front_drops_the_most_crowded_and_keeps_its_ends():
    x = np.array([0, 0.1, 0.2, 4.9, 5, 5.2, 10])
    front = Front(1, 2, limit=3)
    front.add(x[:, None], np.column_stack([x, 10 - x]))
    assert front.genomes.ravel().round().tolist() == [0, 5, 10]


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3"])
def test_zdt_agrees_with_pymoo(name):
    from pymoo.problems.multi import zdt

    points = np.random.default_rng(1).random((20, 30))
    np.testing.assert_allclose(
        values_at(name, points, objectives=2), getattr(zdt, name.upper())().evaluate(points)
    )


@pytest.mark.parametrize("changes", [{}, {"subpopulations": 3, "sharing": {}, "competition": {}}])
def test_a_run_archives_its_front_and_the_hypervolume(changes):
    run = execute(ZDT | {"algorithm": {"type": "ea", **changes}}, recording=Recording(population_every=30))
    front, solutions, reference = run.outcome.artifacts.values()
    volumes = run.history["hypervolume"]
    assert reference.tolist() == [11, 11]
    assert volumes[-1] == pytest.approx(moocore.hypervolume(front, ref=reference))
    assert (np.diff(volumes) > -1e-12).all()
    assert volumes[0] < 115 < volumes[-1] < 120 + 2 / 3
    assert np.isnan(run.history["best"]).all()
    np.testing.assert_array_equal(values_at(ZDT["problem"], solutions, objectives=2), front)
    together = np.vstack([front, run.populations[30]["objectives"]])
    assert moocore.is_nondominated(together, keep_weakly=True)[: len(front)].all()
    assert moocore.is_nondominated(together).sum() == len(front) == run.outcome.values["front_size"]


def test_goals_and_the_reference_point_are_values_as_the_problem_gives_them():
    def run(sign):
        ranking = {"type": "goal_attainment", "goals": [0.3 * sign, 0.7 * sign]}
        algorithm = {"type": "ea", "ranking": ranking, "reference_point": [sign, 2 * sign]}
        raw = assign(ZDT | {"algorithm": algorithm}, "problem.negate", sign < 0)
        return execute(raw, recording=Recording(population_every=30))

    low, high = run(1), run(-1)
    assert (np.median(low.populations[30]["objectives"], axis=0) < [0.3, 0.8]).all()
    np.testing.assert_array_equal(high.outcome.artifacts["front"], -low.outcome.artifacts["front"])
    assert high.outcome.values["hypervolume"] == low.outcome.values["hypervolume"] > 0
