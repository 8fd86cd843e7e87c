import re

import jsonschema
import numpy as np
import pytest

import studbook
from studbook.engine import catalog
from studbook.engine.configuration import describe, resolve
from studbook.errors import InputError, StudbookError
from tests.support.engine import values_at
from tests.support.own_code import assert_repeatable, assert_same, small_run

BOX = {"dimension": 3, "bounds": (-5, 5)}


def resolved(problem):
    return resolve({"problem": problem, "algorithm": "breeder_ga", "stop": {"max_generations": 1}})


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_plugin_gives_the_run_of_the_built_in_problem_even_if_it_changes_its_input(vectorized):
    @studbook.problem(dimension=3, bounds=(-5.12, 5.12), vectorized=vectorized)
    def vandal(x):
        values = (x * x).sum(axis=-1)
        x[:] = np.nan
        return values

    assert_same(small_run("vandal"), small_run("sphere"))


def test_a_numba_function_is_a_plugin_too():
    import numba

    @studbook.problem(**BOX)
    @numba.njit
    def jitted(x, shift=1.0):
        return x[0] + shift

    assert values_at({"type": "jitted", "shift": 2}, [[1, 0, 0]]) == [3]


def test_parameters_come_from_the_signature(install):
    install("""
        seen = {}

        @studbook.problem(bounds=[(0, 1), (0, 2)], sense="maximize", optimum=3, source="Doe 2020")
        def tuned(
            x, lower, dimension, weight: float, loose=1, steps: int = 3, flag=False, label="a",
            rate: Annotated[float, studbook.Range(0, 1), "A chance."] = 0.5,
            form: Literal["flat", "steep"] = "flat", cap: int | None = None, parts=(1.0, 2.0),
        ):
            '''A plugin of many
            parameters.

            Details.'''
            seen.update(locals())
            return 0
    """)
    from mine import seen

    small_run({"type": "tuned", "weight": 2, "loose": 0.5, "steps": 4.0, "form": "Steep", "parts": [3]})
    names = ("weight", "loose", "steps", "flag", "label", "rate", "form", "cap", "parts", "dimension")
    assert repr([seen[name] for name in names]) == "[2.0, 0.5, 4, False, 'a', 0.5, 'steep', None, [3.0], 2]"
    assert not seen["lower"].flags.writeable
    described = catalog.find("problem", "tuned").described()
    assert (described["summary"], described["source"]) == ("A plugin of many parameters.", "Doe 2020")
    rate = next(each for each in described["parameters"] if each["name"] == "rate")
    assert (rate["summary"], rate["minimum"], rate["maximum"], rate["default"]) == ("A chance.", 0, 1, 0.5)
    facts = describe(resolved({"type": "tuned", "weight": 1}))
    assert (facts.sense, facts.dimension, facts.optimum) == ("maximize", 2, 3)
    schema = jsonschema.Draft202012Validator(catalog.configuration_schema())
    assert schema.is_valid({"problem": {"type": "tuned", "weight": 1}})
    for name, value in {"rate": 2, "steps": 0.5, "form": "round", "flag": 1, "dimension": 3}.items():
        assert not schema.is_valid({"problem": {"type": "tuned", name: value}})
        with pytest.raises(InputError, match=f"problem.{name}: .*{value}"):
            resolved({"type": "tuned", "weight": 1, name: value})
    with pytest.raises(InputError, match=r"problem\.weight: this is required"):
        resolved("tuned")


def test_what_the_decorator_leaves_out_the_campaign_gives():
    @studbook.problem
    def bare(x):
        return x.sum()

    with pytest.raises(InputError, match=r"problem\.dimension: this is required"):
        resolved("bare")
    assert len(small_run({"type": "bare", "dimension": 4, "bounds": [0, 1]}).outcome.solution) == 4


@pytest.mark.parametrize("vectorized", [False, True])
def test_randomness_comes_from_the_run_and_is_checkpointed(vectorized):
    @studbook.problem(**BOX, vectorized=vectorized)
    def shaky(x, rng):
        return rng.normal(size=x.shape[:-1])

    assert_repeatable("shaky")
    values = values_at("shaky", np.zeros((2000, 3)))
    assert len(set(values)) == 2000 and abs(values.mean()) < 0.1 and abs(values.std() - 1) < 0.1


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_keep_the_solution_feasible(vectorized):
    def limits(x, least):
        return x[..., 0] - least, x[..., 1] - 2

    @studbook.problem(**BOX, constraints=limits, vectorized=vectorized)
    def fenced(x, least=0.0):
        return (x**2).sum(axis=-1)

    outcome = small_run({"type": "fenced", "least": 1}, generations=60, population_size=30).outcome
    assert outcome.values["violation"] == 0
    assert outcome.solution[0] >= 1 and outcome.solution[1] >= 2 and outcome.values["best"] < 5.2


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("limits", [lambda x: x[..., 0] >= 1, lambda x: (x[..., 1] - 2, x[..., 0] >= 1)])
def test_a_comparison_is_no_constraint(vectorized, limits):
    studbook.problem(**BOX, constraints=limits, vectorized=vectorized, name="fenced")(lambda x: x[..., 0])
    with pytest.raises(StudbookError, match="returned true or false"):
        small_run("fenced")


@pytest.mark.parametrize("vectorized", [False, True])
def test_several_objectives_lie_in_a_row_for_each_point(vectorized):
    @studbook.problem(**BOX, objectives=2, vectorized=vectorized)
    def both(x):
        return x[..., 0], -x[..., 1]

    values = np.empty(4)
    objective = catalog.find("problem", "both").implementation({"type": "both", **BOX})
    objective(None, None, np.array([[1.0, 2, 0], [3, 4, 0]]), values)
    assert values.tolist() == [1, -2, 3, -4]


def test_whole_genes_arrive_as_integers():
    @studbook.problem(dimension=6, genome="binary", sense="maximize")
    def weighed(x):
        return np.array([0, 2])[x].sum()

    run = small_run("weighed", generations=20, recombination="single_point", mutation="bit_flip")
    assert run.outcome.values["best"] == 12


@pytest.mark.parametrize(
    ("vectorized", "answer", "message"),
    [
        (False, lambda x: x, "returned 3 numbers; it must return one number"),
        (False, lambda x: None, "returned null; it must return real numbers"),
        (False, lambda x: "1.5", "returned '1.5'; it must return real numbers"),
        (False, lambda x: 1j, "returned 1j; it must return real numbers"),
        (True, lambda x: x.sum(), "returned one number; it must return one number for each of the 10 rows"),
        (True, lambda x: x.sum(axis=0), "returned 3 numbers; it must return one number for each of the 10"),
        (True, lambda x: x, "returned an array of shape (10, 3)"),
    ],
)
def test_a_wrong_answer_is_named(vectorized, answer, message):
    studbook.problem(**BOX, vectorized=vectorized, name="wrong")(answer)
    with pytest.raises(StudbookError, match=re.escape(f"The problem 'wrong' {message}")):
        small_run("wrong")


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_an_error_passes_through_the_compiled_loop_with_its_place(error):
    calls = []

    @studbook.problem(**BOX, vectorized=True)
    def brittle(x):
        calls.append(len(x))
        if len(calls) == 3:
            raise error("broken")
        return x[:, 0]

    with pytest.raises(error, match="broken") as caught:
        small_run("brittle")
    assert caught.traceback[-1].name == "brittle" and len(calls) == 3
    assert small_run("brittle").outcome.values["generation"] == 5
