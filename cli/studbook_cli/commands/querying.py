"""Looking at what the archive holds."""

from typing import Any

import click

from studbook.errors import NotFoundError, not_one_of
from studbook_cli import parameters
from studbook_cli.framework import Group, command
from studbook_cli.printing import filled_columns, note, show_record, show_table, warn
from studbook_cli.session import call

_sort = parameters.names("--sort", metavar="COLUMNS", help='Sort by these; -best or "best desc" descends.')
_columns = parameters.names("--columns", metavar="COLUMNS", help="Print these; * stands for the usual ones.")


@command(
    "runs recombination --sort best --limit 10",
    "runs --where \"problem.type = 'ackley' and population_size >= 100\" --format csv",
    "runs recombination --at evaluations=5000 --columns id,problem,best",
)
@parameters.optional_campaign
@parameters.where
@parameters.at
@_sort
@_columns
@parameters.limit
@click.option("--cursor", metavar="CURSOR", help="Go on where a limited list ended.")
@click.option("--saved", metavar="NAME", help="Start from a saved query.")
def runs(saved: str | None, sort: list[str] | None, **options: Any) -> None:
    """List the runs of a campaign, or of the whole archive."""
    given = {name: value for name, value in {**options, "sort": sort and ",".join(sort)}.items() if value}
    arguments = (_saved_arguments(saved) if saved else {}) | given
    table = call("runs", **arguments)
    show_table(table, None if arguments.get("columns") else filled_columns(table))
    if table.next_cursor:
        note(f"There are more rows: add --cursor {table.next_cursor}")


@command("history 17", "history 17 --subpopulations --format csv")
@parameters.run
@parameters.flag("--subpopulations", help="One row for each subpopulation in each generation.")
@parameters.limit
def history(**options: Any) -> None:
    """List a run's recorded generations."""
    table = call("history", **options)
    show_table(table, filled_columns(table))


@command("trace 17 --format csv")
@parameters.run
def trace(run: int) -> None:
    """List the evaluations at which a run's best improved."""
    show_table(call("trace", run=run))


@command("population 17 --generation 100 --format json")
@parameters.run
@click.option("--generation", type=int, metavar="N", help="Which one. [default: the last stored]")
def population(**options: Any) -> None:
    """Print a population that `population_every` stored."""
    show_record(call("population", **options))


@command("show recombination", "show --run 17 --format json")
@parameters.optional_campaign
@parameters.run_instead
def show(campaign: str | None, run: int | None) -> None:
    """Print all about one campaign, or one run."""
    if (campaign is None) == (run is None):
        raise click.UsageError("Give either CAMPAIGN or --run RUN.")
    if run is None:
        details = call("campaign", campaign=campaign)
        show_record(details, {**details, "source": None, "attachments": None})
    else:
        details = call("run", run=run)
        show_record(
            details,
            {**details, "campaigns": [f"{each['id']} ({each['name']})" for each in details["campaigns"]]},
        )


@command("cells recombination")
@parameters.campaign
@parameters.limit
def cells(**options: Any) -> None:
    """List a campaign's cells, with the progress of each."""
    show_table(call("cells", **options))


@command("columns recombination")
@parameters.optional_campaign
def columns(campaign: str | None) -> None:
    """List the names that filters and --columns can use."""
    show_table(call("columns", campaign=campaign))


@command("replay 17")
@parameters.run
def replay(run: int) -> None:
    """Compute a run again here, and compare it with the archive.

    Exits with 1 unless the two are identical.
    """
    from studbook.operations.replay import recompute

    result = recompute(call("fingerprint", run=run))
    if result["identical"]:
        best = "" if result["best"] is None else f", best {result['best']}"
        verdict = f"is identical to the archived one: {result['evaluations']:,} evaluations{best}"
    else:
        verdict = f"differs from the archived one in {', '.join(result['differences'])}"
    show_record(result, f"The replay of run {run} {verdict}.")
    warn(result["notes"])
    if not result["identical"]:
        raise click.exceptions.Exit(1)


query = Group("query", help="Keep queries of runs by name, for the whole project.")


@command(
    'query save solved --where "best < 1e-8" --sort evaluations',
    "runs --saved solved",
    name="save",
    group=query,
)
@click.argument("name")
@parameters.optional_campaign
@parameters.where
@parameters.at
@_sort
@_columns
def save_query(name: str, sort: list[str] | None, columns: list[str] | None, **options: Any) -> None:
    """Save the options of `studbook runs` under a name."""
    call(
        "save_query",
        name=name,
        sort=sort and ",".join(sort),
        columns=columns and ",".join(columns),
        **options,
    )
    note(f"Saved the query {name}.")


@command("query list", name="list", group=query)
def list_queries() -> None:
    """List the saved queries."""
    show_table(call("saved_queries"))


@command("query delete solved", name="delete", group=query)
@click.argument("name")
def delete_query(name: str) -> None:
    """Delete a saved query."""
    call("delete_query", name=name)
    note(f"Deleted the query {name}.")


def _saved_arguments(name: str) -> dict[str, Any]:
    saved = list(call("saved_queries").records())
    found = [each for each in saved if each["name"] == name]
    if not found:
        raise NotFoundError(not_one_of(name, [each["name"] for each in saved], "saved query"))
    if len(found) > 1:
        raise click.UsageError(f"Several projects have a query named {name!r}. Choose one with --project.")
    arguments = {key: found[0][key] for key in ("campaign", "where", "sort", "at")}
    return {**arguments, "columns": found[0]["columns"].split(",") if found[0]["columns"] else None}
