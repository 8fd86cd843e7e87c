import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from studbook.analysis.grouped import Grouped
from studbook.analysis.sample import DIMENSION, as_of_their_records
from studbook.analysis.statistics import STATISTICS, Settings
from studbook.analysis.summary import magnitude_label, summarize
from studbook.errors import InputError
from tests.support.samples import crossed, kockesen, rows_by, sample_of, warned


def only(table):
    (record,) = table.records()
    return record


def test_kockesens_table_4_2():
    table = summarize(kockesen())
    assert table.names[3:] == ["n", "mean", "sd", "median", "best", "worst"]
    first = next(table.records())
    assert (first["eta"], first["population_size"], first["cooling"], first["n"]) == (1.2, 30, "linear", 10)
    assert (first["mean"], first["sd"], first["best"]) == approx((10.16, 2.10, 6.959), abs=0.005)
    assert "lowest (8.455) with eta = 1.2, population_size = 30, cooling = concave" in table.findings[0]
    assert table.warnings == []


@given(st.lists(st.tuples(st.integers(0, 2), st.floats(-1e6, 1e6)), max_size=30))
def test_grouped_statistics_agree_with_numpy(pairs):
    index, values = np.array([g for g, _ in pairs], dtype=int), np.array([v for _, v in pairs])
    grouped = Grouped(values, index, 3)
    for group in range(3):
        own = values[index == group]
        assert grouped.n[group] == len(own)
        if len(own) > 1:
            found = grouped.mean[group], grouped.sd[group], grouped.quantile(0.25)[group]
            assert found == approx((own.mean(), own.std(ddof=1), np.quantile(own, 0.25)), abs=1e-6)


def test_the_confidence_interval_is_students():
    sample = kockesen()
    row = only(summarize(sample, [], ["ci"], settings=Settings(confidence=0.9)))
    assert (row["ci_low"], row["ci_high"]) == approx(
        stats.ttest_1samp(sample.values, 0).confidence_interval(0.9)
    )


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_extreme_magnitudes_keep_their_spread(unit):
    row = only(summarize(kockesen(lambda best: best * unit), [], ["sd"]))
    assert row["sd"] / unit == approx(kockesen().values.std(ddof=1))


def test_best_follows_the_sense_and_is_never_nan():
    frame = pd.DataFrame(
        {
            "problem": ["low"] * 3 + ["high"] * 3,
            "sense": ["minimize"] * 3 + ["maximize"] * 3,
            "best": [math.nan, 1, math.inf, math.nan, 1, 5],
            "evaluations": [1, 2, 3, 4, 5, 6],
        }
    )
    table = summarize(sample_of(frame, ["problem"]), statistics=["n", "best", "worst", "mean"])
    assert table.rows == [["low", 2, 1, math.inf, math.inf], ["high", 2, 5, 1, 3]]
    assert table.warnings == ["Left out 2 of 6 runs: 2 with no value (NaN) of best."]
    assert summarize(sample_of(frame, ["problem"], "evaluations"), statistics=["best"]).rows[1] == ["high", 4]
    pooled = summarize(sample_of(frame, ["problem"]), [], ["best"])
    assert pooled.rows == [[None]]
    assert warned(pooled, "different sense")


def test_left_out_runs_are_counted():
    frame = crossed({"a": [1, 2]}, 4).assign(
        state=["failed", "queued", "running", "cancelled"] + ["completed"] * 4
    )
    table = summarize(sample_of(frame, ["a"]))
    assert table.warnings == ["Left out 4 of 8 runs: 1 failed, 1 cancelled and 2 unfinished."]
    assert [row[:2] for row in table.rows] == [[2, 4]]


def test_no_completed_run_gives_an_empty_table():
    sample = sample_of(crossed({"a": [1, 2], "b": [1, 2]}, 2).assign(state="queued"), ["a", "b"])
    table = summarize(sample, statistics=list(STATISTICS), pivot=["b"], margins=True)
    assert table.rows == []
    assert warned(table, "No completed run")


def test_pooled_scales_and_constants_are_flagged():
    frame = crossed({"problem": ["small", "large"], "a": [1, 2]}, 3)
    frame.loc[frame["problem"] == "large", "best"] += 1000
    sample = sample_of(frame, ["problem", "a"])
    assert warned(summarize(sample, ["a"]), "different scale")
    assert summarize(sample).warnings == []
    assert [finding[:19] for finding in summarize(sample).findings] == [
        "For problem = small",
        "For problem = large",
    ]
    assert warned(summarize(sample_of(frame.assign(best=0.0), ["a"])), "constant")


def test_labels_keep_their_types_and_order():
    frame = pd.DataFrame({"n": pd.Series([True, 1, None, "x", 1], dtype=object), "best": [1, 2, 3, 4, 6]})
    sample = sample_of(frame, [])
    sample.layout["factors"]["n"] = ["x", True, 1]
    table = summarize(sample, statistics=["n", "mean"])
    assert table.names == ["n", "n_", "mean"]
    assert repr(table.rows) == "[['x', 1, 4.0], [True, 1, 1.0], [1, 2, 4.0], [None, 1, 3.0]]"


