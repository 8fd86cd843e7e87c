"""Reading the rows of a query at constant memory, whole or a page at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Executable, Row, Select

from studbook.archive.ordering import Ordering
from studbook.tables import Column, Table

Batch = Sequence[Row[*tuple[Any, ...]]]
AnySelect = Select[*tuple[Any, ...]]

ROWS_AT_ONCE = 2000


def batches(db: Connection, query: Executable, size: int = ROWS_AT_ONCE) -> Iterator[Batch]:
    """The rows of a query, of which neither the driver nor we hold more than `size`."""
    with db.execute(query, execution_options={"yield_per": size}) as result:
        yield from result.partitions(size)


def read_page(
    db: Connection,
    query: AnySelect,
    ordering: Ordering,
    columns: list[Column],
    convert: Callable[[Batch], Iterable[Sequence[Any]]],
    limit: int | None,
    cursor: str | None,
) -> Table:
    """The rows after `cursor`, as `convert` makes them. Those of a long page are read as they are taken."""
    keys = len(ordering.values)
    query = query.order_by(*ordering.clauses())
    if cursor is not None:
        query = query.where(ordering.after(cursor))
    keyed = query.add_columns(*ordering.values)
    rows: Iterable[Sequence[Any]]
    edge: Batch = []
    if limit is not None and limit <= ROWS_AT_ONCE:
        page = db.execute(keyed.limit(limit + 1)).all()
        rows, edge = list(convert(page[:limit])), page[limit - 1 :]
    else:
        if limit is not None:
            edge = db.execute(keyed.offset(limit - 1).limit(2)).all()
        remaining = batches(db, keyed.limit(limit))
        first = next(remaining, [])
        rows = list(convert(first))
        if len(first) == ROWS_AT_ONCE:
            rows = chain(rows, chain.from_iterable(map(convert, remaining)))
    return Table(columns, rows, next_cursor=ordering.cursor(edge[0][-keys:]) if len(edge) > 1 else None)
