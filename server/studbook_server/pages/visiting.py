"""What all views share: the choices in the address, the visitor's roles, and the answer to a form."""

from typing import Any
from urllib.parse import urlencode

from flask import Response, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from studbook.operations.access import Role
from studbook.operations.registry import Operation
from studbook.operations.users import whoami
from studbook_server.visitors import current_context, current_visitor

# The pages' scripts say in this header why they ask: "poll" or "form".
SCRIPT_HEADER = "X-Requested-With"


def chosen(operation: Operation[..., Any], *names: str) -> dict[str, Any]:
    """What the address gives for the named arguments of an operation. An empty field gives nothing."""
    given = {name: [value for value in request.args.getlist(name) if value.strip()] for name in names}
    return {
        name: values if name in operation.list_names else values[0]
        for name, values in given.items()
        if values
    }


def here(**changes: Any) -> str:
    """This page's address with some arguments changed. None takes one away."""
    arguments = {**request.args.to_dict(flat=False), **changes}
    return "?" + urlencode({name: value for name, value in arguments.items() if value is not None}, True)


def roles() -> dict[str, str]:
    """The visitor's role in each project, by name. The holder of a share link has none."""
    if "roles" not in g:
        g.roles = whoami(current_context())["roles"] if current_visitor().actor.signed_in else {}
    held: dict[str, str] = g.roles
    return held


def may(role: str, project: str | None) -> bool:
    """Whether to offer a control. The operation behind it makes the check that counts."""
    return project in roles() and Role[roles()[project].upper()] >= Role[role.upper()]


def writable_projects() -> list[str]:
    return [project for project in roles() if may("editor", project)]


def is_poll() -> bool:
    return request.headers.get(SCRIPT_HEADER) == "poll"


def done(location: str, message: str | None = None) -> ResponseReturnValue:
    """Go on to a page after a form. A script follows by itself, since it would swallow the message."""
    if message:
        flash(message)
    if SCRIPT_HEADER in request.headers:
        return Response(status=204, headers={"Location": location})
    return redirect(location, 303)


def back(message: str | None = None) -> ResponseReturnValue:
    """Return to the page that sent the form."""
    page = request.referrer or ""
    return done(page if page.startswith(f"{current_context().public_url}/") else "/", message)


TEMPLATE_GLOBALS = {"here": here, "may": may, "writable_projects": writable_projects, "is_poll": is_poll}
