import numpy as np
import pytest

import studbook
from studbook.engine import catalog
from studbook.engine.components import Slot
from studbook.engine.shapes import GENOMES
from studbook.errors import InputError, StudbookError
from tests.support.engine import children_of, operator, selected
from tests.support.own_code import assert_repeatable, assert_same, small_run


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_mutation_is_repeatable_and_kept_within_bounds(vectorized):
    @studbook.operator("mutation", vectorized=vectorized)
    def leap(x, rng, lower, upper, reach=0.1, note="any text"):
        assert (reach, note) == (2.0, "größer")
        x += reach * (upper - lower) * rng.normal(size=x.shape)
        return x

    run = assert_repeatable(mutation={"type": "leap", "reach": 2, "note": "größer"})
    assert np.abs(run.populations[5]["genomes"]).max() == 5.12


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_recombination_gets_copies_of_both_parents_and_a_rate(vectorized):
    @studbook.operator("recombination", vectorized=vectorized)
    def lean(a, b):
        child = 0.75 * a + 0.25 * b
        a[:] = b[:] = np.nan
        return child

    assert children_of("lean", [0, 0], [4, 8], pairs=2).tolist() == [[1, 2], [3, 6]] * 2
    assert_repeatable(recombination="lean")
    run = small_run(recombination={"type": "lean", "rate": 0}, mutation=None)
    assert np.isin(run.populations[5]["genomes"], run.populations[0]["genomes"]).all()


def test_a_selection_is_shuffled_into_pairs():
    @studbook.operator("selection")
    def in_turn(fitness, count):
        return np.arange(count) % len(fitness)

    chosen = selected("in_turn", np.ones(20), 20).tolist()
    assert sorted(chosen) == list(range(20)) != chosen
    assert_repeatable(selection="in_turn")


def test_plugins_that_restate_built_in_operators_give_the_same_run():
    @studbook.operator("fitness")
    def from_worst(costs):
        return costs.max() - costs

    @studbook.operator("bounding", vectorized=True)
    def fence(x, lower, upper):
        return np.clip(x, lower, upper)

    own = small_run(fitness="from_worst", bounding="fence", selection="sus")
    assert_same(own, small_run(fitness="proportional", bounding="clip", selection="sus"))


def test_a_reinsertion_names_the_survivors():
    @studbook.operator("reinsertion")
    def fittest(costs, child_costs):
        return np.argsort(np.concatenate([costs, child_costs]))[: len(costs)]

    entrants = np.full(3, -1)
    operator("reinsertion", "fittest")(
        costs=np.array([5.0, 1, 7]),
        child_costs=np.array([9.0, 2]),
        parents=np.zeros(4, int),
        entrants=entrants,
    )
    assert entrants.tolist() == [-1, -1, 1]


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("mutation", lambda x: None, "returned null"),
        ("mutation", lambda x: x[1:], "returned 2 numbers; it must return one genome of 3 genes"),
        ("mutation", lambda x: x * np.nan, "a gene that is NaN or infinite"),
        ("recombination", lambda a, b: (a, b), r"shape \(2, 3\); it must return one genome"),
        ("selection", lambda fitness, count: [10] * count, "no whole number from 0 to 9"),
        ("selection", lambda fitness, count: [-1] * count, "no whole number from 0 to 9"),
        ("fitness", lambda costs: -costs, "a fitness that is negative"),
        ("reinsertion", lambda costs, others: [0] * len(costs), "a position twice"),
    ],
)
def test_a_wrong_answer_is_named(kind, function, message):
    studbook.operator(kind, name="wrong")(function)
    with pytest.raises(StudbookError, match=f"The {kind} 'wrong' .*{message}"):
        small_run(**{kind: "wrong"})


def test_genomes_must_stay_of_their_type():
    @studbook.problem(dimension=4, genome="permutation")
    def tour(x):
        return x[0]

    studbook.operator("mutation", genomes=["binary", "permutation"], name="double")(lambda x: 2 * x)
    with pytest.raises(InputError, match="'double' works on binary or permutation genomes"):
        small_run(mutation="double")
    with pytest.raises(StudbookError, match="neither 0 nor 1"):
        small_run("onemax", mutation="double", recombination=None)
    with pytest.raises(StudbookError, match="no permutation of 0 to 3"):
        small_run("tour", mutation="double", recombination=None)


ANYWHERE = {
    "mutation": lambda x, rng: rng.permutation(x),
    "recombination": lambda a, b, rng: np.where(rng.random(len(a)) < 0.5, a, b),
    "selection": lambda fitness, count, rng: rng.choice(len(fitness), count),
    "fitness": lambda costs: costs.max() - costs,
    "reinsertion": lambda costs, others: np.argsort(np.concatenate([costs, others]))[: len(costs)],
    "bounding": lambda x, lower, upper: np.clip(x, lower, upper),
}


@pytest.mark.parametrize(
    "algorithm",
    [
        each.name
        for each in catalog.components("algorithm")
        if each.needs_problem and ANYWHERE.keys() & each.parameters
    ],
)
def test_plugins_fit_every_slot_of_every_algorithm(algorithm):
    host = catalog.find("algorithm", algorithm)
    slots = {kind: "own" for kind in ANYWHERE if isinstance(host.parameters.get(kind), Slot)}
    for kind in slots:
        studbook.operator(kind, genomes=GENOMES, name="own")(ANYWHERE[kind])
    assert_repeatable(algorithm={"type": algorithm, **slots}, generations=3)
