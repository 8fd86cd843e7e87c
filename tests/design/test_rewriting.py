import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from studbook.design.rewriting import node_at, text_of, with_value, with_words, without
from studbook.errors import InputError
from studbook.reading.documents import read_document

TEXT = """\
# About it
name: trial  # for now
problem: sphere
algorithm:
  type: breeder_ga
  # Small steps
  mutation: {type: continuous, range: 1e-2}
stop: {max_generations: 10, target: 1e-8}
"""


def content(text):
    return read_document(text).root.plain()


@pytest.mark.parametrize(
    ("path", "typed", "old", "new"),
    [
        ("name", "other", "trial  #", "other  #"),
        ("algorithm.mutation.range", "5e-1", "1e-2", "5e-1"),
        ("algorithm.mutation.precision", "8", "1e-2}", "1e-2, precision: 8}"),
        ("algorithm.elites", "2", "1e-2}\n", "1e-2}\n  elites: 2\n"),
        ("algorithm.selection.threshold", "0.2", "1e-2}\n", "1e-2}\n  selection: {threshold: 0.2}\n"),
        ("problem.dimension", "3", "problem: sphere", "problem:\n  type: sphere\n  dimension: 3"),
        ("stop.target", "0.1 # near", "1e-8", "0.1"),
        ("record.every", "5", "1e-8}\n", "1e-8}\nrecord:\n  every: 5\n"),
        ("problem", "# mine\ntype: ackley", "problem: sphere", "problem: # mine\n  type: ackley"),
    ],
)
def test_a_value_is_set_and_nothing_else_moves(path, typed, old, new):
    assert with_value(TEXT, path.split("."), typed) == TEXT.replace(old, new)


@pytest.mark.parametrize(
    ("path", "gone"),
    [
        ("problem", "problem: sphere\n"),
        ("algorithm.mutation", "  mutation: {type: continuous, range: 1e-2}\n"),
        ("stop.target", ", target: 1e-8"),
        ("stop.max_generations", "max_generations: 10, "),
        ("stop.stagnation", ""),
    ],
)
def test_a_value_is_removed_and_nothing_else_moves(path, gone):
    assert without(TEXT, path.split(".")) == TEXT.replace(gone, "")


@pytest.mark.parametrize("words", ["plain words", "12", "null", "a: b # c", "two\nlines", "[", 'größe "大"'])
def test_words_stay_words(words):
    assert content(with_words(TEXT, ["name"], words)) == content(TEXT) | {"name": words}


def test_json_stays_json():
    text = with_value(json.dumps(content(TEXT), indent=2), ["problem", "noise", "type"], "proportional")
    assert json.loads(without(text, ["name"]))["problem"] == {
        "type": "sphere",
        "noise": {"type": "proportional"},
    }


def test_a_change_that_would_reach_further_is_refused():
    with pytest.raises(InputError, match="Edit the text itself"):
        with_value("a: &shared {x: 1}\nb: *shared\n", ["a", "x"], "2")


def test_a_mistake_elsewhere_does_not_stand_in_the_way():
    assert with_value("seed: 40,000\nname: a\n", ["name"], "b") == "seed: 40,000\nname: b\n"


def test_a_value_of_several_lines_is_shown_with_its_comments():
    node = node_at(read_document(TEXT).root, ["algorithm"])
    assert text_of(TEXT, node) == "type: breeder_ga\n# Small steps\nmutation: {type: continuous, range: 1e-2}"


KEYS = st.sampled_from("abc")
VALUES = st.recursive(
    st.integers(0, 9) | st.lists(st.integers(0, 9), max_size=2) | st.none(),
    lambda inner: st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(st.dictionaries(KEYS, VALUES, min_size=1), st.sampled_from([True, False, None]), VALUES, st.data())
def test_any_value_can_be_set_and_removed_in_any_style(document, flow, value, data):
    text, path, parent = yaml.safe_dump(document, default_flow_style=flow), [data.draw(KEYS)], document
    while isinstance(parent.get(path[-1]), dict) and data.draw(st.booleans()):
        parent = parent[path[-1]]
        path.append(data.draw(KEYS))
    text = with_value(text, path, yaml.safe_dump(value).removesuffix("...\n").strip())
    parent[path[-1]] = value
    assert content(text) == document
    del parent[path[-1]]
    assert content(without(text, path)) == document
