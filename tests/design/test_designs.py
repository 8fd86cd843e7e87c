import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from studbook.design.campaign import attachment_names
from studbook.errors import InputError
from tests.support.campaign_texts import BASE, load, rows, runs

LETTERS = "abcdefghijk"


def screening(count, design, more=""):
    """Bundles a, b, c, ... with the labels -1 and 1, each of which moves one bound."""
    base = BASE.replace("dimension: 5", f"dimension: {count}, bounds: {[[-1, 1]] * count}")
    factors = "".join(
        f"  {name}: {{-1: {{problem.bounds.{n}.1: 2}}, 1: {{problem.bounds.{n}.1: 3}}}}\n"
        for n, name in enumerate(LETTERS[:count])
    )
    return load(f"design: {design}\nfactors:\n{factors}{more}", base)


def contrast(campaign, term):
    signs = [math.prod(cell.labels[name] for name in term.lstrip("-").split(":")) for cell in campaign.cells]
    return -np.array(signs) if term.startswith("-") else np.array(signs)


@pytest.mark.parametrize(
    ("count", "resolution", "cells"),
    [(3, 3, 4), (7, "III", 8), (4, 4, 8), (8, "iv", 16), (5, 5, 16), (8, 5, 64)],
)
def test_a_resolution_gives_the_textbook_number_of_cells(count, resolution, cells):
    assert len(screening(count, f"{{type: fractional_factorial, resolution: {resolution}}}").cells) == cells


@settings(max_examples=15)
@given(st.integers(3, 8), st.integers(3, 6))
def test_the_stated_resolution_and_aliases_are_those_of_the_cells(count, asked):
    campaign = screening(count, f"{{type: fractional_factorial, resolution: {asked}}}")
    terms = [":".join(term) for order in range(1, count + 1) for term in combinations(LETTERS[:count], order)]
    words = [term.count(":") + 1 for term in terms if contrast(campaign, term).sum()]
    assert campaign.layout["resolution"] == min(words, default=None)
    assert min(words, default=asked) >= asked

    chains = [chain.split(" = ") for chain in campaign.layout["aliases"]]
    assert all(
        (contrast(campaign, chain[0]) == contrast(campaign, t)).all() for chain in chains for t in chain
    )
    low = {term: contrast(campaign, term) for term in terms if term.count(":") < 2}
    for pair in combinations(low, 2):
        listed = any(set(pair) <= {term.lstrip("-") for term in chain} for chain in chains)
        assert listed == bool(low[pair[0]] @ low[pair[1]])
    if generators := campaign.layout["generators"]:
        again = screening(count, f"{{type: fractional_factorial, generators: {generators}}}")
        assert again.digest == campaign.digest


@pytest.mark.parametrize("generators", ["[D = AB, E = -AC]", "'d=a*b, e = - a:c'", "a b c ab -ac"])
def test_generators(generators):
    campaign = screening(5, f"{{type: fractional_factorial, generators: {generators}}}")
    assert len(campaign.cells) == 8 and all((d, e) == (a * b, -a * c) for a, b, c, d, e in rows(campaign))
    assert campaign.layout["aliases"][0] == "a = b:d = -c:e"
    assert (campaign.layout["generators"], campaign.layout["resolution"]) == (["d = a * b", "e = -a * c"], 3)


def test_other_factors_are_crossed_with_a_fraction():
    more = "  algorithm.elites: [1, 2, 3]\n  algorithm.population_size: [20, 30]\nwithin: population_size"
    campaign = screening(3, "{type: fractional_factorial, resolution: 3}", more)
    assert (len(campaign.cells), campaign.layout["screened"]) == (4 * 3 * 2, ["a", "b", "c"])
    assert len(screening(4, "{type: plackett_burman, factors: [d, a, b]}").cells) == 4 * 2


