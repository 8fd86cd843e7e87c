"""Hill climbing, annealing, crowding and niching."""

import math

import numpy as np
import pytest
from pytest import approx

from studbook.engine import randomness
from studbook.engine.algorithms.crowding import replace_nearest, replace_parents
from studbook.engine.algorithms.local_search import accepts
from studbook.engine.configuration import resolve
from studbook.engine.results import Recording
from studbook.engine.subsets import draw_distinct
from studbook.engine.variation import Population
from studbook.errors import InputError
from tests.support.engine import execute, operator


def on_a_line(places, costs):
    return Population(
        np.array(places, dtype=float)[:, None].copy(), np.array(costs, dtype=float), np.zeros((len(costs), 0))
    )


def test_hill_climbing_gains_a_bit_a_move_and_stops_on_top():
    run = execute({"problem": "onemax", "algorithm": "greedy_ascent", "stop": {"max_generations": 100}})
    assert (run.outcome.values["best"], run.outcome.stop_reason) == (50, "converged")
    assert set(np.diff(run.history["best"][:-1])) == {1}
    assert set(np.diff(run.history["evaluations"])) == {50}


def test_multistart_gets_past_deception():
    def best(multistart, seed):
        algorithm = {"type": "greedy_ascent", "multistart": multistart}
        raw = {"problem": "bipolar_deceptive", "algorithm": algorithm, "stop": {"max_evaluations": 5000}}
        return execute(raw, seed).outcome.values["best"]

    assert 0.6 in {best(False, seed) for seed in range(5)}
    assert {best(True, seed) for seed in range(5)} == {1}


def test_climbing_a_tour_needs_a_mutation():
    raw = {"problem": "travelling_salesman", "algorithm": "greedy_ascent", "stop": {"max_generations": 10}}
    with pytest.raises(InputError, match=r"algorithm\.mutation.*give a mutation"):
        resolve(raw)
    history = execute(raw | {"algorithm": {"type": "greedy_ascent", "mutation": "invert"}}).history
    assert history["best"][-1] < history["best"][0]


def test_a_worse_neighbour_is_accepted_with_boltzmanns_chance():
    chance = math.exp(-3 / 2)
    assert accepts(1.0, 4.0, 2.0, chance - 1e-9)
    assert not accepts(1.0, 4.0, 2.0, chance + 1e-9)
    assert accepts(1.0, 1.0, 0.0, 0.999)
    assert not accepts(1.0, 1.001, 0.0, 0.0)


def test_annealing_cools_and_grows_choosy():
    algorithm = {"type": "simulated_annealing", "temperature": 100, "cooling_factor": 0.5}
    history = execute({"problem": "sphere", "algorithm": algorithm, "stop": {"max_generations": 40}}).history
    assert history["temperature"][:4] == approx([100, 100, 50, 25])
    assert history["acceptance"][1] > 0.9 > 0.5 > history["acceptance"][-1]
    assert history["best"][-1] < 1e-6


def test_a_child_challenges_the_nearest_member():
    population = on_a_line([0, 5, 10], [1, 1, 9])
    replace_nearest(randomness.generator(1), 200, np.ones(1), population, on_a_line([1, 6], [0, 2]))
    assert population.genomes.ravel().tolist() == [1, 5, 10]


def test_children_are_matched_to_the_parents_that_they_resemble():
    population = on_a_line([0, 10], [5, 5])
    replace_parents(np.ones(1), np.array([0, 1]), population, on_a_line([9, 1], [4, 6]))
    assert (population.genomes.ravel().tolist(), population.costs.tolist()) == ([0, 9], [5, 4])


def test_deterministic_crowding_keeps_peaks_that_truncation_loses():
    def peaks_held(algorithm):
        raw = {"problem": "shekel_1d", "algorithm": algorithm, "stop": {"max_generations": 60}}
        places = execute(raw, recording=Recording(population_every=60)).populations[60]["genomes"]
        return sum((abs(places - peak) < 0.05).sum() >= 3 for peak in (0.69, 3.45, 6.17, 6.94, 8.68))

    assert peaks_held("deterministic_crowding") > peaks_held("breeder_ga") == 1


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"type": "fitness_sharing"}, [4 / 1.5, 3 / 1.5, 2 / 1.8, 1 / 1.8, 0]),
        ({"type": "dynamic_niching", "peaks": 1}, [4 / 2, 3 / 2, 2 / 1.8, 1 / 1.8, 0]),
        ({"type": "dynamic_niching", "peaks": 2}, [4 / 2, 3 / 2, 2 / 2, 1 / 2, 0]),
    ],
)
def test_neighbours_divide_their_fitness(given, expected):
    members, fitness = on_a_line([0.1, 0.15, 0.5, 0.52, 0.9], [0, 1, 2, 3, 4]), np.empty(5)
    operator("fitness", given)(costs=members.costs, genomes=members.genomes, fitness=fitness)
    assert fitness == approx(expected)


def test_nobody_is_drawn_twice_before_all_are_drawn():
    rng, chosen, firsts = randomness.generator(1), np.empty(6, np.int64), set()
    for _ in range(50):
        draw_distinct(rng, 5, chosen)
        assert sorted(chosen[:5]) == [0, 1, 2, 3, 4]
        firsts.add(chosen[0])
    assert firsts == {0, 1, 2, 3, 4}
