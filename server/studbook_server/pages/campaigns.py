"""The list of campaigns, and the way in for a share link."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from studbook.archive.models import DEFAULT_PROJECT
from studbook.operations.campaigns import campaigns
from studbook.operations.catalog import studies
from studbook.operations.notes import tags
from studbook.operations.projects import members
from studbook.operations.queue import queue
from studbook.operations.registry import SHARE_PREFIX, Access
from studbook_server.pages.campaign import UNDER_WAY
from studbook_server.pages.visiting import chosen, roles
from studbook_server.visitors import allow, current_context, current_visitor

blueprint = Blueprint("campaigns", __name__)

_PAGE = 50


@blueprint.get("/")
@blueprint.get("/campaigns")
@allow(Access.MEMBER)
def index() -> ResponseReturnValue:
    context = current_context()
    filters = chosen(campaigns, "search", "project", "tag", "owner", "state", "cursor")
    table = campaigns(context, limit=_PAGE, **filters)
    rows = list(table.records())
    if not rows and not filters:
        return render_template("welcome.html", studies=list(studies(context).records()))
    working = any(row["state"] in UNDER_WAY for row in rows)
    return render_template(
        "campaigns.html",
        campaigns=rows,
        filters=filters,
        next_cursor=table.next_cursor,
        working=working,
        warnings=queue(context).warnings if working else [],
        projects=list(roles()),
        tags=[row["tag"] for row in tags(context).records() if row["campaigns"]],
        owners=[row["user"] for row in members(context, DEFAULT_PROJECT).records()],
    )


@blueprint.get(f"{SHARE_PREFIX}/<share>")
@allow(Access.SHARED)
def shared(share: str) -> ResponseReturnValue:
    scope = current_visitor().actor.scope
    if scope.run_id is None:
        return redirect(url_for("campaign.overview", campaign=scope.campaign_id))
    return redirect(url_for("run.page", run=scope.run_id))
