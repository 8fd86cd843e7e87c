"""The worked examples of Pohlheim (2006), with the draws that they assume."""

import numpy as np
import pytest

from studbook.engine import randomness
from studbook.engine.configuration import resolve
from studbook.engine.operators import blending, crossover, permutation, selection
from studbook.engine.situations import situation_of

FITNESS = np.linspace(2, 0, 11)
REALS = np.array([[12, 25, 5], [123, 4, 34]], dtype=float)
BITS = np.array([list("01110011010"), list("10101100101")], dtype=float)


def drawing(monkeypatch, module, name, draws):
    remaining = iter(draws)
    monkeypatch.setattr(module, name, lambda *_: next(remaining))


def filling(monkeypatch, module, draws):
    monkeypatch.setattr(module, "fill_coarse", lambda rng, out: np.copyto(out, draws))


def recombined(operator, params, genomes):
    children = np.empty(genomes.shape)
    operator.source(None, params, None, None, genomes, None, np.array([0, 1]), children)
    return children


def written(rows):
    return ["".join(str(int(gene)) for gene in row) for row in rows]


@pytest.mark.parametrize(
    ("scheme", "draws", "picked"),
    [
        (selection.sus, [0.1 * 6], [1, 2, 3, 4, 6, 8]),
        (selection.roulette_wheel, [0.81, 0.32, 0.96, 0.01, 0.65, 0.42], [6, 2, 9, 1, 5, 3]),
    ],
)
def test_where_the_pointers_land(monkeypatch, scheme, draws, picked):
    drawing(monkeypatch, selection, "uniform", draws)
    drawing(monkeypatch, selection, "shuffle", [None])
    chosen = np.empty(6, np.int64)
    scheme.source(None, None, FITNESS, chosen)
    assert list(chosen + 1) == picked


# The second child takes its parents in the other order, so its coins and weights are mirrored.
def test_discrete_recombination(monkeypatch):
    filling(monkeypatch, randomness, [[0.9, 0.9, 0.1], [0.9, 0.1, 0.9]])
    assert recombined(crossover.discrete, (), REALS).tolist() == [[123, 4, 5], [12, 4, 5]]


def test_intermediate_recombination(monkeypatch):
    filling(monkeypatch, blending, (np.array([[0.5, 1.1, -0.1], 1 - np.array([0.1, 0.8, 0.5])]) + 0.25) / 1.5)
    children = recombined(blending.intermediate, (0.25, 0), REALS)
    np.testing.assert_allclose(children, [[67.5, 1.9, 2.1], [23.1, 8.2, 19.5]], atol=1e-9, rtol=0)


def test_line_recombination(monkeypatch):
    drawing(monkeypatch, blending, "_alpha", [0.5, 1 - 0.1])
    children = recombined(blending.line, (0.25, 0), REALS)
    np.testing.assert_allclose(children, [[67.5, 14.5, 19.5], [23.1, 22.9, 7.9]], atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("cuts", "children"),
    [([5], ["01110100101", "10101011010"]), ([2, 6, 10], ["01101111011", "10110000100"])],
)
def test_point_crossover(monkeypatch, cuts, children):
    drawing(monkeypatch, randomness, "integer", [cut - 1 for cut in cuts])
    monkeypatch.setattr(crossover, "_cross", crossover._cross.source)
    assert written(recombined(crossover.multi_point, (len(cuts), 0), BITS)) == children


def test_uniform_crossover(monkeypatch):
    drawing(monkeypatch, randomness, "uniform", [0.9 * int(bit) for bit in "01100011010"])
    assert written(recombined(crossover.uniform, (0.5,), BITS)) == ["11101111111", "00110000000"]


@pytest.mark.parametrize(
    ("operator", "children"),
    [(permutation.pmx, ["42316875", "37845621"]), (permutation.gpx, ["23416857", "37145682"])],
)
def test_permutation_crossover_of_positions_4_to_6(monkeypatch, operator, children):
    drawing(monkeypatch, permutation, "integer", [5, 3])
    monkeypatch.setattr(permutation, "_exchange_segments", permutation._exchange_segments.source)
    orders = np.array([list("12345678"), list("37516824")], dtype=float)
    assert written(recombined(operator, (), orders - 1) + 1) == children


def genomes_of(problem, **algorithm):
    raw = {"problem": problem, "algorithm": {"type": "ea", **algorithm}, "stop": {"max_generations": 1}}
    return situation_of(resolve(raw)).domain


@pytest.mark.parametrize(("bounds", "scaled"), [([-1, 1], [-100, 100]), ([-0.015, 0.29], [-1, 29])])
def test_scaled_bounds_are_rounded_inward(bounds, scaled):
    domain = genomes_of({"type": "sphere", "bounds": bounds}, preset="mixed_integer")
    assert (domain.genome, domain.bounds) == ("integer", [scaled])


@pytest.mark.parametrize(
    ("problem", "bounds", "resolution", "bits"),
    [
        ("integer_sphere", [10, 500], None, 9),
        ("integer_sphere", [0, 256], 0.5, 9),
        ("sphere", [-1, 1], 0.01, 8),
        ("sphere", [0, 2.55], 0.01, 8),
        ("sphere", [0, 2.56], 0.01, 9),
    ],
)
def test_a_variable_gets_enough_bits_for_its_values(problem, bounds, resolution, bits):
    problem = {"type": problem, "dimension": 1, "bounds": bounds}
    assert genomes_of(problem, preset="mixed_binary", encoding={"resolution": resolution}).length == bits
