"""Passwords, tokens and share links: making them, and finding the `Actor` who presents one."""

import hashlib
import secrets
import threading
import unicodedata
from functools import cache

import argon2

from studbook.archive import projects, shares, users
from studbook.archive.database import Archive, Connection
from studbook.archive.models import DEFAULT_PROJECT
from studbook.archive.users import StoredUser
from studbook.errors import AuthenticationError, InputError, NotFoundError
from studbook.operations.access import Actor, Role
from studbook.operations.names import user_key
from studbook.reading import storable

TOKEN_PREFIX = "sbt_"
SHARE_LINK_PREFIX = "sbs_"
PASSWORD_CHARACTERS = range(8, 1025)

HASHER = argon2.PasswordHasher()
# A hash takes 64 MiB, so a crowd of sign-ins waits its turn.
_HASHING = threading.Semaphore(2)


def new_secret(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """A quick hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def hash_password(password: str) -> str:
    if len(password) not in PASSWORD_CHARACTERS:
        allowed = f"{PASSWORD_CHARACTERS[0]} to {PASSWORD_CHARACTERS[-1]}"
        raise InputError(f"it has {len(password)} characters; give {allowed}.", field="password")
    with _HASHING:
        return HASHER.hash(_password_bytes(password))


def password_matches(user: StoredUser | None, password: str) -> bool:
    """Takes as long for an unknown user, so that the delay gives no names away."""
    try:
        with _HASHING:
            HASHER.verify(user.password_hash if user else _decoy_hash(), _password_bytes(password))
    except argon2.exceptions.VerificationError:
        return False
    return user is not None


def sign_in(archive: Archive, name: str, password: str) -> str:
    """The key that a session of this user holds."""
    with archive.reading() as db:
        user = next(iter(users.find_users(db, name=storable(user_key(name), "name"), active=True)), None)
    if not password_matches(user, password) or user is None:
        raise AuthenticationError("The name or the password is wrong.")
    return user.session_key


def end_sessions(archive: Archive, user_id: int) -> None:
    with archive.writing() as db:
        users.change_user(db, user_id, session_key=new_secret())


def actor_of_session(archive: Archive, session_key: str) -> Actor | None:
    with archive.reading() as db:
        found = users.find_users(db, session_key=session_key, active=True)
        return _actor(db, found[0]) if found else None


def actor_of_token(archive: Archive, token: str) -> Actor:
    """The holder of an API token, or of a share link's secret."""
    if token.startswith(SHARE_LINK_PREFIX):
        return actor_of_share(archive, token)
    with archive.reading() as db:
        user = users.user_of_token(db, digest_of(token))
        if user is None or not user.active:
            raise AuthenticationError("The API token is unknown or revoked, or its user is disabled.")
        return _actor(db, user)


def actor_of_share(archive: Archive, secret: str) -> Actor:
    with archive.reading() as db:
        scope = shares.scope_of_share(db, digest_of(secret))
    if scope is None:
        raise NotFoundError("This share link is unknown, has expired or was revoked.")
    return Actor(share=scope)


def has_users(archive: Archive) -> bool:
    with archive.reading() as db:
        return users.any_user(db)


def cookie_key(archive: Archive) -> str:
    """Kept in the archive, so that sessions outlive a restart and hold on every server of a team."""
    with archive.writing() as db:
        return users.setting(db, "cookie_key", new_secret())


def _actor(db: Connection, user: StoredUser) -> Actor:
    given = {project: Role[role.upper()] for project, role in projects.roles_of(db, user.id).items()}
    everyones = projects.project_ids(db)[DEFAULT_PROJECT]
    return Actor(user.name, user.id, user.admin, {everyones: Role.EDITOR, **given})


def _password_bytes(password: str) -> bytes:
    # Keyboards differ in how they compose accents.
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _decoy_hash() -> str:
    return HASHER.hash(new_secret())