def test_wongs_success_rate_and_cost_and_the_expected_running_time():
    frame = pd.DataFrame(
        {
            "a": [1, 1, 1, 1, 2],
            "success": [True, True, False, False, False],
            "evaluations_to_target": [95, 290, None, None, None],
            "evaluations": [100, 300, 1000, 1000, 1000],
            "generation": [1, 5, 19, 19, 19],
            "best": [0.0, 0.2, 4, 5, 6],
        }
    )
    names = ["success_rate", "success_evaluations", "success_generations", "success_mean", "ert"]
    assert summarize(sample_of(frame, ["a"]), statistics=names).rows == [
        [1, 0.5, 200, 3, 0.1, (95 + 290 + 2000) / 2],
        [2, 0, None, None, None, math.inf],
    ]
    read_early = sample_of(as_of_their_records(frame.assign(evaluations=100)), ["a"])
    assert summarize(read_early, statistics=["successes", "ert"]).rows[0] == [1, 1, 395]
    assert warned(summarize(kockesen(), statistics=["ert"]), "no target")


def test_belanches_marginals_of_each_cells_best():
    frame = crossed({"mutation": ["CM", "DM"], "range": [0.1, 0.5], "precision": [8, 16]}, 2)
    frame["best"] = [1e-2, 1, 1e-4, 1, 1e-6, 1, 0, 1] + [1e-3, 1] * 4
    sample = sample_of(frame, ["mutation", "range", "precision"])
    settings = Settings(first="best", target=1e-16)
    table = summarize(sample, ["mutation"], ["geometric_mean"], ["range", "precision"], True, settings)
    assert table.names == ["mutation", "range=0.1", "range=0.5", "precision=8", "precision=16", "(all)"]
    assert table.rows[0][1:] == approx([1e-3, 1e-11, 1e-4, 1e-10, 1e-7], rel=1e-9, abs=0)
    assert [row[0] for row in table.rows] == ["CM", "DM", "(all)"]
    verdict = summarize(sample, [], ["geometric_mean", "magnitude_label"], ["mutation"], settings=settings)
    assert only(verdict)["magnitude_label"] == "CM"
    assert summarize(sample, ["mutation"], ["success_rate"], settings=settings).rows[0] == ["CM", 1 / 8]
    unfloored = summarize(sample, ["mutation"], ["geometric_mean"], settings=Settings(floor=0))
    assert unfloored.rows[0] == ["CM", 0]


@pytest.mark.parametrize(
    ("values", "sign", "label"),
    [([1, 11], 1, "a"), ([1, 11], -1, "b"), ([5, 1], 1, "T(b)"), ([1, 1.25], 1, "T"), ([0, 0], 1, "T")],
)
def test_magnitude_labels(values, sign, label):
    assert magnitude_label(["a", "b"], values, sign, 1.25) == label


def test_belanches_dimension_score_of_table_14():
    frame = pd.DataFrame({DIMENSION: [10, 20, 50, 100, 200], "best": [0.320, 0.746, 2.048, 5.191, 13.098]})
    table = summarize(sample_of(frame, [DIMENSION]), [], ["dimension_score"])
    assert only(table)["dimension_score"] == approx(0.046, abs=0.0005)
    assert table.warnings == []


def test_kockesens_measures_pool_within_an_instance_and_then_average():
    frame = crossed({"instance": [1, 2]}, 2).assign(
        sense="maximize",
        optimum=[10, 10, 20, 20],
        best_group_true=[9, 7, 19, 19],
        x_deviation=[0.5, 1.5, 0.1, 0.9],
        ind_ci_members=[200, 0, 1, 1],
        best_group_size=[260, 9, 2, 2],
    )
    names = ["pd_ave", "pd_best", "x_conv", "ind_ci_ave", "ind_ci_total"]
    row = only(summarize(sample_of(frame, ["instance"]), [], names))
    assert list(row.values()) == approx([(20 + 5) / 2, (10 + 5) / 2, 3, (74.35 + 50) / 2, 3], abs=0.005)
    assert warned(summarize(kockesen(), statistics=["pd_ave"]), "needs best_group_true and optimum")


def test_a_pivot_with_several_statistics_and_marginal_rows():
    table = summarize(kockesen(), statistics=["mean", "best"], pivot=["cooling"], margins=True)
    assert table.names[2:] == [f"{c} {s}" for c in ("linear", "concave", "(all)") for s in ("mean", "best")]
    assert len(table.rows) == 4 + 2 + 2 + 1
    assert rows_by(table, "eta")["(all)"]["(all) mean"] == approx(kockesen().values.mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statistics": ["meen"]}, "Did you mean 'mean'"),
        ({"by": ["etta"]}, "Did you mean 'eta'"),
        ({"settings": Settings(first="bets")}, "first: unknown statistic"),
        ({"settings": Settings(confidence=95)}, "confidence: 95 is out of range"),
        ({"settings": Settings(floor=-1)}, "floor: -1 is out of range"),
        ({"statistics": ["mean", "magnitude_label"]}, "two levels of one pivot"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        summarize(kockesen(), **arguments)
