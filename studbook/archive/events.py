"""The record of who did what."""

from sqlalchemy import Connection, insert

from studbook.archive.models import Event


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
