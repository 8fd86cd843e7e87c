from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from studbook.engine import catalog, randomness
from studbook.engine.algorithms.group_ranks import describe_groups, group_places
from studbook.engine.configuration import describe, resolve
from studbook.engine.execution import Execution
from studbook.engine.operators.grouping import calinski_corsten, confidence_interval
from studbook.engine.results import Recording
from studbook.engine.situations import situation_of
from studbook.errors import InputError
from tests.support.engine import execute, values_at

QUARTIC = {"type": "random_quartic", "instance_seed": 3, "noise": "proportional"}
MEANS = st.lists(st.integers(-20, 20), min_size=1, max_size=7)


def grouping(generations=50, problem=QUARTIC, **settings):
    return {
        "problem": problem,
        "algorithm": {"type": "grouping_ea", **settings},
        "stop": {"max_generations": generations},
    }


def ranked(method, factor, means, variances):
    ranks = np.empty(len(means))
    method(np.array([float(factor)]), np.array(means, dtype=float), np.array(variances, dtype=float), ranks)
    return ranks


def squares(parts):
    return sum(np.var(part) * len(part) for part in parts)


def test_the_critical_values():
    situation = situation_of(resolve(grouping(realizations=25)))
    factors = [
        catalog.find("grouping", name).prepare({"alpha": 0.1}, situation)[0]
        for name in ("calinski_corsten", "confidence_interval")
    ]
    assert factors == approx([29 / 25 * stats.f.ppf(0.9, 29, 29 * 24), stats.t.ppf(0.95, 24) / 5])


@given(MEANS, st.integers(0, 200), st.sampled_from([0, 1e12]))
def test_calinski_corsten_finds_the_best_of_the_fewest_groups(means, limit, offset):
    limit, ordered = limit + 0.001, np.sort(means)
    for cuts in range(len(means)):
        least = min(squares(np.split(ordered, at)) for at in combinations(range(1, len(means)), cuts))
        if least <= limit:
            break
    ranks = ranked(calinski_corsten, limit / 2, np.array(means) + offset, [2] * len(means))
    assert ranks.max() == cuts + 1
    assert squares(np.array(means)[ranks == rank] for rank in set(ranks)) == approx(least)
    assert (np.diff(ranks[np.argsort(means)]) >= 0).all()


@given(st.lists(st.tuples(st.integers(-20, 20), st.integers(0, 9)), min_size=1, max_size=7))
def test_interval_groups_are_all_the_largest_overlapping_sets(members):
    means, reaches = np.array(members, dtype=float).T
    sets = [list(each) for size in range(len(means)) for each in combinations(range(len(means)), size + 1)]
    overlapping = [set(each) for each in sets if max((means - reaches)[each]) <= min((means + reaches)[each])]
    groups = [list(each) for each in overlapping if not any(each < other for other in overlapping)]
    groups.sort(key=lambda group: (means[group].mean(), min((means + reaches)[group])))
    places = [[place for place, group in enumerate(groups, 1) if i in group] for i in range(len(means))]
    assert ranked(confidence_interval, 1, means, reaches**2) == approx([np.mean(each) for each in places])


@pytest.mark.parametrize("method", [calinski_corsten, confidence_interval])
def test_invalid_members_are_the_last_group(method):
    assert ranked(method, 1, [np.inf, 0, 0.1, np.inf], [0, 1, 1, 0]).tolist() == [2, 1, 1, 2]
    assert ranked(method, 1, [np.inf] * 2, [0, 0]).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("ranks", "removed", "described"),
    [
        ([1, 1, 1, 1, 1], [{1, 4}], (1, 5)),
        ([1, 2, 2, 1, 2], [{1, 2}, {1, 4}, {2, 4}], (2, 2)),
        ([1.5, 2, 2, 1.5, 3], [{1, 4}, {2, 4}], (3, 2)),
        ([1, 1, 1, 1, 2], [{1, 4}], (2, 4)),
    ],
)
def test_group_replacement(ranks, removed, described):
    rng, ranks, means = randomness.generator(1), np.array(ranks, dtype=float), np.array([0.0, 3, 2, 1, 4])
    counts = Counter(frozenset(group_places(rng, ranks, means)) for _ in range(3600))
    assert counts == approx({frozenset(each): 3600 / len(removed) for each in removed}, abs=100)
    assert describe_groups(ranks) == described


@pytest.mark.parametrize(
    ("settings", "each", "renewed"),
    [({}, 20, 2), ({"resample": "all"}, 300, 30), ({"resample": "all", "reinsertion": "plus"}, 320, 30)],
)
def test_who_is_sampled(settings, each, renewed):
    raw = grouping(5, **settings)
    run = execute(raw, recording=Recording(population_every=1))
    assert run.outcome.values["evaluations"] == 300 + 5 * each == describe(resolve(raw)).evaluations
    assert (run.populations[4]["objectives"] != run.populations[5]["objectives"]).sum() == renewed


def test_an_objective_with_noise_of_its_own_is_called_for_every_realization():
    problem = {"type": "quartic_noise", "dimension": 2}
    run = execute(grouping(1, problem, init_range=[0, 1e-3], realizations=400, extra_realizations=0))
    assert run.history["population_sd"][0] == approx(1 / 20, rel=0.3)
    assert np.diff(run.outcome.artifacts["best_group_intervals"]) == approx(2 * 1.65 / 20, rel=0.15)
    assert run.outcome.values["regrouping_evaluations"] == 0


@pytest.mark.parametrize("method", ["calinski_corsten", "confidence_interval"])
def test_the_measures_describe_the_last_best_group(method):
    raw = grouping(3000, grouping=method, extra_realizations=40)
    outcome = execute(raw).outcome
    values, group = outcome.values, outcome.artifacts["best_group"]
    truths = values_at(QUARTIC, group)
    points, optima = catalog.find("problem", "random_quartic").optima(resolve(raw)["problem"])
    lows, highs = outcome.artifacts["best_group_intervals"].T
    assert (values["best_group_size"], values["best_group_true"]) == (len(group), truths.max())
    assert values["percent_deviation"] == approx(100 * (optima[0] - truths.max()) / optima[0])
    assert values["x_deviation"] == approx(np.abs(group[truths.argmax()] / points[0] - 1).max())
    assert values["ind_ci_members"] == ((lows <= optima[0]) & (optima[0] <= highs)).sum()
    assert np.mean((highs - lows) / truths) == approx(2 * 1.685 * 0.1 / 40**0.5, rel=0.2)
    assert values["regrouping_evaluations"] == 40 * len(group)
    assert 1 <= values["regrouped_size"] == len(outcome.artifacts["regrouped"]) <= len(group)
    assert values["best_true"] == values_at(QUARTIC, [outcome.solution])[0] != values["best"]


def test_regrouping_leaves_the_finished_run_as_it_is():
    execution = Execution(resolve(grouping()), 1, Recording())
    while not execution.finished:
        execution.advance(60)
    state = execution.state()
    execution.outcome()
    np.testing.assert_equal(execution.state(), state)


def test_a_sample_of_one_is_refused():
    with pytest.raises(InputError, match="a variance needs two"):
        resolve(grouping(extra_realizations=1))
