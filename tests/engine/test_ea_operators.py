from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.engine.neighbourhoods import NEIGHBOURHOODS, layout_of, shifted, torus
from studbook.engine.shapes import Domain
from tests.support.engine import operator, selected


def neighbours(neighbourhood, cell, cells, distance=1, dimensions=2):
    width, height, offsets = torus(layout_of(neighbourhood, distance, dimensions), cells)
    return sorted(shifted(cell, offset, width, height, cells) for offset in offsets)


def test_neighbours_wrap_round_the_torus():
    assert neighbours("full_cross", 0, 20) == [1, 4, 5, 15]
    assert neighbours("half_star", 19, 20) == [0, 4, 15]
    assert neighbours("half_ring", 19, 20, distance=2) == [0, 1]
    assert neighbours("full_cross", 26, 27, dimensions=3) == [8, 17, 20, 23, 24, 25]
    assert len(neighbours("full_star", 0, 64, dimensions=3)) == 26


@given(st.sampled_from(NEIGHBOURHOODS), st.integers(1, 40), st.integers(1, 3), st.integers(1, 3))
def test_neighbours_are_distinct_other_cells_and_mutual_if_full(neighbourhood, cells, distance, dimensions):
    cell = cells // 2
    found = neighbours(neighbourhood, cell, cells, distance, dimensions)
    assert found == sorted(set(found) & set(range(cells)) - {cell})
    assert bool(found) == (cells > 1)
    if neighbourhood.startswith("full"):
        assert all(cell in neighbours(neighbourhood, each, cells, distance, dimensions) for each in found)


@pytest.mark.parametrize(("mate", "share"), [("best", 1), ("proportional", 0.75), ("uniform", 0.5)])
def test_a_local_mate_is_a_neighbour(mate, share):
    local = {"type": "local", "neighbourhood": "full_ring", "mate": mate}
    first, second = selected(local, [1, 9, 3, 0, 0], 100_000).reshape(-1, 2).T
    np.testing.assert_allclose(np.bincount(first) / len(first), 0.2, atol=0.01)
    assert set((second - first) % 5) <= {1, 4}
    assert (second[first == 1] == 2).mean() == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(
    ("first", "shares"),
    [
        ("sus", [0.1, 0.6, 0.3]),
        ("roulette_wheel", [0.1, 0.6, 0.3]),
        ("truncation", [0, 0.5, 0.5]),
        ("tournament", [1 / 9, 5 / 9, 3 / 9]),
    ],
)
def test_first_parents_follow_their_scheme(first, shares):
    firsts = selected({"type": "local", "first": first}, [1, 6, 3], 100_001)[::2]
    np.testing.assert_allclose(np.bincount(firsts) / len(firsts), shares, atol=0.01)


def outcomes(reinsertion, child_costs, parents, selection=None):
    """Who can end up where, among members that cost 9, 5, 4, 7 and 8."""
    call, seen = operator("reinsertion", reinsertion, algorithm={"selection": selection}), set()
    for _ in range(300):
        entrants = np.full(5, -1)
        call(
            costs=np.array([9.0, 5, 4, 7, 8]),
            child_costs=np.array(child_costs, dtype=float),
            parents=np.array(parents),
            entrants=entrants,
        )
        seen.add("".join(".abc"[child + 1] for child in entrants))
    return seen


RING = {"type": "local", "neighbourhood": "full_ring", "distance": 1, "dimensions": 1}
AROUND = {".a...", "..a..", "...a."}


@pytest.mark.parametrize(
    ("reinsertion", "good", "middling", "bad"),
    [
        ("all_random", AROUND, AROUND, AROUND),
        ("all_weakest", {"...a."}, {"...a."}, {"...a."}),
        ("fitter_weakest", {"...a."}, {"...a."}, {"....."}),
        ("fitter_parent", {"..a.."}, {"..a.."}, {"....."}),
        ("fitter_random", AROUND, AROUND, {"....."}),
        ("fitter_than_parent", {"..a.."}, {"....."}, {"....."}),
    ],
)
def test_local_reinsertion(reinsertion, good, middling, bad):
    assert [outcomes(reinsertion, [cost], [2, 1], RING) for cost in (1, 6, 7)] == [good, middling, bad]


