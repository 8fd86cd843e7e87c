"""Asking about runs: lists of them, one in full, and what it recorded."""

from dataclasses import asdict
from typing import Annotated

from pydantic import Field

from studbook import jsonvalues, limits
from studbook.archive import histories
from studbook.archive.database import Connection
from studbook.archive.names import Names
from studbook.archive.run_details import describe_run
from studbook.archive.runs import RunQuery, select_runs
from studbook.errors import NotFoundError, not_one_of
from studbook.operations.access import CampaignReference, Context
from studbook.operations.paging import Cursor, Limit
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import Population, RunDetails
from studbook.operations.streaming import streamed_table
from studbook.tables import Column, Table

Where = Annotated[str | None, Field(description="A filter, such as: best < 1e-8 and problem = 'ackley'")]
At = Annotated[
    str | None,
    Field(description="The last record at or before a point: generation=100 or evaluations=5000."),
]
Sort = Annotated[
    str | None,
    Field(
        max_length=limits.FILTER_CHARACTERS,
        description="Columns to sort by, with commas between; -best or 'best desc' is descending.",
    ),
]
Columns = Annotated[
    list[str] | None,
    Field(max_length=limits.TABLE_COLUMNS, description="The columns to show; * stands for the usual ones."),
]


@operation("GET", "/runs", access=Access.SHARED)
def runs(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    project: str | None = None,
    where: Where = None,
    at: At = None,
    sort: Sort = None,
    columns: Columns = None,
    limit: Limit = None,
    cursor: Cursor = None,
) -> Table:
    """The runs of a campaign or, without one, of all campaigns, where a shared run counts once."""

    def read(db: Connection) -> Table:
        campaign_id, project_id = _within(context, db, campaign, project)
        query = RunQuery(context.actor.scope, campaign_id, project_id, where, at, sort, columns)
        return select_runs(db, query, limit, cursor)

    return streamed_table(context, read)


@operation("GET", "/columns", access=Access.SHARED)
def columns(
    context: Context, campaign: CampaignReference | None = None, *, project: str | None = None
) -> Table:
    """The names that a filter, a sort or a choice of columns can reach, in a campaign or in all."""
    with context.archive.reading() as db:
        fields = Names(db, context.actor.scope, *_within(context, db, campaign, project)).fields()
    return Table.from_records({"name": "text", "kind": "text", "source": "text"}, map(asdict, fields))


@operation("GET", "/runs/{run}", access=Access.SHARED)
def run(context: Context, run: int) -> Annotated[Record, RunDetails]:
    """All about a run: results, solution, resolved configuration, provenance and campaigns."""
    with context.archive.reading() as db:
        context.run(db, run)
        return dict(jsonvalues.plain(describe_run(db, context.actor.scope, run)))


@operation("GET", "/runs/{run}/history", access=Access.SHARED)
def history(
    context: Context, run: int, *, subpopulations: bool = False, limit: Limit = None, cursor: Cursor = None
) -> Table:
    """A run's recorded generations or, with `subpopulations`, a row for each subpopulation of each."""

    def read(db: Connection) -> Table:
        context.run(db, run)
        return histories.history(db, run, subpopulations=subpopulations, limit=limit, cursor=cursor)

    return streamed_table(context, read)


@operation("GET", "/runs/{run}/trace", access=Access.SHARED)
def trace(context: Context, run: int) -> Table:
    """The evaluations at which a finished run improved its best value."""
    with context.archive.reading() as db:
        context.run(db, run)
        points = [point for _, found in histories.traces(db, [run]) for point in found.tolist()]
    rows = [(int(evaluations), best if best == best else None) for evaluations, best in points]
    return Table([Column("evaluations", "integer"), Column("best", "number")], rows)


@operation("GET", "/runs/{run}/population", access=Access.SHARED)
def population(context: Context, run: int, *, generation: int | None = None) -> Annotated[Record, Population]:
    """The genomes and objective values of a stored population, by default the last."""
    with context.archive.reading() as db:
        context.run(db, run)
        stored = histories.snapshot_generations(db, run)
        if not stored:
            raise NotFoundError(f"Run {run} has no stored population. `record.population_every` keeps them.")
        generation = stored[-1] if generation is None else generation
        if generation not in stored:
            raise NotFoundError(not_one_of(generation, map(str, stored), "stored generation"))
        return dict(jsonvalues.plain({"generation": generation, **histories.snapshot(db, run, generation)}))


def _within(
    context: Context, db: Connection, campaign: CampaignReference | None, project: str | None
) -> tuple[int | None, int | None]:
    """The ids of the campaign and of the project to which a question is confined."""
    if campaign is not None:
        return context.campaign(db, campaign, project).id, None
    return None, None if project is None else context.project(db, project)
