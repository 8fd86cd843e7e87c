"""Slips in a campaign file that would otherwise run, or be refused with no way forward."""

import pytest

from studbook.errors import InputError
from tests.support.campaign_texts import load


@pytest.mark.parametrize("condition", ["elites > 2", "elites != 5", "elites", "population_size < '50'"])
def test_exclude_refuses_a_value_that_no_label_can_be_compared_with(condition):
    factors = "factors: {algorithm.elites: {few: 1, many: 5}, algorithm.population_size: [20, 100]}\n"
    with pytest.raises(InputError, match="cannot be compared with any"):
        load(f"{factors}exclude: population_size = 20 or {condition}")


@pytest.mark.parametrize(
    ("levels", "warning"),
    [
        ("[20 100]", "20 100 on line 5 is read as 20100"),
        ("{min: 20, max: 100}", "labelled min and max"),
        ("[20 000, 40 000]", ""),
    ],
)
def test_levels_that_may_be_meant_otherwise_get_a_warning(levels, warning):
    warnings = load(f"factors: {{algorithm.population_size: {levels}}}").warnings
    assert [warning in given for given in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ("problem: [sphere, ackley]", "under factors, as problem"),
        ("problem: {type: sphere, dimension: [2, 5]}", "under factors, as problem.dimension"),
        (
            "problem: sphere\n"
            "factors: {algorithm.recombination: [discrete, line], algorithm.recombination.delta: [0, 1]}",
            "a block of their own in grids",
        ),
    ],
)
def test_a_refusal_points_to_factors_or_grids(settings, advice):
    with pytest.raises(InputError, match=advice):
        load(settings, "algorithm: breeder_ga\nstop: {max_generations: 5}\n")
