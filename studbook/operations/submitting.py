"""From a campaign file to queued runs: planning and submitting."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from studbook import limits
from studbook.archive import projects, submission
from studbook.archive.campaign_facts import revisions_of
from studbook.archive.campaigns import find_campaigns
from studbook.archive.database import Connection
from studbook.archive.models import DEFAULT_PROJECT
from studbook.design.campaign import Campaign, load_campaign
from studbook.design.estimate import estimate
from studbook.engine.catalog import installed_revisions
from studbook.errors import ConflictError, shown
from studbook.operations.access import Context, Role
from studbook.operations.campaigns import status_of
from studbook.operations.names import clean_name, hidden_by_ids, stored_name
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import CampaignPlan, Submission

Source = Annotated[str, Field(description="The text of the campaign file, in YAML or JSON.")]
FileName = Annotated[str | None, Field(description="What to call the file in error messages.")]
Attachments = Annotated[dict[str, str] | None, Field(description="The text of each file that it names.")]
IdempotencyKey = Annotated[
    str | None,
    Field(max_length=limits.NAME_CHARACTERS, description="Submissions with one key make one campaign."),
]


@operation("POST", "/plans", access=Access.MEMBER)
def plan(
    context: Context,
    source: Source,
    *,
    file: FileName = None,
    attachments: Attachments = None,
    project: str | None = None,
) -> Annotated[Record, CampaignPlan]:
    """Check a campaign file and count its cells and runs, with an estimate of what the new runs cost."""
    campaign = _load(source, file, attachments)
    name = stored_name(project or campaign.project or DEFAULT_PROJECT)
    reusable = [0] * len(campaign.cells)
    # Planning alone leaves no database file behind.
    if context.archive.path is None or context.archive.path.exists():
        with context.archive.reading() as db:
            if not context.actor.admin or name in projects.project_ids(db):
                reusable = list(submission.reusable_counts(db, campaign, context.project(db, name)))
    cost = estimate(campaign, [campaign.replicates - count for count in reusable])
    return {
        "name": campaign.name,
        "cells": len(campaign.cells),
        "runs": campaign.run_count,
        "reused": sum(reusable),
        "estimate": cost,
        "design": campaign.layout,
        "warnings": campaign.warnings,
    }


@operation("POST", "/campaigns", access=Access.MEMBER)
def submit(
    context: Context,
    source: Source,
    *,
    file: FileName = None,
    attachments: Attachments = None,
    project: str | None = None,
    idempotency_key: IdempotencyKey = None,
    continue_unfinished: bool = False,
) -> Annotated[Record, Submission]:
    """Queue a campaign, and return its status. Runs that the project already has are reused.

    With `continue_unfinished`, an unfinished campaign of the same name and definition is returned instead.
    """
    campaign = _load(source, file, attachments)
    scope = context.actor.scope
    with context.archive.writing() as db:
        project_id = project_to_write(context, db, project or campaign.project)
        projects.lock_project(db, project_id)
        if idempotency_key is not None:
            for earlier in find_campaigns(db, scope, project_id=project_id, idempotency_key=idempotency_key):
                if (earlier.name, earlier.digest) != (campaign.name, campaign.digest):
                    raise ConflictError(
                        f"The idempotency key {shown(idempotency_key)} belongs to campaign {earlier.id}, "
                        "which has another definition. Give this one a key of its own."
                    )
                return status_of(db, earlier)
        if continue_unfinished:
            for same in find_campaigns(
                db, scope, project_id=project_id, name=campaign.name, digest=campaign.digest
            ):
                # After an upgrade or an edit to a plugin, no worker here could finish it.
                current = revisions_of(db, same.id).items() <= installed_revisions().items()
                if current and (progress := status_of(db, same))["state"] in ("queued", "running", "paused"):
                    return progress
        campaign_id = submission.store_campaign(
            db,
            campaign,
            project_id,
            owner_id=context.actor.user_id,
            attachments=attachments,
            idempotency_key=idempotency_key,
        )
        (stored,) = find_campaigns(db, scope, id=campaign_id)
        context.record(db, "submitted", stored)
        return status_of(db, stored) | ({"warnings": campaign.warnings} if campaign.warnings else {})


def project_to_write(context: Context, db: Connection, name: str | None) -> int:
    """The project that a new campaign goes into. An administrator makes one simply by naming it."""
    if name and context.actor.admin:
        return projects.create_project(db, clean_name(name, "project"))
    return context.project(db, name, Role.EDITOR)


def _load(source: str, file: str | None, attachments: dict[str, str] | None) -> Campaign:
    campaign = load_campaign(
        source, file, {name: text.encode() for name, text in (attachments or {}).items()}
    )
    name, tags = stored_name(campaign.name), list(map(stored_name, campaign.tags))
    return replace(campaign, name=name, tags=tags, warnings=campaign.warnings + hidden_by_ids(name))
