import json

import pytest

from studbook.design.campaign import load_campaign
from studbook.design.edit import with_levels, with_replicates
from studbook.errors import InputError
from studbook.reading.documents import read_document
from tests.support.campaign_texts import BASE, EXAMPLES, runs


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Replicates: 3  # é\nseed: 1", "Replicates: 30  # é\nseed: 1"),
        ("replicates:\nseed: 1", "replicates: 30\nseed: 1"),
        ("seed: 1  # mine", "seed: 1  # mine\nreplicates: 30\n"),
        ("description: |\n  text\n", "description: |\n  text\nreplicates: 30\n"),
    ],
)
def test_replicates(before, after):
    assert with_replicates(BASE + before, 30) == BASE + after


@pytest.mark.parametrize(
    ("before", "levels", "after"),
    [
        (" [1, 2,]  # few", [3, 4], " [1, 2, 3, 4,]  # few"),
        ("\n  - 1  # é😀\n  # end\n", [2], "\n  - 1  # é😀\n  - 2\n  # end\n"),
        ("\n    - a:\n        - 1\nseed: 1", ["null"], '\n    - a:\n        - 1\n    - "null"\nseed: 1'),
        (" {few: 1}", {"a, b": {"type": "x"}}, ' {few: 1, "a, b": {type: x}}'),
        ("\n    few:\n      a: 1\nseed: 1", [2], '\n    few:\n      a: 1\n    "2": 2\nseed: 1'),
    ],
)
def test_levels_are_added_in_the_style_of_the_others(before, levels, after):
    start = BASE + "factors:\n  algorithm.elites:"
    assert with_levels(start + before, "elites", levels) == start + after


def test_every_grid_with_the_factor_gets_the_levels():
    grids = "grids:\n- algorithm.elites: [1{0}]\n- stop.target: [0]\n  algorithm.elites: [2{0}]\n"
    assert with_levels(BASE + grids.format(""), "elites", [9]) == BASE + grids.format(", 9")


@pytest.mark.parametrize("as_json", [False, True])
def test_an_extended_campaign_has_all_the_runs_of_the_first(as_json):
    source = (EXAMPLES / "recombination.yaml").read_text()
    source = json.dumps(read_document(source).root.plain(), indent=2) if as_json else source
    extended = with_levels(with_replicates(source, 12), "recombination", ["line"])
    extended = with_levels(extended, "problem", {"small": {"type": "sphere", "dimension": 2}})
    assert load_campaign(extended).run_count == 4 * 2 * 5 * 12
    assert runs(load_campaign(source)) < runs(load_campaign(extended))
    assert not as_json or json.loads(extended)["replicates"] == 12


@pytest.mark.parametrize(
    ("factors", "factor", "levels", "words"),
    [
        ("[1]", "elite", [2], "Did you mean"),
        ("[1]", "elites", {"two": 2}, "no labels"),
        ("[1]", "elites", [], "a list of levels"),
        ("[1]", "elites", [float("nan")], "cannot be written"),
        ("&few [1]", "elites", [2], "anchor"),
        ("{min: 1, max: 5}\ndesign: {type: sobol, samples: 4}", "elites", [2], "a range"),
    ],
)
def test_what_cannot_be_added_is_refused(factors, factor, levels, words):
    with pytest.raises(InputError, match=words):
        with_levels(f"{BASE}factors:\n  algorithm.elites: {factors}", factor, levels)
