"""Tags and comments on campaigns and runs."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, RowMapping, delete, func, insert, select

from studbook.archive.bulk import upsert
from studbook.archive.models import Campaign, CampaignTag, Comment, Run, RunTag
from studbook.archive.scope import Scope


@dataclass(frozen=True)
class Subject:
    """A campaign or a run: exactly one of the two ids is set."""

    name: str
    project_id: int
    campaign_id: int | None
    run_id: int | None

    @property
    def key(self) -> dict[str, int | None]:
        return {"campaign_id": self.campaign_id} if self.run_id is None else {"run_id": self.run_id}


def change_tags(db: Connection, subject: Subject, add: Collection[str], remove: Collection[str]) -> None:
    model = _tag_model(subject)
    for tag in sorted(add):
        db.execute(upsert(db, model).values(**subject.key, tag=tag).on_conflict_do_nothing())
    db.execute(delete(model).filter_by(**subject.key).where(model.tag.in_(remove)))


def tags_on(db: Connection, subject: Subject) -> list[str]:
    return sorted(db.scalars(select(_tag_model(subject).tag).filter_by(**subject.key)))


def tag_counts(db: Connection, scope: Scope) -> tuple[dict[str, int], dict[str, int]]:
    """How many campaigns, and how many runs, carry each tag."""
    on_campaigns = select(CampaignTag.tag, func.count()).join(Campaign).where(scope.campaigns())
    on_runs = select(RunTag.tag, func.count()).join(Run).where(scope.runs())
    return (
        dict(db.execute(on_campaigns.group_by(CampaignTag.tag)).all()),
        dict(db.execute(on_runs.group_by(RunTag.tag)).all()),
    )


def add_comment(db: Connection, subject: Subject, user_id: int | None, author: str | None, text: str) -> int:
    adding = insert(Comment).values(**subject.key, user_id=user_id, author=author, text=text)
    return db.execute(adding.returning(Comment.id)).scalar_one()


def find_comments(db: Connection, **equal: int | None) -> list[RowMapping]:
    """Oldest first, each with the id of its project."""
    project_id = func.coalesce(Campaign.project_id, Run.project_id).label("project_id")
    query = (
        select(Comment.id, Comment.user_id, Comment.author, Comment.created_at, Comment.text)
        .filter_by(**equal)
        .add_columns(project_id)
        .outerjoin(Campaign, Campaign.id == Comment.campaign_id)
        .outerjoin(Run, Run.id == Comment.run_id)
    )
    return list(db.execute(query.order_by(Comment.id)).mappings())


def delete_comment(db: Connection, comment_id: int) -> None:
    db.execute(delete(Comment).where(Comment.id == comment_id))


def _tag_model(subject: Subject) -> type[CampaignTag] | type[RunTag]:
    return CampaignTag if subject.run_id is None else RunTag
