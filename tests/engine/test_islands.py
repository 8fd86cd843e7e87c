import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.engine import randomness
from studbook.engine.algorithms.ea import exchange
from studbook.engine.algorithms.ea.islands import shares_of, sources_of
from studbook.engine.configuration import describe, resolve
from studbook.engine.execution import Execution
from studbook.engine.results import Recording
from tests.support.engine import execute

EVERYTHING = Recording(population_every=1)


def islands(generations=30, problem="sphere", **settings):
    algorithm = {"type": "ea", "population_size": 30, **settings}
    return {"problem": problem, "algorithm": algorithm, "stop": {"max_generations": generations}}


def migrations(count, pick=exchange.BEST, rate=0.2, **migration):
    """Many outcomes for subpopulations of five, each with its best member first."""
    rng, sources = randomness.generator(1), sources_of({"distance": 1, "dimensions": 1} | migration)
    scores, starts = np.tile(np.arange(5.0), count), 5 * np.arange(count + 1)
    return np.array([exchange.migrate(rng, scores, starts, sources, rate, pick) for _ in range(200)])


@pytest.mark.parametrize(
    ("migration", "sources"),
    [
        ({"topology": "complete"}, {1, 2, 3, 4, 5, 6, 7, 8}),
        ({"topology": "ring"}, {8}),
        ({"topology": "ring", "distance": 2}, {7, 8}),
        ({"topology": "ring", "distance": 20}, {1, 2, 3, 4, 5, 6, 7, 8}),
        ({"topology": "neighbourhood"}, {1, 8}),
        ({"topology": "neighbourhood", "dimensions": 2}, {1, 2, 3, 6}),
    ],
)
def test_the_best_of_a_source_replaces_the_worst(migration, sources):
    origins = migrations(9, **migration)
    assert set(origins[:, 4]) == {5 * source for source in sources}
    assert (origins.reshape(-1, 9, 5)[:, :, :4] == np.arange(45).reshape(9, 5)[:, :4]).all()


def test_migrants_are_distinct_and_come_from_before_the_migration():
    origins = migrations(2, exchange.UNIFORM, 0.4, topology="complete")
    assert set(origins[:, 8:].flat) == {0, 1, 2, 3, 4}
    assert (origins[:, 8] != origins[:, 9]).all()


@pytest.mark.parametrize(("contenders", "ranks"), [(1, [1, 2.5, 2.5]), (2, [1, 2, 3]), (9, [2, 1, 3])])
def test_who_contends_decides_the_rank(contenders, ranks):
    scores, found = np.array([9.0, 0, 1, 9, 2, 3, 4, 2, 8, 8.5, 10]), np.empty(3)
    exchange.rank_subpopulations(scores, np.array([0, 4, 7, 11]), contenders, found)
    assert found.tolist() == ranks


@pytest.mark.parametrize(
    ("division", "pressure", "shares"),
    [
        ("best_only", 2, [0, 1, 0, 0, 0]),
        ("weighted", 2, [0.3, 0.4, 0.2, 0.1, 0]),
        ("weighted", 3, [0.2428, 0.6, 0.0983, 0.0398, 0.0161]),
    ],
)
def test_shares_follow_the_positions(division, pressure, shares):
    found = shares_of({"division": division, "division_pressure": pressure}, np.array([2.0, 1, 3, 4, 5]))
    np.testing.assert_allclose(found, shares, atol=0.002)


def reallocated(sizes, shares, prices, minimum, rate, resources=None):
    sizes, shares, prices = np.array(sizes), np.array(shares, dtype=float), np.array(prices, dtype=float)
    resources = float(resources or sizes @ prices)
    exchange.reallocate(shares, prices, np.full(len(sizes), float(minimum)), resources, float(rate), sizes)
    return sizes.tolist()


@pytest.mark.parametrize(("price", "bought"), [(1, 10), (5, 2), (0.1, 100)])
def test_what_ten_resources_buy(price, bought):
    assert reallocated([100, 10], [0, 1], [1, price], 5, 0.1) == [90, 10 + bought]


def test_what_cannot_be_spent_is_carried_over():
    assert reallocated([30, 5], [0, 1], [1, 5], 5, 0.1) == [27, 5]
    assert reallocated([27, 5], [0, 1], [1, 5], 5, 0.1, resources=55) == [25, 6]
    assert reallocated([6, 5], [0, 1], [1, 1], 5, 1) == [5, 6]


