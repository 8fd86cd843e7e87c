"""Results that are read from the archive while the caller takes them.

The transaction stays open until the last row is taken or the result is dropped. `read` itself runs at
once, so whatever it refuses is raised before the first row.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import TypeVar, cast

from studbook.archive.database import Connection
from studbook.operations.access import Context
from studbook.operations.registry import Download
from studbook.tables import Table

T = TypeVar("T")


def streamed_table(context: Context, read: Callable[[Connection], Table]) -> Table:
    with ExitStack() as transaction:
        table = read(transaction.enter_context(context.archive.reading()))
        if not isinstance(table.rows, list):
            table.rows = _within(transaction.pop_all(), table.rows)
        return table


def streamed_download(context: Context, read: Callable[[Connection], Download]) -> Download:
    with ExitStack() as transaction:
        download = read(transaction.enter_context(context.archive.reading()))
        download.chunks = _within(transaction.pop_all(), download.chunks)
        return download


def _within(transaction: ExitStack, items: Iterable[T]) -> Iterator[T]:
    def hold() -> Iterator[T | None]:
        with transaction:
            yield None
            yield from items

    # Started, since closing a generator that never ran would skip its `with`.
    held = hold()
    next(held)
    return cast(Iterator[T], held)
