import math
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook import limits
from studbook.errors import InputError, LimitError
from studbook.filters import FilterError, bind, matches, parse, resolve_name

COLUMNS = {"id": "integer", "best": "number", "seed": "text", "success": "boolean", "created_at": "time"}
FACTORS = {"algorithm.population_size": "label", 'my "odd" factor': "label"}
PARAMETERS = dict.fromkeys(
    ["problem.type", "algorithm.recombination.delta", "algorithm.mutation.rate", "algorithm.migration.rate"],
    "label",
)
TIERS = [COLUMNS | {"tags": "text"}, FACTORS, PARAMETERS]
NAMES = [*TIERS[0], *FACTORS, "problem.type", "algorithm.recombination.delta"]
MIDNIGHT = datetime(2026, 3, 2, tzinfo=UTC)
ROWS = [
    dict(zip(NAMES, values, strict=True))
    for values in [
        (1, 1e-9, "12", True, datetime(2026, 3, 1, 23, 59), ["a", "b"], 9, "007", "ackley", 0.25),
        (2, math.inf, "13", False, MIDNIGHT, ["b"], 10, "it's 5%", "Schwefel", None),
        (3, math.nan, "14", None, None, [], 100, True, "éa", 1),
    ]
]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (
            "problem.type in ('ackley', 'x') and (id >= 100 or best < 1e-8) and delta is not missing",
            [1],
        ),
        ("population_size < 10", [1]),
        ("10 <= population_size", [2, 3]),
        ("id = 1 or id = 2 and id = 3", [1]),
        ("NOT id == 1 AND Population_Size <> 1e2", [2]),
        ("id not in (1, 3.0)", [2]),
        ("id between 1.5 and 3", [2, 3]),
        ("id not between 2 and 3", [1]),
        ("best = inf", [2]),
        ("best > -Infinity", [1, 2]),
        ("best is missing", [3]),
        ("mutation.rate is null", [1, 2, 3]),
        ("delta != 1", [1]),
        ("not (delta = 1)", [1]),
        ("not (delta < 1 and id = 3)", [1, 2, 3]),
        ("delta = true or delta = '1'", []),
        ("problem != 3", [1, 2, 3]),
        ("problem < 3 or not problem < 3", []),
        ("problem < 'a'", [2]),
        ("problem like 'sch%'", [2]),
        ("problem like 'É_'", []),
        ("problem like '_a'", [3]),
        ("delta like '%' or delta not like 'x'", []),
        ('"my ""odd"" factor" = 007', [1]),
        ('"my ""odd"" factor" like \'it\'\'s _\\%\'', [2]),
        ('"my ""odd"" factor" = true', [3]),
        ("seed = 13", [2]),
        ("success", [1]),
        ("not success", [2]),
        ("success = 0", [2]),
        ("tags = 'a'", [1]),
        ("tags != 'a'", [2, 3]),
        ("tags is missing", [3]),
        ("created_at = 2026-03-01", [1]),
        ("created_at != '1 March 2026'", [2]),
        ("created_at <= date '2026-03-01'", [1]),
        ("created_at > '2026-03-01'", [2]),
        ("created_at between 2026-03-01 and 2026-03-02", [1, 2]),
        ("created_at >= 2026-03-02T01:00+01:00", [2]),
    ],
)
def test_what_a_filter_selects(text, ids):
    tree = bind(text, TIERS)
    assert [row["id"] for row in ROWS if matches(tree, row)] == ids


