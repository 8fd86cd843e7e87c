"""Results that would be true to the numbers and still mislead."""

import numpy as np
import pandas as pd

from studbook.analysis.anova import fit_anova
from studbook.analysis.anova_table import anova_table
from studbook.analysis.compare import compare_levels
from studbook.analysis.ecdf import ecdf, with_target
from studbook.analysis.sample import Sample, as_of_their_records
from studbook.analysis.statistics import Settings
from studbook.analysis.summary import summarize
from tests.support.samples import crossed, sample_of, warned


def test_a_later_success_does_not_count_at_an_earlier_point():
    columns = ["a", "best", "evaluations", "success", "evaluations_to_target"]
    rows = [[1, 0.0, 40, True, 35], [1, 5.0, 50, True, 700], [2, None, None, True, 900]]
    runs = as_of_their_records(pd.DataFrame(rows, columns=columns, dtype=object))
    for settings in (Settings(), Settings(target=1)):
        table = summarize(sample_of(runs, "a"), statistics=["success_rate", "ert"], settings=settings)
        assert table.rows == [[1, 0.5, 85], [2, None, None]]
    for response, mean in (("success", 0.5), ("evaluations_to_target", 35)):
        assert summarize(sample_of(runs, "a", response), statistics=["mean"]).rows == [[1, mean], [2, None]]


def test_runs_that_stopped_at_their_target_cannot_fail_a_harder_one_in_silence():
    runs = pd.DataFrame({"id": [1, 2], "best": [0.01, 3], "success": [True, False], "evaluations": [20, 90]})
    runs["evaluations_to_target"] = [15, None]
    traces = {1: np.array([[1, 9], [15, 0.01]]), 2: np.array([[1, 9], [40, 3]])}
    sample, read = sample_of(runs, []), lambda _: traces.items()
    for target, hard in ((1e-9, True), (1, False)):
        summary = summarize(with_target(sample, read, target), settings=Settings(target=target))
        for table in (summary, ecdf(sample, read, targets=[target]).table()):
            assert warned(table, "1 run stopped at the campaign's own target") == hard
    assert warned(summarize(sample_of(runs, [], "evaluations_to_target")), "seldom succeeds")


def test_pooling_an_uneven_mix_of_another_factor_is_flagged():
    runs = crossed({"a": "xy", "b": [0, 100]}, 8)
    runs["best"] += runs["b"] + 5 * (runs["a"] == "x")
    # x is the higher at each level of b, and yet the lower once it lacks the high one.
    lopsided = runs[(runs["a"] == "y") | (runs["b"] == 0)]
    for frame, uneven in ((runs, False), (runs[1:], False), (lopsided, True)):
        sample = sample_of(frame, "ab")
        assert warned(compare_levels(sample, ["a"]), "equally often with each level of b") == uneven
        assert ("not adjusted" in " ".join(anova_table(fit_anova(sample)).findings)) == uneven
    assert not warned(compare_levels(sample, ["a"], ["b"]), "equally often")


def test_a_factor_of_one_grid_is_described_by_its_own_levels():
    runs = crossed({"delta": [0, 1, 2]}, 8)
    runs["best"] += runs["delta"].map({0: 0, 1: 10, 2: -50})
    runs = runs.assign(
        kind=np.where(runs["delta"] < 2, "line", "discrete"), delta=runs["delta"].replace(2, np.nan)
    )
    sample = sample_of(runs, ["kind", "delta"])
    table = anova_table(fit_anova(sample))
    assert any("with delta = 0.0 and highest" in finding for finding in table.findings)
    assert not warned(table, "aliased")
    assert list(compare_levels(sample, ["delta"]).records())[-1]["better"] == "(not set)"


def test_two_paired_levels_need_no_correction():
    for seed in range(8):
        anova = fit_anova(sample_of(crossed({"w": "xy"}, 30, seed), "w", within=["w"]))
        assert anova.model.strata[-1].epsilon == 1


def test_a_floor_that_hides_most_runs_is_flagged():
    sample = sample_of(pd.DataFrame({"a": [1, 2], "best": [1e-50, 1e-40]}), "a")
    for floor, hidden in ((1e-16, True), (1e-60, False)):
        table = summarize(sample, statistics=["geometric_mean"], settings=Settings(floor=floor))
        assert warned(table, "below the floor") == hidden


def test_a_summary_names_no_winner_among_stopped_runs_without_a_warning():
    sample = sample_of(crossed({"a": "xy"}, 3).assign(evaluations=20, evaluations_to_target=15), "a")
    assert warned(summarize(sample), "6 of 6 runs stopped at their target")
    assert not warned(summarize(sample, statistics=["n"]), "stopped at their target")


def test_a_measure_without_a_direction_has_no_winner():
    runs = crossed({"a": "xy"}, 8).assign(sense="maximize")
    runs["seconds"] = runs["accuracy"] = runs["best"] + 50 * (runs["a"] == "x")
    own = Sample.of(runs, {"factors": {"a": "xy"}, "response": "accuracy"}, "accuracy")
    other = Sample.of(runs, own.layout, "seconds")
    assert [next(compare_levels(each, ["a"]).records())["better"] for each in (own, other)] == ["x", None]
    assert warned(summarize(other), "It counts as better high") and not summarize(own).warnings


def test_best_under_noise_is_called_an_estimate():
    runs = crossed({"a": "xy"}, 3).assign(best_true=[1, 2, 3, 4, 5, 6])
    assert warned(summarize(sample_of(runs, "a")), "best is an estimate")
    assert not summarize(sample_of(runs, "a", "best_true")).warnings


def test_infeasible_runs_are_counted():
    runs = crossed({"a": "xy"}, 2).assign(violation=[0, 0.5, 0, 2])
    assert warned(summarize(sample_of(runs, "a")), "2 runs ended with an infeasible solution")
    assert not summarize(sample_of(runs.assign(violation=0), "a")).warnings
