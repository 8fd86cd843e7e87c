"""Queries of runs that a project keeps by name."""

from typing import Any

from sqlalchemy import Connection, RowMapping, delete, select

from studbook.archive.bulk import upsert
from studbook.archive.column_types import now
from studbook.archive.models import Project, SavedQuery, User
from studbook.archive.scope import Scope


def save_query(
    db: Connection, project_id: int, name: str, user_id: int | None, arguments: dict[str, Any]
) -> None:
    key = {"project_id": project_id, "name": name}
    content = {"user_id": user_id, "arguments": arguments, "created_at": now()}
    saving = upsert(db, SavedQuery).values(**key, **content)
    db.execute(saving.on_conflict_do_update(index_elements=list(key), set_=content))


def find_queries(db: Connection, scope: Scope, **equal: int) -> list[RowMapping]:
    query = (
        select(SavedQuery.id, SavedQuery.name, SavedQuery.arguments, SavedQuery.created_at)
        .filter_by(**equal)
        .add_columns(Project.name.label("project"), User.name.label("user"))
        .join(Project, Project.id == SavedQuery.project_id)
        .outerjoin(User, User.id == SavedQuery.user_id)
    )
    if scope.projects is not None:
        query = query.where(SavedQuery.project_id.in_(scope.projects))
    return list(db.execute(query.order_by(Project.name, SavedQuery.name)).mappings())


def delete_query(db: Connection, query_id: int) -> None:
    db.execute(delete(SavedQuery).where(SavedQuery.id == query_id))
