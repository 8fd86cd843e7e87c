"""From a campaign file to finished runs."""

from contextlib import ExitStack
from typing import Any

import click

from studbook.analysis.wording import counted
from studbook.errors import StudbookError
from studbook_cli import parameters
from studbook_cli.framework import INTERRUPTED, command
from studbook_cli.printing import (
    Record,
    note,
    output_format,
    show_record,
    show_status,
    show_table,
    status_line,
    warn,
)
from studbook_cli.session import call, connection, stoppable

_REASONS_SHOWN = 3
_LISTED = (
    "id",
    "name",
    "state",
    "total",
    "completed",
    "failed",
    "reused",
    "project",
    "owner",
    "tags",
    "created_at",
)


@command("plan campaign.yaml", "plan brindle-1980/experiment-2 --format json")
@parameters.definition
def plan(definition: str) -> None:
    """Check a campaign, count its runs and estimate their cost."""
    planned = connection().plan(definition, warn)
    design = planned["design"]
    seconds, size = planned["estimate"]["cpu_seconds"], planned["estimate"]["bytes"]
    factors = [f"{name} ({counted(len(levels), 'level')})" for name, levels in design["factors"].items()]
    overview = {
        "name": planned["name"],
        "design": design["type"].replace("_", " "),
        "factors": factors,
        "within": design.get("within"),
        **{name: f"{planned[name]:,}" for name in ("cells", "runs", "reused")},
        "time": f"about {_scaled(seconds, _TIME_UNITS)} on one core" if seconds else "none",
        "space": f"about {_scaled(size, _SPACE_UNITS)}" if size else None,
        **{f"alias {number}": alias for number, alias in enumerate(design.get("aliases") or (), 1)},
    }
    show_record(planned, overview)


@command("run campaign.yaml", "run brindle-1980/experiment-2 --workers 4", "run --campaign 12")
@click.argument(
    "definition", metavar="FILE|STUDY", required=False, shell_complete=parameters.complete_studies
)
@click.option("--campaign", metavar="CAMPAIGN", help="Execute one that is already queued, instead.")
@parameters.workers
@parameters.parallel
def run(definition: str | None, campaign: str | None, workers: int | None) -> None:
    """Queue a campaign, execute it and summarise it.

    Ctrl-C stops the workers and keeps what they have done; the same command then goes on.
    Runs that the project already has are reused.
    """
    if definition is not None and campaign is None:
        _execute(connection().start(definition, warn), workers, "the same command")
    elif campaign is not None and definition is None:
        _execute(call("status", campaign=campaign), workers, "the same command")
    else:
        raise click.UsageError("Give either FILE|STUDY or --campaign CAMPAIGN.")


@command("submit campaign.yaml", "submit campaign.yaml --server https://studbook.example.org --format json")
@parameters.definition
@click.option("--idempotency-key", metavar="KEY", help="Submissions with the same key make one campaign.")
def submit(definition: str, idempotency_key: str | None) -> None:
    """Queue a campaign and return.

    The workers of `studbook serve` or `studbook worker` execute it, and so does `studbook run`.
    """
    show_status(connection().submit(definition, warn, idempotency_key=idempotency_key))


@command("status", "status recombination --wait", "status --state failed --tag thesis")
@parameters.optional_campaign
@click.option("--wait", is_flag=True, help="Show progress until it ends; exit with 1 unless it completed.")
@click.option("--search", metavar="TEXT", help="List those with this in their name or description.")
@click.option("--tag", metavar="TAG", help="List those with this tag.")
@click.option("--owner", metavar="USER", help="List those that this user submitted.")
@click.option("--state", metavar="STATE", help="List those that are queued, running, paused, completed, ...")
@parameters.limit
def status(campaign: str | None, wait: bool, **criteria: Any) -> None:
    """Show a campaign's progress, or list all campaigns."""
    if campaign is None:
        listed = list(call("campaigns", **criteria).records()) if wait else []
        ended = [_wait_for(row["id"]) for row in reversed(listed) if row["state"] in ("queued", "running")]
        show_table(call("campaigns", **criteria), _LISTED)
        _exit_unless_completed(ended)
    elif any(value is not None for value in criteria.values()):
        raise click.UsageError(
            "--search, --tag, --owner, --state and --limit narrow the list; leave out CAMPAIGN."
        )
    elif wait:
        show_status(latest := _wait_for(campaign))
        _exit_unless_completed([latest])
    else:
        show_status(call("status", campaign=campaign))


