"""The archive or server that a command works on."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from studbook import settings
from studbook_cli.framework import shared_option

if TYPE_CHECKING:
    from studbook.archive.database import Archive
    from studbook.client.connection import Connection


def connection() -> "Connection":
    from studbook.client.connection import Connection

    context = click.get_current_context()
    if "connection" not in context.meta:
        database, server = shared_option("database"), shared_option("server")
        if database and server:
            raise click.UsageError("Give --database or --server, not both.")
        if server and not server.lower().startswith(("http://", "https://")):
            raise click.BadParameter(
                f"{server!r} does not start with http:// or https://.", param_hint="--server"
            )
        context.meta["connection"] = Connection(database or server, None, shared_option("project"))
        context.call_on_close(context.meta["connection"].close)
    opened: Connection = context.meta["connection"]
    return opened


def call(operation: str, /, **options: Any) -> Any:
    """Call an operation with the options that were given; the others keep the operation's defaults."""
    return connection().call(
        operation, **{name: value for name, value in options.items() if value is not None}
    )


def database() -> "Archive":
    """For the commands that need the database itself."""
    from studbook.archive.database import Archive

    if shared_option("server"):
        raise click.UsageError("This command works on the database itself; give --database, not --server.")
    archive = Archive(shared_option("database") or settings.database_url())
    click.get_current_context().call_on_close(archive.close)
    return archive


@contextmanager
def stoppable() -> Iterator[None]:
    """Make SIGTERM act as Ctrl-C does, so that workers are stopped in order on both."""
    # SIGINT is set too, since a shell starts background jobs with it ignored.
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
