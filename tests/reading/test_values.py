import math
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.errors import InputError
from studbook.reading import parse_number, parse_time

NUMBERS = {
    1e-8: ["1e-8", "1E-08", "1,0E-08", "0.00000001", ".00000001", "+1e-8"],
    40000: ["40000", "40_000", "4e4", "4.0E+04", "40000.0", "40 000", "40\xa0000", "40'000", "40,000.00"],
    1234567.5: ["1,234,567.5", "1.234.567,5", "1 234 567,5"],
    -0.125: ["-0,125", "\u22120.125", " -0.125 ", "-\uff10.125"],
    -math.inf: ["-inf", "-.inf", "-Infinity"],
    2**64 - 1: ["18446744073709551615"],
    2**53 + 1: ["9007199254740993.0"],
}


@pytest.mark.parametrize(("text", "value"), [(t, value) for value, texts in NUMBERS.items() for t in texts])
def test_spellings_of_a_number(text, value):
    number = parse_number(text)
    assert number == value and type(number) is type(value)


@pytest.mark.parametrize(
    "text", ["", "-", ".", "e5", "1e", "1,", "1,2,3", "1.2.3", "10²", "1 2", "5 kg", "_1"]
)
def test_other_text_is_no_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize(("text", "point", "comma"), [("1,234", 1234, 1.234), ("40.000", 40, 40000)])
def test_an_ambiguous_number_needs_its_decimal_mark(text, point, comma):
    assert (parse_number(text, "."), parse_number(text, ",")) == (point, comma)
    with pytest.raises(InputError, match=f"may be {point} or {comma}"):
        parse_number(text)


@pytest.mark.parametrize("text", ["18446744073709551616", "-9223372036854775809", "1e999", "1e-999"])
def test_numbers_past_64_bits_are_refused(text):
    with pytest.raises(InputError, match="64 bits"):
        parse_number(text, ".")


@given(st.floats(allow_nan=False, min_value=-(2**53), max_value=2**53) | st.floats(min_value=2.0**64))
def test_every_digit_is_kept_with_either_mark(value):
    assert parse_number(repr(value), ".") == value
    assert parse_number(repr(value).replace(".", ","), ",") == value


@pytest.mark.parametrize(
    "text",
    ["2026-03-25", "2026/3/25", "25.03.2026", "25/03/2026", "3/25/2026", "25-Mar-2026", "March 25, 2026"],
)
def test_spellings_of_a_date(text):
    assert parse_time(text) == date(2026, 3, 25)


@pytest.mark.parametrize(
    "clock", ["T14:30", " 14:30:00Z", " 2:30 PM", "T16:30:00+02:00", " 09:00-0530", " 14:30:00,0 UTC"]
)
def test_spellings_of_a_time(clock):
    assert parse_time(f"2026-03-25{clock}") == datetime(2026, 3, 25, 14, 30, tzinfo=UTC)


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(InputError, match="2026-02-01 or 2026-01-02"):
        parse_time("01/02/2026")


@pytest.mark.parametrize("text", ["2026-02-30", "2026-01-01 25:00", "0001-01-01 00:00+05:00"])
def test_impossible_dates_are_refused(text):
    with pytest.raises(InputError, match="not in the calendar"):
        parse_time(text)


@pytest.mark.parametrize("text", ["soon", "2026", "2026-03-25 or so", "25 Foo 2026"])
def test_other_text_is_no_date(text):
    assert parse_time(text) is None
