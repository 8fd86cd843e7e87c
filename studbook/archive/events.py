"""The record of who did what."""

from sqlalchemy import Connection, RowMapping, insert, select

from studbook.archive.models import Event, Project
from studbook.archive.scope import Scope


def record_event(
    db: Connection,
    actor: str | None,
    action: str,
    subject: str,
    *,
    project_id: int | None = None,
    campaign_id: int | None = None,
) -> None:
    db.execute(
        insert(Event).values(
            actor=actor, action=action, subject=subject, project_id=project_id, campaign_id=campaign_id
        )
    )


def find_events(
    db: Connection, scope: Scope, before_id: int | None, limit: int | None, **equal: int
) -> list[RowMapping]:
    """Newest first. Events outside any project, such as a new user, are for those who see all projects."""
    query = select(Event.id, Event.at, Event.actor, Event.action, Event.subject, Event.campaign_id)
    query = query.filter_by(**equal).add_columns(Project.name.label("project"))
    query = query.outerjoin(Project, Project.id == Event.project_id)
    if scope.projects is not None:
        query = query.where(Event.project_id.in_(scope.projects))
    if before_id is not None:
        query = query.where(Event.id < before_id)
    return list(db.execute(query.order_by(Event.id.desc()).limit(limit)).mappings())
