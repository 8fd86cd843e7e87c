import re
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from studbook.engine.configuration import describe, resolve
from studbook.engine.evaluation import landscape_of
from studbook.errors import InputError, LimitError
from tests.support.engine import values_at
from tests.support.own_code import assert_same, small_run

POINTS = np.array([[1.0, -2.0, 3.0, 0.5], [0.25, 4.0, -1.0, 2.0]])


def formula(expression, **more):
    return {"type": "formula", "expression": expression, "dimension": 4, "bounds": [-5, 5], **more}


def resolved(problem, algorithm="breeder_ga"):
    return resolve({"problem": problem, "algorithm": algorithm, "stop": {"max_generations": 1}})


@pytest.mark.parametrize(
    ("expression", "built_in"),
    [
        ("sum(x**2 - 10*cos(2*pi*x)) + 10*n", "rastrigin"),
        ("sum(100*(x[1:] - x[:-1]^2)^2 + (1 - x[:n-1])^2)", "rosenbrock"),
        ("1 + sum(x*x)/4e3 - prod(cos(x/sqrt(i)))", "griewank"),
        ("20 + E - 20*EXP(-.2*sqrt(mean(x**2)))\n - exp(mean(cos(2*pi*x)))", "ackley"),
    ],
)
def test_formulas_give_the_classic_functions(expression, built_in):
    expected = values_at({"type": built_in, "dimension": 4}, POINTS)
    np.testing.assert_allclose(values_at(formula(expression), POINTS), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2**2 + 2**-1 + 2^3^2", 508.5),
        ("8 - 2 - 1 + 8 / 2 / 2 * 3 % 4", 7),
        ("x[-1] + x[n/2] + sum(x[::2]) + x[::-1][0] + sum(x[1:3:1])", 9),
        ("max(x) + min(x, 0, -1)[1] + norm(x[:2]) ** 2", 6),
        ("sum(where(x > 0, x, 10)) + sum(x <= 1) + cumsum(x)[2]", 19.5),
        ("sum(i) + abs(x[:1])", 11),
    ],
)
def test_known_values(expression, value):
    assert values_at(formula(expression), POINTS)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("__import__('os')", 'at character 12 ("\'os\')"): "\'" has no meaning'),
        ("x.__class__", "at character 2 ('.__class__'): '.' has no meaning"),
        ("1 + eval(x)", "at character 5 ('eval(x)'): unknown function 'eval'"),
        ("sum(x for x in x)", "at character 7 ('for x in x)'): an operator such as * is missing"),
        ("2 * x1", "at character 5 ('x1'): unknown name 'x1'"),
        ("sum(x", "at the end: a bracket is still open"),
        ("sum(x))", "at character 7 (')'): it does not belong here"),
        ("", "at the end: a number, a name or ( is needed"),
        ("x**2", "gives 4 numbers for a point"),
        ("x[4]", "at character 3 ('4]'): there is no position 4; give 0 to 3"),
        ("x[x[0]]", "a position must be a whole number"),
        ("sum(x[::0])", "selects none of the 4 numbers"),
        ("sum(x + x[1:])", "at character 7 ('+ x[1:])'): this joins vectors of 4 and 3 numbers"),
        ("sum(1)", "sum takes a vector"),
        ("sin(x, x)", "sin takes one argument, and is given 2"),
        ("0 < x[0] < 1", "comparisons cannot be chained"),
        ("1e999", "too large"),
    ],
)
def test_a_mistake_is_refused_with_its_position(expression, message):
    with pytest.raises(InputError, match=r"problem\.expression: .*" + re.escape(message)):
        resolved(formula(expression))


def test_size_is_bounded():
    for deep in ("-" * 9000 + "1", "abs(" * 1900 + "1" + ")" * 1900, "2^" * 4000 + "2", "x" + "[:]" * 3000):
        with pytest.raises(LimitError, match="nested more than 50 deep"):
            resolved(formula(deep))
    with pytest.raises(InputError, match="at most 10000 characters"):
        resolved(formula("1+" * 5000 + "1"))
    with pytest.raises(LimitError, match="operations for each of 100 points are too many"):
        resolved(formula("sum(" + "x+" * 200 + "x)", dimension=100_000))
    assert values_at(formula("x[0]+" * 1999 + "1"), POINTS)[0] == 2000
    assert values_at(formula("9**9**9**9"), POINTS)[0] == np.inf


