from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest

import studbook
from studbook.engine.plugins import state
from studbook.errors import StudbookError
from tests.support.engine import execute, stored
from tests.support.own_code import SPHERE, assert_repeatable, small_run


class Climber:
    def __init__(self, lower, upper, rng, step=1.0):
        self.rng, self.step = rng, step
        self.parent, self.cost, self.count = rng.uniform(lower, upper), np.inf, 1

    def ask(self):
        self.count += 1
        return self.parent + self.step * self.rng.normal(size=(self.count, len(self.parent)))

    def tell(self, x, costs):
        if costs.min() < self.cost:
            self.parent, self.cost = x[costs.argmin()].copy(), costs.min()
        self.step *= 0.5
        x.fill(0)
        costs.fill(0)


def test_ask_and_tell_is_recorded_and_resumable_bit_for_bit():
    studbook.algorithm(measures=["step"])(Climber)
    run = assert_repeatable(algorithm={"type": "climber", "step": 16}, generations=3)
    assert run.history["evaluations"].tolist() == [2, 5, 9, 14]
    assert run.history["step"].tolist() == [8, 4, 2, 1]
    assert np.abs(run.populations[0]["genomes"]).max() == 5.12
    for members in run.populations.values():
        np.testing.assert_allclose(members["objectives"], (members["genomes"] ** 2).sum(axis=1))
        assert members["objectives"].min() > 0


def test_it_minimises_costs_whatever_the_sense_and_keeps_to_the_budget():
    studbook.algorithm(Climber)
    raw = {"problem": SPHERE, "algorithm": "climber", "stop": {"max_evaluations": 13}}
    low, high = execute(raw).outcome, execute(raw | {"problem": SPHERE | {"negate": True}}).outcome
    assert (low.values["evaluations"], low.stop_reason) == (9, "max_evaluations")
    assert (high.solution, high.values["best"]) == (low.solution, -low.values["best"])
    with pytest.raises(StudbookError, match="begins with 2 points; it needs from 1 to max_evaluations"):
        execute(raw | {"stop": {"max_evaluations": 1}})


def test_a_dataclass_with_slots_is_resumable():
    @studbook.algorithm
    @dataclass(slots=True)
    class SlottedWalk:
        rng: np.random.Generator
        place: float = 0.0

        def ask(self):
            self.place += self.rng.normal()
            return [self.place] * 3

        def tell(self, x, costs):
            pass

    assert_repeatable(algorithm="slotted_walk")


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_generator_is_an_algorithm_that_converges_when_it_returns(rounds):
    told = []

    @studbook.algorithm
    def countdown(dimension):
        for gene in range(rounds, 0, -1):
            told.extend((yield np.full((1, dimension), gene)))

    outcome = small_run(algorithm="countdown").outcome
    assert told == [27, 12, 3][-rounds:]
    assert (outcome.stop_reason, outcome.values["generation"]) == ("converged", rounds - 1)
    with pytest.raises(StudbookError, match="'countdown' is a generator, which cannot be saved"):
        small_run(algorithm="countdown", interrupted=True)


def test_a_state_that_is_no_data_is_named_unless_getstate_leaves_it_out():
    @studbook.algorithm
    class Holder(Climber):
        def ask(self):
            self.tools = {"shape": lambda x: x}
            return super().ask()

    @studbook.algorithm
    class Tidy(Holder):
        def __getstate__(self):
            return vars(self) | {"tools": None}

    with pytest.raises(StudbookError, match=r"'holder' keeps self.tools\['shape'\], of type function"):
        small_run(algorithm="holder", interrupted=True)
    assert_repeatable(algorithm="tidy")


@pytest.mark.parametrize("asked", [np.zeros((2, 4)), np.zeros((0, 3)), np.zeros((1, 1, 3))])
def test_a_wrong_shape_is_named(asked):
    @studbook.algorithm
    def wrong():
        yield asked

    with pytest.raises(StudbookError, match=r"'wrong' asked for an array of shape .*; give rows of 3 genes"):
        small_run(algorithm="wrong")


def test_saved_data_keeps_its_types_and_what_it_shares():
    rng, matrix, shared = np.random.default_rng(1), np.arange(12.0).reshape(3, 4), [1]
    data = {
        "arrays": [matrix, matrix[::-1, 1], matrix.T, np.empty((0, 2)), np.array(True)],
        "scalars": (np.float32(0.1), np.int64(3), 2**70, float("nan"), -0.0, None, "text", True),
        (1, 2): deque([shared, shared], maxlen=5),
        "generators": [rng, np.random.default_rng(2)],
    }
    other = np.random.default_rng(9)
    back = state.from_arrays(stored(state.to_arrays(data, rng)), other)
    given, own = back.pop("generators")
    assert given is other
    assert [given.random(), own.random()] == [each.random() for each in data.pop("generators")]
    assert repr(back) == repr(data)
    back["arrays"][0][0, 1] = -1
    assert back["arrays"][1][2] == back["arrays"][2][1, 0] == -1
    assert back[1, 2][0] is back[1, 2][1]
    shared.append(shared)
    for no_data in (shared, np.array([object()]), {1}):
        with pytest.raises(state.NotData):
            state.to_arrays(no_data, rng)
