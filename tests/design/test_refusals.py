import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from studbook import limits
from studbook.design.campaign import load_campaign
from studbook.design.cells import CellMaker
from studbook.errors import InputError, LimitError
from studbook.reading.documents import read_document
from tests.support.campaign_texts import BASE, load

ELITES = "factors:\n  algorithm.elites: [1, 2]\n"


def refusal_of(more, base=BASE):
    with pytest.raises(InputError) as refusal:
        load(more, base)
    assert refusal.value.file == "c.yaml"
    return refusal.value


@pytest.mark.parametrize(
    ("more", "line", "field", "words"),
    [
        ("replicats: 3", 5, "replicats", "Did you mean 'replicates'?"),
        ("Name: again", 5, "name", "already given on line 1"),
        ("factors:\n  effort: {low: {algorithm.elites: 1}, huge: 2}", 6, "effort", "'huge' sets nothing"),
        ("replicates: 0", 5, "replicates", "'0'"),
        ("replicates: 2.5", 5, "replicates", "whole number"),
        ("replicates: [3]", 5, "replicates", "a list"),
        ("seed: -1", 5, "seed", "from 0"),
        ("seed: 18446744073709551616", 5, "seed", "64 bits"),
        ("format: 2\nnew_key: 1", 5, "format", "reads format 1, not 2"),
        ("timeout: 5 min", 5, "timeout", "seconds, but found '5 min'"),
        ("timeout: 0", 5, "timeout", "above 0"),
        ("reuse: maybe", 5, "reuse", "true or false"),
        ("queue: a,b", 5, "queue", "letters"),
        ('project: "a\\nb"', 5, "project", "one line"),
        ("record:\n  evry: 2", 6, "record.evry", "Did you mean 'every'?"),
        ("record: {every: 0}", 5, "record.every", "from 1"),
        ("factors: [a]", 5, "factors", "a mapping"),
        ("factors:\n  algorithm.elites: 1, 2", 6, "algorithm.elites", "a list of levels"),
        ("factors:\n  algorithm.elites: []", 6, "algorithm.elites", "at least one level"),
        ("factors:\n  algorithm.elites:\n  - 1\n  - 1.0", 8, "algorithm.elites", "duplicate level 1"),
        ("factors:\n  algorithm.elites:\n  - 1\n  - -1", 8, "algorithm.elites", "-1 is not allowed"),
        (
            "factors:\n  algorithm.elites:\n  - 1\n  - 100",
            8,
            "algorithm.elites",
            "cell algorithm.elites = 100",
        ),
        ("factors:\n  algorithm.elites: ['2']", 6, "algorithm.elites", "without quotes"),
        ("factors:\n  algorithm.elites: [007]", 6, "algorithm.elites", "leading zeros"),
        ("factors:\n  algorithm.elite:\n  - 1", 6, "algorithm.elite", "Did you mean 'elites'?"),
        ("factors:\n  algorithm.mutaton.range:\n  - 1", 6, "algorithm.mutaton", "Did you mean 'mutation'?"),
        ("factors:\n  algoritm.elites: [1]", 6, "algoritm.elites", "Did you mean 'algorithm.elites'?"),
        ("factors:\n  elites: [1]", 6, "elites", "Did you mean 'algorithm.elites'?"),
        ("factors:\n  algorithm..elites: [1]", 6, "factors", "no path"),
        ("factors:\n  problem.dimension.x: [1]", 6, "problem.dimension.x", "no part"),
        ("factors:\n  problem: {type: sphere}", 6, "problem", "one component"),
        ("factors:\n  problem:\n    a: sphere\n    b: akley", 8, "problem", "Did you mean 'ackley'?"),
        (
            "factors:\n  problem:\n    a:\n      type: sphere\n      dimension: x",
            9,
            "problem.dimension",
            "'x'",
        ),
        ("factors:\n  Best: {a: {}}", 6, "factors", "built-in column"),
        ("factors:\n  setup:\n    a:\n      elites: 1", 8, "setup.a", "Did you mean 'algorithm.elites'?"),
        (
            "factors:\n  s:\n    a:\n      stop.target: 1\n      stop.stagnation: 0",
            9,
            "stop.stagnation",
            "s = 'a'",
        ),
        (ELITES + "  Algorithm.Elites: [3]", 7, "factors", "already given on line 6"),
        (ELITES + "  setup:\n    a: {algorithm.elites: 3}", 8, "algorithm.elites", "two factors set"),
        (ELITES + "grids:\n- setup: {a: {algorithm.elites: 3}}", 8, "algorithm.elites", "two factors set"),
        (ELITES + "grids:\n- algorithm.elites: [3]", 8, "algorithm.elites", "in `factors` already"),
        ("factors:\n  s:\n    a: {}\n    b: {algorithm.elites: 1}", 8, "s", "two cells come out equal"),
        (
            "grids:\n- algorithm.elites: [1, 2]\n- algorithm.elites: [2]",
            7,
            "algorithm.elites",
            "come out equal",
        ),
        ("grids:\n- s: {a: {stop.target: 1}}\n- s: {a: {stop.target: 2}}", 7, "s", "different settings"),
        (
            "factors:\n  algorithm.mutation: [discrete, null]\n  algorithm.mutation.range: [0.1]",
            7,
            "algorithm.mutation.range",
            "line 6 turns off",
        ),
        (ELITES + "within:\n- elite", 8, "within", "Did you mean 'algorithm.elites'?"),
        (ELITES + "exclude: elite = 1", 7, "exclude", "position 1: unknown column 'elite'"),
        (ELITES + "exclude: elites = '1'", 7, "exclude", "without quotes"),
        (ELITES + "exclude: elites > 0", 7, "exclude", "every cell"),
        (
            "factors: {problem: [ackley, sphere]}\nexclude: problem = 'akley'",
            6,
            "exclude",
            "Did you mean 'ackley'?",
        ),
        ("design: sobel", 5, "design", "Did you mean 'sobol'?"),
        ("design: {type: sobol, sample: 4}", 5, "design.sample", "Did you mean 'samples'?"),
    ],
)
def test_a_mistake_gets_its_line_its_field_and_advice(more, line, field, words):
    error = refusal_of(more)
    assert (error.line, error.field) == (line, field)
    assert words in error.message


