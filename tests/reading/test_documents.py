import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook import limits
from studbook.errors import InputError, LimitError
from studbook.reading.documents import read_document


def value_of(text):
    return read_document(text, "a.yaml").root.plain()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (
            "[no, off, yes, 007, 1:30, 2026-01-01, inf]",
            ["no", "off", "yes", "007", "1:30", "2026-01-01", "inf"],
        ),
        ("[True, FALSE, ~, Null, '5', !!str 5]", [True, False, None, None, "5", "5"]),
        ("[1e-8, 1E-08, 40_000, 4e4, 0x10, -.inf]", [1e-8, 1e-8, 40000, 40000, 16, -math.inf]),
        ("a: 0,5\nb: 1,000,000", {"a": 0.5, "b": 1000000}),
        ("{rate: 0,5, size: 2}", {"rate": 0.5, "size": 2}),
        ("[[0,5], [10,20,30], [0.5,1,2, 3]]", [[0, 5], [10, 20, 30], [0.5, 1, 2, 3]]),
        ("a:\n\xa0\xa0b\xa0:\xa01", {"a": {"b": 1}}),
        ("%YAML 1.2\n---\na: 1\n...\n---\n", {"a": 1}),
        ("a: &x {p: 1, q: 2}\nb: {q: 3, <<: *x}", {"a": {"p": 1, "q": 2}, "b": {"p": 1, "q": 3}}),
        ('{\n\t"a":"\\ud83d\\ude00\\/"\n}', {"a": "😀/"}),
    ],
)
def test_values(text, value):
    assert value_of(text) == value


def test_nodes_know_their_lines_and_spelling():
    root = read_document("# é\na:\n  b:\n    - 1\n    - 1.10\n").root
    node, steps = root.nearest(["A", "b", "1", "c"])
    assert (node.line, steps, node.text("b")) == (5, 3, "1.10")
    assert root.nearest(["a", "b"])[0].line == 3


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a: 1\nb: 2\na : 3", 3, "duplicate key 'a': it is already given on line 1"),
        ('{"a": 1,\n"a": 2}', 2, "duplicate key"),
        ("a:\n\tb: 1", 2, "not tabs"),
        ("a: 1\nb: [1, 2\n", 2, "not valid YAML"),
        ("a: 1\nb: note: this", 2, "put quotes"),
        ("a: 1\n---\nb: 2", 3, "second document"),
        ("a: !!python/object:os.getcwd {}", 1, "not supported"),
        ("a: &x [*x]", 1, "no finished anchor"),
        ("a: 1\nb: 40,000", 2, "may be 40000 or 40"),
        ("a: [0,5, 0,25]", 1, "decimal commas"),
        ("a: [40,000]", 1, "ambiguous"),
        ("a: 1\nb: 99999999999999999999", 2, "64 bits"),
        ('a: 1\nb: "\\0"', 2, "NUL"),
        ('{"a":\n"\\ud800"}', 2, "surrogate"),
        ("a: 1\nb: \x1b[0m", 2, "control character"),
        ("? [1]\n: 2", 1, "a name as the key"),
        ("# nothing\n", None, "empty"),
    ],
)
def test_mistakes_have_a_line_and_a_cause(text, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        value_of(text)
    assert (refusal.value.file, refusal.value.line) == ("a.yaml", line)


def test_a_point_that_may_mean_thousands_gets_a_warning():
    document = read_document("budget: 40.000")
    assert document.root.plain() == {"budget": 40}
    assert "40000" in document.warnings[0]


def chain(first, link, count):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {link.format(f'*a{n}')}\n" for n in range(count)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * (limits.CAMPAIGN_FILE_BYTES + 1), "4 MiB"),
        ("[" * 100_000, "nested"),
        ("".join(f"k{n}:\n" for n in range(limits.MAPPING_KEYS + 1)), "keys"),
        (chain("x", "[{0}]", 40), "nested"),
        (chain("x", "[{0}, {0}, {0}, {0}, {0}]", 20), "aliases"),
        (chain("{x: 1}", "{{<<: [{0}, {0}, {0}, {0}, {0}]}}", 14), "aliases"),
        (chain("x" * 100_000, "[{0}, {0}, {0}, {0}, {0}]", 5), "aliases"),
    ],
    ids=["size", "nesting", "keys", "nesting by aliases", "aliases", "merges", "long text"],
)
def test_limits_hold_before_anything_is_expanded(text, cause):
    with pytest.raises(LimitError, match=cause):
        read_document(text)


words = st.text("ab é😀\"\\'\n\t:,#{[", max_size=6)
scalars = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats(-1e15, 1e15) | words
keys = words.map(str.strip)
values = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=10)


@given(st.dictionaries(keys, values, max_size=3), st.sampled_from([None, 2, "\t"]), st.booleans())
def test_json_reads_as_json_does(value, indent, escaped):
    assert value_of(json.dumps(value, indent=indent, ensure_ascii=escaped)) == value


@given(
    st.lists(st.sampled_from([*"a1 \n\t-:,[]{}'\"?|>#%!", ": ", "&x ", "*x", "<<: ", "---\n"])).map("".join)
)
def test_any_text_is_a_value_or_a_clear_error(text):
    try:
        json.dumps(value_of(text))
    except InputError as error:
        assert error.file == "a.yaml"
