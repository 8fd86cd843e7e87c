"""Arguments and options that several commands take."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import click
from click.shell_completion import CompletionItem

from studbook.errors import StudbookError
from studbook.studies import study_files
from studbook_cli import session

Function = TypeVar("Function", bound=Callable[..., Any])


def complete_studies(
    _context: click.Context, _parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    studies = [CompletionItem(name) for name in study_files() if typed and name.startswith(typed)]
    return studies or [CompletionItem(typed, type="file")]


def _complete_campaigns(context: click.Context, _parameter: click.Parameter, typed: str) -> list[str]:
    with suppress(StudbookError, click.ClickException), context:
        archive = session.connection().archive
        # Pressing Tab must not create an archive.
        if archive is None or archive.path is None or archive.path.exists():
            names = (row["name"] for row in session.call("campaigns", search=typed, limit=100).records())
            return sorted({name for name in names if name.startswith(typed) and name.isprintable()})
    return []


def _split(_context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    return [part.strip() for text in given for part in text.split(",") if part.strip()] if given else None


def _for_workers(_context: click.Context, _parameter: click.Parameter, processes: int | None) -> None:
    if processes is not None:
        os.environ["STUDBOOK_PARALLEL"] = str(processes)


def names(*declarations: str, metavar: str, help: str) -> Callable[[Function], Function]:
    """An option that takes a list, with commas or by repeating it."""
    return click.option(*declarations, metavar=metavar, multiple=True, callback=_split, help=help)


def flag(*declarations: str, help: str) -> Callable[[Function], Function]:
    return click.option(*declarations, is_flag=True, default=None, help=help)


definition = click.argument("definition", metavar="FILE|STUDY", shell_complete=complete_studies)
campaign = click.argument("campaign", shell_complete=_complete_campaigns)
optional_campaign = click.argument("campaign", required=False, shell_complete=_complete_campaigns)
run = click.argument("run", type=int)
run_instead = click.option("--run", type=int, metavar="RUN", help="A run, in place of a campaign.")
where = click.option("--where", metavar="FILTER", help='Keep the runs that match, as in "best < 1e-8".')
at = click.option(
    "--at", metavar="POINT", help="Take values at generation=N or evaluations=N, not at the end."
)
limit = click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Print at most N rows.")
workers = click.option(
    "--workers",
    type=click.IntRange(0, 1024),
    metavar="N",
    help="Worker processes to start here. [default: one a core; none if STUDBOOK_BROKER_URL is set]",
)
parallel = click.option(
    "--parallel",
    type=click.IntRange(1, 1024),
    metavar="N",
    envvar="STUDBOOK_PARALLEL",
    expose_value=False,
    callback=_for_workers,
    help="Processes with which each worker evaluates a costly plugin. [default: STUDBOOK_PARALLEL, else 1]",
)