@pytest.mark.parametrize(
    ("text", "position", "advice"),
    [
        ("id = 1 and populaton_size = 3", 11, "Did you mean 'algorithm.population_size'"),
        ("rate = 1", 0, "algorithm.migration.rate, algorithm.mutation.rate"),
        ("problem = ackley", 10, "single quotes: 'ackley'"),
        ('problem = "ackley"', 10, "single quotes"),
        ("problem = \u2018ackley\u2019", 10, "straight single quotes"),
        ("problem = 'ackley", 10, "never closed"),
        ("id = 1 order = 2", 7, "Expected and, or"),
        ("(id = 1", 7, "ends too soon"),
        ("", 0, "Expected a column"),
        ("id = 1; drop table runs", 6, "cannot be read"),
        ("best = null", 7, "is missing"),
        ("best < 0,5", 8, "point"),
        ("best < 'low'", 7, "holds numbers, not 'low'"),
        ("best < 1e999", 7, "64 bits"),
        ("best like '1%'", 0, "like is for text"),
        ("seed like 'a\\'", 10, "backslash"),
        ("delta < true", 8, "no order"),
        ("best", 0, "needs a comparison"),
        ("created_at > 5", 13, "holds times"),
        ("created_at > '01/02/2026'", 13, "ambiguous"),
    ],
)
def test_a_mistake_gets_its_position_and_advice(text, position, advice):
    with pytest.raises(FilterError, match=advice) as refusal:
        bind(text, TIERS)
    assert refusal.value.position == position
    assert refusal.value.message.splitlines()[-1] == " " * (position + 2) + "^"


def test_a_tail_is_tried_against_factors_first_but_a_whole_name_wins():
    tiers = [["algorithm.mutation.rate", "problem.seed"], ["algorithm.migration.rate", "seed"]]
    assert resolve_name("rate", tiers) == ("algorithm.mutation.rate", 0)
    assert resolve_name("Migration.Rate", tiers) == ("algorithm.migration.rate", 1)
    assert resolve_name("SEED", tiers) == ("seed", 1)
    with pytest.raises(InputError, match="unknown column"):
        resolve_name("ate", tiers)


@pytest.mark.parametrize(
    "text",
    [
        "id = 1" + " " * limits.FILTER_CHARACTERS,
        "(" * 4000 + "id = 1" + ")" * 4000,
        " or ".join(["id = 1"] * (limits.FILTER_CONDITIONS + 1)),
        f"created_at in ({', '.join(['2026-01-01'] * limits.FILTER_CONDITIONS)})",
    ],
    ids=["length", "nesting", "conditions", "days"],
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        bind(text, TIERS)


def test_long_chains_and_patterns_stay_within_bounds():
    assert parse("not " * 2000 + "id = 1") == parse("id = 1")
    assert not matches(bind(f"seed like '{'%a' * 100}b'", TIERS), {"seed": "a" * 500})


def test_text_that_no_database_holds_is_refused():
    with pytest.raises(InputError, match="NUL"):
        parse("seed = '\0'")


numbers = st.sampled_from([-1, 0, 0.5, 9, 10])
words = st.text("aAé_%", max_size=3)
operators = st.sampled_from(["=", "!=", "<", "<=", ">", ">="])
maybe_not = st.sampled_from(["", "not"])
leaves = st.one_of(
    st.builds("best {} {}".format, operators, numbers),
    st.builds("seed {} '{}'".format, operators, words),
    st.builds("best {} in ({}, {})".format, maybe_not, numbers, numbers),
    st.builds("best {} between {} and {}".format, maybe_not, numbers, numbers),
    st.builds("seed {} like '{}'".format, maybe_not, words),
    st.builds("best is {} null".format, maybe_not),
)
forms = st.sampled_from(["{} and {}", "{} or {}", "not ({} or {})", "not {} and ({})"])
filters = st.recursive(leaves, lambda inner: st.builds(str.format, forms, inner, inner), max_leaves=6)


@given(filters, st.lists(st.tuples(st.none() | numbers, st.none() | words), min_size=8, max_size=12))
def test_a_filter_means_what_the_same_text_means_in_sql(text, rows):
    tree = bind(text, TIERS)
    with closing(sqlite3.connect(":memory:")) as database:
        for best, seed in rows:
            found = database.execute(f"select 1 from (select ? best, ? seed) where {text}", (best, seed))
            assert matches(tree, {"best": best, "seed": seed}) == bool(found.fetchall())


@given(
    st.lists(st.sampled_from([*"()'\",.-=<1e_ ", "id", "tags", " not ", " in ", " and ", "é"])).map("".join)
)
def test_any_text_is_a_filter_or_a_clear_error(text):
    try:
        assert matches(bind(text, TIERS), ROWS[0]) in (True, False)
    except FilterError as error:
        assert 0 <= error.position <= len(text)