@command(
    "extend recombination --replicates 30",
    "extend recombination --add population_size=400,800",
    "extend recombination --add 'problem={sphere: {type: sphere, dimension: 30}}'",
)
@parameters.campaign
@click.option("--replicates", type=int, metavar="N", help="The new total for each cell.")
@click.option(
    "--add", multiple=True, metavar="FACTOR=LEVELS", help="Further levels, spelled as in a campaign file."
)
@click.option("--no-wait", is_flag=True, help="Only queue it, as `submit` does.")
@parameters.workers
@parameters.parallel
def extend(
    campaign: str, replicates: int | None, add: tuple[str, ...], no_wait: bool, workers: int | None
) -> None:
    """Run a campaign with more replicates or levels.

    This makes a new campaign of the same name, which reuses the runs that are already there.
    """
    levels = dict(map(_factor_and_levels, add))
    if len(levels) < len(add):
        raise click.BadParameter("a factor is named twice; give its levels together.", param_hint="--add")
    extended = call("extend", campaign=campaign, replicates=replicates, levels=levels)
    warn(extended.pop("warnings", ()))
    if no_wait:
        show_status(extended)
    else:
        _execute(extended, workers, f"`studbook run --campaign {extended['id']}`")


def _factor_and_levels(text: str) -> tuple[str, Any]:
    from studbook.reading.documents import read_document

    factor, _, levels = (part.strip() for part in text.partition("="))
    if not levels:
        raise click.BadParameter(f"{text!r} is not of the form FACTOR=LEVELS.", param_hint="--add")
    listed = levels if levels.startswith(("[", "{")) else f"[{levels}]"
    return factor, read_document(f"levels: {listed}", "--add").root.plain()["levels"]


def _execute(status: Record, workers: int | None, way_on: str) -> None:
    from studbook.client.following import ENDED, follow
    from studbook.client.workers import worker_count
    from studbook_worker.pool import LocalPool

    archive = connection().archive
    if archive is None and workers:
        warn(["--workers has no effect through a server, whose own workers execute the runs."])
    try:
        with stoppable(), ExitStack() as stack:
            check = None
            if status["state"] not in ENDED:
                note(status_line(status))
                pending = status["runs"]["queued"] + status["runs"]["running"]
                if archive and (count := min(worker_count(workers), pending)):
                    check = stack.enter_context(LocalPool(archive.target, count, status["id"])).check
                    note(f"Starting {counted(count, 'worker')}. An algorithm compiles on first use.")
            status = follow(connection(), status, show=True, check=check)
    except KeyboardInterrupt:
        note(f"Stopped. Campaign {status['id']} stays queued, and {way_on} goes on with it.")
        raise click.exceptions.Exit(INTERRUPTED) from None
    if output_format() == "json":
        show_status(status)
    else:
        note(status_line(status))
        _summarise(status)
    _exit_unless_completed([status])


def _wait_for(campaign: str | int) -> Record:
    from studbook.client.following import follow

    return follow(connection(), call("status", campaign=campaign), show=True)


def _summarise(status: Record) -> None:
    if status["runs"]["completed"]:
        try:
            show_table(call("summary", campaign=status["id"]))
        except StudbookError as error:
            warn([f"the runs are stored, but there is no summary: {error}"])


def _exit_unless_completed(statuses: list[Record]) -> None:
    for each in statuses:
        if each["runs"]["failed"]:
            failed = call(
                "runs", campaign=each["id"], where="state = 'failed'", columns=["id", "error"], limit=100
            )
            reasons = {row["error"]: row["id"] for row in reversed(list(failed.records()))}
            for reason, run_id in list(reasons.items())[:_REASONS_SHOWN]:
                note(f"Run {run_id} failed: {reason}")
            note(f"`studbook retry {each['id']}` queues the failed runs again.")
    if any(each["state"] != "completed" for each in statuses):
        raise click.exceptions.Exit(1)


_TIME_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SPACE_UNITS = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "kB": 10**3}


def _scaled(amount: float, units: dict[str, int]) -> str:
    unit = next((name for name, size in units.items() if amount >= 2 * size), list(units)[-1])
    return f"{float(f'{amount / units[unit]:.2g}'):,g} {unit}"
