"""Projects, and who has which role in them."""

from sqlalchemy import Connection, select

from studbook.archive.bulk import upsert
from studbook.archive.models import Membership, Project


def project_ids(db: Connection) -> dict[str, int]:
    return dict(db.execute(select(Project.name, Project.id).order_by(Project.name)).all())


def roles_of(db: Connection, user_id: int) -> dict[int, str]:
    """The roles that a user has been given, by project id."""
    given = select(Membership.project_id, Membership.role).where(Membership.user_id == user_id)
    return dict(db.execute(given).all())


def create_project(db: Connection, name: str, description: str = "") -> int:
    """The id of the project of this name, which is made if it is not there."""
    db.execute(upsert(db, Project).values(name=name, description=description).on_conflict_do_nothing())
    return db.execute(select(Project.id).where(Project.name == name)).scalar_one()


def lock_project(db: Connection, project_id: int) -> None:
    """Hold off whatever else links or unlinks this project's runs, until the transaction ends."""
    db.execute(select(Project.id).where(Project.id == project_id).with_for_update(key_share=True))
