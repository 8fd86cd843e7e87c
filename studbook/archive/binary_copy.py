"""Columns of numbers into PostgreSQL through binary COPY, encoded without a loop over rows."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"


def copy_columns(
    db: Connection, table: str, columns: Mapping[str, NDArray[Any]], integers: Collection[str]
) -> None:
    """Each column holds doubles, with NaN for NULL, or UTF-8 byte strings."""
    names = ", ".join(map(db.dialect.identifier_preparer.quote, columns))
    cursor = db.connection.cursor()
    try:
        with cursor.copy(f"COPY {table} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
            copy.write(_HEADER + _encoded(columns, integers) + _TRAILER)
    finally:
        cursor.close()


def _encoded(columns: Mapping[str, NDArray[Any]], integers: Collection[str]) -> bytes:
    """Rows are laid out at full width, and then the bytes that a NULL or a short text lacks are dropped."""
    fields: list[tuple[str, Any]] = [("fields", ">i2")]
    for name, column in columns.items():
        kind = column.dtype if column.dtype.kind == "S" else ">i8" if name in integers else ">f8"
        fields += [(f"{name} length", ">i4"), (name, kind)]
    rows = np.empty(len(next(iter(columns.values()))), fields)
    rows["fields"] = len(columns)
    kept = np.ones((len(rows), rows.itemsize), bool)
    offset = 2
    for name, column in columns.items():
        offset += 4
        width = column.itemsize
        lengths = (
            np.strings.str_len(column) if column.dtype.kind == "S" else np.where(np.isnan(column), -1, 8)
        )
        rows[f"{name} length"] = lengths
        with np.errstate(invalid="ignore"):
            rows[name] = column
        if lengths.min() < width:
            kept[:, offset : offset + width] = np.arange(width) < lengths[:, None]
        offset += width
    return (rows if kept.all() else rows.view(np.uint8)[kept.ravel()]).tobytes()
