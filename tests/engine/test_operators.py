import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.engine.shapes import Domain
from tests.support.engine import children_of, operator, selected

BITS = np.array([0, 1, 1, 1, 0, 0, 1, 1, 0, 1, 0], dtype=float)


def fitness_of(call, costs):
    fitness = np.empty(len(costs))
    call(costs=np.array(costs, dtype=float), genomes=np.zeros((len(costs), 1)), fitness=fitness)
    return fitness


def test_linear_ranking():
    call = operator("fitness", "linear_ranking")
    np.testing.assert_allclose(
        fitness_of(call, [1, 3, 4, 7, 8, 9, 10, 15, 20, 30, 95]), np.linspace(2, 0, 11)
    )
    assert list(fitness_of(call, [5, 1, 1])) == [0, 1.5, 1.5]
    assert list(fitness_of(call, [5])) == [1]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"base": "current_worst"}, [1, 0]),
        ({"base": "all_time_worst"}, [8, 7]),
        ({"base": "window_worst", "window": 3}, [4, 3]),
    ],
)
def test_proportional_fitness_remembers_its_base(settings, expected):
    call = operator("fitness", {"type": "proportional", **settings})
    fitness_of(call, [9, 5])
    assert list(fitness_of(call, [1, 2])) == expected


@pytest.mark.parametrize(
    ("selection", "shares"),
    [
        ("roulette_wheel", [0.1, 0, 0.6, 0.3]),
        ("sus", [0.1, 0, 0.6, 0.3]),
        ("tournament", np.array([3, 1, 7, 5]) / 16),
        ({"type": "truncation", "threshold": 0.1}, [0, 0, 0.5, 0.5]),
        ({"type": "truncation", "threshold": 0.99}, [1 / 3, 0, 1 / 3, 1 / 3]),
    ],
)
def test_selection_shares(selection, shares):
    counts = np.bincount(selected(selection, [1, 0, 6, 3], 100_000), minlength=4)
    np.testing.assert_allclose(counts / 100_000, shares, atol=0.005)


@given(st.lists(st.integers(0, 50), min_size=1).filter(any), st.integers(1, 200))
def test_sus_is_within_one_of_the_expectation(fitness, count):
    counts = np.bincount(selected("sus", fitness, count), minlength=len(fitness))
    assert (abs(counts - count * np.array(fitness) / sum(fitness)) < 1).all()


@pytest.mark.parametrize(
    ("recombination", "low", "high", "deviation"),
    [
        ("midpoint", 0.5, 0.5, 0),
        ("discrete", 0, 1, 0.5),
        ("intermediate", -0.25, 1.25, 1.5 / 12**0.5),
        ("line", -0.25, 1.25, 1.5 / 12**0.5),
        ("gene_pool", -0.25, 1.25, 1.5 / 12**0.5),
        ({"type": "gene_pool", "base": "discrete"}, 0, 1, 0.5),
        # A normal deviation of 0.3, cut off at 2.5 deviations.
        ({"type": "intermediate", "alpha_distribution": "gaussian"}, -0.25, 1.25, 0.2864),
        ("range_delta", -0.2, 1.6, 1.8 / 12**0.5),
        ("fuzzy", -0.5, 1.5, (0.25 + 0.25 / 6) ** 0.5),
    ],
)
def test_where_children_of_0_and_1_lie(recombination, low, high, deviation):
    children = children_of(recombination, [0, 0, 0], [1, 1, 1], 20_000, bounds=(-1, 4))
    np.testing.assert_allclose([children.min(), children.max()], [low, high], atol=0.01)
    np.testing.assert_allclose([children.mean(), children.std()], [(low + high) / 2, deviation], atol=0.005)
    assert (children[:, 0] == children[:, 1]).all() == (recombination in ("line", "midpoint"))


@pytest.mark.parametrize(("name", "cuts"), [("single_point", 1), ("double_point", 2), ("multi_point", 3)])
def test_point_crossovers_cut_evenly_at_distinct_places(name, cuts):
    children = children_of(name, [0] * 8, [1] * 8, 10_000)
    assert (children[::2] + children[1::2] == 1).all()
    assert not children[::2, 0].any()
    changes = np.diff(children[::2]) != 0
    assert (changes.sum(axis=1) == cuts).all()
    np.testing.assert_allclose(changes.mean(axis=0), cuts / 7, atol=0.02)


