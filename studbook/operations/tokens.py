"""API tokens. Each acts as its user, is shown once, and is stored only as a digest."""

from typing import Annotated

from pydantic import Field

from studbook.archive import users as stored
from studbook.archive.database import Connection
from studbook.archive.events import record_event
from studbook.archive.users import StoredUser
from studbook.errors import AccessError, InputError, NotFoundError
from studbook.operations import credentials, shapes
from studbook.operations.access import Context
from studbook.operations.names import clean_name, user_key
from studbook.operations.registry import Access, Record, operation
from studbook.operations.users import find_user
from studbook.tables import Kind, Table

Holder = Annotated[str | None, Field(description="Only an administrator may name another user.")]

_LISTED: dict[str, Kind] = {
    "id": "integer",
    "user": "text",
    "label": "text",
    "created_at": "time",
    "revoked_at": "time",
}


@operation("POST", "/tokens", access=Access.MEMBER)
def create_token(
    context: Context, user: Holder = None, *, label: str = ""
) -> Annotated[Record, shapes.NewToken]:
    """Make an API token for a user, by default the caller. It is shown this once."""
    label = clean_name(label, "label") if label.strip() else ""
    token = credentials.new_secret(credentials.TOKEN_PREFIX)
    with context.archive.writing() as db:
        holder = _holder(context, db, user)
        token_id = stored.add_token(db, holder.id, label, credentials.digest_of(token))
        record_event(db, context.actor.name, "created token", f"token {token_id} of {holder.name}")
    return {"id": token_id, "user": holder.name, "label": label, "token": token}


@operation("GET", "/tokens", access=Access.MEMBER)
def tokens(context: Context, user: Holder = None) -> Table:
    """A user's API tokens. Without `user`: the caller's own, or for an administrator everyone's."""
    with context.archive.reading() as db:
        whose = {} if user is None and context.actor.admin else {"user_id": _holder(context, db, user).id}
        return Table.from_records(_LISTED, stored.find_tokens(db, **whose))


@operation("DELETE", "/tokens/{id}", access=Access.MEMBER)
def revoke_token(context: Context, id: int) -> None:
    """Revoke an API token, at once and for good."""
    with context.archive.writing() as db:
        found = stored.find_tokens(db, id=id)
        if not found or not (context.actor.admin or found[0]["user_id"] == context.actor.user_id):
            raise NotFoundError(f"There is no token {id}. `studbook token list` gives the ids.")
        stored.revoke_token(db, id)
        record_event(db, context.actor.name, "revoked token", f"token {id} of {found[0]['user']}")


def _holder(context: Context, db: Connection, name: str | None) -> StoredUser:
    name = name or context.actor.name
    if name is None:
        raise InputError("no user is signed in, so name the one that the token is for.", field="user")
    if not context.actor.admin and user_key(name) != context.actor.name:
        raise AccessError("Only an administrator may manage another user's tokens.")
    return find_user(context, db, name)
