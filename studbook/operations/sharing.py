"""Share links: unguessable, read-only, for one campaign or one run."""

import re
from datetime import UTC, datetime, time, timedelta
from typing import Annotated

from pydantic import Field

from studbook import jsonvalues
from studbook.archive import shares as stored
from studbook.archive.column_types import now
from studbook.archive.events import record_event
from studbook.errors import InputError, NotFoundError, shown
from studbook.operations import credentials, shapes
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.registry import SHARE_PREFIX, Access, Record, operation
from studbook.reading import parse_time
from studbook.tables import Kind, Table

Expiry = Annotated[
    str | None, Field(description="A span such as 30m, 12h, 7d or 2w, or a date or time in UTC.")
]

_SPAN = re.compile(r"([0-9]{1,5}(?:\.[0-9]+)?) ?([smhdw])")
_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}
_LISTED: dict[str, Kind] = {
    "id": "integer",
    "state": "text",
    "campaign_id": "integer",
    "campaign": "text",
    "run": "integer",
    "user": "text",
    "created_at": "time",
    "expires_at": "time",
}


@operation("POST", "/shares", access=Access.MEMBER)
def share(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    run: int | None = None,
    expires: Expiry = None,
    project: str | None = None,
) -> Annotated[Record, shapes.NewShareLink]:
    """Make a link with which anyone can read one campaign or one run. It is shown this once."""
    expires_at = None if expires is None else _moment(expires)
    secret = credentials.new_secret(credentials.SHARE_LINK_PREFIX)
    with context.archive.writing() as db:
        subject = context.subject(db, campaign, run, project, Role.EDITOR)
        digest = credentials.digest_of(secret)
        share_id = stored.add_share(db, subject, context.actor.user_id, digest, expires_at)
        where = {"project_id": subject.project_id, "campaign_id": subject.campaign_id}
        record_event(db, context.actor.name, "shared", subject.name, **where)
    url = f"{context.public_url}{SHARE_PREFIX}/{secret}"
    return {"id": share_id, "url": url, "token": secret, "expires_at": jsonvalues.plain(expires_at)}


@operation("GET", "/shares", access=Access.MEMBER)
def shares(
    context: Context,
    campaign: CampaignReference | None = None,
    *,
    run: int | None = None,
    project: str | None = None,
) -> Table:
    """The share links of a campaign, of a run, or of all that the caller may see; newest first."""
    with context.archive.reading() as db:
        about = {} if campaign is None and run is None else context.subject(db, campaign, run, project).key
        found = stored.find_shares(db, context.scope(db, project).projects, **about)
    links = [{**link, "state": _state(link["expires_at"], link["revoked_at"])} for link in found]
    return Table.from_records(_LISTED, links)


@operation("DELETE", "/shares/{id}", access=Access.MEMBER)
def revoke_share(context: Context, id: int) -> None:
    """Revoke a share link, at once and for good."""
    with context.archive.writing() as db:
        found = stored.find_shares(db, context.actor.scope.projects, id=id)
        if not found:
            raise NotFoundError(f"There is no share link {id}. `studbook shares` lists the ids.")
        (link,) = found
        context.require(Role.EDITOR, link["project_id"])
        stored.revoke_share(db, id)
        where = {"project_id": link["project_id"], "campaign_id": link["campaign_id"]}
        record_event(
            db, context.actor.name, "revoked share link", link["campaign"] or f"run {link['run']}", **where
        )


def _state(expires_at: datetime | None, revoked_at: datetime | None) -> str:
    if revoked_at:
        return "revoked"
    return "expired" if expires_at and expires_at <= now() else "active"


def _moment(text: str) -> datetime:
    if span := _SPAN.fullmatch(text.strip().lower()):
        moment = now() + timedelta(**{_UNITS[span[2]]: float(span[1])})
    else:
        try:
            parsed = parse_time(text)
        except InputError as error:
            raise InputError(error.message, field="expires") from None
        if parsed is None:
            allowed = "a span such as 30m, 12h, 7d or 2w, or a date such as 2040-12-31"
            raise InputError(f"{shown(text)} is not allowed; give {allowed}.", field="expires")
        # A day alone lasts to its end.
        moment = parsed if isinstance(parsed, datetime) else datetime.combine(parsed, time(23, 59, 59), UTC)
    if moment <= now():
        raise InputError(f"{shown(text)} is not allowed; give a time in the future.", field="expires")
    return moment
