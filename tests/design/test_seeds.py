import json
from hashlib import blake2b

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.design.campaign import load_campaign
from tests.support.campaign_texts import BASE, load, runs

SIZES = "factors:\n  algorithm.population_size: [20, 50]\n"
RANGES = "  algorithm.mutation.range: [0.1, 0.2]\n"
PROBLEM = '"problem":{"dimension":5,"type":"sphere"}'
ALGORITHM = '"algorithm":{"population_size":20,"type":"breeder_ga"}'


def seeds(campaign):
    return [cell.seed(1) for cell in campaign.cells]


# Stored runs are found by these values. A change that breaks this test breaks every user's archive.
@pytest.mark.parametrize(
    ("more", "form", "replicate", "seed"),
    [
        ("", f'0:{{"algorithm":{{"type":"breeder_ga"}},{PROBLEM}}}', 1, 10482339225783476081),
        (SIZES, f"0:{{{ALGORITHM},{PROBLEM}}}", 2, 16149285605767482809),
        (
            "seed: 7\n" + SIZES + RANGES + "within: range",
            f"7:{{{ALGORITHM},{PROBLEM}}}",
            1000,
            9503517639541773402,
        ),
        (
            SIZES + "  stop.target: [1e-8]",
            f'0:{{{ALGORITHM},{PROBLEM},"stop":{{"max_generations":10,"target":1e-08}}}}',
            1,
            11365555201170213696,
        ),
    ],
)
def test_pinned_seeds(more, form, replicate, seed):
    key = blake2b(form.encode(), digest_size=16).digest()
    by_the_manual = blake2b(key + replicate.to_bytes(8, "big"), digest_size=8).hexdigest()
    assert load(more).cells[0].seed(replicate) == int(by_the_manual, 16) == seed


def test_pinned_form_and_digest():
    campaign = load(SIZES)
    assert campaign.cells[0].form == f'{{{ALGORITHM},{PROBLEM},"stop":{{"max_generations":10}}}}'
    assert campaign.digest == "2245b3feb6bcd8b51ea551ee32fd363d46ccc37f4ca7b3903ffea4fd4dac1ce1"


def test_spelling_labels_and_defaults_change_no_run():
    spelled_out = load(
        "factors:\n  size: {b: {algorithm.population_size: 5e1}, a: {algorithm.population_size: 20.0}}",
        base="stop: {target: null, max_generations: 10}\nproblem: {dimension: 5.0, type: Sphere}\n"
        "algorithm: {elites: 1, type: breeder_ga, mutation: {type: continuous, range: 0.5, precision: 16}}\n",
    )
    assert runs(spelled_out) == runs(load(SIZES))
    assert spelled_out.digest != load(SIZES).digest


def test_a_setting_gives_the_same_runs_fixed_or_as_a_level():
    fixed = load(base=BASE.replace("breeder_ga", "{type: breeder_ga, population_size: 50}"))
    assert runs(fixed) < runs(load(SIZES))


def test_a_longer_budget_keeps_the_seeds_unless_a_factor_sets_it():
    assert seeds(load(base=BASE.replace("10", "99"))) == seeds(load())
    assert len({*seeds(load("factors: {stop.max_generations: [10, 99]}")), *seeds(load())}) == 3
    assert (
        seeds(load("factors: {stop.max_generations: [10, 99]}\nwithin: max_generations")) == seeds(load()) * 2
    )


def test_the_digest_follows_what_decides_the_runs():
    same = ["description: x", "priority: 3", "tags: a", "seed: 0"]
    other = ["seed: 1", "replicates: 11", "record: {every: 2}", "reuse: false"]
    assert {load(more).digest for more in same} == {load().digest}
    assert len({load(more).digest for more in ["", *other]}) == 5


def test_within_levels_share_the_seeds_of_the_campaign_without_them():
    paired = load(SIZES + RANGES + "within: [algorithm.mutation.range]")
    first, second = seeds(load(SIZES))
    assert seeds(paired) == [first, first, second, second]
    assert [cell.block for cell in paired.cells] == [0, 0, 1, 1]
    assert paired.within == paired.layout["within"] == ["algorithm.mutation.range"]
    assert [cell.block for cell in load(SIZES + RANGES).cells] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("base", "within", "levels", "between", "respelled"),
    [
        (
            BASE.replace("algorithm: breeder_ga\n", ""),
            "algorithm",
            ["breeder_ga", "{type: breeder_ga, elites: 2}", "{type: breeder_ga, elites: 3}"],
            "algorithm.recombination: [discrete, line]",
            "Algorithm.Recombination: {a: {type: Discrete}, b: {type: line, rate: 1.0}}",
        ),
        (
            BASE.replace("problem: {type: sphere, dimension: 5}\n", ""),
            "problem",
            [
                "{type: sphere, bounds: [0, 1]}",
                "{type: ackley, bounds: [0, 1]}",
                "{type: ackley, bounds: [1, 2]}",
            ],
            "problem.bounds.1: [3, 4]",
            "problem.bounds.01: [3.0, 4e0]",
        ),
        (
            BASE,
            "algorithm.recombination",
            ["fuzzy", "{type: fuzzy, rate: 0.5}", "{type: fuzzy, rate: 0.2}"],
            "algorithm.recombination.spread: [0.2, 0.4]",
            "algorithm.recombination.spread: {low: 2e-1, high: 0.40}",
        ),
    ],
    ids=["algorithm", "problem", "operator"],
)
def test_a_within_factor_may_provide_what_the_others_reach_into(base, within, levels, between, respelled):
    def paired(between, levels):
        return load(f"factors:\n  {between}\n  {within}: [{', '.join(levels)}]\nwithin: {within}", base)

    campaign = paired(between, levels[:2])
    first, again, second, second_again = seeds(campaign)
    assert first == again != second == second_again
    assert runs(campaign) < runs(paired(respelled, levels[::-1]))


LEVELS = {
    "algorithm.population_size": [20, 30, 100],
    "algorithm.mutation": ["continuous", "discrete"],
    "algorithm.mutation.range": [0.1, 0.5],
    "problem.dimension": [2, 5],
    "stop.target": [0, 0.1],
}


@given(st.data(), st.sets(st.sampled_from(sorted(LEVELS))), st.integers(0, 2**64 - 1))
def test_a_run_keeps_its_seed_wherever_it_stands_in_the_grid(data, within, seed):
    def campaign(factors, replicates):
        settings = {"factors": factors, "within": sorted(within), "seed": seed, "replicates": replicates}
        return load_campaign(BASE + "".join(f"{key}: {json.dumps(item)}\n" for key, item in settings.items()))

    order = data.draw(st.permutations(sorted(LEVELS)))
    fewer = {
        name: data.draw(st.lists(st.sampled_from(LEVELS[name]), min_size=1, unique=True)) for name in order
    }
    whole = campaign(LEVELS, 2)
    assert runs(campaign(fewer, 1)) < runs(whole)
    by_between = {
        (tuple(label for name, label in cell.labels.items() if name not in within), cell.block, cell.seed(1))
        for cell in whole.cells
    }
    assert [len(set(column)) for column in zip(*by_between, strict=True)] == [len(by_between)] * 3
