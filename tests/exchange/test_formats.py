import csv
import io
import itertools
import json
import math
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.errors import InputError
from studbook.exchange.formats import FORMATS, render, stream
from studbook.tables import Column, Table


def table(rows, label="level"):
    return Table([Column(label, "label"), Column("best", "number")], rows)


def read_csv(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@given(st.lists(st.floats(allow_nan=False), max_size=5))
def test_csv_and_json_keep_every_digit(values):
    rows = [["a", value] for value in values]
    assert [float(row[1]) for row in read_csv(render(table(rows), "csv"))[1:]] == values
    assert [float(record["best"]) for record in json.loads(render(table(rows), "json"))] == values


@given(st.text())
def test_any_text_is_one_csv_cell_and_no_formula(text):
    header, row = read_csv(render(table([[text, -1.5]], label=text), "csv"))
    assert header[0] == row[0]
    assert row[0] in (text, "'" + text)
    assert not row[0].startswith(("=", "@"))
    assert row[1] == "-1.5"


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\uff1d1"])
def test_formulas_are_disarmed(text):
    assert read_csv(render(table([[text, 1.0]]), "csv"))[1][0] == "'" + text


def test_negative_labels_stay_numbers():
    assert render(table([[-3, None], ["-1e-3", math.nan]]), "csv") == "level,best\n-3,\n-1e-3,\n"


def test_json_is_strict():
    rows = [[True, math.nan], [datetime(2020, 1, 2, tzinfo=UTC), -math.inf]]
    assert json.loads(render(table(rows), "json"), parse_constant=pytest.fail) == [
        {"level": True, "best": None},
        {"level": "2020-01-02T00:00:00+00:00", "best": "-Infinity"},
    ]


def test_json_spans_chunks():
    assert len(json.loads(render(table([i, 0.5] for i in range(2500)), "json"))) == 2500


@pytest.mark.parametrize("name", FORMATS)
def test_an_endless_table_streams(name):
    chunks = stream(table([i, 0.5] for i in itertools.count()), name)
    assert "1500" in "".join(itertools.islice(chunks, 3))


def test_the_terminal_table_is_aligned_and_harmless():
    rows = [["\x1b[2J\n", 1 / 3], ["日本", 1e-50], [0.1234567891, None]]
    assert render(table(rows), "table").splitlines() == [
        "level             best",
        "------------  --------",
        "\\x1b[2J\\n     0.333333",
        "日本             1e-50",
        "0.1234567891",
    ]


def test_markdown_escapes_markup():
    assert render(table([["a|<b>_c_ d_e", 2.0]]), "markdown").splitlines() == [
        "| level | best |",
        "| --- | ---: |",
        r"| a\|\<b\>\_c\_ d_e | 2 |",
    ]


def test_latex_uses_booktabs_and_escapes():
    rows = [[r"[50%] & \input{x}", 4.3e-7], ["b", -math.inf]]
    assert render(table(rows, label="a_b"), "latex").splitlines() == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"a\_b & best \\",
        r"\midrule",
        r"{[}50\%{]} \& \textbackslash{}input\{x\} & $4.3 \times 10^{-7}$ \\",
        r"b & $-\infty$ \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_an_unknown_format_names_the_choices():
    with pytest.raises(InputError, match="Did you mean 'latex'"):
        stream(table([]), "tex")


def test_a_long_text_that_starts_like_a_number_does_not_stall_a_csv_export():
    text = "-" + "1" * 1_000_000 + "x"
    assert render(table([[text, 1.0]]), "csv") == f"level,best\n'{text},1.0\n"
