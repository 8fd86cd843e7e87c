import csv
import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook import limits
from studbook.errors import InputError, LimitError
from studbook.reading.tables import TableOptions, read_table

CLEAN = "eta,code,best\n1.2,007,11.930\n2,no,8.947\n2,café,1e-8\n"
ROWS = [["eta", "code", "best"], [1.2, "007", 11.93], [2, "no", 8.947], [2, "café", 1e-8]]
VALUES = ([1.2, 2, 2], ["007", "no", "café"], [11.93, 8.947, 1e-8])
SEMICOLONS = CLEAN.replace(",", ";")


def values_of(content, expected=("eta", "best"), **options):
    table = read_table(content, "t.csv", expected, TableOptions(**options))
    return table.labels("eta"), table.labels("code"), table.numbers("best")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def repacked(content, change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return stream.getvalue()


SAVED = {
    "clean": CLEAN,
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": 'eta,code,best\n"1,2",007,"11,930"\n2,no,"8,947"\n2,café,1E-08\n',
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "names": CLEAN.replace("eta,code,best", " ETA , Code,Best\xa0"),
    "padding": CLEAN.replace(",no,", ' , "no" , '),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "title": "Results, final\n\n" + CLEAN,
    "padded title": "Results;;\nDate;1 March;\n" + SEMICOLONS,
    "empty column": CLEAN.replace("\n", ",\n"),
    "comments": "# made by a, b, c\n" + CLEAN.replace("\n2,no", "\n# second, third\n2,no"),
    "repeated header": CLEAN.replace("\n2,no", "\neta,code,best\n2,no"),
    "units": CLEAN.replace("best\n", "best\n-,,[m/s]\n"),
    "total": CLEAN + "Total,,20.877\n",
    "workbook": workbook(runs=ROWS),
    "workbook with title": workbook(notes=[["Read me"]], runs=[["Results"], [], *ROWS]),
    "workbook of text": workbook(runs=[line.split(";") for line in SEMICOLONS.replace(".", ",").split()]),
}


@pytest.mark.parametrize("expected", [(), ("eta", "best")])
@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved_a_table_has_the_same_values(way, expected):
    assert values_of(SAVED[way], expected) == VALUES


@pytest.mark.parametrize("way", ["code page", "title", "comments", "repeated header", "units", "total"])
def test_what_is_assumed_or_left_out_is_said(way):
    assert read_table(SAVED[way]).warnings
    assert not read_table(CLEAN).warnings


def test_rows_know_their_lines():
    assert read_table('Title\na,b\n\n1,"x\ny"\n2,z\n').lines == [4, 6]


def test_one_column_with_decimal_commas():
    assert read_table("best\n1,5\n2,25\n").numbers("best") == [1.5, 2.25]


def test_a_last_level_called_mean_is_no_total():
    assert read_table("method,best\nmedian,1\nmean,2\n").labels("method") == ["median", "mean"]


def test_missing_values_and_types():
    table = read_table("a,b,c\nNA,NA,TRUE\n,'-x,false\n-inf,1e3,007\n")
    assert table.numbers("a") == [None, None, float("-inf")]
    assert table.labels("b") == ["NA", "-x", 1000]
    assert table.labels("c") == [True, False, "007"]
    assert [table.is_numeric(name) for name in "abc"] == [True, False, False]


@pytest.mark.parametrize(("first", "second", "verdict"), [("1.1", "1.10", "one"), ("Ab", "ab", "two")])
def test_labels_that_look_alike_get_a_warning(first, second, verdict):
    table = read_table(f"a,b\n{first},1\n{second},2\n")
    table.labels("a")
    assert f"{verdict} level" in table.warnings[0]


def test_text_among_numbers_gets_a_warning():
    table = read_table("a,b\n1,1\n#DIV/0!,2\n3,3\n")
    assert table.labels("a") == [1, "#DIV/0!", 3] and "#DIV/0!" in table.warnings[0]


@pytest.mark.parametrize("text", ["a;b\nx;1,234\n", "a;b\nx;1.234\n", 'a,b\nx,"1,234"\n'])
def test_an_ambiguous_number_is_settled_by_the_option(text):
    with pytest.raises(InputError, match=r"line 2: b: .* is ambiguous.*option decimal"):
        read_table(text).numbers("b")
    readings = {read_table(text, options=TableOptions(decimal=mark)).numbers("b")[0] for mark in ".,"}
    assert readings == {1234, 1.234}


def test_a_date_in_a_workbook_is_read_as_iso_text():
    assert read_table(workbook(runs=[["day", "x"], [datetime(2026, 2, 1), 1]])).texts("day") == ["2026-02-01"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (CLEAN.replace("code", "Best "), 1, "duplicate column 'best': columns 2 and 3"),
        (CLEAN.replace("code", "cod"), 1, "Did you mean 'cod'"),
        (CLEAN.replace("8.947", "8,947"), 3, "decimal comma"),
        (CLEAN.replace(",8.947", ""), 3, "2 values"),
        (CLEAN.replace("8.947", '"8.947'), 3, "quote"),
        (CLEAN.replace("8.947", "8.9 kg"), 3, "expected a number, but found '8.9 kg'"),
        (CLEAN.replace("8.947", "9" * 25), 3, "64 bits"),
        (CLEAN.replace("no", "n\0"), 3, "NUL"),
        ("eta,code,best\n", 1, "no rows"),
        ("\n,,\n", None, "empty"),
        (b"PK\x03\x04 and no more", None, "damaged"),
        (b"\xd0\xcf\x11\xe0", None, "xls"),
    ],
)
def test_mistakes_have_a_line_and_a_cause(text, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        values_of(text)
    assert (refusal.value.file, refusal.value.line) == ("t.csv", line)


def test_one_of_two_fitting_sheets_must_be_chosen():
    content = workbook(old=ROWS[:3], new=ROWS)
    with pytest.raises(InputError, match="old, new"):
        values_of(content)
    assert values_of(content, sheet="New") == VALUES


def test_a_formula_without_a_result_is_not_missing_in_silence():
    table = read_table(workbook(runs=[["a", "b"], [1, "=A2*2"]]))
    assert table.numbers("b") == [None] and "formulas" in table.warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 20_000_000, "unpacks to"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml.replace(b'<row r="4"', b'<row r="4000000000"'), "rows"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_workbooks_that_would_grow_without_bound_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        read_table(repacked(workbook(runs=ROWS), change))


def test_limits_on_size(monkeypatch):
    with pytest.raises(LimitError, match="columns"):
        read_table(",".join(f"c{n}" for n in range(limits.TABLE_COLUMNS + 1)))
    monkeypatch.setattr(limits, "TABLE_VALUES", 10)
    for content in (CLEAN, SAVED["workbook"]):
        with pytest.raises(LimitError, match="values"):
            read_table(content)


labels = st.text('abé ,;"\n\t', max_size=6).map(lambda text: f"x{text}x")


@given(
    st.lists(st.tuples(labels, st.floats(-1e15, 1e15)), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read_back(rows, delimiter, mark, encoding):
    rows = [("first", 0.5), *rows]
    writer = csv.writer(stream := io.StringIO(), delimiter=delimiter)
    writer.writerows([("label", "best"), *((label, repr(best).replace(".", mark)) for label, best in rows)])
    table = read_table(stream.getvalue().encode(encoding), expected=["best"], options=TableOptions(encoding))
    assert list(zip(table.labels("label"), table.numbers("best"), strict=True)) == rows


def test_a_list_in_another_column_never_makes_thousands_of_a_decimal_point():
    text = 'layers,time\n"64,32",12.345\n"32,16",9.870\n'
    with pytest.raises(InputError, match="is ambiguous"):
        read_table(text).numbers("time")
    table = read_table(text, options=TableOptions(decimal="."))
    assert (table.labels("layers"), table.numbers("time")) == (["64,32", "32,16"], [12.345, 9.87])
    assert not table.is_numeric("layers") and table.warnings == []
    with pytest.raises(InputError, match=r"line 2: layers: .*64,32.* is no number"):
        table.numbers("layers")


@pytest.mark.parametrize(
    ("text", "value"),
    [("a;b\n0,5;1.234\n", 1234), ('a,b\n0.5,"1,234"\n', 1234), ('a,b\n0.5,"64,32"\n', 64.32)],
)
def test_a_doubtful_reading_of_a_mark_is_named(text, value):
    table = read_table(text)
    assert table.numbers("b") == [value]
    assert len(table.warnings) == 1 and f"is read as {value}" in table.warnings[0]


@pytest.mark.parametrize(
    ("rows", "best", "said"),
    [
        ("10,1\n20,3\nMean,2\nSt Dev,1.4\n", [1, 3], "a total: line 4, 5"),
        ("ga,1\nga Total,1\nde,3\nde Total,3\nGrand Total,4\n", [1, 3], "a total: line 3, 5, 6"),
        ("ga,1\nde,3\nAverage,2\n", [1, 3, 2], "Remove it if it sums up"),
    ],
)
def test_rows_that_sum_up_others_are_left_out_or_named(rows, best, said):
    table = read_table("level,best\n" + rows)
    assert table.numbers("best") == best
    assert said in table.warnings[0]


def test_parquet_is_named_and_not_taken_for_text():
    with pytest.raises(InputError, match="this is a Parquet file"):
        read_table(b"PAR1\x15\x04\xff PAR1")


def test_a_level_with_several_rows_is_no_subtotal():
    table = read_table("level,best\nrank,1\nrank,2\nrank total,3\nrank total,4\n")
    assert (table.numbers("best"), table.warnings) == ([1, 2, 3, 4], [])
