"""What a caller may read, as conditions that every query of campaigns or runs must carry."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, and_, false, select, true

from studbook.archive.models import Campaign, Link, Run


@dataclass(frozen=True)
class Scope:
    """Whole projects (None is all of them), or what a share link opens: one campaign or one run."""

    projects: frozenset[int] | None = frozenset()
    campaign_id: int | None = None
    run_id: int | None = None

    def campaigns(self) -> ColumnElement[bool]:
        """The campaigns that may be read. A link to one run opens none."""
        if self.campaign_id is not None:
            return Campaign.id == self.campaign_id
        if self.run_id is not None:
            return false()
        return true() if self.projects is None else Campaign.project_id.in_(self.projects)

    def runs(self) -> ColumnElement[bool]:
        if self.campaign_id is not None:
            held = and_(Link.campaign_id == self.campaign_id, Link.run_id == Run.id)
            return select(Link.run_id).where(held).correlate(Run).exists()
        if self.run_id is not None:
            return Run.id == self.run_id
        return true() if self.projects is None else Run.project_id.in_(self.projects)


def project_of_run(db: Connection, scope: Scope, run_id: int) -> int | None:
    """None when there is no such run in `scope`."""
    return db.scalar(select(Run.project_id).where(Run.id == run_id, scope.runs()))
