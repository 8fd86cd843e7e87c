import numpy as np
import pingouin
import pytest
from pytest import approx
from scipy import stats

from studbook.analysis.compare import Method, compare_levels
from studbook.analysis.ranking import rank_across
from studbook.errors import InputError, LimitError
from tests.support.samples import crossed, kockesen, rows_by, sample_of, warned


def shifted(factors, replicates):
    frame = crossed(factors, replicates)
    return frame.assign(best=frame["best"] + frame.groupby("a").ngroup())


def values(frame):
    return [group["best"].to_numpy() for _, group in frame.groupby("a")]


def test_independent_levels_get_kruskal_wallis_then_mann_whitney_with_holm():
    frame = shifted({"a": "xyz"}, 12)
    table = compare_levels(sample_of(frame, "a"), ["a"])
    overall, *pairs = table.records()
    assert (overall["test"], overall["p"]) == ("kruskal", approx(stats.kruskal(*values(frame)).pvalue))
    theirs = pingouin.pairwise_tests(
        frame, "best", between="a", parametric=False, padjust="holm", effsize="CLES"
    )
    for name, other in (("statistic", "U_val"), ("p", "p_unc"), ("p_adjusted", "p_corr"), ("a12", "CLES")):
        assert [pair[name] for pair in pairs] == approx(list(theirs[other]))
    assert (pairs[1]["better"], pairs[1]["effect"]) == ("x", "large")
    assert (
        "pairs of a differ in best at the 5% level (Mann-Whitney with Holm's correction" in table.findings[0]
    )


def test_better_follows_the_sense():
    table = compare_levels(sample_of(shifted({"a": "xy"}, 30).assign(sense="maximize"), "a"), ["a"])
    assert table.findings[0].startswith("Level y of a beats x on best")


def test_kockesens_mann_whitney_has_no_tie_correction():
    frame = crossed({"a": "xy"}, 10).assign(best=[14.293] * 15 + [5.281] * 5, sense="maximize")
    (plain,) = compare_levels(sample_of(frame, "a"), ["a"], method=Method(tie_correction=False)).records()
    assert (100 - plain["statistic"], plain["p"]) == approx((25, 0.059), abs=0.0005)
    assert next(compare_levels(sample_of(frame, "a"), ["a"]).records())["p"] < 0.02


def test_several_factors_compare_cells():
    method = Method("mann_whitney", correction="none")
    pairs = list(compare_levels(kockesen(), ["eta", "population_size", "cooling"], method=method).records())
    assert len(pairs) == 28
    assert (pairs[0]["a"], pairs[0]["p_adjusted"]) == ("1.2, 30, linear", pairs[0]["p"])


@pytest.mark.parametrize("unit", [1, 1e-200])
def test_tukey_agrees_with_scipy(unit):
    frame = shifted({"a": "xyz"}, 8)[1:]
    expected = stats.tukey_hsd(*values(frame)).pvalue[np.triu_indices(3, 1)]
    table = compare_levels(
        sample_of(frame.assign(best=frame["best"] * unit), "a"), ["a"], method=Method("tukey")
    )
    assert [pair["p_adjusted"] for pair in table.records()] == approx(list(expected))


def test_shared_seeds_get_friedman_and_wilcoxon_on_complete_blocks():
    frame = shifted({"a": "xyz"}, 12).assign(state="completed")
    frame["best"] += 100 * frame["replicate"]
    frame.loc[0, "state"] = "failed"
    table = compare_levels(
        sample_of(frame.sample(frac=1, random_state=0).sort_values("a"), "a", within=["a"]), ["a"]
    )
    overall, first, *_ = table.records()
    x, y, z = values(frame[frame["replicate"] > 1])
    assert (overall["test"], overall["p"]) == ("friedman", approx(stats.friedmanchisquare(x, y, z).pvalue))
    assert (first["test"], first["n_a"], first["p"]) == ("wilcoxon", 11, approx(stats.wilcoxon(x, y).pvalue))
    assert warned(table, "1 incomplete block")


def test_runs_that_share_a_seed_count_once():
    sample = sample_of(shifted({"a": "xy", "w": [1, 2, 3]}, 6), "aw", within=["w"])
    assert next(compare_levels(sample, ["a"]).records())["n_a"] == 6
    assert warned(compare_levels(sample, ["w"], method=Method("kruskal")), "test ignores")
    with pytest.raises(InputError, match="not listed under `within`"):
        compare_levels(sample, ["a"], method=Method("wilcoxon"))


def test_problems_are_compared_apart_unless_pooled_on_purpose():
    frame = shifted({"problem": "pq", "a": "xy"}, 6)
    frame.loc[frame["problem"] == "q", "best"] *= 1000
    sample = sample_of(frame, ["problem", "a"])
    assert [row[0] for row in compare_levels(sample, ["a"]).rows] == ["p", "q"]
    assert warned(compare_levels(sample, ["a"], by=[]), "different scale")


@pytest.mark.parametrize("test", ["tukey", "kruskal", "friedman"])
def test_a_constant_response_finds_nothing(test):
    sample = sample_of(crossed({"a": "xyz"}, 3).assign(best=0.1), "a", within=["a"])
    table = compare_levels(sample, ["a"], method=Method(test))
    assert not any(record["better"] for record in table.records())
    assert warned(table, "constant")


def test_too_few_runs_and_too_many_levels():
    assert warned(compare_levels(sample_of(shifted({"a": "xy"}, 3), "a"), ["a"]), "So few runs")
    assert warned(compare_levels(sample_of(shifted({"a": "x"}, 3), "a"), ["a"]), "not two levels")
    with pytest.raises(LimitError, match="44,850 pairs"):
        compare_levels(sample_of(crossed({"a": range(300)}, 1), "a"), ["a"])


def test_ranks_across_problems_follow_each_sense():
    frame = crossed({"problem": range(14), "a": "wxyz"}, 2)
    frame["best"] = (frame["best"] + frame.groupby("a").ngroup()) * 10.0 ** frame["problem"]
    means = frame.groupby(["problem", "a"])["best"].mean().unstack()
    flipped = frame["problem"] % 2 == 1
    frame["sense"] = np.where(flipped, "maximize", "minimize")
    frame.loc[flipped, "best"] *= -1
    table = rank_across(sample_of(frame, ["problem", "a"]), ["a"]).table()
    rows = rows_by(table, "a")
    assert {name: row["mean_rank"] for name, row in rows.items()} == approx(dict(means.rank(axis=1).mean()))
    assert rows["w"]["p"] == approx(stats.friedmanchisquare(*means.to_numpy().T).pvalue)
    # Nemenyi's critical value for four levels at 5% is 2.569.
    assert rows["w"]["critical_difference"] == approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=0.001)
    assert (rows["w"]["differs_from_best"], rows["z"]["differs_from_best"]) == (False, True)
    assert table.warnings == []


def test_one_problem_cannot_be_ranked_across():
    assert warned(rank_across(kockesen(), ["eta"]).table(), "two or more problems")
