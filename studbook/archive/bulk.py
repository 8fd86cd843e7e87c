"""Writing many rows at once, by the quickest way that each database has."""

import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, TypeVar

from sqlalchemy import Connection, text
from sqlalchemy.dialects import postgresql, sqlite

from studbook.archive.models import Base

T = TypeVar("T")

# Under the 999 variables that older SQLite builds allow in one statement.
_SQLITE_VARIABLES = 900


def is_sqlite(db: Connection) -> bool:
    return db.dialect.name == "sqlite"


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def insert_rows(
    db: Connection, model: type[Base], names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert rows as the driver takes them: plain Python values, JSON already as text, NaN as None."""
    target = f"{model.__tablename__} ({', '.join(map(db.dialect.identifier_preparer.quote, names))})"
    cursor = db.connection.cursor()
    try:
        if is_sqlite(db):
            # One statement of many rows costs less than many statements of one.
            placeholders = f"({', '.join('?' * len(names))})"
            size = _SQLITE_VARIABLES // len(names)
            for chunk in chunks(rows, size):
                if len(chunk) == size:
                    values = ", ".join([placeholders] * size)
                    cursor.execute(f"INSERT INTO {target} VALUES {values}", list(chain.from_iterable(chunk)))
                else:
                    cursor.executemany(f"INSERT INTO {target} VALUES {placeholders}", chunk)
        else:
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
    finally:
        cursor.close()


def upsert(db: Connection, model: type[Base]) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(model) if is_sqlite(db) else postgresql.insert(model)


def next_ids(db: Connection, model: type[Base], amount: int) -> Sequence[int]:
    """Ids for `amount` new rows. Insert those rows before asking for more."""
    arguments = {"table": model.__tablename__, "amount": amount}
    if is_sqlite(db):
        last = db.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = :table"), arguments) or 0
        return range(last + 1, last + 1 + amount)
    sequence = "(SELECT pg_get_serial_sequence(:table, 'id')::regclass)"
    return db.scalars(text(f"SELECT nextval({sequence}) FROM generate_series(1, :amount)"), arguments).all()


def ascending_uuids() -> Iterator[str]:
    """UUIDs with one random head and a counted tail, so that a million of them append to their index."""
    head = str(uuid.UUID(bytes=os.urandom(16), version=4))[:-8]
    return (f"{head}{number:08x}" for number in count())