@pytest.mark.parametrize(
    ("pick", "staying", "moving"), [(exchange.WORST, 1, {0, 2}), (exchange.BEST, 0, {1, 2})]
)
def test_those_who_leave_fill_the_new_places_before_clones_do(pick, staying, moving):
    scores, starts = np.array([3.0, 1, 2, 0]), np.array([0, 3, 4])
    origins = exchange.resettle(randomness.generator(1), scores, starts, np.array([0, 1, 5]), pick).tolist()
    assert (origins[:2], set(origins[2:4]), origins[4]) == ([staying, 3], moving, 3)


@given(
    st.lists(
        st.tuples(st.sampled_from([0.3, 1, 2.5]), st.sampled_from([0.1, 0.9, 3])), min_size=2, max_size=5
    ),
    st.sampled_from(["weighted", "best_only"]),
    st.sampled_from([0.1, 1]),
)
def test_competition_conserves_resources_within_the_planned_effort(kinds, division, rate):
    strategies = [{"resource_consumption": price, "generation_gap": gap} for price, gap in kinds]
    competition = {"division": division, "interval": 1, "rate": rate, "minimum": 2}
    raw = islands(8, strategies=strategies, competition=competition)
    run, prices = execute(raw), np.array(kinds)[:, 0]
    sizes = run.subpopulations["size"].reshape(9, -1)
    unspent = sizes[0] @ prices - sizes @ prices
    assert -1e-6 < unspent.min() <= unspent.max() < prices.max()
    assert sizes.min() >= 2
    assert run.history["evaluations"][-1] <= describe(resolve(raw)).evaluations


def test_the_rows_describe_each_subpopulation():
    raw = islands(problem={"type": "sphere", "negate": True}, subpopulations=4, competition={})
    run = execute(raw, recording=EVERYTHING)
    rows = {name: column.reshape(31, 4) for name, column in run.subpopulations.items()}
    assert (rows["subpopulation"] == [1, 2, 3, 4]).all()
    assert (rows["size"][:4] == [8, 8, 7, 7]).all()
    assert rows["size"].min() == 4
    assert (rows["position"][0] == 2.5).all()
    np.testing.assert_allclose(rows["position"][1:], 0.9 * rows["position"][:-1] + 0.1 * rows["rank"][1:])
    parts = np.split(run.populations[30]["objectives"], rows["size"][30].cumsum()[:-1])
    for name, statistic in {"best": np.max, "mean": np.mean, "sd": np.std, "worst": np.min}.items():
        np.testing.assert_allclose(rows[f"population_{name}"][30], [statistic(part) for part in parts])


@pytest.mark.parametrize("problem", ["sphere", {"type": "zdt2", "dimension": 3}])
def test_changing_sizes_survive_saving_and_restoring(problem):
    strategies = [
        {"mutation": "es_direction", "recombination": None, "resource_consumption": 2},
        {"selection": "local", "reinsertion": "fitter_random", "fitness": "nonlinear_ranking"},
        {"fitness": {"type": "proportional", "base": "window_worst"}, "resource_consumption": 0.5},
    ]
    raw = islands(12, problem, strategies=strategies, migration={"interval": 3}, competition={"interval": 2})
    whole, pieces = (execute(raw, recording=EVERYTHING, interrupted=each) for each in (False, True))
    assert len(set(whole.subpopulations["size"])) > 2
    np.testing.assert_equal(pieces.subpopulations, whole.subpopulations)
    np.testing.assert_equal(pieces.populations, whole.populations)
    np.testing.assert_equal(pieces.history, whole.history)


@pytest.mark.parametrize(("mutation", "carried"), [("es_step_sizes", True), ("es_direction", False)])
def test_step_sizes_migrate_only_to_the_same_mutation(mutation, carried):
    strategies = [{"mutation": "es_step_sizes"}, {"mutation": mutation}]
    raw = islands(1, population_size=2, strategies=strategies, migration={"interval": 1})
    execution = Execution(resolve(raw), 1, Recording())
    execution.advance(60)
    assert execution.state()["population_strategies"].any(axis=1).tolist() == [carried] * 2
