"""Share links. Only a digest of each link's secret is kept."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection, RowMapping, func, insert, or_, select, update

from studbook.archive.column_types import now
from studbook.archive.models import Campaign, Run, Share, User
from studbook.archive.notes import Subject
from studbook.archive.scope import Scope


def add_share(
    db: Connection, subject: Subject, user_id: int | None, digest: str, expires_at: datetime | None
) -> int:
    adding = insert(Share).values(**subject.key, user_id=user_id, digest=digest, expires_at=expires_at)
    return db.execute(adding.returning(Share.id)).scalar_one()


def scope_of_share(db: Connection, digest: str) -> Scope | None:
    """What a link opens; None if it is unknown, revoked or expired."""
    in_time = or_(Share.expires_at.is_(None), Share.expires_at > now())
    query = select(Share.campaign_id, Share.run_id).where(
        Share.digest == digest, Share.revoked_at.is_(None), in_time
    )
    row = db.execute(query).first()
    return None if row is None else Scope(campaign_id=row.campaign_id, run_id=row.run_id)


def find_shares(db: Connection, projects: Collection[int] | None, **equal: int | None) -> list[RowMapping]:
    """The links into `projects` (None is all of them), newest first."""
    project_id = func.coalesce(Campaign.project_id, Run.project_id)
    times = (Share.created_at, Share.expires_at, Share.revoked_at)
    query = (
        select(Share.id, Share.campaign_id, Share.run_id.label("run"), *times)
        .filter_by(**equal)
        .add_columns(Campaign.name.label("campaign"), User.name.label("user"), project_id.label("project_id"))
        .outerjoin(Campaign, Campaign.id == Share.campaign_id)
        .outerjoin(Run, Run.id == Share.run_id)
        .outerjoin(User, User.id == Share.user_id)
    )
    if projects is not None:
        query = query.where(project_id.in_(projects))
    return list(db.execute(query.order_by(Share.id.desc())).mappings())


def revoke_share(db: Connection, share_id: int) -> None:
    db.execute(update(Share).where(Share.id == share_id, Share.revoked_at.is_(None)).values(revoked_at=now()))
