"""Dates and times as people and spreadsheets spell them."""

import re
from datetime import UTC, date, datetime, time

from studbook.errors import InputError, shown
from studbook.reading.text import trimmed

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAYS = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<day>\d\d?)\.?[ -](?P<month>[a-z]{3,9})\.?[ -](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_CLOCK = re.compile(
    r"(?:T|,? +)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?P<half>[ap]m)?"
    r" ?(?:Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def parse_time(text: str) -> date | datetime | None:
    """The day, or the moment in UTC, that `text` spells; None if it is no date.

    A time without a zone is UTC. `01/02/2024` is an error, since either number may be the month.
    """
    text = trimmed(text)
    found = _day_in(text)
    if found is None:
        return None
    clock = _CLOCK.fullmatch(text, found.end())
    if clock is None and found.end() < len(text):
        return None
    month, day = _month_and_day(found)
    try:
        when = date(int(found["year"]), month, day)
        return when if clock is None else datetime.combine(when, _time(clock)).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{shown(text)} is not in the calendar: {error}.") from None


def _day_in(text: str) -> re.Match[str] | None:
    found = next(filter(None, (pattern.match(text) for pattern in _DAYS)), None)
    named = found.groupdict().get("month", "") if found else ""
    return None if named.isalpha() and _month(named) is None else found


def _month(name: str) -> int | None:
    return next((number for number, month in enumerate(_MONTHS, 1) if month.startswith(name.lower())), None)


def _month_and_day(found: re.Match[str]) -> tuple[int, int]:
    if "first" not in found.groupdict():
        return _month(found["month"]) or int(found["month"]), int(found["day"])
    first, second = int(found["first"]), int(found["second"])
    if first != second and max(first, second) <= 12:
        year = found["year"]
        raise InputError(
            f"{shown(found.string)} is ambiguous: the day or the month may come first. "
            f"Write it as {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
        )
    return (second, first) if first > 12 else (first, second)


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].lower() == "pm" else 0)
    return time.fromisoformat(f"{hour:02}{clock['rest']}{clock['offset'] or 'Z'}")