@pytest.mark.parametrize(
    ("count", "design", "cells"),
    [(7, "plackett_burman", 8), (11, "plackett_burman", 12), (7, "{type: plackett_burman, cells: 12}", 12)],
)
def test_plackett_burman_columns_are_balanced_and_orthogonal(count, design, cells):
    matrix = np.array([(1, *row) for row in rows(screening(count, design))])
    assert (matrix.T @ matrix == cells * np.eye(count + 1)).all()


@pytest.mark.parametrize(
    ("count", "options", "words"),
    [
        (4, "", "either a resolution"),
        (2, "resolution: 3", "3 or more factors"),
        (4, "resolution: 2", "from 3"),
        (11, "resolution: 8", "more than 512 cells"),
        (4, "generators: D = ABZ", "Letters go from A to D"),
        (4, "generators: D = A", "two or more"),
        (4, "generators: D = AAB", "one equation"),
        (5, "generators: [D = AB, E = AD]", "no generator themselves"),
        (5, "generators: [D = AB, E = -BA]", "same generator"),
        (4, "generators: a b ab", "each of the 4 factors"),
    ],
)
def test_mistakes_in_a_fraction(count, options, words):
    with pytest.raises(InputError, match=words) as refusal:
        screening(count, f"{{type: fractional_factorial, {options}}}")
    assert refusal.value.line == 5


RANGES = [
    "  algorithm.mutation.range: {min: 1e-4, max: 1, scale: log}\n",
    "  algorithm.recombination.delta: {min: 0, max: 0.5}\n",
    "  algorithm.population_size: {min: 21, max: 52, scale: integer}\n",
]


def sampled(kind, samples=16, ranges=RANGES, seed=0):
    return load(f"seed: {seed}\ndesign: {{type: {kind}, samples: {samples}}}\nfactors:\n" + "".join(ranges))


@settings(max_examples=15)
@given(st.sampled_from(["latin_hypercube", "sobol"]), st.integers(0, 2**64 - 1))
def test_a_sample_has_one_point_in_each_stretch_of_each_range(kind, seed):
    spread, delta, size = np.array(rows(sampled(kind, seed=seed))).T
    for shares in (np.log10(spread) / 4 + 1, delta / 0.5, (size - 21) / 32):
        assert sorted(np.floor(shares * 16)) == list(range(16))


@pytest.mark.parametrize(
    ("kind", "first"),
    [("latin_hypercube", (0.05811197, 0.2899268, 28)), ("sobol", (0.004363132, 0.4288274, 51))],
)
def test_a_sample_repeats_from_the_campaign_seed(kind, first):
    campaign = sampled(kind)
    assert rows(campaign)[0] == first
    assert sampled(kind, ranges=RANGES[::-1]).digest == campaign.digest
    assert not set(rows(sampled(kind, seed=1))) & set(rows(campaign))
    assert [span["scale"] for span in campaign.layout["ranges"].values()] == ["log", "linear", "integer"]
    assert all(labels == sorted(labels) for labels in campaign.layout["factors"].values())


def test_a_larger_sobol_sample_contains_the_smaller():
    larger = sampled("sobol", 20)
    assert runs(sampled("sobol")) < runs(larger)
    assert "power of two" in larger.warnings[0]


def test_equal_samples_are_one_cell_and_lists_are_crossed():
    ranges = ["  algorithm.elites: {min: 1, max: 3, scale: log, integer: true}\n", "  stop.target: [0, 1]"]
    campaign = sampled("latin_hypercube", ranges=ranges)
    assert sorted(rows(campaign)) == [(elites, target) for elites in (1, 2, 3) for target in (0, 1)]
    assert "Only 3 of the 16" in campaign.warnings[0]


