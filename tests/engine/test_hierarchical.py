import math
import re

import numpy as np
import pytest
from pytest import approx

from studbook.engine.algorithms.hierarchical.model import Model, learn, repel, weigh
from studbook.engine.configuration import describe, resolve
from studbook.errors import InputError
from tests.support.campaign_texts import study_text
from tests.support.engine import execute, values_at


def bits(*words):
    return np.array([[int(bit) for bit in word] for word in words], dtype=float)


def model(chances, elites, starts, remembrance=0.5):
    chances = np.array(chances, dtype=float)
    return Model(chances, elites, np.zeros(len(chances)), np.array(starts), remembrance, 2.0, 0.4, 0.1, 0)


def configuration(algorithm, problem="hartman_3", generations=4):
    return {"problem": problem, "algorithm": algorithm, "stop": {"max_generations": generations}}


@pytest.mark.parametrize(
    ("problem", "point", "value"),
    [
        ({"type": "shekel", "peaks": 5}, [4.00004, 4.00013, 4.00004, 4.00013], 10.153),
        ({"type": "shekel", "peaks": 7}, [4.00057, 4.00069, 3.99949, 3.99961], 10.403),
        ("shekel", [4.00075, 4.00059, 3.99966, 3.99951], 10.536),
        ("af1", [0.9], 1.93764),
        ("shekel_1d", [0.6858609], 14.592652),
        ("rastrigin_2d", [0, 0], 2),
        ("goldstein_price", [0, -1], 3),
        ("hartman_3", [0.1146, 0.5556, 0.8525], 3.86278),
        ("michalewicz", [2.2029, 1.5708, 1.285, 1.9231, 1.7205], 4.6877),
        ("shubert", [-1.42513, -0.80032], 186.7309),
    ],
)
def test_published_optima(problem, point, value):
    (found,) = values_at(problem, [point])
    assert found == approx(value, abs=5e-4)
    assert describe(resolve(configuration("pbhs", problem))).optimum == approx(found, abs=1e-5)


def test_only_one_number_of_32_bits_meets_the_needles_target():
    values = values_at(
        "af1", [[number / 2**32] for number in (3865470565, 3865470566, 3865470567, 157090573)]
    )
    assert list(values[:3] >= 1.93763900006) == [False, True, False]
    assert values[3] == approx(1.8861121654099478, abs=1e-15)


def test_bipolar_functions_peak_at_both_ends_and_falsely_in_the_middle():
    counted = values_at("bipolar_deceptive", bits("00000000", "11111111", "01010101", "01000000", "11010101"))
    assert counted == approx([1, 1, 0.6, 0, 0.4])
    assert values_at("bipolar_modified", bits("0" * 16, "1" * 16, "0" + "1" * 15)) == approx(
        [1, 1, 0.99], abs=1e-4
    )


@pytest.mark.parametrize(
    ("costs", "elite", "expected"),
    [
        ([1, 3, 5], -3, [0.5, 0.25, 0]),
        ([1, 3], 5, [1, 0.5]),
        ([2, 2], 2, [1, 1]),
        ([1, math.inf, 3], 1, [1, 0, 0]),
        ([-1.5e308, 1.5e308], 0, [1, 0]),
    ],
)
def test_weights_run_from_the_worst_to_the_best(costs, elite, expected):
    weights = np.empty(len(costs))
    weigh(np.array(costs, dtype=float), float(elite), weights)
    assert weights == approx(expected)


def test_bits_below_the_frontier_remember_more():
    learner = model([[0.95, 0.5, 0.5, 0.5]], bits("1110"), [0, 4])
    learn(learner, bits("1011", "0110"), np.array([[1.0, 0.5]]))
    shares, kept = np.array([3, 2.5, 3.5, 1]) / 3.5, np.array([0.5, 0.5, 1.5 / 2, 2.5 / 3])
    assert learner.chances[0] == approx(kept * [0.95, 0.5, 0.5, 0.5] + (1 - kept) * shares)


def test_only_overlapping_subgroups_repel():
    rivals, weights = model([[0.5] * 3] * 2, bits("000", "110"), [0, 3]), np.ones((1, 4))
    repel(rivals, bits("000", "100", "010", "110"), weights)
    # The ranges 0 to 4 and 2 to 6 share a third of their span; the first and last samples meet the floor.
    assert weights[0] == approx([10, 4.5, 4.5, 10])
    weights = np.ones((1, 4))
    repel(rivals, bits("000", "010", "010", "110"), weights)
    assert weights[0] == approx([1, 1, 1, 1])


def test_full_remembrance_is_random_search():
    run = execute(configuration({"type": "pbhs", "remembrance": 1, "bits": 2, "record_chances": True}))
    assert [set(run.history[f"chance_{bit}"]) for bit in range(6)] == [{0.5}] * 6


def test_cooperation_costs_a_population_for_each_variable():
    costs = np.diff(
        execute(configuration({"type": "pcbhs", "population_size": 10}, generations=30)).history[
            "evaluations"
        ]
    )
    assert set(costs) == {3 * 10 + 3, 3 * 10 + 4}


@pytest.mark.parametrize(
    ("settings", "each"),
    [
        ({"merge": "fixed_fraction_of_all"}, 15),
        ({"merge": "fixed_fraction_of_best"}, 30),
        ({"merge": "best_from_both", "subgroups": 2}, 28),
        ({"merge": "fixed_fraction_of_best", "mix_ratio": 0}, 15),
        ({"merge": "fixed_fraction_of_best", "mix_ratio": 1, "subgroups": 2}, 15),
    ],
)
def test_a_merge_costs_what_its_sides_make(settings, each):
    run = execute(configuration({"type": "ga_pbhs", "population_size": 15, **settings}))
    assert list(run.history["evaluations"]) == [each * iteration for iteration in range(1, 6)]


@pytest.mark.parametrize("replacement", ["tournament", "proportional"])
def test_elitism_keeps_the_best_so_far_in_the_population(replacement):
    def keeps_it(elitism):
        algorithm = {
            "type": "canonical_ga",
            "population_size": 7,
            "replacement": replacement,
            "elitism": elitism,
        }
        history = execute(configuration(algorithm, generations=60)).history
        return (history["population_best"] == history["best"]).all()

    assert keeps_it(True)
    assert not keeps_it(False)


def test_whole_numbers_reach_their_upper_bound():
    problem = {"type": "integer_sphere", "dimension": 2, "bounds": [-9, -3]}
    assert execute(configuration("pbhs", problem)).outcome.solution == [-3, -3]


@pytest.mark.parametrize(
    ("raw", "field"),
    [
        (configuration({"type": "pccbhs", "population_size": 10, "subgroups": 6}), "algorithm.subgroups"),
        (configuration("pbhs", "travelling_salesman"), "algorithm"),
        (configuration("pbhs", {"type": "bipolar_deceptive", "trough": 4}), "problem.trough"),
    ],
)
def test_what_cannot_work_is_refused(raw, field):
    with pytest.raises(InputError) as refusal:
        resolve(raw)
    assert refusal.value.field == field


def test_the_needle_study_tells_how_to_find_the_runs_on_the_first_sub_optimum():
    low, high = map(float, re.findall(r"best [<>] (\d\.\d+)", study_text("wong-1998/needle")))
    numbers = np.arange(157090560, 157090590)
    values = values_at("af1", numbers[:, None] / 2**32)
    assert numbers[(low < values) & (values < high)].tolist() == [157090572, 157090573, 157090574]
