import math

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from studbook.analysis.curves import convergence
from studbook.analysis.ecdf import ecdf, evaluations_to, with_target
from studbook.analysis.sample import OPTIMUM
from studbook.analysis.statistics import Settings
from studbook.analysis.summary import summarize
from tests.support.samples import sample_of, warned


def curves(histories, x="generation", points=100):
    """`histories` has, for each run, a mapping from position to value."""
    frame = pd.DataFrame({"id": range(len(histories)), x: list(map(max, histories)), "best": 0.0})

    def read(runs, step):
        return np.array([(run, *record) for run in runs for record in sorted(histories[run].items())], float)

    return convergence(sample_of(frame, []), read, x=x, points=points).table()


def test_a_run_that_stopped_keeps_its_last_value():
    table = curves([{0: 8, 1: 0}, {0: 10, 1: 6, 2: 4, 3: 2}])
    found = [(row["generation"], row["n"], row["running"], row["mean"]) for row in table.records()]
    assert found == [(0, 2, 2, 9), (1, 2, 2, 3), (2, 2, 1, 2), (3, 2, 1, 1)]


def test_thinned_runs_give_points_only_where_they_have_records():
    assert [row[0] for row in curves([{0: 3, 50: 2, 100: 1, 120: 0}] * 2).rows] == [0, 50, 100, 120]


def test_a_curve_starts_once_every_run_has_begun():
    table = curves([{10: 5, 20: 4, 30: 3, 40: 2}, {30: 9, 60: 1}], "evaluations")
    assert [(row["evaluations"], row["mean"]) for row in table.records()] == [(30, 6), (40, 5.5), (60, 1.5)]


@given(st.lists(st.dictionaries(st.integers(0, 300), st.integers(0, 99), min_size=1), min_size=1, max_size=4))
def test_each_point_is_the_mean_of_the_last_records_at_or_before_it(histories):
    rows = list(curves(histories, points=7).records())
    assert len(rows) <= 9
    assert rows[-1]["generation"] == max(map(max, histories))
    for row in rows:
        latest = [history[max(at for at in history if at <= row["generation"])] for history in histories]
        assert row["mean"] == approx(np.mean(latest))


def test_runs_without_records_are_counted():
    assert warned(curves([{0: 1}, {0: math.nan}]), "Left out 1 run with no record of best")
    assert warned(curves([{0: 1, 1: 0}, {0: math.nan, 1: 5}]), "up to 1 run of a group had no value")


TRACES = {1: np.array([[1, 9.0], [10, 1.0], [100, 0.0]]), 2: np.array([[1, math.nan], [50, 5.0]])}


def traced(**columns):
    frame = pd.DataFrame({"id": [1, 2], "evaluations": 1000, "best": [0.0, 5.0], **columns})
    return sample_of(frame, []), lambda runs: [(run, TRACES[run]) for run in runs]


def test_first_hits_in_both_senses():
    assert list(evaluations_to(TRACES[1], np.array([10, 1, 0.5, -1]), 1)) == [1, 10, 100, math.inf]
    assert list(evaluations_to(TRACES[2] * [1, -1], np.array([-6, -4]), -1)) == [50, math.inf]


def test_the_ecdf_counts_pairs_of_run_and_target():
    table = ecdf(*traced(), targets=[5, 0], points=4).table()
    assert table.rows == [[1, 2, 0], [10, 2, 0.25], [100, 2, 0.75], [1000, 2, 0.75]]


def test_default_targets_close_in_on_a_known_optimum():
    # Of the 51 distances from 100 down to 1e-8, the second run comes within seven.
    assert ecdf(*traced(**{OPTIMUM: 0.0})).table().rows[-1][-1] == approx((51 + 7) / 102)
    assert ecdf(*traced()).table().rows[-1][-1] == approx((51 + 1) / 102)


def test_the_expected_running_time_to_any_target():
    table = summarize(
        with_target(*traced(), 1.0), None, ["ert", "success_evaluations"], settings=Settings(target=1.0)
    )
    assert table.rows == [[10 + 1000, 10]]
