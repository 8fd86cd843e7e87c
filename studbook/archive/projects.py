"""Projects, and who has which role in them."""

from sqlalchemy import Connection, RowMapping, delete, func, select, update

from studbook.archive.bulk import upsert
from studbook.archive.models import Campaign, Membership, Project, Run, User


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


def list_projects(db: Connection) -> list[RowMapping]:
    campaigns = select(func.count()).where(Campaign.project_id == Project.id).scalar_subquery()
    query = select(Project.id, Project.name, Project.description, campaigns.label("campaigns"))
    return list(db.execute(query.order_by(Project.name)).mappings())


def describe_project(db: Connection, project_id: int, description: str) -> None:
    db.execute(update(Project).where(Project.id == project_id).values(description=description))


def delete_empty_project(db: Connection, project_id: int) -> bool:
    """False, and nothing deleted, if it still holds a campaign or a run."""
    lock_project(db, project_id)
    for model in (Campaign, Run):
        if db.scalar(select(model.id).where(model.project_id == project_id).limit(1)) is not None:
            return False
    db.execute(delete(Project).where(Project.id == project_id))
    return True


def members_of(db: Connection, project_id: int) -> dict[str, str]:
    """The roles that have been given in a project, by user name."""
    given = select(User.name, Membership.role).join(Membership).where(Membership.project_id == project_id)
    return dict(db.execute(given.order_by(User.name)).all())


def set_role(db: Connection, project_id: int, user_id: int, role: str | None) -> None:
    member = {"project_id": project_id, "user_id": user_id}
    if role is None:
        db.execute(delete(Membership).filter_by(**member))
    else:
        giving = upsert(db, Membership).values(**member, role=role)
        db.execute(giving.on_conflict_do_update(index_elements=list(member), set_={"role": role}))
