"""Queries of runs that a team keeps by name."""

from typing import Annotated

from pydantic import Field

from studbook import filters, limits
from studbook.archive import saved_queries as stored
from studbook.errors import NotFoundError, not_one_of
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.names import clean_name
from studbook.operations.registry import Access, operation
from studbook.tables import Kind, Table

Text = Annotated[str | None, Field(max_length=limits.FILTER_CHARACTERS)]

_ARGUMENTS: dict[str, Kind] = {
    "campaign": "integer",
    "where": "text",
    "columns": "text",
    "sort": "text",
    "at": "text",
}


@operation("PUT", "/queries/{name}", access=Access.MEMBER)
def save_query(
    context: Context,
    name: str,
    *,
    campaign: CampaignReference | None = None,
    where: Text = None,
    columns: Text = None,
    sort: Text = None,
    at: Text = None,
    project: str | None = None,
) -> None:
    """Keep the arguments of `runs` under a name, for everyone in the project. It replaces one of that name.

    A query of one campaign goes into its project. `columns` and `sort` are names with commas between them.
    """
    name = clean_name(name, "name")
    if where:
        filters.parse(where)
    with context.archive.writing() as db:
        found = None if campaign is None else context.campaign(db, campaign, project)
        project_id = context.project(db, found.project if found else project, Role.EDITOR)
        campaign_id = found.id if found else None
        arguments = {"campaign": campaign_id, "where": where, "columns": columns, "sort": sort, "at": at}
        stored.save_query(db, project_id, name, context.actor.user_id, arguments)


@operation("GET", "/queries", access=Access.MEMBER)
def saved_queries(context: Context, *, project: str | None = None) -> Table:
    """The saved queries of a project, or of all that the caller may see."""
    with context.archive.reading() as db:
        found = stored.find_queries(db, context.scope(db, project))
    kinds: dict[str, Kind] = {
        "name": "text",
        "project": "text",
        **_ARGUMENTS,
        "user": "text",
        "created_at": "time",
    }
    return Table.from_records(kinds, [{**query, **query["arguments"]} for query in found])


@operation("DELETE", "/queries/{name}", access=Access.MEMBER)
def delete_query(context: Context, name: str, *, project: str | None = None) -> None:
    """Delete a saved query."""
    with context.archive.writing() as db:
        found = stored.find_queries(
            db, context.actor.scope, project_id=context.project(db, project, Role.EDITOR)
        )
        ids = {query["name"]: query["id"] for query in found}
        if (query_id := ids.get(clean_name(name, "name"))) is None:
            raise NotFoundError(not_one_of(name, ids, "saved query"))
        stored.delete_query(db, query_id)
