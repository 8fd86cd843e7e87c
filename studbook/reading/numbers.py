"""Numbers as people and spreadsheets spell them."""

import math
import re
from decimal import Decimal
from typing import Literal

from studbook.errors import InputError, shown
from studbook.reading.text import trimmed

DecimalMark = Literal[".", ","]

SMALLEST_INTEGER = -(2**63)
LARGEST_INTEGER = 2**64 - 1

_LONGEST = 400
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,eE"}
_TO_ASCII = str.maketrans("\u2212\u2013\xa0\u2009\u202f\u2019", "--   '") | _FULL_WIDTH
_INFINITY = re.compile(r"[+-]?(\.?inf|infinity|∞)", re.IGNORECASE)
_USUAL = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][+-]?[0-9]{1,3})?")
_LEADING_ZERO = re.compile(r"[+-]?0[0-9]+")
_GROUPING = re.compile(r"[_ '.,]")


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    digits = r"\d+(?:_\d+)*"
    whole = rf"[1-9]\d{{0,2}}(?P<gap>[ '{other}])\d{{3}}(?:(?P=gap)\d{{3}})*|{digits}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>{whole})?(?:[{mark}](?P<fraction>{digits})?)?"
        r"(?P<exponent>[eE][+-]?\d{1,6})?",
        re.ASCII,
    )


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def parse_number(text: str, decimal: DecimalMark | None = None) -> int | float | None:
    """The number that `text` spells, or None. A whole number is an int however it is spelled.

    Either mark may be the decimal one. `decimal` only settles spellings that can be read in two ways,
    such as `1,234` and `1.234`; without it they are an error.
    """
    if decimal == "." and _USUAL.fullmatch(text):
        return _value(text, text)
    readings = _readings(text)
    if not readings:
        word = _ascii(text)
        return (-math.inf if word[0] == "-" else math.inf) if _INFINITY.fullmatch(word) else None
    if len(set(readings.values())) == 1:
        return _value(next(iter(readings.values())), text)
    if decimal is None:
        first, second = (_value(reading, text) for reading in readings.values())
        raise InputError(f"{shown(text)} is ambiguous: it may be {first} or {second}.")
    return _value(readings[decimal], text)


def is_number(text: str) -> bool:
    return bool(_readings(text) or _INFINITY.fullmatch(_ascii(text)))


def decimal_mark(text: str) -> DecimalMark | None:
    """The decimal mark that `text` gives away, if it is a number that can be read with only one."""
    readings = _readings(text)
    return next(iter(readings)) if len(readings) == 1 else None


def has_leading_zero(text: str) -> bool:
    """Whether `text` is a code such as 007, which would lose its zeros as a number."""
    return _LEADING_ZERO.fullmatch(text) is not None


def whole(value: float) -> int | float:
    """`value` as an int if it is one exactly, so that 50.0 and 50 are one level."""
    return int(value) if abs(value) <= 2**53 and value == int(value) else value


def _ascii(text: str) -> str:
    return text.strip() if text.isascii() else trimmed(text).translate(_TO_ASCII)


def _readings(text: str) -> dict[DecimalMark, str]:
    """The number in Python's spelling, for each decimal mark with which it can be read."""
    readings: dict[DecimalMark, str] = {}
    if len(text) > _LONGEST:
        return readings
    text = _ascii(text)
    for mark, spelling in _SPELLINGS.items():
        if (found := spelling.fullmatch(text)) and not text.endswith(","):
            digits = found["sign"] + _GROUPING.sub("", found["whole"] or "0")
            fraction = "" if found["fraction"] is None else "." + found["fraction"].replace("_", "")
            readings[mark] = digits + fraction + (found["exponent"] or "")
    return readings


def _value(reading: str, text: str) -> int | float:
    if reading.lstrip("+-").isdigit():
        if not SMALLEST_INTEGER <= int(reading) <= LARGEST_INTEGER:
            raise InputError(
                f"{shown(text)} does not fit in 64 bits. Write a number this large with an exponent, as 1e30."
            )
        return int(reading)
    value = float(reading)
    if math.isinf(value) or (value == 0 and Decimal(reading) != 0):
        raise InputError(f"{shown(text)} does not fit in 64 bits, which hold sizes from 5e-324 to 1.7e308.")
    if 2**53 <= abs(value) < 2**63 and (exact := Decimal(reading)) == int(exact):
        return int(exact)
    return whole(value)
