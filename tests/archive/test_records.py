"""What goes into the bulk writers comes back, digit for digit, on both databases."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from studbook.archive.histories import history
from studbook.archive.outcomes import write_outcomes
from studbook.archive.records import erase_records, write_records
from studbook.archive.sqlite_version import has_log_race
from studbook.engine.results import Outcome, Records
from tests.support.queueing import enqueue, sql

MEASURES = ["fixation", 'a "%s" {é}']


@st.composite
def tables(draw):
    rows = draw(st.integers(1, 6))
    names = draw(st.lists(st.sampled_from(["best", "population_sd", *MEASURES]), unique=True))
    numbers = st.lists(st.floats(), min_size=rows, max_size=rows)
    counts = draw(st.lists(st.integers(0, 2**53) | st.just(math.nan), min_size=rows, max_size=rows))
    columns = {"generation": np.arange(rows), "evaluations": np.array(counts)}
    return columns | {name: np.array(draw(numbers)) for name in names}


@settings(max_examples=30)
@given(st.lists(tables(), min_size=1, max_size=3))
def test_generations_come_back_with_nan_missing_and_infinities_kept(archive, written):
    with archive.writing() as db:
        write_records(db, [(run_id, Records(table)) for run_id, table in enumerate(written)])
        for run_id, table in enumerate(written):
            rows = list(history(db, run_id).records())
            for name, column in table.items():
                assert [row[name] for row in rows] == [None if x != x else x for x in column.tolist()]
            assert all(type(row["evaluations"]) in (int, type(None)) for row in rows)
        erase_records(db, range(len(written)))


def test_more_rows_than_one_statement_takes(archive):
    count = 20_003
    table = {
        "generation": np.arange(count) // 2,
        "subpopulation": np.arange(count) % 2,
        "own": np.arange(count),
    }
    with archive.writing() as db:
        write_records(db, [(1, Records(subpopulations=table))])
        assert [row["own"] for row in history(db, 1, subpopulations=True).records()] == list(range(count))


def test_an_outcome_fills_columns_and_lists_its_measures(context, archive):
    enqueue(context, replicates=1)
    values = {"generation": 4.0, "best": -math.inf, "population_sd": math.nan, "spread": math.nan, "gain": 2}
    with archive.writing() as db:
        write_outcomes(db, {1: Outcome("target", values, True, 17, [1, 0.5], np.zeros((1, 2)))})
    columns = "generation, best, population_sd, success, evaluations_to_target, state"
    assert sql(archive, f"SELECT {columns} FROM runs") == [(4, -math.inf, None, True, 17, "queued")]
    assert sql(archive, "SELECT name, value FROM run_measures ORDER BY 1") == [("gain", 2), ("spread", None)]
    assert sql(archive, "SELECT name FROM campaign_measures ORDER BY 1") == [("gain",), ("spread",)]


@pytest.mark.parametrize(
    ("version", "affected"),
    [((3, 40, 1), True), ((3, 44, 6), False), ((3, 45, 0), True), ((3, 50, 7), False), ((3, 52, 0), False)],
)
def test_sqlite_versions_with_the_log_race(version, affected):
    assert has_log_race(version) is affected
