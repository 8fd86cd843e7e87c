"""Users, their API tokens, and the key that signs their cookies."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, insert, select, update

from studbook.archive.bulk import upsert
from studbook.archive.column_types import now
from studbook.archive.models import Setting, Token, User


@dataclass(frozen=True)
class StoredUser:
    id: int
    name: str
    password_hash: str
    session_key: str
    admin: bool
    active: bool
    created_at: datetime


_USERS = select(*(getattr(User, field.name) for field in fields(StoredUser))).order_by(User.name)


def any_user(db: Connection) -> bool:
    return db.scalar(select(User.id).limit(1)) is not None


def find_users(db: Connection, *, lock: bool = False, **equal: int | str) -> list[StoredUser]:
    query = _USERS.filter_by(**equal)
    found = db.execute(query.with_for_update(key_share=True) if lock else query)
    return [StoredUser(**row) for row in found.mappings()]


def user_of_token(db: Connection, digest: str) -> StoredUser | None:
    query = _USERS.join(Token).where(Token.digest == digest, Token.revoked_at.is_(None))
    row = db.execute(query).mappings().first()
    return None if row is None else StoredUser(**row)


def add_user(db: Connection, **values: Any) -> bool:
    """False if the name is taken."""
    adding = upsert(db, User).values(**values).on_conflict_do_nothing()
    return db.scalar(adding.returning(User.id)) is not None


def change_user(db: Connection, user_id: int, **values: Any) -> None:
    db.execute(update(User).where(User.id == user_id).values(**values))


def remove_user(db: Connection, user_id: int) -> None:
    db.execute(delete(User).where(User.id == user_id))


def add_token(db: Connection, user_id: int, label: str, digest: str) -> int:
    adding = insert(Token).values(user_id=user_id, label=label, digest=digest)
    return db.execute(adding.returning(Token.id)).scalar_one()


def find_tokens(db: Connection, **equal: int) -> list[RowMapping]:
    columns = (Token.id, Token.user_id, Token.label, Token.created_at, Token.revoked_at)
    query = select(*columns).filter_by(**equal).add_columns(User.name.label("user")).join(User)
    return list(db.execute(query.order_by(Token.id)).mappings())


def revoke_token(db: Connection, token_id: int) -> None:
    db.execute(update(Token).where(Token.id == token_id, Token.revoked_at.is_(None)).values(revoked_at=now()))


def setting(db: Connection, name: str, first_value: str) -> str:
    """A setting of the installation, which takes `first_value` if it has none yet."""
    db.execute(upsert(db, Setting).values(name=name, value=first_value).on_conflict_do_nothing())
    return db.execute(select(Setting.value).where(Setting.name == name)).scalar_one()
