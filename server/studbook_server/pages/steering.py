"""The forms that change a campaign."""

from typing import Any

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from studbook.analysis.wording import counted
from studbook.errors import InputError
from studbook.operations import control, extending
from studbook.operations.registry import Access
from studbook.reading.documents import read_document
from studbook_server.pages.visiting import back, done
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("steering", __name__, url_prefix="/campaigns/<int:campaign>")

_LEVELS_OF = "levels."
_ACTIONS = {
    "pause": (control.pause, "Paused. Runs under way stop at a checkpoint."),
    "resume": (control.resume, "Resumed."),
    "cancel": (control.cancel, "Cancelled. Finished runs are kept."),
    "retry": (control.retry, "Failed and cancelled runs are queued again."),
}


@blueprint.post("/<any(pause, resume, cancel, retry):action>")
@allow(Access.MEMBER)
def steer(campaign: int, action: str) -> ResponseReturnValue:
    operation, message = _ACTIONS[action]
    operation(current_context(), campaign)
    return back(message)


@blueprint.post("/priority")
@allow(Access.MEMBER)
def priority(campaign: int) -> ResponseReturnValue:
    arguments = {"campaign": campaign, "priority": request.form.get("priority", "")}
    changed = control.set_priority.invoke(current_context(), arguments)
    return back(f"The priority is {changed['priority']}.")


@blueprint.post("/extend")
@allow(Access.MEMBER)
def extend(campaign: int) -> ResponseReturnValue:
    form = {name: text.strip() for name, text in request.form.items() if text.strip()}
    levels = {
        name.removeprefix(_LEVELS_OF): _levels(text, name)
        for name, text in form.items()
        if name.startswith(_LEVELS_OF)
    }
    given = {name: form.get(name) for name in ("replicates", "idempotency_key")}
    larger = extending.extend.invoke(current_context(), {"campaign": campaign, "levels": levels, **given})
    runs = larger["runs"]
    message = (
        f"Queued as a new campaign of {counted(runs['total'], 'run')}, {runs['reused']:,} of them reused."
    )
    return done(
        url_for("campaign.overview", campaign=larger["id"]), " ".join([message, *larger.get("warnings", ())])
    )


@blueprint.post("/delete")
@allow(Access.MEMBER)
def delete(campaign: int) -> ResponseReturnValue:
    gone = control.delete(current_context(), campaign)
    message = f"Deleted {gone['name']} and {counted(gone['deleted_runs'], 'run')}."
    if gone["kept_runs"]:
        message += f" Kept {counted(gone['kept_runs'], 'run')} that other campaigns use."
    return done(url_for("campaigns.index"), message)


def _levels(text: str, field: str) -> Any:
    """Levels as typed: `20, 40`, or with labels, `large: 200, huge: 400`."""
    try:
        levels = read_document(text if text[0] == "[" and text[-1] == "]" else f"[{text}]").root.plain()
    except InputError as error:
        raise InputError(error.message, field=field) from None
    if levels and all(isinstance(level, dict) and "type" not in level for level in levels):
        return {label: item for level in levels for label, item in level.items()}
    return levels
