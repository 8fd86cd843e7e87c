"""A table as chunks of text. CSV and JSON keep every digit; the other formats are for reading."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import chain, islice
from typing import Any, Literal

from studbook import jsonvalues
from studbook.errors import InputError, not_one_of
from studbook.exchange.escaping import display_width, latex_text, markdown_text, printable, spreadsheet_text
from studbook.tables import Column, Table

Format = Literal["table", "json", "csv", "markdown", "latex"]
Row = Sequence[Any]

MEDIA_TYPES: dict[Format, str] = {
    "table": "text/plain",
    "json": "application/json",
    "csv": "text/csv",
    "markdown": "text/markdown",
    "latex": "application/x-latex",
}
FORMATS: tuple[Format, ...] = tuple(MEDIA_TYPES)

_CHUNK_ROWS = 1000
_SIGNIFICANT_DIGITS = 6
_EXPONENT = re.compile(r"(-?[\d.]+)e([+-]\d+)")


def stream(table: Table, format: str) -> Iterator[str]:
    """The table in one of `FORMATS`, ending with a newline, without its findings and warnings."""
    if format not in _WRITERS:
        raise InputError(not_one_of(format, FORMATS, "format"), field="format")
    return _WRITERS[format](table)


def render(table: Table, format: str) -> str:
    return "".join(stream(table, format))


def readable(value: Any, column: Column) -> str:
    """A cell for the eye: measurements are rounded, labels are not, and a missing value is empty."""
    if isinstance(value, float) and column.kind == "number" and not math.isnan(value):
        whole = value.is_integer() and abs(value) < 1e12
        return f"{value:.0f}" if whole else f"{value:.{_SIGNIFICANT_DIGITS}g}"
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return _exact(value)


def is_numeric(column: Column) -> bool:
    return column.kind in ("integer", "number")


def _exact(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple | dict):
        return jsonvalues.dumps(value)
    return str(value)


def _chunks(rows: Iterable[Row]) -> Iterator[list[Row]]:
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        yield chunk


def _json(table: Table) -> Iterator[str]:
    names = table.names
    opening = "[\n"
    for chunk in _chunks(table.rows):
        yield opening + ",\n".join(jsonvalues.dumps(dict(zip(names, row, strict=True))) for row in chunk)
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def _csv(table: Table) -> Iterator[str]:
    for chunk in _chunks(chain([table.names], table.rows)):
        lines = io.StringIO()
        csv.writer(_UnixLines(lines)).writerows(
            [spreadsheet_text(value) if isinstance(value, str) else _exact(value) for value in row]
            for row in chunk
        )
        yield lines.getvalue()


class _UnixLines:
    """Ends each row with a line feed. Told to do that itself, Python's writer leaves a lone CR unquoted."""

    def __init__(self, target: io.StringIO) -> None:
        self._target = target

    def write(self, row: str) -> None:
        self._target.write(row.removesuffix("\r\n") + "\n")


def _cells(table: Table, escape: Callable[[str], str]) -> Iterator[list[str]]:
    for row in table.rows:
        yield [escape(readable(value, column)) for value, column in zip(row, table.columns, strict=True)]


def _aligned(table: Table) -> Iterator[str]:
    widths = [0] * len(table.columns)

    def line(cells: Row) -> str:
        gaps = (" " * (width - display_width(cell)) for cell, width in zip(cells, widths, strict=True))
        padded = (
            gap + cell if is_numeric(column) else cell + gap
            for cell, gap, column in zip(cells, gaps, table.columns, strict=True)
        )
        return "  ".join(padded).rstrip() + "\n"

    header = [printable(name) for name in table.names]
    for number, chunk in enumerate(_chunks(chain([header], _cells(table, printable)))):
        # Later chunks may widen a column: that keeps memory constant however long the table is.
        widths = [max(width, *(display_width(row[i]) for row in chunk)) for i, width in enumerate(widths)]
        if number == 0:
            chunk.insert(1, ["-" * width for width in widths])
        yield "".join(map(line, chunk))


def _markdown(table: Table) -> Iterator[str]:
    header = [markdown_text(name) for name in table.names]
    rule = ["---:" if is_numeric(column) else "---" for column in table.columns]
    for chunk in _chunks(chain([header, rule], _cells(table, markdown_text))):
        yield "".join(f"| {' | '.join(row)} |\n" for row in chunk)


def _latex(table: Table) -> Iterator[str]:
    alignment = "".join("r" if is_numeric(column) else "l" for column in table.columns)
    header = " & ".join(latex_text(name) for name in table.names)
    yield f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{header} \\\\\n\\midrule\n"
    for chunk in _chunks(table.rows):
        yield "".join(" & ".join(map(_latex_cell, row, table.columns)) + " \\\\\n" for row in chunk)
    yield "\\bottomrule\n\\end{tabular}\n"


def _latex_cell(value: Any, column: Column) -> str:
    text = readable(value, column)
    if not text or isinstance(value, bool) or not isinstance(value, int | float):
        return latex_text(text)
    if scientific := _EXPONENT.fullmatch(text):
        return f"${scientific[1]} \\times 10^{{{int(scientific[2])}}}$"
    if "inf" in text:
        return "$" + text.replace("inf", "\\infty") + "$"
    return f"${text}$" if value < 0 else text


_WRITERS: dict[str, Callable[[Table], Iterator[str]]] = {
    "table": _aligned,
    "json": _json,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
