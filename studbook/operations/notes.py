"""What a team adds to campaigns and runs: tags and comments, and the record of who did what."""

from typing import Annotated

from pydantic import Field

from studbook import jsonvalues, limits
from studbook.archive import notes as stored
from studbook.archive.events import find_events
from studbook.errors import InputError, NotFoundError, shown
from studbook.operations import shapes
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.names import clean_name, stored_name
from studbook.operations.paging import Cursor, Limit, cursor_id
from studbook.operations.registry import Access, Record, operation
from studbook.tables import Column, Kind, Table

Tags = Annotated[list[str] | None, Field(max_length=100)]

_COMMENT: dict[str, Kind] = {"id": "integer", "author": "text", "created_at": "time", "text": "text"}
_EVENT: dict[str, Kind] = {
    "id": "integer",
    "at": "time",
    "actor": "text",
    "action": "text",
    "subject": "text",
    "campaign_id": "integer",
    "project": "text",
}


@operation("POST", "/tags", access=Access.MEMBER)
def tag(
    context: Context,
    campaign: CampaignReference | None = None,
    add: Tags = None,
    *,
    remove: Tags = None,
    run: int | None = None,
    project: str | None = None,
) -> Annotated[Record, shapes.TagList]:
    """Add and remove tags of a campaign or of a run, and return those that it then has."""
    new = {clean_name(name, "add") for name in add or ()}
    for name in new:
        if "," in name:
            raise InputError(f"{shown(name)} is not allowed; a tag holds no comma.", field="add")
    with context.archive.writing() as db:
        subject = context.subject(db, campaign, run, project, Role.EDITOR)
        stored.change_tags(db, subject, new, set(map(stored_name, remove or ())))
        return {"tags": stored.tags_on(db, subject)}


@operation("GET", "/tags", access=Access.MEMBER)
def tags(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    run: int | None = None,
    project: str | None = None,
) -> Table:
    """The tags in use, with how many campaigns and runs carry each; or those of one campaign or run."""
    with context.archive.reading() as db:
        on_campaigns, on_runs = stored.tag_counts(db, context.scope(db, project))
        if campaign is None and run is None:
            names = sorted({*on_campaigns, *on_runs})
        else:
            names = stored.tags_on(db, context.subject(db, campaign, run, project))
    columns = [Column("tag", "text"), Column("campaigns", "integer"), Column("runs", "integer")]
    return Table(columns, [(name, on_campaigns.get(name, 0), on_runs.get(name, 0)) for name in names])


@operation("POST", "/comments", access=Access.MEMBER)
def comment(
    context: Context,
    campaign: CampaignReference | None = None,
    text: Annotated[str, Field(max_length=limits.COMMENT_CHARACTERS)] = "",
    *,
    run: int | None = None,
    project: str | None = None,
) -> Annotated[Record, shapes.NewComment]:
    """Comment on a campaign or on a run."""
    if not text.strip():
        raise InputError("a comment needs some text.", field="text")
    with context.archive.writing() as db:
        subject = context.subject(db, campaign, run, project, Role.EDITOR)
        comment_id = stored.add_comment(db, subject, context.actor.user_id, context.actor.name, text.strip())
        (added,) = stored.find_comments(db, id=comment_id)
    return {name: jsonvalues.plain(added[name]) for name in _COMMENT}


@operation("GET", "/comments", access=Access.MEMBER)
def comments(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    run: int | None = None,
    project: str | None = None,
) -> Table:
    """The comments on a campaign or on a run, oldest first."""
    with context.archive.reading() as db:
        subject = context.subject(db, campaign, run, project)
        return Table.from_records(_COMMENT, stored.find_comments(db, **subject.key))


@operation("DELETE", "/comments/{id}", access=Access.MEMBER)
def delete_comment(context: Context, id: int) -> None:
    """Delete a comment. For its author and the project's owners."""
    with context.archive.writing() as db:
        found = stored.find_comments(db, id=id)
        if not found or not context.actor.may(Role.VIEWER, found[0]["project_id"]):
            raise NotFoundError(f"There is no comment {id}.")
        own = found[0]["user_id"] == context.actor.user_id
        context.require(Role.EDITOR if own else Role.OWNER, found[0]["project_id"])
        stored.delete_comment(db, id)


@operation("GET", "/events", access=Access.MEMBER)
def events(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    project: str | None = None,
    limit: Limit = None,
    cursor: Cursor = None,
) -> Table:
    """Who submitted, cancelled, shared or deleted what, newest first. Administrators also see accounts."""
    with context.archive.reading() as db:
        about = {} if campaign is None else {"campaign_id": context.campaign(db, campaign, project).id}
        page = find_events(db, context.scope(db, project), cursor_id(cursor), limit and limit + 1, **about)
    table = Table.from_records(_EVENT, page[:limit])
    if limit and len(page) > limit:
        table.next_cursor = str(page[limit - 1]["id"])
    return table