@given(
    st.sampled_from(["single_point", "double_point", "multi_point", "shuffle"]),
    st.lists(st.booleans(), min_size=11, max_size=11),
)
def test_a_reduced_surrogate_makes_new_children_whenever_it_can(name, flipped):
    other = np.where(flipped, 1 - BITS, BITS)
    children = children_of({"type": name, "reduced_surrogate": True}, BITS, other, 20)
    assert (children[::2] + children[1::2] == BITS + other).all()
    copies = (children == BITS).all(axis=1) | (children == other).all(axis=1)
    assert (copies == (sum(flipped) < 2)).all()


def test_uniform_crossover_swaps_its_share():
    children = children_of({"type": "uniform", "swap_probability": 0.2}, [0] * 10, [1] * 10, 5000)
    assert (children[::2] + children[1::2] == 1).all()
    assert children[::2].mean() == pytest.approx(0.2, abs=0.006)


@pytest.mark.parametrize(
    ("mutation", "changed", "mean_step"),
    [
        ("continuous", 0.1, 0.1 * (1 - 2**-16) / (16 * np.log(2))),
        ("discrete", 0.1 * (1 - (15 / 16) ** 16), 0.1 * (2 - 2**-15) / 16),
        ("bit_flip", 0.1, 0.1),
        ({"type": "bit_flip", "rate": 0}, 0, 0),
        ({"type": "bit_flip", "rate": 1}, 1, 1),
    ],
)
def test_mutation_rates_and_steps(mutation, changed, mean_step):
    children = np.zeros((200_000, 10))
    operator("mutation", mutation, Domain("real", 10, [-5, 5]))(
        children=children, strategies=np.empty((200_000, 0))
    )
    np.testing.assert_allclose((children != 0).mean(axis=0), changed, rtol=0.04)
    assert abs(children).mean() == pytest.approx(mean_step, rel=0.02)


def test_bounce_reflects_until_inside():
    genomes = np.array([[1.25], [-0.25], [2.75], [-3.25], [0.5]])
    operator("bounding", "bounce")(genomes=genomes)
    assert list(genomes.flat) == [0.75, 0.25, 0.75, 0.75, 0.5]


@given(
    st.lists(st.integers(0, 9), min_size=2, max_size=9), st.lists(st.integers(0, 9), min_size=1, max_size=12)
)
def test_who_survives_reinsertion(parents, children):
    size = len(parents)
    expected = {
        "plus": sorted(parents + children)[:size],
        "elitist": sorted(children)[:size] + sorted(parents)[: max(0, size - len(children))],
    }
    expected |= {"comma": sorted(children)[:size]} if len(children) >= size else {}
    expected |= {"pure": children} if len(children) == size else {}
    for name, survivors in expected.items():
        costs, child_costs, entrants = np.array(parents, float), np.array(children, float), np.full(size, -1)
        operator("reinsertion", name)(
            costs=costs, child_costs=child_costs, parents=entrants[:0], entrants=entrants
        )
        assert sorted(np.where(entrants < 0, costs, child_costs[entrants])) == sorted(survivors)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ({"type": "binary"}, [5.0537, 4.4910]),
        ({"type": "gray"}, [4.2887, 3.3346]),
        ({"type": "binary", "scaling": "log"}, [2.8211, 2.4428]),
        ({"type": "gray", "scaling": "log"}, [2.3196, 1.8172]),
        ({"type": "binary", "decode": "lower"}, 1 + 9 * np.array([922, 794]) / 2048),
        ({"type": "binary", "decode": "midpoint"}, 1 + 9 * np.array([922.5, 794.5]) / 2048),
    ],
)
def test_decoding_gives_pohlheims_table_5_2(encoding, expected):
    genomes, points = np.array([BITS, BITS]), np.empty((2, 1))
    genomes[1, 3] = 0
    operator("encoding", encoding | {"bits": 11}, Domain("real", 1, [1, 10]))(genomes=genomes, points=points)
    np.testing.assert_allclose(points[:, 0], expected, atol=1e-4)
