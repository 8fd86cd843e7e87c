"""One campaign: its overview, cells, runs, definition and notes."""

from collections import defaultdict
from typing import Any
from uuid import uuid4

from flask import Blueprint, render_template

from studbook.operations import campaigns, notes
from studbook.operations.queue import queue
from studbook.operations.registry import Access, Record
from studbook.operations.runs import runs
from studbook_server.pages.listing import cell_listing, run_listing
from studbook_server.pages.visiting import chosen
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("campaign", __name__, url_prefix="/campaigns/<int:campaign>")

UNDER_WAY = ("queued", "running")

_CELLS_PICTURED = 1200
_FAILURES_READ = 500
_EVENTS_SHOWN = 100


def details(campaign: int) -> Record:
    return campaigns.campaign(current_context(), campaign)


def render(template: str, campaign: Record, **more: Any) -> str:
    """A page with the heading, progress, controls and tabs that all of a campaign's pages have."""
    context = current_context()
    # A paused or cancelled campaign's last runs still have to reach a checkpoint.
    working = campaign["state"] in UNDER_WAY or campaign["runs"]["running"] > 0
    waiting = queue(context).records() if working and context.actor.signed_in else ()
    return render_template(
        f"campaign/{template}.html",
        campaign=campaign,
        factors=campaign["layout"]["factors"],
        working=working,
        warnings=[row["waiting"] for row in waiting if row["id"] == campaign["id"] and row["waiting"]],
        progress="{completed} {failed}".format(**campaign["runs"]),
        question=chosen(runs, "response", "where", "at"),
        nonce=uuid4().hex,
        **more,
    )


def usual_pivot(campaign: Record) -> str | None:
    """The last factor that has few enough levels to be columns, if another is left for the rows."""
    factors = campaign["layout"]["factors"]
    fitting = [name for name, levels in factors.items() if 2 <= len(levels) <= 12]
    return fitting[-1] if fitting and len(factors) > 1 else None


@blueprint.get("")
@allow(Access.SHARED)
def overview(campaign: int) -> str:
    found = details(campaign)
    return render(
        "overview",
        found,
        cells=cell_listing(campaign, _CELLS_PICTURED),
        failures=_failures(campaign) if found["runs"]["failed"] else [],
        pivot=usual_pivot(found),
    )


@blueprint.get("/cells")
@allow(Access.SHARED)
def cell_list(campaign: int) -> str:
    return render("cells", details(campaign), cells=cell_listing(campaign))


@blueprint.get("/runs")
@allow(Access.SHARED)
def run_list(campaign: int) -> str:
    return render("runs", details(campaign), listing=run_listing({"campaign": campaign}))


@blueprint.get("/definition")
@allow(Access.SHARED)
def definition(campaign: int) -> str:
    return render("definition", details(campaign))


@blueprint.get("/notes")
@allow(Access.MEMBER)
def note_list(campaign: int) -> str:
    context = current_context()
    return render(
        "notes",
        details(campaign),
        comments=list(notes.comments(context, campaign).records()),
        events=list(notes.events(context, campaign, limit=_EVENTS_SHOWN).records()),
    )


def _failures(campaign: int) -> list[tuple[str | None, list[int]]]:
    """The ids of failed runs by their reason, the commonest first."""
    failed = runs(
        current_context(), campaign, where="state = 'failed'", columns=["id", "error"], limit=_FAILURES_READ
    )
    by_reason = defaultdict(list)
    for run, reason in failed.rows:
        by_reason[reason].append(run)
    return sorted(by_reason.items(), key=lambda group: -len(group[1]))
