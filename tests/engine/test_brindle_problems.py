"""Brindle's (1980) two test sets."""

import numpy as np
import pytest
from pytest import approx

from studbook.engine.configuration import resolve, resolve_section
from studbook.engine.evaluation import points_of
from studbook.engine.run import Run
from studbook.engine.situations import shape_of, situation_of
from tests.support.engine import values_at

# Where each is highest, its value there as published or corrected, and the bits of its genome.
PEAKS = {
    "brindle_1_f1": ([1] + [0] * 29, 100, 30),
    "brindle_1_f2": ([1] * 30, 100, 30),
    "brindle_1_f3": ([1001231089], 100.0001, 30),
    "brindle_1_f4": ([787987951], 100.049, 30),
    "brindle_1_f5": ([1061132426], 99.999, 30),
    "brindle_1_f6": ([193187613], 100.740, 30),
    "brindle_1_f7": ([0], 100, 30),
    "brindle_2_f1": ([1, 1], 100, 72),
    "brindle_2_f2": ([-32, -32], 100, 80),
    "brindle_2_f3": ([2**19 * 1e-10] * 2, 100, 40),
    "brindle_2_f4": ([0, 0], 100, 60),
    "brindle_2_f5": ([391e-10, 633e-10] * 5, 86.105, 100),
    "brindle_2_f6": ([576e-10] * 10, 100, 100),
    "brindle_2_f7": ([0] * 10, 100, 100),
    "brindle_2_f8": ([0] * 10, 100, 100),
    "brindle_2_f9": ([10] * 5 + [0.23] * 5, 100, 100),
    "brindle_2_f10": ([512] * 5, 100, 50),
}


def run_on(problem):
    raw = {"problem": problem, "algorithm": "brindle_ga", "stop": {"max_generations": 1}}
    return Run(situation_of(resolve(raw)), 1)


def decoded(problem, numbers, bits):
    genomes = [[float(bit) for number in row for bit in f"{number:0{bits}b}"] for row in numbers]
    return points_of(run_on(problem).evaluator, np.array(genomes))


@pytest.mark.parametrize("name", PEAKS)
def test_the_highest_value_is_the_declared_optimum(name):
    peak, published, bits = PEAKS[name]
    run, genomes = run_on(name), np.empty((5000, bits))
    shape, highest = run.situation.shape, values_at(name, [peak])[0]
    assert (shape.sense, run.situation.domain.length) == ("maximize", bits)
    assert highest == approx(published, abs=5e-4)
    assert -1e-12 <= shape.optimum - highest < 1e-4
    run.scatter(genomes)
    assert values_at(name, points_of(run.evaluator, genomes)).max() <= shape.optimum


@pytest.mark.parametrize("name", ["brindle_2_f5", "brindle_2_f7", "brindle_2_f8"])
def test_the_intended_phase_puts_the_peak_mid_range(name):
    problem = {"type": name, "intended_phase": True}
    assert values_at(problem, [[512e-10] * 10])[0] == approx(100)
    assert shape_of(resolve_section("problem", problem)).optimum == 100
    assert values_at(name, [[512e-10] * 10])[0] == approx(0, abs=1e-9)


def test_the_optimum_is_unknown_within_other_bounds():
    assert shape_of(resolve_section("problem", {"type": "brindle_1_f6", "bounds": [0, 99]})).optimum is None


def test_the_groups_of_f2_are_deceptive():
    points = np.zeros((6, 30))
    for ones in range(6):
        points[ones, [7, 11, 12, 15, 18][:ones]] = 1
    assert (values_at("brindle_1_f2", points) - 20).tolist() == [20, 10, 5, 0, 15, 30]


def test_bits_decode_to_steps_of_the_resolution():
    assert decoded("brindle_1_f4", [[787987951], [2**30 - 1]], 30).tolist() == [[787987951], [2**30 - 1]]
    assert decoded("brindle_2_f1", [[2**35 + 10**10, 0]], 36)[0] == approx([1, -(2**35) * 1e-10], abs=1e-13)


def test_every_step_of_the_discontinuous_functions_is_exact():
    steps = np.arange(1024)
    terraces = values_at("brindle_2_f9", decoded("brindle_2_f9", [[k] * 10 for k in steps], 10))
    assert terraces.tolist() == (5 * (steps // 100 + (1023 - steps) // 100)).tolist()
    agreeing = values_at("brindle_2_f10", decoded("brindle_2_f10", [[k] * 5 for k in steps], 10))
    assert agreeing.tolist() == [10 * (10 - (k ^ 512).bit_count()) for k in range(1024)]
