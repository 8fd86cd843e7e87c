"""Signing in and out with a browser."""

import re

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import login_user, logout_user

from studbook.errors import AuthenticationError
from studbook.operations import credentials
from studbook_server.visitors import PUBLIC, SessionUser, allow, current_archive, current_visitor

blueprint = Blueprint("sign_in", __name__)

# Browsers read two slashes as another host, a backslash as a slash, and skip tabs and line ends.
_OWN_PAGE = re.compile(r"/(?!/)[^\\\x00-\x1f\x7f]*")


@blueprint.route("/login", methods=["GET", "POST"])
@allow(PUBLIC)
def form() -> ResponseReturnValue:
    wanted = request.values.get("next", "")
    destination = wanted if _OWN_PAGE.fullmatch(wanted) else "/"
    if request.method != "POST":
        if current_visitor().actor.signed_in:
            return redirect(destination)
        return render_template("sign_in.html", next=destination)
    name = request.form.get("name", "")
    try:
        start_session(name, request.form.get("password", ""))
    except AuthenticationError as error:
        return render_template("sign_in.html", next=destination, name=name, error=str(error)), 401
    return redirect(destination, 303)


@blueprint.post("/logout")
@allow(PUBLIC)
def sign_out() -> ResponseReturnValue:
    visitor = current_visitor()
    # Forgetting the cookie is not enough, since a copy of it would go on working.
    if visitor.proof == "session" and visitor.actor.user_id is not None:
        credentials.end_sessions(current_archive(), visitor.actor.user_id)
    logout_user()
    session.clear()
    return redirect(url_for(".form"), 303)


def start_session(name: str, password: str) -> None:
    key = credentials.sign_in(current_archive(), name, password)
    session.clear()
    session.permanent = True
    login_user(SessionUser(key))
