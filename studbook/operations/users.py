"""Accounts: who is calling, and adding, changing and removing users."""

import secrets
from dataclasses import asdict
from typing import Annotated

from pydantic import Field

from studbook.archive import projects
from studbook.archive import users as stored
from studbook.archive.database import Connection
from studbook.archive.events import record_event
from studbook.archive.users import StoredUser
from studbook.errors import ConflictError, InputError, NotFoundError, not_one_of, shown
from studbook.operations import credentials, shapes
from studbook.operations.access import Context
from studbook.operations.names import clean_user_name, user_key
from studbook.operations.registry import Access, Record, operation
from studbook.tables import Table

NewPassword = Annotated[str | None, Field(description="Without it, one is chosen and returned this once.")]


@operation("GET", "/me", access=Access.MEMBER)
def whoami(context: Context) -> Annotated[Record, shapes.Caller]:
    """The caller's name, and their role in each project. Whoever needs no sign-in has no name."""
    actor = context.actor
    with context.archive.reading() as db:
        roles = {name: actor.role_in(project_id) for name, project_id in projects.project_ids(db).items()}
    named = {name: role.name.lower() for name, role in roles.items() if role}
    return {"name": actor.name, "admin": actor.admin, "roles": named}


@operation("GET", "/users", access=Access.ADMIN)
def users(context: Context) -> Table:
    """Every user."""
    with context.archive.reading() as db:
        found = map(asdict, stored.find_users(db))
    return Table.from_records(
        {"name": "text", "admin": "boolean", "active": "boolean", "created_at": "time"}, found
    )


@operation("POST", "/users", access=Access.ADMIN)
def add_user(
    context: Context, name: str, *, password: NewPassword = None, admin: bool = False
) -> Annotated[Record, shapes.UserWithPassword]:
    """Add a user. From the first one on, the server asks everyone to sign in."""
    name = clean_user_name(name)
    chosen, hashed = _password(password)
    with context.archive.writing() as db:
        key = credentials.new_secret()
        if not stored.add_user(db, name=name, password_hash=hashed, session_key=key, admin=admin):
            raise ConflictError(f"There is already a user {shown(name)}.")
        record_event(db, context.actor.name, "added administrator" if admin else "added user", name)
    return {"name": name, "admin": admin, "active": True, "password": chosen}


@operation("PATCH", "/users/{name}", access=Access.ADMIN)
def update_user(
    context: Context, name: str, *, admin: bool | None = None, active: bool | None = None
) -> Annotated[Record, shapes.UserAccount]:
    """Make or unmake an administrator, or disable a user, whose sessions and tokens then stop working."""
    with context.archive.writing() as db:
        user = find_user(context, db, name)
        if admin is False or active is False:
            _keep_an_administrator(context, db, user)
        if admin not in (None, user.admin):
            stored.change_user(db, user.id, admin=admin)
            record_event(db, context.actor.name, "promoted user" if admin else "demoted user", user.name)
        if active not in (None, user.active):
            stored.change_user(db, user.id, active=active, session_key=credentials.new_secret())
            record_event(db, context.actor.name, "enabled user" if active else "disabled user", user.name)
        return _account(find_user(context, db, name))


@operation("DELETE", "/users/{name}", access=Access.ADMIN)
def remove_user(context: Context, name: str) -> None:
    """Remove a user with their tokens and roles. Their campaigns and comments stay."""
    with context.archive.writing() as db:
        user = find_user(context, db, name)
        _keep_an_administrator(context, db, user)
        stored.remove_user(db, user.id)
        record_event(db, context.actor.name, "removed user", user.name)


@operation("PUT", "/users/{name}/password", access=Access.ADMIN)
def reset_password(
    context: Context, name: str, *, password: NewPassword = None
) -> Annotated[Record, shapes.UserWithPassword]:
    """Give a user a new password, and end their sessions. Their API tokens go on working."""
    chosen, hashed = _password(password)
    with context.archive.writing() as db:
        user = find_user(context, db, name)
        stored.change_user(db, user.id, password_hash=hashed, session_key=credentials.new_secret())
        record_event(db, context.actor.name, "reset password", user.name)
    return {**_account(user), "password": chosen}


@operation("PUT", "/me/password", access=Access.MEMBER)
def change_password(context: Context, current_password: str, password: str) -> None:
    """Change the caller's own password, and end their sessions."""
    if context.actor.name is None:
        raise ConflictError(
            "No user is signed in. `studbook user reset-password NAME` sets anyone's password."
        )
    with context.archive.reading() as db:
        user = find_user(context, db, context.actor.name)
    if not credentials.password_matches(user, current_password):
        raise InputError("this is not the present password.", field="current_password")
    hashed = credentials.hash_password(password)
    with context.archive.writing() as db:
        stored.change_user(db, user.id, password_hash=hashed, session_key=credentials.new_secret())
        record_event(db, user.name, "changed password", user.name)


def find_user(context: Context, db: Connection, name: str) -> StoredUser:
    if found := stored.find_users(db, name=user_key(name)):
        return found[0]
    if context.actor.admin and (names := [user.name for user in stored.find_users(db)]):
        raise NotFoundError(not_one_of(name, names, "user"))
    raise NotFoundError(
        f"There is no user {shown(name)}. An administrator adds one with `studbook user add`."
    )


def _password(given: str | None) -> tuple[str | None, str]:
    """The password if it had to be chosen, and the hash of the one that holds."""
    if given is not None:
        return None, credentials.hash_password(given)
    chosen = secrets.token_hex(12)
    return chosen, credentials.hash_password(chosen)


def _account(user: StoredUser) -> Record:
    return {"name": user.name, "admin": user.admin, "active": user.active}


def _keep_an_administrator(context: Context, db: Connection, leaving: StoredUser) -> None:
    # Whoever holds the database needs no account, and so cannot be locked out.
    if context.actor.user_id is not None and stored.find_users(db, lock=True, admin=True, active=True) == [
        leaving
    ]:
        raise ConflictError(f"{shown(leaving.name)} is the last administrator. Make another one first.")
