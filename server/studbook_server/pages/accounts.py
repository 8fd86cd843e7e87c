"""One's own account and tokens, and the administrators' list of users."""

from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from studbook.operations import tokens, users
from studbook.operations.registry import Access
from studbook_server.pages.visiting import done
from studbook_server.sign_in import start_session
from studbook_server.visitors import allow, current_context, current_visitor

blueprint = Blueprint("accounts", __name__)


@blueprint.get("/account")
@allow(Access.MEMBER)
def account() -> str:
    return _render_account()


@blueprint.post("/account/password")
@allow(Access.MEMBER)
def change_password() -> ResponseReturnValue:
    context, password = current_context(), request.form.get("password", "")
    users.change_password(context, request.form.get("current_password", ""), password)
    start_session(context.actor.name or "", password)
    return done(url_for(".account"), "Your password is changed, and your other browsers are signed out.")


@blueprint.post("/account/tokens")
@allow(Access.MEMBER)
def create_token() -> str:
    return _render_account(
        new_token=tokens.create_token(current_context(), label=request.form.get("label", ""))
    )


@blueprint.post("/account/tokens/<int:id>/revoke")
@allow(Access.MEMBER)
def revoke_token(id: int) -> ResponseReturnValue:
    tokens.revoke_token(current_context(), id)
    return done(url_for(".account"), "The token is revoked.")


@blueprint.get("/users")
@allow(Access.ADMIN)
def user_list() -> str:
    return _render_users()


@blueprint.post("/users")
@allow(Access.ADMIN)
def add_user() -> ResponseReturnValue:
    name, password = request.form.get("name", ""), request.form.get("password", "")
    if current_visitor().proof == "open":
        # The first user ends the open server, so this browser goes on as that user.
        users.add_user(current_context(), name, password=password, admin=True)
        start_session(name, password)
        return done(url_for(".user_list"), "You are signed in. From now on everyone has to sign in.")
    added = users.add_user(current_context(), name, password=password or None, admin="admin" in request.form)
    if added["password"]:
        return _render_users(new_password=added)
    return done(url_for(".user_list"), f"Added {added['name']}.")


@blueprint.post("/users/<name:name>")
@allow(Access.ADMIN)
def update_user(name: str) -> ResponseReturnValue:
    changes = {key: request.form[key] for key in ("admin", "active") if key in request.form}
    context = current_context()
    changed = users.update_user.invoke(context, {"name": name, **changes})
    return done(_after_change_of(changed["name"]), f"Changed {changed['name']}.")


@blueprint.post("/users/<name:name>/password")
@allow(Access.ADMIN)
def reset_password(name: str) -> str:
    return _render_users(new_password=users.reset_password(current_context(), name))


@blueprint.post("/users/<name:name>/delete")
@allow(Access.ADMIN)
def remove_user(name: str) -> ResponseReturnValue:
    users.remove_user(current_context(), name)
    return done(_after_change_of(name), f"Removed {name}.")


def _after_change_of(name: str) -> str:
    """Administrators who change themselves may no longer see the list of users."""
    return url_for(".account" if name == current_visitor().actor.name else ".user_list")


def _render_account(**more: Any) -> str:
    return render_template("account.html", tokens=list(tokens.tokens(current_context()).records()), **more)


def _render_users(**more: Any) -> str:
    return render_template("users.html", users=list(users.users(current_context()).records()), **more)
