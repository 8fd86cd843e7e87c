"""Steering a campaign. Each change is stored, so it holds across restarts, and repeating it does nothing."""

from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from studbook.archive import control
from studbook.archive.campaign_facts import revisions_of
from studbook.archive.campaigns import StoredCampaign
from studbook.archive.database import Connection
from studbook.design.keys import LARGEST_PRIORITY
from studbook.engine.catalog import installed_revisions
from studbook.errors import ConflictError, shown
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.campaigns import status_of
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import Deletion, Status

Priority = Annotated[
    int, Field(ge=-LARGEST_PRIORITY, le=LARGEST_PRIORITY, description="Higher goes first; the default is 0.")
]


@operation("POST", "/campaigns/{campaign}/pause", access=Access.MEMBER)
def pause(context: Context, campaign: CampaignReference, *, project: str | None = None) -> Status:
    """Stop a campaign's runs at a checkpoint, and start no more until it is resumed."""

    def change(db: Connection, found: StoredCampaign) -> bool:
        _require_computed(found, "paused")
        return control.set_control(db, found.id, "paused", instead_of="active")

    return _steer(context, campaign, project, "paused", change)


@operation("POST", "/campaigns/{campaign}/resume", access=Access.MEMBER)
def resume(context: Context, campaign: CampaignReference, *, project: str | None = None) -> Status:
    """Let a paused campaign go on from where it stopped."""

    def change(db: Connection, found: StoredCampaign) -> bool:
        if found.control == "cancelled":
            raise ConflictError(
                f"{shown(found.name)} was cancelled, not paused. `retry` queues its runs again."
            )
        return control.set_control(db, found.id, "active", instead_of="paused")

    return _steer(context, campaign, project, "resumed", change)


@operation("POST", "/campaigns/{campaign}/cancel", access=Access.MEMBER)
def cancel(context: Context, campaign: CampaignReference, *, project: str | None = None) -> Status:
    """Give up a campaign's unfinished runs. Finished ones stay, as do those another campaign wants."""
    return _steer(context, campaign, project, "cancelled", control.cancel)


@operation("POST", "/campaigns/{campaign}/retry", access=Access.MEMBER)
def retry(context: Context, campaign: CampaignReference, *, project: str | None = None) -> Status:
    """Queue a campaign's failed and cancelled runs again. Each goes on from its checkpoint, if it has one."""

    def change(db: Connection, found: StoredCampaign) -> bool:
        _require_computed(found, "retried")
        if retried := control.retry(db, found):
            _require_same_code(found, revisions_of(db, found.id))
        return retried

    return _steer(context, campaign, project, "retried", change)


@operation("PUT", "/campaigns/{campaign}/priority", access=Access.MEMBER)
def set_priority(
    context: Context, campaign: CampaignReference, priority: Priority, *, project: str | None = None
) -> Status:
    """Change a campaign's priority. Campaigns of equal priority share the workers evenly."""

    def change(db: Connection, found: StoredCampaign) -> bool:
        control.set_priority(db, found.id, priority)
        return priority != found.priority

    return _steer(context, campaign, project, f"set priority {priority} on", change) | {"priority": priority}


@operation("DELETE", "/campaigns/{campaign}", access=Access.MEMBER)
def delete(
    context: Context, campaign: CampaignReference, *, project: str | None = None
) -> Annotated[Record, Deletion]:
    """Remove a campaign and its runs for good. Runs that another campaign uses are kept."""
    with context.archive.writing() as db:
        found = context.campaign(db, campaign, project, Role.EDITOR)
        deleted, kept = control.delete_campaign(db, found)
        context.record(db, "deleted", found)
    return {"id": found.id, "name": found.name, "deleted_runs": deleted, "kept_runs": kept}


def _steer(
    context: Context,
    campaign: CampaignReference,
    project: str | None,
    action: str,
    change: Callable[[Connection, StoredCampaign], bool],
) -> Status:
    with context.archive.writing() as db:
        found = context.campaign(db, campaign, project, Role.EDITOR)
        if change(db, found):
            context.record(db, action, found)
        return status_of(db, context.campaign(db, found.id))


def _require_computed(campaign: StoredCampaign, action: str) -> None:
    if campaign.origin != "computed":
        raise ConflictError(
            f"{shown(campaign.name)} was {campaign.origin}, so no worker runs it and it cannot be {action}."
        )


def _require_same_code(campaign: StoredCampaign, needed: dict[str, str]) -> None:
    """Otherwise the runs would wait for a worker that still has the old code."""
    installed = installed_revisions()
    for component, revision in needed.items():
        if installed.get(component, revision) != revision:
            kind, _, name = component.partition("/")
            raise ConflictError(
                f"The {kind} {shown(name)} has changed since {shown(campaign.name)} was submitted, so its "
                "runs cannot go on. Submit the campaign again."
            )
