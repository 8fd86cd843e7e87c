"""Who is behind a request, and which routes they may enter.

Every view carries a rule, from `allow`. One without is closed to everybody.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from flask import Flask, current_app, g, request
from flask_login import LoginManager, current_user

from studbook.archive.database import Archive
from studbook.errors import AccessError
from studbook.operations import credentials
from studbook.operations.access import ADMINISTRATOR, ANONYMOUS, Actor, Context
from studbook.operations.registry import Access
from studbook_server.deployment import Deployment

View = TypeVar("View", bound=Callable[..., Any])
Rule = Access | Literal["public"]
Proof = Literal["share", "token", "session", "open", "none"]

PUBLIC: Rule = "public"
# The argument, in a URL's query or path, that holds a share link's secret.
SHARE_ARGUMENT = "share"

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")


@dataclass(frozen=True)
class Visitor:
    actor: Actor
    proof: Proof


@dataclass(frozen=True)
class SessionUser:
    """What Flask-Login keeps for a signed-in browser."""

    session_key: str
    actor: Actor = ANONYMOUS
    is_active = is_authenticated = True
    is_anonymous = False

    def get_id(self) -> str:
        return self.session_key


def allow(rule: Rule) -> Callable[[View], View]:
    """Say who may enter a view. What they reach inside is checked by the operations that it calls."""

    def mark(view: View) -> View:
        vars(view)["rule"] = rule
        return view

    return mark


def rule_of(app: Flask, endpoint: str) -> Rule | None:
    if endpoint.rpartition(".")[2] == "static":
        return PUBLIC
    return getattr(app.view_functions.get(endpoint), "rule", None)


def current_archive() -> Archive:
    archive: Archive = current_app.config["ARCHIVE"]
    return archive


def current_deployment() -> Deployment:
    deployment: Deployment = current_app.config["DEPLOYMENT"]
    return deployment


def current_context() -> Context:
    """The first argument of every operation that a view calls."""
    address = current_deployment().public_url or request.root_url.rstrip("/")
    return Context(current_archive(), current_visitor().actor, address)


def current_visitor() -> Visitor:
    if "visitor" not in g:
        g.visitor = _identify(current_archive())
    visitor: Visitor = g.visitor
    return visitor


def enforce_rule() -> None:
    if request.endpoint is None:
        # No route matches, and Flask is about to say so.
        return
    rule = rule_of(current_app, request.endpoint)
    if rule is None:
        raise AccessError("This route has no access rule, so it is closed.")
    if isinstance(rule, Access):
        rule.check(current_visitor().actor)


def register(app: Flask) -> None:
    LoginManager(app, add_context_processor=False).user_loader(_session_user)
    app.url_defaults(_keep_share_in_links)


def _identify(archive: Archive) -> Visitor:
    if secret := _share_secret():
        return Visitor(credentials.actor_of_share(archive, secret), "share")
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return Visitor(credentials.actor_of_token(archive, token.strip()), "token")
    if current_user.is_authenticated:
        return Visitor(current_user.actor, "session")
    # A proxy that nobody told us about may be bringing the world to a loopback address.
    direct = not any(header in request.headers for header in _PROXY_HEADERS)
    if current_deployment().private and direct and not credentials.has_users(archive):
        return Visitor(ADMINISTRATOR, "open")
    return Visitor(ANONYMOUS, "none")


def _session_user(session_key: str) -> SessionUser | None:
    actor = credentials.actor_of_session(current_archive(), session_key)
    return None if actor is None else SessionUser(session_key, actor)


def _share_secret() -> str | None:
    return (request.view_args or {}).get(SHARE_ARGUMENT) or request.args.get(SHARE_ARGUMENT)


def _keep_share_in_links(endpoint: str, values: dict[str, Any]) -> None:
    if request and (secret := _share_secret()) and rule_of(current_app, endpoint) is Access.SHARED:
        values.setdefault(SHARE_ARGUMENT, secret)
