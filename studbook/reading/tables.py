"""CSV files and xlsx workbooks as named columns with line numbers."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, compress, islice, pairwise

from studbook import limits
from studbook.errors import InputError, LimitError, shown
from studbook.reading.columns import TextTable
from studbook.reading.delimited import delimited_rows
from studbook.reading.grids import SAMPLE_ROWS, Row, TableOptions, check_values, extent, find_header
from studbook.reading.numbers import is_number
from studbook.reading.text import check_size, decode, name_key
from studbook.reading.workbooks import workbook_rows

__all__ = ["TableOptions", "TextTable", "read_table"]

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_RULE = re.compile(r"[-=_]{3,}")
_UNIT = re.compile(r"-?|[\[(][^\d,]{1,15}[\])]")
_SUMMARY = re.compile(
    r"((grand_)?totals?|sum|count|mean|average|avg|median|min(imum)?|max(imum)?"
    r"|sd|std|st(d|andard)?_?dev(iation)?|variance)[.:]?"
)
_MOST_SUMMARY_ROWS = 12
_LINES_SHOWN = 5


def read_table(
    content: bytes | str,
    file: str | None = None,
    expected: Collection[str] = (),
    options: TableOptions | None = None,
) -> TextTable:
    """Read a table. Names that are `expected` in it help to find its sheet, delimiter and header.

    Whatever is left out, such as a title above the header, is named in the table's `warnings`.
    """
    options = options or TableOptions()
    if options.decimal not in (None, ".", ","):
        raise InputError(f"expected '.' or ',', but found {shown(options.decimal)}.", field="decimal")
    check_size(content, limits.TABLE_FILE_BYTES, file)
    warnings: list[str] = []
    delimiter = None
    if isinstance(content, bytes) and content.startswith(_OLD_EXCEL):
        raise InputError("this is an xls file or has a password. Save it as plain xlsx or CSV.", file=file)
    if isinstance(content, bytes) and content.startswith(_PARQUET) and content.endswith(_PARQUET):
        raise InputError("this is a Parquet file. Save it as CSV or xlsx.", file=file)
    if isinstance(content, bytes) and content.startswith(_ZIP):
        rows = workbook_rows(content, file, expected, options, warnings)
    else:
        text = decode(content, file, options.encoding, warnings)
        rows, delimiter = delimited_rows(text, file, expected, options)

    sample = list(islice(rows, SAMPLE_ROWS + (options.header_line or 0)))
    if not sample:
        raise InputError("the file is empty.", file=file)
    index = find_header(sample, expected, options.header_line)
    if index and options.header_line is None:
        warnings.append(f"The header is on line {sample[index][0]}; what stands above it was left out.")
    body = _Body(sample[index], file, ragged=delimiter is None)
    body.read(chain(sample[index + 1 :], rows), warnings)
    return TextTable(body.named_columns(), body.lines, file, sample[index][0], delimiter, options, warnings)


class _Body:
    """Sorts the rows below the header into columns. `ragged` rows omit their last values when empty."""

    def __init__(self, header: Row, file: str | None, ragged: bool) -> None:
        self.header_line, self.header = header[0], header[1][: extent(header[1])]
        self.file = file
        self.ragged = ragged
        if len(self.header) > limits.TABLE_COLUMNS:
            message = f"the table has {len(self.header):,} columns; the limit is {limits.TABLE_COLUMNS:,}."
            raise LimitError(message, file=file, line=self.header_line)
        self.columns: list[list[str]] = [[] for _ in self.header]
        self.lines: list[int] = []

    def read(self, rows: Iterator[Row], warnings: list[str]) -> None:
        width = len(self.header)
        skipped = []
        for line, values in rows:
            if self.is_no_data(values):
                skipped.append(line)
                continue
            if len(values) != width:
                values = self.fitted(line, values)
            self.lines.append(line)
            for column, value in zip(self.columns, values, strict=True):
                column.append(value)
        skipped += self.remove(self.subtotals())
        skipped += self.remove(range(self.rows_above_summary(warnings), len(self.lines)))
        skipped.sort()
        if not self.lines:
            raise InputError("the table has a header but no rows.", file=self.file, line=self.header_line)
        if skipped:
            lines = ", ".join(map(str, skipped[:_LINES_SHOWN])) + (", ..." if skipped[_LINES_SHOWN:] else "")
            warnings.append(
                f"Left out as a comment, units, a rule, a repeated header or a total: line {lines}."
            )

    def is_no_data(self, values: list[str]) -> bool:
        first = values[0]
        if not self.lines and all(_UNIT.fullmatch(value) for value in values):
            return True
        if first == self.header[0]:
            return values[: len(self.header)] == self.header
        if first.startswith("#"):
            return first.startswith("# ") or extent(values) == 1 < len(self.header)
        return first.startswith(("--", "==", "__")) and all(_RULE.fullmatch(v) for v in values if v)

    def fitted(self, line: int, values: list[str]) -> list[str]:
        width = len(self.header)
        if extent(values) > width or (len(values) < width and not self.ragged):
            message = (
                f"the row has {len(values)} values, but the header on line {self.header_line} has {width}."
            )
            if len(values) > width and not self.ragged:
                message += " A value that contains the delimiter, such as a decimal comma, needs quotes."
            raise InputError(message, file=self.file, line=line)
        check_values((len(self.lines) + 1) * width, self.file)
        return values[:width] + [""] * (width - len(values))

    def remove(self, rows: Collection[int]) -> list[int]:
        """Take out these rows, and give their lines."""
        lines = [self.lines[row] for row in rows]
        if rows:
            kept = [row not in rows for row in range(len(self.lines))]
            self.lines = list(compress(self.lines, kept))
            self.columns = [list(compress(column, kept)) for column in self.columns]
        return lines

    def subtotals(self) -> set[int]:
        """A spreadsheet names a subtotal after the level above it, and gives it one row."""
        firsts = self.columns[0]
        return {
            row
            for row, (above, first) in enumerate(pairwise(firsts), 1)
            if first[-6:].lower() == " total"
            and first[:-6] == above
            and first not in firsts[row + 1 : row + 2]
        }

    def rows_above_summary(self, warnings: list[str]) -> int:
        """The rows before a spreadsheet's totals. A level that happens to be `mean` is none of those."""
        firsts = self.columns[0]
        data = len(firsts)
        for first in reversed(firsts[-_MOST_SUMMARY_ROWS:]):
            if not _SUMMARY.fullmatch(name_key(first)) or firsts.count(first) > 1:
                break
            data -= 1
        if data in (0, len(firsts)):
            return len(firsts)
        gaps = any(not any(column[data:]) and all(column[:data]) for column in self.columns)
        if gaps or all(map(is_number, firsts[:data])):
            return data
        while data < len(firsts) and "total" not in name_key(firsts[data]):
            row = f"Line {self.lines[data]}, {shown(firsts[data])},"
            warnings.append(f"{row} is read as data. Remove it if it sums up the rows above.")
            data += 1
        return data

    def named_columns(self) -> dict[str, list[str]]:
        columns: dict[str, list[str]] = {}
        places: dict[str, int] = {}
        for place, (title, column) in enumerate(zip(self.header, self.columns, strict=True), 1):
            if not title and not any(column):
                continue
            name = " ".join(title.split()) or f"column_{place}"
            if len(name) > limits.NAME_CHARACTERS:
                message = (
                    f"the name {shown(name)} is longer than {limits.NAME_CHARACTERS} characters, the limit."
                )
                raise LimitError(message, file=self.file, line=self.header_line)
            first = places.setdefault(name_key(name), place)
            if first != place:
                message = f"duplicate column {shown(name)}: columns {first} and {place} have the same name."
                raise InputError(f"{message} Rename or remove one.", file=self.file, line=self.header_line)
            columns[name] = column
        return columns
