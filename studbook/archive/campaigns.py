"""Finding campaigns, and how far they have come."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, or_, select

from studbook.archive.models import (
    PENDING_STATES,
    RUN_STATES,
    Campaign,
    CampaignTag,
    Cell,
    Link,
    Project,
    Run,
    User,
)
from studbook.archive.scope import Scope

# Time left follows the pace of this many of the latest runs.
_PACE_RUNS = 2000


@dataclass(frozen=True)
class StoredCampaign:
    id: int
    uuid: str
    name: str
    description: str
    project_id: int
    project: str
    owner_id: int | None
    owner: str | None
    origin: str
    digest: str | None
    control: str
    priority: int
    queue: str
    timeout: float | None
    reused: int
    created_at: datetime
    finished_at: datetime | None


def find_campaigns(
    db: Connection,
    scope: Scope,
    *,
    search: str | None = None,
    tag: str | None = None,
    owner: str | None = None,
    before_id: int | None = None,
    limit: int | None = None,
    **equal: int | str,
) -> list[StoredCampaign]:
    """Newest first. `equal` holds columns of the campaign table and the values they must have."""
    joined = {"project": Project.name.label("project"), "owner": User.name.label("owner")}
    columns: list[Any] = [
        joined.get(field.name, getattr(Campaign, field.name, None)) for field in fields(StoredCampaign)
    ]
    conditions: list[ColumnElement[bool]] = [
        getattr(Campaign, name) == value for name, value in equal.items()
    ]
    if search:
        texts = (Campaign.name, Campaign.description)
        conditions.append(or_(*(text.icontains(search, autoescape=True) for text in texts)))
    if tag:
        conditions.append(Campaign.id.in_(select(CampaignTag.campaign_id).where(CampaignTag.tag == tag)))
    if owner:
        conditions.append(User.name == owner)
    if before_id is not None:
        conditions.append(Campaign.id < before_id)
    query = (
        select(*columns)
        .join_from(Campaign, Project)
        .outerjoin(User, User.id == Campaign.owner_id)
        .where(scope.campaigns(), *conditions)
        .order_by(Campaign.id.desc())
        .limit(limit)
    )
    return [StoredCampaign(**row) for row in db.execute(query).mappings()]


def layout_of(db: Connection, campaign_id: int) -> dict[str, Any]:
    return db.execute(select(Campaign.layout).where(Campaign.id == campaign_id)).scalar_one()


def source_of(db: Connection, campaign_id: int) -> tuple[str | None, dict[str, str]]:
    """The campaign file as written, and the files it names."""
    query = select(Campaign.source, Campaign.attachments).where(Campaign.id == campaign_id)
    source, attachments = db.execute(query).one()
    return source, attachments or {}


def tags_of(db: Connection, campaign_ids: Collection[int]) -> defaultdict[int, list[str]]:
    tags = defaultdict(list)
    query = select(CampaignTag.campaign_id, CampaignTag.tag).where(CampaignTag.campaign_id.in_(campaign_ids))
    for campaign_id, tag in db.execute(query):
        tags[campaign_id].append(tag)
    return defaultdict(list, {campaign_id: sorted(names) for campaign_id, names in tags.items()})


def run_counts(db: Connection, campaign_ids: Collection[int]) -> dict[int, dict[str, int]]:
    """For each campaign, how many of its runs are in each state."""
    counts = {campaign_id: dict.fromkeys(RUN_STATES, 0) for campaign_id in campaign_ids}
    query = (
        select(Link.campaign_id, Link.state, func.count())
        .where(Link.campaign_id.in_(campaign_ids))
        .group_by(Link.campaign_id, Link.state)
    )
    for campaign_id, state, count in db.execute(query):
        counts[campaign_id][state] = count
    return counts


def cell_counts(
    db: Connection, campaign_id: int, after_id: int, limit: int | None
) -> list[tuple[int, dict[str, Any], dict[str, int]]]:
    """Each cell's id, labels and count of runs per state."""
    later = (Cell.campaign_id == campaign_id, Cell.id > after_id)
    cells = db.execute(select(Cell.id, Cell.labels).where(*later).order_by(Cell.id).limit(limit)).all()
    counts = {cell_id: dict.fromkeys(RUN_STATES, 0) for cell_id, _ in cells}
    if cells:
        query = (
            select(Link.cell_id, Link.state, func.count())
            .where(Link.campaign_id == campaign_id, Link.cell_id.between(cells[0].id, cells[-1].id))
            .group_by(Link.cell_id, Link.state)
        )
        for cell_id, state, count in db.execute(query):
            counts[cell_id][state] = count
    return [(cell_id, labels, counts[cell_id]) for cell_id, labels in cells]


def campaign_state(campaign: StoredCampaign, counts: dict[str, int]) -> str:
    if campaign.control == "cancelled":
        return "cancelled"
    if not any(counts[state] for state in PENDING_STATES):
        return "failed" if counts["failed"] else "completed"
    if campaign.control == "paused":
        return "paused"
    begun = counts["running"] or counts["completed"] + counts["failed"] > campaign.reused
    return "running" if begun else "queued"


def seconds_per_run(db: Connection, campaign: StoredCampaign) -> float | None:
    """The campaign's recent pace in wall time, all its workers together; None until a run has finished."""
    latest = (
        select(Link.run_id)
        .where(Link.campaign_id == campaign.id, Link.state == "completed")
        .order_by(Link.run_id.desc())
        .limit(_PACE_RUNS)
    )
    spans = select(Run.started_at, Run.finished_at).where(
        Run.id.in_(latest), Run.finished_at > campaign.created_at, Run.started_at.is_not(None)
    )
    rows = db.execute(spans.order_by(Run.started_at)).all()
    # Only time in which some run was under way counts, so that a pause does not slow the pace.
    busy, busy_until = 0.0, campaign.created_at
    for started_at, finished_at in rows:
        if started_at and finished_at and finished_at > busy_until:
            busy += (finished_at - max(started_at, busy_until)).total_seconds()
            busy_until = finished_at
    return busy / len(rows) if rows else None
