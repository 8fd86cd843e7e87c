"""Looking at campaigns: the list, one's progress, its definition and its cells."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from typing import Annotated, Any

from studbook import jsonvalues
from studbook.archive import campaigns as stored
from studbook.archive.campaigns import StoredCampaign
from studbook.archive.database import Connection
from studbook.archive.logged import give_up_silent_runs
from studbook.archive.models import PENDING_STATES, RUN_STATES
from studbook.archive.scope import Scope
from studbook.operations.access import CampaignReference, Context
from studbook.operations.names import stored_name, user_key
from studbook.operations.paging import Cursor, Limit, cursor_id
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import CampaignDetails, CampaignState, Status
from studbook.tables import Column, Kind, Table

_CAMPAIGNS_AT_ONCE = 50
_LISTED: dict[str, Kind] = {
    "id": "integer",
    "name": "text",
    "state": "text",
    "total": "integer",
    "reused": "integer",
    **dict.fromkeys(RUN_STATES, "integer"),
    "seconds_left": "number",
    "priority": "integer",
    "project": "text",
    "owner": "text",
    "tags": "text",
    "origin": "text",
    "created_at": "time",
    "description": "text",
}


@operation("GET", "/campaigns/{campaign}", access=Access.SHARED)
def status(context: Context, campaign: CampaignReference, *, project: str | None = None) -> Status:
    """A campaign's state, and how many of its runs are in each state."""
    give_up_silent_runs(context.archive)
    with context.archive.reading() as db:
        return status_of(db, context.campaign(db, campaign, project))


@operation("GET", "/campaigns/{campaign}/details", access=Access.SHARED)
def campaign(
    context: Context, campaign: CampaignReference, *, project: str | None = None
) -> Annotated[Record, CampaignDetails]:
    """All about a campaign: its status, settings, design, time left and the file that defined it."""
    give_up_silent_runs(context.archive)
    with context.archive.reading() as db:
        found = context.campaign(db, campaign, project)
        progress = status_of(db, found)
        source, attachments = stored.source_of(db, found.id)
        internal = ("project_id", "owner_id", "digest", "control", "reused")
        details = {
            **{name: value for name, value in asdict(found).items() if name not in internal},
            **progress,
            "seconds_left": _seconds_left(db, found, progress),
            "tags": stored.tags_of(db, [found.id])[found.id],
            "layout": stored.layout_of(db, found.id),
            "source": source,
            "attachments": attachments,
        }
    return dict(jsonvalues.plain(details))


@operation("GET", "/campaigns", access=Access.MEMBER)
def campaigns(
    context: Context,
    *,
    search: str | None = None,
    project: str | None = None,
    tag: str | None = None,
    owner: str | None = None,
    state: CampaignState | None = None,
    limit: Limit = None,
    cursor: Cursor = None,
) -> Table:
    """Campaigns, newest first, with their progress. `search` looks in names and descriptions."""
    give_up_silent_runs(context.archive)
    with context.archive.reading() as db:
        criteria: dict[str, Any] = {
            "search": search and stored_name(search),
            "tag": tag and stored_name(tag),
            "owner": owner and user_key(owner),
        }
        if project is not None:
            criteria["project_id"] = context.project(db, project)
        rows = _listed(db, context.actor.scope, cursor_id(cursor), criteria)
        page = list(islice((row for row in rows if state in (None, row["state"])), limit and limit + 1))
    table = Table.from_records(_LISTED, page[:limit])
    if limit and len(page) > limit:
        table.next_cursor = str(page[limit - 1]["id"])
    return table


@operation("GET", "/campaigns/{campaign}/cells", access=Access.SHARED)
def cells(
    context: Context,
    campaign: CampaignReference,
    *,
    project: str | None = None,
    limit: Limit = None,
    cursor: Cursor = None,
) -> Table:
    """A campaign's cells, with their levels and how many of their runs are in each state."""
    with context.archive.reading() as db:
        found = context.campaign(db, campaign, project)
        factors = list(stored.layout_of(db, found.id)["factors"])
        page = stored.cell_counts(db, found.id, cursor_id(cursor) or 0, limit and limit + 1)
    columns = [
        Column("cell", "integer"),
        *(Column(factor, "label") for factor in factors),
        *(Column(f"runs.{state}", "integer") for state in RUN_STATES),
    ]
    rows = [
        [cell_id, *map(labels.get, factors), *counts.values()] for cell_id, labels, counts in page[:limit]
    ]
    return Table(columns, rows, next_cursor=str(rows[-1][0]) if len(page) > len(rows) else None)


def status_of(db: Connection, campaign: StoredCampaign) -> Record:
    return _status(campaign, stored.run_counts(db, [campaign.id])[campaign.id])


def _status(campaign: StoredCampaign, counts: dict[str, int]) -> Record:
    return {
        "id": campaign.id,
        "name": campaign.name,
        "state": stored.campaign_state(campaign, counts),
        "runs": {"total": sum(counts.values()), "reused": campaign.reused, **counts},
    }


def _seconds_left(db: Connection, campaign: StoredCampaign, progress: Record) -> float | None:
    pace = stored.seconds_per_run(db, campaign) if progress["state"] == "running" else None
    return None if pace is None else pace * sum(progress["runs"][state] for state in PENDING_STATES)


def _listed(
    db: Connection, scope: Scope, before_id: int | None, criteria: dict[str, Any]
) -> Iterator[Record]:
    while found := stored.find_campaigns(
        db, scope, before_id=before_id, limit=_CAMPAIGNS_AT_ONCE, **criteria
    ):
        ids = [campaign.id for campaign in found]
        counts, tags = stored.run_counts(db, ids), stored.tags_of(db, ids)
        for campaign in found:
            progress = _status(campaign, counts[campaign.id])
            yield {
                **asdict(campaign),
                **progress["runs"],
                "state": progress["state"],
                "seconds_left": _seconds_left(db, campaign, progress),
                "tags": ", ".join(tags[campaign.id]),
            }
        before_id = ids[-1]