def test_siblings_enter_in_turn_around_their_first_parent():
    assert outcomes("fitter_weakest", [1, 2], [2, 3], RING) == {".b.a."}
    assert outcomes("fitter_than_parent", [1, 2], [2, 3], RING) == {"..a.."}
    assert outcomes("fitter_weakest", [1, 2], [2, 3]) == {"a...b"}


@pytest.mark.parametrize(
    ("reinsertion", "entering", "ways"),
    [("uniform", "abc", 60), ({"type": "fitness_based", "rate": 0.4}, "ac", 20)],
)
def test_random_parents_go(reinsertion, entering, ways):
    seen = outcomes(reinsertion, [20, 30, 10], [0, 1, 2])
    assert {"".join(sorted(each)).strip(".") for each in seen} == {entering}
    assert len(seen) > 0.9 * ways


def test_nonlinear_ranking_shares_ties_and_follows_the_size():
    call = operator("fitness", {"type": "nonlinear_ranking", "selective_pressure": 3})
    for size in (5000, 11):
        distinct, tied, genomes = np.empty(size), np.empty(size), np.zeros((size, 1))
        call(costs=np.arange(size, dtype=float), genomes=genomes, fitness=distinct)
        call(costs=np.maximum(1.0, np.arange(size)), genomes=genomes, fitness=tied)
        assert (distinct[0], distinct.mean()) == pytest.approx((3, 1))
        np.testing.assert_allclose(tied, [distinct[:2].mean()] * 2 + list(distinct[2:]))
    assert distinct[0] / distinct[1] == pytest.approx(1.3573, abs=1e-4)


def test_extended_line_steps_from_the_better_parent():
    settings = {"type": "extended_line", "precision": 4, "direction_probability": 0.9}
    call, children = operator("recombination", settings, Domain("real", 2, [0, 10])), np.empty((20_000, 2))
    genomes, costs = np.array([[1.0, 1], [4, 5]]), np.array([2.0, 1])
    call(genomes=genomes, costs=costs, parents=np.tile([0, 1], 10_000), children=children)
    along, across = ((children - [4, 5]) @ np.array([[0.6, 0.8], [0.8, -0.6]])).T
    np.testing.assert_allclose(across, 0, atol=1e-12)
    np.testing.assert_allclose(
        [abs(along).min(), abs(along).max(), (along > 0).mean()], [1 / 16, 1, 0.9], atol=0.01
    )
    call(genomes=genomes, costs=costs, parents=np.array([0, 0]), children=children[:2])
    assert children[:2].tolist() == [[1, 1], [1, 1]]


def mutated(mutation, domain, genome, count=20_000):
    children = np.tile(np.array(genome, dtype=float), (count, 1))
    operator("mutation", mutation, domain)(children=children, strategies=np.empty((count, 0)))
    return children


def test_integer_steps_are_whole_and_never_zero():
    steps = mutated({"type": "integer", "rate": 1}, Domain("integer", 1, [-20, 20]), [0])
    assert set(steps.flat) == {-4, -3, -2, -1, 1, 2, 3, 4}


def test_each_type_of_gene_gets_its_own_mutation():
    mutation = {"type": "per_type", "real": {"rate": 1, "range": 0.001}, "integer": {"rate": 0.25}}
    whole, real = mutated(mutation, Domain("mixed", 2, [-5, 5], [0]), [0, 0]).T
    assert set(whole) == {-1, 0, 1}
    assert abs(whole).mean() == pytest.approx(0.25, abs=0.01)
    assert 0 < abs(real).min() < abs(real).max() <= 0.01


@pytest.mark.parametrize(
    ("name", "far"),
    [("swap", {"3120"}), ("move", {"1230", "3012"}), ("invert", {"3210"}), ("scramble", None)],
)
def test_what_one_permutation_mutation_does_from_end_to_end(name, far):
    # At this rate second hits are rare, so the commonest results are those of one.
    children = mutated(
        {"type": name, "rate": 0.01, "precision": 1}, Domain("permutation", 4), range(4), 100_000
    )
    changed = children[(children[:, 0] != 0) & (children[:, 3] != 3)].astype(int)
    counts = Counter("".join(map(str, row)) for row in changed)
    common = {order for order, count in counts.items() if count > max(counts.values()) / 5}
    assert common == far if far else len(common) == 14
