"""Tags, comments and share links, of a campaign or of a run, and the record of events."""

from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from studbook.operations import notes, sharing
from studbook.operations.registry import Access, Record
from studbook.operations.runs import run as run_details
from studbook_server.pages.campaign import details, render
from studbook_server.pages.visiting import back, chosen, roles
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("notes", __name__)

_EVENTS_A_PAGE = 100


@blueprint.post("/campaigns/<int:campaign>/tags")
@blueprint.post("/runs/<int:run>/tags")
@allow(Access.MEMBER)
def tag(**subject: Any) -> ResponseReturnValue:
    added = [name for name in request.form.get("add", "").split(",") if name.strip()]
    notes.tag(current_context(), add=added, remove=request.form.getlist("remove"), **subject)
    return back()


@blueprint.post("/campaigns/<int:campaign>/comments")
@blueprint.post("/runs/<int:run>/comments")
@allow(Access.MEMBER)
def comment(**subject: Any) -> ResponseReturnValue:
    notes.comment(current_context(), text=request.form.get("text", "").replace("\r\n", "\n"), **subject)
    return back()


@blueprint.post("/comments/<int:id>/delete")
@allow(Access.MEMBER)
def delete_comment(id: int) -> ResponseReturnValue:
    notes.delete_comment(current_context(), id)
    return back("The comment is deleted.")


@blueprint.route("/campaigns/<int:campaign>/share", methods=["GET", "POST"])
@blueprint.route("/runs/<int:run>/share", methods=["GET", "POST"])
@allow(Access.MEMBER)
def share(**subject: Any) -> str:
    context = current_context()
    new_link: Record | None = None
    if request.method == "POST":
        new_link = sharing.share(context, expires=request.form.get("expires") or None, **subject)
    links = list(sharing.shares(context, **subject).records())
    if "campaign" in subject:
        return render("share", details(subject["campaign"]), links=links, new_link=new_link)
    return render_template(
        "run_share.html", run=run_details(context, **subject), links=links, new_link=new_link
    )


@blueprint.post("/shares/<int:id>/revoke")
@allow(Access.MEMBER)
def revoke(id: int) -> ResponseReturnValue:
    sharing.revoke_share(current_context(), id)
    return back("The link is revoked.")


@blueprint.get("/activity")
@allow(Access.MEMBER)
def activity() -> str:
    table = notes.events(current_context(), limit=_EVENTS_A_PAGE, **chosen(notes.events, "project", "cursor"))
    return render_template(
        "activity.html", events=list(table.records()), next_cursor=table.next_cursor, projects=list(roles())
    )
