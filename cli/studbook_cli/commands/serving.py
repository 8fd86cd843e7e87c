"""Running the service: the server, Celery workers and the database."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from studbook import settings
from studbook.analysis.wording import counted
from studbook.errors import InputError
from studbook_cli import parameters
from studbook_cli.framework import Group, command
from studbook_cli.printing import note, show_record
from studbook_cli.session import database, stoppable

db = Group("db", help="Upgrade or back up the database.")


@command("serve", "serve --host 0.0.0.0 --port 8080 --workers 0")
@click.option(
    "--host", default=settings.DEFAULT_HOST, show_default=True, metavar="ADDRESS", help="Where to listen."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=settings.DEFAULT_PORT,
    show_default=True,
    metavar="PORT",
    help="0 takes any free port.",
)
@parameters.workers
@parameters.parallel
def serve(host: str, port: int, workers: int | None) -> None:
    """Serve the pages and the API, with local workers.

    It prints its address and runs until Ctrl-C or SIGTERM. With no users there is no sign-in, and it
    listens on loopback only.
    """
    with suppress(KeyboardInterrupt), stoppable(), ExitStack() as stack:
        from studbook.client.workers import worker_count
        from studbook.engine.catalog import installed_revisions
        from studbook_server.listening import Server
        from studbook_worker.logs import start_logging
        from studbook_worker.pool import LocalPool

        # A broken plugin stops it here, and not at every request.
        installed_revisions()
        start_logging()
        archive, count = database(), worker_count(workers)
        server = Server(archive, host, port)
        if count:
            stack.enter_context(LocalPool(archive.target, count))
        stack.enter_context(server)
        note(f"Serving {archive.name} with {counted(count, 'local worker')}. Ctrl-C stops it.")
        show_record({"url": server.url}, server.url)
        while True:
            time.sleep(3600)


@command("worker", "worker --concurrency 16 --queues default,long")
@click.option(
    "--concurrency", type=click.IntRange(1, 1024), metavar="N", help="Runs at a time. [default: one a core]"
)
@parameters.names("--queues", metavar="QUEUES", help="The queues to serve. [default: default]")
@parameters.parallel
def worker(concurrency: int | None, queues: list[str] | None) -> None:
    """Execute queued runs as a Celery worker.

    It needs STUDBOOK_DATABASE_URL and STUDBOOK_BROKER_URL, and runs until Ctrl-C or SIGTERM.
    """
    broker = settings.broker_url()
    if broker is None:
        raise InputError(
            "this is not set; give the broker, such as redis://localhost:6379/0. "
            "Without one, `studbook run` and `studbook serve` execute runs themselves.",
            field="STUDBOOK_BROKER_URL",
        )
    from studbook_worker.celery_app import run_worker

    raise click.exceptions.Exit(run_worker(database().target, broker, concurrency, queues))


@command("db upgrade", "db upgrade --database postgresql://studbook@localhost/studbook", group=db)
def upgrade() -> None:
    """Create the schema, or migrate it to this release's."""
    from studbook.archive import schema

    archive = database()
    done = schema.upgrade(archive)
    record = {"before": done.before, "after": done.after, "backup": done.backup and str(done.backup)}
    show_record(
        record,
        f"{archive.name} {'already has' if done.before == done.after else 'now has'} schema {done.after}.",
    )


@command("db backup", "db backup /backups/friday.db", group=db)
@click.argument("path", required=False, type=click.Path(path_type=Path))
@click.option("--output", "-o", type=click.Path(path_type=Path), help="The same as PATH.")
def backup(path: Path | None, output: Path | None) -> None:
    """Copy the archive to PATH, safely even while workers write.

    Without PATH the copy gets a dated name, which is printed.
    """
    from studbook.archive.backup import back_up

    written = str(back_up(database(), path or output))
    show_record({"path": written}, written)