def test_memory_does_not_grow_with_the_population():
    problem, points = formula("sum(" + "x*x+(" * 10 + "x" + ")" * 11, dimension=1000), np.ones((4000, 1000))
    landscape, values = landscape_of(resolved(problem)["problem"]), np.empty(4000)
    landscape.objective(np.zeros(4, np.uint64), landscape.params, points[:1], values[:1])
    tracemalloc.start()
    landscape.objective(np.zeros(4, np.uint64), landscape.params, points, values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes / 2 and (values == 11_000).all()


def _larger(inner):
    return st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "%", "^", "<", "=="]), inner).map(" ".join),
        st.tuples(
            st.sampled_from(
                ["sum({})", "log({})", "cumsum({})", "({})", "-{}", "({})[1:]", "({})[0]", "norm({})"]
            ),
            inner,
        ).map(lambda pair: pair[0].format(pair[1])),
        st.tuples(inner, inner, inner).map(lambda three: "where({}, {}, {})".format(*three)),
    )


@settings(max_examples=200)
@given(
    st.recursive(st.sampled_from(["x", "i", "n", "0", "2.5", "x[1]"]), _larger, max_leaves=6)
    | st.text("xin01.e+-*^()[]:,<= sum\\é\0", max_size=12)
)
def test_whatever_is_accepted_evaluates_each_point_on_its_own(text):
    for expression in (text, f"sum({text})"):
        try:
            resolved(formula(expression))
        except InputError:
            continue
        with np.errstate(all="ignore"):
            alone = [values_at(formula(expression), [point])[0] for point in POINTS]
            np.testing.assert_allclose(values_at(formula(expression), POINTS), alone, rtol=1e-9)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("algorithm", ["breeder_ga", "cma_es", "differential_evolution"])
def test_nan_and_infinity_rank_worst_without_a_warning(algorithm, sense):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        hostile = formula("sqrt(x[0]) + x[1] / (x[2] > 0)", sense=sense)
        outcome = small_run(hostile, algorithm, generations=15).outcome
        hopeless = small_run(formula("log(-1) + 1/0"), algorithm).outcome
    assert np.isfinite(outcome.values["best"]) and outcome.solution[0] >= 0 and outcome.solution[2] > 0
    assert np.isnan(hopeless.values["best"]) and hopeless.stop_reason == "max_generations"


def test_constraints_hold_at_the_solution():
    problem = formula("sum(x**2)", constraints=["x[:2] >= 1", "x[2] + 2 <= 0", "x[3] == 0.5"])
    outcome = small_run(problem, "differential_evolution", generations=400).outcome
    np.testing.assert_allclose(outcome.solution, [1, 1, -2, 0.5], atol=1e-3)
    assert outcome.values["violation"] == 0
    with pytest.raises(InputError, match=r"problem\.constraints\.1: .*compares two sides"):
        resolved(formula("x[0]", constraints=["x[0] < 1", "x[0] - 1"]))


def test_a_list_gives_several_objectives_and_a_list_of_one_is_that_one():
    assert_same(small_run(formula(["x[0]"])), small_run(formula("x[0]")))
    both = formula(["sum(x**2)", "sum((x - 2)**2)"])
    with pytest.raises(InputError, match="takes one objective, and 'formula' has 2"):
        resolved(both)
    search = {"type": "ea", "population_size": 10, "reference_point": [100, 200]}
    assert describe(resolved(both, search)).objectives == 2
    last = small_run(both, search).populations[5]
    expected = [(last["genomes"] ** 2).sum(axis=1), ((last["genomes"] - 2) ** 2).sum(axis=1)]
    np.testing.assert_allclose(last["objectives"].T, expected)
