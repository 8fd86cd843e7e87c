"""The columns of a table that was read, as text, numbers or labels."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeVar

from studbook.errors import InputError, not_one_of, shown
from studbook.reading.grids import StoredNumber, TableOptions
from studbook.reading.numbers import DecimalMark, decimal_mark, has_leading_zero, is_number, parse_number
from studbook.reading.text import name_key

Label = str | int | float | bool

_MISSING = {"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "-nan", ".nan", "null", "none"}
_ESCAPED_FORMULA = re.compile(r"'\s*[=+\-@]")
_EVIDENCE_ROWS = 2_000

T = TypeVar("T")


@dataclass
class TextTable:
    """Columns of text as typed. Methods take a name in any letter case or spacing; None is an empty value."""

    columns: dict[str, list[str]]
    # The line on which each row starts.
    lines: list[int]
    file: str | None
    header_line: int
    # None for a workbook.
    delimiter: str | None
    options: TableOptions
    warnings: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    def find(self, name: str) -> str:
        """The name of a column as the file spells it."""
        for known in self.columns:
            if name_key(known) == name_key(name):
                return known
        raise InputError(not_one_of(name, self.columns, "column"), file=self.file, line=self.header_line)

    def texts(self, name: str) -> list[str | None]:
        return [_unescaped(text) or None for text in self.columns[self.find(name)]]

    def is_numeric(self, name: str) -> bool:
        """Whether the column has numbers, and nothing else but missing values."""
        present = [text for text in set(self.columns[self.find(name)]) if text.lower() not in _MISSING]
        return bool(present) and all(
            is_number(text) and not has_leading_zero(text) and self._has_right_mark(text) for text in present
        )

    def numbers(self, name: str) -> list[int | float | None]:
        """Whole numbers are ints, and NaN, NA and their like are None. Any other text is an error."""
        mark = self._decimal_mark(self.find(name))

        def number(text: str) -> int | float | None:
            if not self._has_right_mark(text):
                raise InputError(f"{shown(text)} is no number, since the option decimal is {shown(mark)}.")
            value = _number(text, mark)
            if value is None and text.lower() not in _MISSING:
                raise InputError(f"expected a number, but found {shown(text)}. Leave a missing value empty.")
            return value

        return self._converted(name, number)

    def labels(self, name: str, warn: bool = True) -> list[Label | None]:
        """Numbers, true and false get their types. Other text, `no`, `NA` and `007` too, stays as typed."""
        mark = self._decimal_mark(self.find(name))

        def label(text: str) -> Label | None:
            if text.lower() in ("true", "false"):
                return text.lower() == "true"
            value = _number(text, mark) if self._has_right_mark(text) and not has_leading_zero(text) else None
            if value is None or math.isinf(value):
                return _unescaped(text).replace("\xa0", " ") or None
            return value

        labels = self._converted(name, label)
        if warn:
            doubts = _doubts(dict(zip(self.columns[self.find(name)], labels, strict=True)))
            for doubt in islice(doubts, 3):
                self._warn(self.find(name), doubt)
        return labels

    def _warn(self, name: str, doubt: str) -> None:
        if (warning := f"In the column {name}, {doubt}.") not in self.warnings:
            self.warnings.append(warning)

    def _has_right_mark(self, text: str) -> bool:
        chosen = self.options.decimal
        return not chosen or isinstance(text, StoredNumber) or decimal_mark(text) in (None, chosen)

    def _converted(self, name: str, convert: Callable[[str], T]) -> list[T]:
        name = self.find(name)
        known: dict[tuple[str, type], T] = {}
        values = []
        for line, text in zip(self.lines, self.columns[name], strict=True):
            key = (text, type(text))
            try:
                value = known[key] if key in known else convert(text)
            except InputError as error:
                raise InputError(error.message, field=name, file=self.file, line=line) from None
            if len(known) < _EVIDENCE_ROWS:
                known[key] = value
            values.append(value)
        return values

    def _decimal_mark(self, name: str) -> DecimalMark | None:
        """What settles 1,234 and 1.234: the option, the column's other numbers, or else the table's."""
        if self.options.decimal:
            return self.options.decimal
        own = _marks(self.columns[name])
        if len(own or self._table_marks) > 1:
            return None
        if own:
            if "," in own and "." in self._table_marks:
                self._warn_of(name, ",", ",", "although other columns have decimal points")
            return next(iter(own))
        if self._table_marks:
            return self._mark_of_other_columns(name)
        # Where the decimal mark is a comma, programs separate values with semicolons.
        commas = any("," in text and is_number(text) for column in self.columns.values() for text in column)
        return None if commas or self.delimiter == ";" else "."

    def _mark_of_other_columns(self, name: str) -> DecimalMark | None:
        """They may be lists such as 64,32, so they never multiply a column by 1,000 in silence."""
        (mark,) = self._table_marks
        if mark == "," == self.delimiter and self._example(name, "."):
            return None
        self._warn_of(name, "." if mark == "," else ",", mark, "going by the other columns")
        return mark

    def _warn_of(self, name: str, character: str, mark: DecimalMark, reason: str) -> None:
        if text := self._example(name, character):
            reading = f"{shown(text)} is read as {parse_number(text, mark)}, {reason}"
            self._warn(name, f"{reading}. The option decimal settles that")

    def _example(self, name: str, character: str) -> str | None:
        """The column's first number that was typed with this character."""
        typed = (text for text in self.columns[name] if not isinstance(text, StoredNumber))
        return next((text for text in typed if character in text and is_number(text)), None)

    @cached_property
    def _table_marks(self) -> set[DecimalMark]:
        return {mark for column in self.columns.values() for mark in _marks(column)}


def _doubts(labels: dict[str, Label | None]) -> Iterator[str]:
    """What may be a slip among a column's labels, which are given by their spellings."""
    spellings: dict[object, str] = {}
    for text, label in labels.items():
        if isinstance(label, str | float):
            first = spellings.setdefault(
                name_key(label).rstrip(".") if isinstance(label, str) else label, text
            )
            if first != text:
                verdict = "two levels" if labels[first] != label else "one level"
                yield f"{shown(first)} and {shown(text)} are read as {verdict}"
    words = [label for label in labels.values() if isinstance(label, str) and not has_leading_zero(label)]
    if 0 < len(words) < sum(type(label) in (int, float) for label in labels.values()):
        yield f"{shown(words[0])} is read as a level of its own among numbers"


def _number(text: str, mark: DecimalMark | None) -> int | float | None:
    try:
        return parse_number(text, "." if isinstance(text, StoredNumber) else mark)
    except InputError as error:
        remedy = " Set the option decimal to '.' or ','." if "ambiguous" in error.message else ""
        raise InputError(error.message + remedy) from None


def _marks(column: list[str]) -> set[DecimalMark]:
    typed = (text for text in column if ("." in text or "," in text) and not isinstance(text, StoredNumber))
    return set(islice(filter(None, map(decimal_mark, typed)), _EVIDENCE_ROWS))


def _unescaped(text: str) -> str:
    """Undo the apostrophe with which an export keeps text from becoming a formula."""
    return text[1:] if _ESCAPED_FORMULA.match(text) else str(text)
