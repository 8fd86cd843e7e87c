"""The `studbook` command."""

import atexit
import gc
import io
import sys

import click

from studbook_cli.commands import (
    accounts,
    analysing,
    catalog,
    control,
    exchanging,
    notes,
    querying,
    running,
    serving,
)
from studbook_cli.framework import Program

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


@click.group(
    "studbook",
    cls=Program,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    examples=("run brindle-1980/experiment-2", 'runs --where "best < 1e-8" --format csv', "serve"),
)
@click.version_option(package_name="studbook", message="%(prog)s %(version)s")
def main() -> None:
    """Run factorial experiments on evolutionary algorithms, and ask their archive.

    A CAMPAIGN is an id or a name, and a RUN is an id. Results go to standard output, progress and
    warnings to standard error. Exit status: 0 done, 1 failed, 2 bad input.
    """
    # Collecting while the libraries load, and again at the exit, would be a fifth of a short command.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Files and pipes get UTF-8 whatever the locale; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


main.add_sections(
    {
        "Run": [running.plan, running.run, running.submit, running.status, running.extend],
        "Steer": [
            control.pause,
            control.resume,
            control.cancel,
            control.retry,
            control.priority,
            control.delete,
            control.queue,
            control.workers,
        ],
        "Query": [
            querying.runs,
            querying.history,
            querying.show,
            querying.cells,
            querying.columns,
            querying.trace,
            querying.population,
            querying.replay,
            querying.query,
        ],
        "Analyse": [
            analysing.summary,
            analysing.anova,
            analysing.compare,
            analysing.curves,
            analysing.ecdf,
            analysing.differences,
            analysing.figure,
            analysing.report,
        ],
        "Exchange": [exchanging.export, exchanging.import_file],
        "Write campaigns": [catalog.catalog, catalog.copy, catalog.schema],
        "Work together": [
            notes.share,
            notes.shares,
            notes.unshare,
            notes.tag,
            notes.comment,
            notes.events,
            accounts.user,
            accounts.token,
            accounts.project,
            accounts.whoami,
        ],
        "Operate": [serving.serve, serving.worker, serving.db, catalog.completion],
    }
)