@pytest.mark.parametrize(
    ("old", "new", "line", "field"),
    [
        ("breeder_ga", "breder_ga", 3, "algorithm"),
        ("breeder_ga", "\n  type: breeder_ga\n  Mutation:\n    range: -1", 6, "algorithm.mutation.range"),
        ("breeder_ga", "\n  type: breeder_ga\n  populaton_size: 5", 5, "algorithm.populaton_size"),
        ("dimension: 5", "bounds: [\n  0,\n  .inf]", 4, "problem.bounds.1"),
        ("max_generations", "target", 4, "stop"),
        ("algorithm: breeder_ga\n", "", 1, "algorithm"),
    ],
)
def test_a_mistake_in_the_fixed_settings_is_not_laid_at_a_factor(old, new, line, field):
    error = refusal_of("factors: {problem.negate: [false, true]}", BASE.replace(old, new))
    assert (error.line, error.field) == (line, field)


def crossed(*sizes):
    names = ["algorithm.population_size", "problem.dimension", "stop.max_generations"]
    return "factors:\n" + "".join(
        f"  {n}: {list(range(9, 9 + s))}\n" for n, s in zip(names, sizes, strict=False)
    )


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (f"replicates: {limits.RUNS + 1}", "runs"),
        (crossed(1000, 1000, 1000), "10,000,000,000 runs"),
        ("replicates: 1\n" + crossed(1001, 1000), "1,001,000 cells"),
        (
            "factors:\n" + "".join(f"  problem.p{n}: {list(range(9))}\n" for n in range(100)),
            "about 1e96 runs",
        ),
        ("factors:\n" + "".join(f"  problem.p{n}: [1]\n" for n in range(101)), "100 factors"),
        (crossed(400, 400) + f"  problem.bounds: {{wide: {[[0, 1]] * 1000}}}", "values"),
        ("factors: {algorithm.population_size: [20_000_000]}", "genes"),
        ("factors:\n  s:\n    a:\n" + "".join(f"      problem.p{n}: 1\n" for n in range(201)), "201 paths"),
    ],
    ids=["replicates", "runs", "cells", "astronomical", "factors", "values", "population", "paths"],
)
def test_limits_are_checked_before_cells_are_made(more, words):
    error = refusal_of(more)
    assert isinstance(error, LimitError) and words in error.message


def test_a_million_runs_are_within_the_limits():
    assert load("replicates: 10_000\n" + crossed(10, 10)).run_count == 1_000_000


def test_a_wrong_last_level_is_found_before_the_other_cells_are_made(monkeypatch):
    monkeypatch.delattr(CellMaker, "make")
    assert "-1 is not allowed" in refusal_of(crossed(100, 100).replace("108]", "-1]", 1)).message


VALID = read_document(
    BASE + "tags: [a]\nrecord: {every: 2}\nwithin: [elites]\nexclude: elites = 2\n"
    "design: {type: table, text: 'problem.dimension\n\n  3'}\n"
    "factors: {algorithm.elites: [1, 2], s: {a: {algorithm.mutation: {type: discrete}}}}\n"
    "grids: [{stop.target: {low: 0}}]"
).root.plain()
junk = st.recursive(
    st.sampled_from([None, True, -1, 0, 0.5, 1e300, 2**63, "", "x", "sphere", "sobol", "a.0", "²"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["type", "x", "", "problem", "stop.²", "min"]), inner, max_size=2)
    ),
    max_leaves=3,
)


def mutated(value, data):
    if not isinstance(value, dict | list) or data.draw(st.integers(0, 4)) == 4:
        return data.draw(junk)
    copy = value.copy()
    key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    copy[key] = mutated(value[key], data)
    return copy


@settings(max_examples=300)
@given(st.data())
def test_any_wrong_value_gives_a_campaign_or_an_error_with_a_line(data):
    text = json.dumps(mutated(VALID, data), indent=1)
    try:
        assert load_campaign(text, "c.json").cells
    except InputError as error:
        assert error.file and (error.line or "empty" in error.message)
