"""Brindle's (1980) samplers, and the experiment that measures them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from studbook.engine.configuration import resolve
from studbook.errors import InputError
from tests.support.engine import execute, operator, selected

WHOLE_PARTS_FIRST = ["deterministic", "remainder_with_replacement", "remainder_without_replacement"]
SHARES = np.array([0.07, 0.18, 0.31, 0.44])


def copies(sampler, fitness, draws):
    return np.bincount(selected(sampler, fitness, draws), minlength=len(fitness))


def accuracy(sampler, weights, draws, samples=40_000):
    algorithm = {
        "type": "sampling_accuracy",
        "selection": sampler,
        "population_size": len(weights),
        "weights": list(weights),
        "sample_size": draws,
    }
    return execute({"algorithm": algorithm, "stop": {"max_generations": samples - 1}}).outcome.values


def mean_copies(sampler, fitness, draws, samples=40_000):
    sample, chosen = operator("selection", sampler), np.empty((samples, draws), np.int64)
    fitness = np.array(fitness, dtype=float)
    for row in chosen:
        sample(fitness=fitness, chosen=row)
    return np.bincount(chosen.ravel()) / samples


@settings(max_examples=60)
@given(st.lists(st.integers(0, 50), min_size=1, max_size=40).filter(any), st.integers(1, 90))
def test_copies_stay_next_to_their_expectation(fitness, draws):
    fitness = np.array(fitness)
    floor, ceiling = draws * fitness // fitness.sum(), -(-draws * fitness // fitness.sum())
    for sampler in WHOLE_PARTS_FIRST:
        assert (copies(sampler, fitness, draws) >= floor).all()
    for sampler in ("deterministic", "remainder_without_replacement", "stochastic_without_replacement"):
        assert (copies(sampler, fitness, draws) <= ceiling).all()
    for sampler in ("remainder_with_replacement", "wetzel_ranking"):
        assert not copies(sampler, fitness, draws)[fitness == 0].any()


@pytest.mark.parametrize("fitness", [0.1, 0, np.inf])
@pytest.mark.parametrize("sampler", [*WHOLE_PARTS_FIRST, "stochastic_without_replacement"])
def test_equals_get_equal_copies_in_random_order(sampler, fitness):
    chosen = selected(sampler, [fitness] * 49, 98).tolist()
    assert chosen != sorted(chosen) == [i // 2 for i in range(98)]


def test_the_largest_remainders_win_and_ties_go_to_the_earlier():
    assert copies("deterministic", SHARES, 10).tolist() == [1, 2, 3, 4]
    assert copies("deterministic", [1, 1, 1, 1], 6).tolist() == [2, 2, 1, 1]


def test_sampling_without_replacement_is_biased():
    assert mean_copies("stochastic_without_replacement", [0.75, 0.25], 2)[0] == approx(1.375, abs=0.01)


def test_remainders_are_drawn_in_turn_and_not_by_coins():
    # Coins would give 0.8 to each of the first two, and 0.4 to the last.
    last = 0.2 + 0.8 * 0.4 / 1.2
    assert mean_copies("remainder_without_replacement", [2, 2, 1], 2)[2] == approx(last, abs=0.01)


def test_wetzels_rivals_are_drawn_by_fitness():
    assert mean_copies("wetzel_ranking", [0.75, 0.25], 40_000, 1)[1] / 40_000 == approx(0.25**2, abs=0.005)


def test_the_errors_have_their_closed_forms():
    expected = 10 * SHARES
    remainders = expected % 1
    rest, squares = round(remainders.sum()), (remainders**2).sum()
    closed = {
        "roulette_wheel": (expected * (1 - SHARES)).sum(),
        "remainder_with_replacement": rest - squares / rest,
        "deterministic": rest - 2 * np.sort(remainders)[-rest:].sum() + squares,
    }
    measured = {sampler: accuracy(sampler, SHARES.tolist(), 10) for sampler in closed}
    assert {name: values["sampling_mse"] for name, values in measured.items()} == approx(closed, rel=0.02)
    assert measured["deterministic"]["sampling_variance"] == 0
    assert measured["deterministic"]["sampling_bias"] == approx(0.3 + 0.2 + 0.1 + 0.4)
    assert measured["roulette_wheel"]["sampling_variance"] == approx(closed["roulette_wheel"], rel=0.02)
    assert measured["roulette_wheel"]["sampling_bias"] < 0.05


def test_without_a_stop_rule_there_is_one_sample():
    values = execute({"algorithm": "sampling_accuracy"}).outcome.values
    assert (values["generation"], values["evaluations"]) == (0, 0)
    assert values["sampling_mse"] > 0
    assert np.isnan([values["best"], values["sampling_bias"], values["sampling_variance"]]).all()


@pytest.mark.parametrize(
    ("algorithm", "rest", "field"),
    [
        ({}, {"problem": "sphere"}, "problem"),
        ({}, {"stop": {"target": 1}}, "stop.target"),
        ({"weights": [1, 2]}, {}, "algorithm.weights"),
        ({"weights": [0, 0], "population_size": 2}, {}, "algorithm.weights"),
    ],
)
def test_what_cannot_be_measured_is_refused(algorithm, rest, field):
    with pytest.raises(InputError) as refusal:
        resolve({"algorithm": {"type": "sampling_accuracy", **algorithm}, **rest})
    assert refusal.value.field == field
