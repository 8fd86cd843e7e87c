import io
import json
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import studbook
from studbook import InputError
from tests.support.serving import studbook_command

KOCKESEN = Path(__file__).parents[1] / "data" / "kockesen-table-a1.csv"
CLEAN = "method,size,replicate,yield,seconds,note\n007,10,2,1.5,3,a\n007,10,1,-inf,4,b\nno,9,1,,5.5,c\n"


@pytest.fixture
def home(new_database):
    with studbook.connect(new_database("sqlite")) as book:
        yield book


def load(book, content, **options):
    content = content.encode() if isinstance(content, str) else content
    return book.call("import_file", content=io.BytesIO(content), file="old.csv", **options)


def rows(book, *columns, campaign="old"):
    return list(book.call("runs", campaign=campaign, columns=list(columns)).rows)


def test_kockesens_table_gives_the_thesis_f_values(database):
    line = f"import {KOCKESEN} --name a1 --factors eta,population_size,cooling --response best --format json"
    status = json.loads(studbook_command(f"{line} --database {database}").stdout)
    assert list(status) == ["id", "name", "state", "runs"]
    assert (status["state"], status["runs"]["completed"]) == ("completed", len(pd.read_csv(KOCKESEN)))
    with studbook.connect(database) as book:
        for transform, expected in [("none", [16.56, 156.09, 1.10]), ("sqrt", [21.38, 178.76, 1.70])]:
            table = book.call("anova", campaign="a1", order=2, transform=transform).to_frame()
            assert table.f[:3].tolist() == pytest.approx(expected, abs=0.02)
            assert 73 in table.df.tolist()


def test_the_response_keeps_its_name_and_other_numbers_become_measures(book):
    status = load(book, CLEAN, factors=["method,size"], response="yield", sense="maximize")
    assert status["warnings"] == ["Left out, being neither a factor nor a measure in numbers: note."]
    assert rows(book, "method,size,replicate,yield,seconds,best,origin,sense") == [
        ("007", 10, 2, 1.5, 3, None, "imported", "maximize"),
        ("007", 10, 1, -math.inf, 4, None, "imported", "maximize"),
        ("no", 9, 1, None, 5.5, None, "imported", "maximize"),
    ]
    assert book.campaign("old")["layout"]["factors"] == {"method": ["007", "no"], "size": [9, 10]}
    assert book.runs(where="yield > 1 and size = 10").id.tolist() == [1]
    assert book.call("summary", campaign="old").to_frame().best[0] == 1.5
    with pytest.raises(studbook.ConflictError, match="no completed run with an improvement trace"):
        book.export("old", "ioh")


def workbook():
    sheets = openpyxl.Workbook()
    sheets.active.append(["Results of March"])
    for row in [
        ["Method", "Size", "Replicate", "Yield", "Seconds"],
        ["007", 10, 2, 1.5, 3],
        ["007", 10, 1, "-inf", 4],
        ["no", 9, 1, None, 5.5],
    ]:
        sheets.active.append(row)
    sheets.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("method,size", " METHOD , Size").replace("seconds", "Seconds").replace(",10,", ",1E1,"),
        workbook(),
    ],
    ids=["same", "european", "retyped", "xlsx"],
)
def test_the_same_results_however_saved_add_nothing(home, saved):
    first, second = (
        load(home, content, factors=["method", "size"], response="yield") for content in (CLEAN, saved)
    )
    assert second["id"] == first["id"]
    assert "nothing was added" in second["warnings"][0]


def test_a_response_may_be_called_error(book):
    load(book, "method,error\na,0.25\na,0.75\nb,2\n", factors=["method"], response="error")
    assert book.runs("old", where="error < 1", sort="-error").error.tolist() == [0.75, 0.25]
    assert book.call("summary", campaign="old").to_frame()["mean"].tolist() == [0.5, 2]


def test_what_is_assumed_or_left_out_is_said(home):
    status = load(home, "a,b,replicate,best,evaluations\nx,,1,1,2.5\nx,,1,2,3\n")
    assert status["warnings"] == [
        "No factors were named, so those left of best were taken: a, b.",
        "b has no level in 2 rows, first on line 2.",
        "The column evaluations was left out: line 2: 2.5 is no whole number from 0. "
        "Rename the column to keep it.",
        "Lines 2 and 3 have the same levels and replicate. Is a factor missing?",
    ]


def test_seeds_pair_the_runs_of_within_factors(home):
    load(home, "m,seed,y\na,77,1\na,5,2\nb,5,3\nb,77,4\n", factors=["m"], within=["M"])
    assert rows(home, "seed,replicate,y") == [("77", 1, 1), ("5", 2, 2), ("5", 2, 3), ("77", 1, 4)]
    assert home.campaign("old")["layout"]["within"] == ["m"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN, {"response": "yeild"}, "unknown column 'yeild'. Did you mean 'yield'"),
        (CLEAN, {}, "response: name the column of results, one of size, yield, seconds"),
        (CLEAN, {"response": "note"}, "old.csv, line 2: note: expected a number, but found 'a'"),
        (CLEAN, {"response": "yield", "factors": ["replicate"]}, "built-in column"),
        (CLEAN, {"response": "replicate"}, "built-in column"),
        (CLEAN, {"response": "yield", "factors": ["size", "SIZE"]}, "named twice"),
        (CLEAN, {"response": "yield", "factors": ["size"], "within": ["method"]}, "within: unknown factor"),
        (CLEAN, {"response": "yield", "name": " "}, "name: ' ' is not allowed"),
        ("a,replicate,best\nx,1,1\nx,1,2\n", {"within": ["a"]}, "Lines 2 and 3 have the same levels"),
        ("a,replicate,best\nx,1,1\nx,,2\n", {}, "line 3: replicate: this row has none"),
        ("a,state,best\nx,broken,1\n", {}, "line 2: state: unknown value 'broken'"),
        ("a,y\nx,\ny,NA\n", {"response": "y"}, "holds no value"),
        ("", {}, "empty"),
    ],
)
def test_mistakes_are_named_and_nothing_is_stored(home, content, options, message):
    with pytest.raises(InputError, match=message):
        load(home, content, **options)
    assert home.campaigns().empty


@pytest.mark.parametrize("counter", ["Run", "trial no.", "run_id"])
def test_a_column_that_counts_the_runs_is_not_taken_for_a_factor(home, counter):
    load(home, f"method,{counter},best\nga,1,2.5\nga,2,3.5\n")
    assert list(home.campaign("old")["layout"]["factors"]) == ["method"]


def test_pairs_follow_a_counter_and_are_never_guessed_around_a_gap(home):
    options = {"factors": ["a"], "response": "y", "within": ["a"]}
    load(home, "a,trial,y\nga,1,1\nga,3,3\nde,1,2\nde,2,3\nde,3,4\n", **options)
    assert rows(home, "replicate") == [(1,), (3,), (1,), (2,), (3,)]
    # Numbers that never repeat pair nothing.
    load(home, "a,run,y\nga,1,1\nga,2,3\nde,3,2\nde,4,3\n", name="numbered", **options)
    assert rows(home, "replicate", campaign="numbered") == [(1,), (2,), (1,), (2,)]
    with pytest.raises(InputError, match="levels with 2 and 1 rows cannot be paired"):
        load(home, "a,y\nga,1\nga,3\nde,2\n", **options)
