"""A whole `Table` over HTTP, as lines of JSON.

The first line is an object with the columns and notes. Each later line is a list of rows. The last is an
object with `end` and the final notes, or with `error`; a stream that has neither was cut short.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

import orjson

from studbook import jsonvalues
from studbook.client.problems import error_of, problem_of
from studbook.errors import StudbookError, UnavailableError
from studbook.tables import Column, Kind, Table

MEDIA_TYPE = "application/x-ndjson"
CUT_SHORT = "The server's answer was cut short, so the result is incomplete. Try again."

_ROWS_PER_LINE = 500


def encode(table: Table) -> Iterator[str]:
    columns = [{"name": column.name, "kind": column.kind} for column in table.columns]
    labels = [index for index, column in enumerate(table.columns) if column.kind == "label"]
    yield _line({"columns": columns, **_notes(table)})
    rows = iter(table.rows)
    try:
        while batch := [list(row) for row in islice(rows, _ROWS_PER_LINE)]:
            for row in batch:
                for index in labels:
                    # Wrapped, since a label may just as well be the text "Infinity".
                    if isinstance(row[index], float) and math.isinf(row[index]):
                        row[index] = {"number": row[index]}
            yield _line(batch)
    except StudbookError as error:
        yield _line({"error": problem_of(error)})
    else:
        yield _line({"end": True, **_notes(table)})


def decode(lines: Iterator[bytes]) -> Table:
    """A table whose rows are read from `lines` as they are asked for."""
    head = _next(lines)
    table = Table([Column(column["name"], column["kind"]) for column in head["columns"]], ())
    _take_notes(table, head)
    table.rows = _rows(table, lines)
    return table


def _rows(table: Table, lines: Iterator[bytes]) -> Iterator[Sequence[Any]]:
    readers = [
        (i, _READERS[column.kind]) for i, column in enumerate(table.columns) if column.kind in _READERS
    ]
    while isinstance(batch := _next(lines), list):
        for row in batch:
            for index, read in readers:
                if row[index] is not None:
                    row[index] = read(row[index])
            yield row
    if "error" in batch:
        raise error_of(batch["error"])
    _take_notes(table, batch)
    # Reading to the very end frees the connection for the next request.
    next(lines, None)


def _label(value: Any) -> Any:
    return jsonvalues.number(value["number"]) if isinstance(value, dict) and "number" in value else value


_READERS: dict[Kind, Callable[[Any], Any]] = {
    "number": jsonvalues.number,
    "time": datetime.fromisoformat,
    "label": _label,
}


def _line(value: Any) -> str:
    return jsonvalues.dumps(value) + "\n"


def _next(lines: Iterator[bytes]) -> Any:
    try:
        return orjson.loads(next(lines, b""))
    except orjson.JSONDecodeError:
        raise UnavailableError(CUT_SHORT) from None


def _notes(table: Table) -> dict[str, Any]:
    return {"findings": table.findings, "warnings": table.warnings, "next_cursor": table.next_cursor}


def _take_notes(table: Table, notes: dict[str, Any]) -> None:
    table.findings, table.warnings = notes["findings"], notes["warnings"]
    table.next_cursor = notes["next_cursor"]