@pytest.mark.parametrize(
    ("kind", "span", "words"),
    [
        ("sobol", "{min: 2, max: 1}", "above the min"),
        ("sobol", "{min: 0, max: 1, scale: log}", "above 0"),
        ("sobol", "{min: 0.5, max: 9, scale: integer}", "whole number"),
        ("sobol", "{min: 1, max: 9, scale: logs}", "Did you mean 'log'"),
        ("sobol", "{min: 1}", "max: this is required"),
        ("sobol", "{min: 1, max: 9}", "give a whole number.*scale: integer"),
        ("sobol", "[1, 9]", "needs a factor with a range"),
    ],
)
def test_mistakes_in_a_range(kind, span, words):
    with pytest.raises(InputError, match=words):
        sampled(kind, ranges=[f"  algorithm.elites: {span}"])


TABLE = (
    "design: {type: table, file: cells.csv}\n"
    "factors:\n  size: {no: {}, 007: {algorithm.population_size: 7}}\n"
)
CELLS = (
    "size,algorithm.mutation,algorithm.mutation.range\nno,discrete,0.25\n007,continuous,1e-8\n007,discrete,\n"
)


def test_a_table_lists_its_cells():
    assert attachment_names(BASE + TABLE) == ["cells.csv"] and attachment_names(BASE) == []
    campaign = load(TABLE, cells=CELLS.encode())
    assert rows(campaign) == [
        ("no", "discrete", 0.25),
        ("007", "continuous", 1e-8),
        ("007", "discrete", None),
    ]
    assert campaign.cells[1].configuration["algorithm"]["population_size"] == 7
    assert len(load(TABLE + "  stop.target: [0, 1]", cells=CELLS.encode()).cells) == 6


def test_a_column_of_remarks_is_left_out():
    campaign = load(TABLE, cells=b"size,Notes\nno,try this first\n")
    assert rows(campaign) == [("no",)] and "Notes" in campaign.warnings[0]


def test_a_table_may_stand_in_the_file_and_hold_lists_and_components():
    campaign = load(
        "design:\n  type: table\n  text: |\n    problem.bounds; algorithm.recombination\n"
        "    [-1, 1]; {type: line, delta: 0.1}\n    [0, 1]; null\n"
    )
    assert rows(campaign) == [("[-1, 1]", "line(delta=0.1)"), ("[0, 1]", "null")]
    assert campaign.cells[1].configuration["algorithm"]["recombination"] is None


@pytest.mark.parametrize(
    "content",
    [
        CELLS.replace(",", ";").replace("0.25", "0,25").replace("\n", "\r\n").encode("utf-8-sig"),
        CELLS.replace(",", "\t").replace("1e-8", "1E-08").encode("utf-16"),
        ("Größen,,\n\n" + CELLS.upper().replace(",", " , ")).encode("cp1252"),
    ],
)
def test_however_it_was_saved_a_table_gives_the_same_cells(content):
    assert load(TABLE, cells=content).digest == load(TABLE, cells=CELLS.encode()).digest


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("1e-8", "-1", 3, "algorithm.mutation.range: -1 is not allowed"),
        ("continuous", "continous", 3, "Did you mean 'continuous'"),
        ("007,d", "7,d", 4, "unknown level '7'"),
        ("mutation.range", "mutation.rang", 1, "Did you mean 'range'"),
        ("algorithm.mutation.range", "elites", 1, "Did you mean 'algorithm.elites'"),
        ("007,discrete,", "no,Discrete,2.5e-1", 4, "line 2"),
    ],
)
def test_a_mistake_in_a_table_gets_that_file_and_line(old, new, line, words):
    with pytest.raises(InputError, match=words) as refusal:
        load(TABLE, cells=CELLS.replace(old, new).encode())
    assert (refusal.value.file, refusal.value.line) == ("cells.csv", line)


def test_a_table_must_be_sent_along_and_be_a_table():
    with pytest.raises(InputError, match=r"line 5: design\.file: 'cells\.csv' did not come"):
        load(TABLE)
    with pytest.raises(InputError, match=r"ends in \.csv"):
        attachment_names(BASE + TABLE.replace("cells.csv", "notes.pdf"))
