import numpy as np
import pytest

from studbook.engine.configuration import resolve_section
from studbook.engine.situations import shape_of
from tests.support.engine import values_at


def squares(x):
    return (x**2).sum()


TEXTBOOK = {
    "sphere": squares,
    "rosenbrock": lambda x: 100 * (x[0] ** 2 - x[1]) ** 2 + (1 - x[0]) ** 2,
    "step": lambda x: np.floor(x).sum(),
    "rastrigin": lambda x: 200 + (x**2 - 10 * np.cos(2 * np.pi * x)).sum(),
    "schwefel": lambda x: 4189.828873 - (x * np.sin(np.sqrt(abs(x)))).sum(),
    "griewank": lambda x: squares(x) / 4000 - np.cos(x / np.sqrt(np.arange(1, 11))).prod() + 1,
    "ackley": lambda x: (
        20 + np.e - 20 * np.exp(-0.2 * np.sqrt(squares(x) / 30)) - np.exp(np.cos(2 * np.pi * x).mean())
    ),
    "schaffer_1": lambda x: 0.5 + (np.sin(np.sqrt(squares(x))) ** 2 - 0.5) / (1 + 0.001 * squares(x)) ** 2,
    "schaffer_2": lambda x: squares(x) ** 0.25 * (np.sin(50 * squares(x) ** 0.1) ** 2 + 1),
}
OPTIMA = {"rosenbrock": 1, "step": -5.1, "foxholes": -31.97833, "schwefel": 420.968746, "f8f2": 1}


def sample(name):
    domain = shape_of(resolve_section("problem", name)).domain
    return np.random.default_rng(1).uniform(*domain.bounds, (200, domain.length))


@pytest.mark.parametrize("name", TEXTBOOK)
def test_functions_match_their_textbook_form(name):
    points = sample(name)
    np.testing.assert_allclose(values_at(name, points), [TEXTBOOK[name](x) for x in points], rtol=1e-12)


@pytest.mark.parametrize("name", sorted({*TEXTBOOK, *OPTIMA}))
def test_the_declared_optimum_is_attained(name):
    shape = shape_of(resolve_section("problem", name))
    assert values_at(name, [[OPTIMA.get(name, 0)] * shape.domain.length])[0] == pytest.approx(
        shape.optimum, abs=1e-10
    )
    assert values_at(name, sample(name)).min() >= shape.optimum


def test_an_optimum_outside_the_bounds_is_unknown():
    assert shape_of(resolve_section("problem", {"type": "ackley", "bounds": [1, 2]})).optimum is None


def test_rastrigin_is_accurate_near_its_minimum():
    assert values_at("rastrigin", [[1e-9] * 20])[0] == pytest.approx(
        20e-18 * (1 + 20 * np.pi**2), rel=1e-14, abs=0
    )


def test_the_quartic_has_standard_noise():
    values = values_at("quartic_noise", [[1, 1, 2]] * 40_000)
    np.testing.assert_allclose([values.mean(), values.std()], [51, 1], atol=0.02)


def test_f8f2_is_the_expansion_of_a_composition():
    points = sample("f8f2")
    built = values_at({"type": "expand", "function": "compose"}, points)
    np.testing.assert_allclose(values_at("f8f2", points), built, rtol=1e-12)


def test_expansion_takes_any_weights():
    problem = {"type": "expand", "dimension": 2, "weights": [[2, 0], [-1, 0]]}
    assert values_at(problem, [[2, 3]])[0] == 2 * 401 - 4904
