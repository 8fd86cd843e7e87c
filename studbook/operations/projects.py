"""Projects, and the roles of their members."""

from typing import Annotated

from pydantic import Field

from studbook import limits
from studbook.archive import projects as stored
from studbook.archive.events import record_event
from studbook.archive.models import DEFAULT_PROJECT
from studbook.archive.users import find_users
from studbook.errors import ConflictError, NotFoundError, shown
from studbook.operations import shapes
from studbook.operations.access import Context, Role
from studbook.operations.names import clean_name, stored_name
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import RoleName
from studbook.operations.users import find_user
from studbook.tables import Column, Table

Description = Annotated[str, Field(max_length=limits.COMMENT_CHARACTERS)]
Described = Annotated[Record, shapes.ProjectDescription]


@operation("GET", "/projects", access=Access.MEMBER)
def projects(context: Context) -> Table:
    """The projects that the caller may see, with their role in each."""
    with context.archive.reading() as db:
        visible = [
            {**project, "role": role.name.lower()}
            for project in stored.list_projects(db)
            if (role := context.actor.role_in(project["id"]))
        ]
    return Table.from_records(
        {"name": "text", "role": "text", "campaigns": "integer", "description": "text"}, visible
    )


@operation("POST", "/projects", access=Access.ADMIN)
def create_project(
    context: Context, name: str, *, description: Description = "", owner: str | None = None
) -> Described:
    """Make a project. Its `owner` can then give other users their roles."""
    name = clean_name(name, "name")
    with context.archive.writing() as db:
        if name in stored.project_ids(db):
            raise ConflictError(f"There is already a project {shown(name)}.")
        project_id = stored.create_project(db, name, description)
        if owner is not None:
            stored.set_role(db, project_id, find_user(context, db, owner).id, "owner")
        record_event(db, context.actor.name, "created project", name, project_id=project_id)
    return {"name": name, "description": description}


@operation("PATCH", "/projects/{name}", access=Access.MEMBER)
def describe_project(context: Context, name: str, description: Description) -> Described:
    """Set a project's description. For its owners."""
    with context.archive.writing() as db:
        stored.describe_project(db, context.project(db, name, Role.OWNER), description)
    return {"name": stored_name(name), "description": description}


@operation("DELETE", "/projects/{name}", access=Access.MEMBER)
def delete_project(context: Context, name: str) -> None:
    """Delete a project that holds no campaign. For its owners."""
    with context.archive.writing() as db:
        project_id = context.project(db, name, Role.OWNER)
        if project_id == context.project(db, DEFAULT_PROJECT):
            raise ConflictError("The default project cannot be deleted.")
        if not stored.delete_empty_project(db, project_id):
            raise ConflictError(f"The project {shown(name)} still holds campaigns. Delete them first.")
        record_event(db, context.actor.name, "deleted project", stored_name(name))


@operation("GET", "/projects/{name}/members", access=Access.MEMBER)
def members(context: Context, name: str) -> Table:
    """The members of a project, and their roles."""
    with context.archive.reading() as db:
        project_id = context.project(db, name)
        everyone = find_users(db, active=True) if project_id == context.project(db, DEFAULT_PROJECT) else []
        roles = {user.name: "editor" for user in everyone} | stored.members_of(db, project_id)
    return Table([Column("user", "text"), Column("role", "text")], sorted(roles.items()))


@operation("PUT", "/projects/{name}/members/{user}", access=Access.MEMBER)
def set_role(context: Context, name: str, user: str, role: RoleName) -> None:
    """Give a user a role in a project. For its owners.

    A viewer reads. An editor also submits, controls, tags, comments and shares. An owner also gives roles.
    """
    _change_role(context, name, user, role)


@operation("DELETE", "/projects/{name}/members/{user}", access=Access.MEMBER)
def remove_member(context: Context, name: str, user: str) -> None:
    """Take a user out of a project. For its owners."""
    _change_role(context, name, user, None)


def _change_role(context: Context, project: str, user: str, role: RoleName | None) -> None:
    with context.archive.writing() as db:
        project_id = context.project(db, project, Role.OWNER)
        member = find_user(context, db, user)
        if project_id == context.project(db, DEFAULT_PROJECT) and role in (None, "viewer"):
            raise ConflictError(
                "Everyone signed in is an editor of the default project. Use another project."
            )
        stored.lock_project(db, project_id)
        roles = stored.members_of(db, project_id)
        if role is None and member.name not in roles:
            raise NotFoundError(f"{shown(member.name)} is no member of the project {shown(project)}.")
        owners = [name for name, held in roles.items() if held == "owner"]
        if owners == [member.name] and role != "owner" and not context.actor.admin:
            raise ConflictError(f"{shown(member.name)} is the project's last owner. Make another one first.")
        stored.set_role(db, project_id, member.id, role)
        action = f"made {role}" if role else "removed member"
        record_event(db, context.actor.name, action, member.name, project_id=project_id)
