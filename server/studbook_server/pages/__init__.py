"""The pages for people."""

from flask import Blueprint, Flask, redirect, url_for
from flask.typing import ResponseReturnValue

from studbook.operations.registry import SHARE_PREFIX, Access
from studbook_server.visitors import allow, current_visitor

blueprint = Blueprint("pages", __name__)


@blueprint.get("/")
@allow(Access.MEMBER)
def home() -> ResponseReturnValue:
    return redirect(url_for("api_docs.page"))


@blueprint.get(f"{SHARE_PREFIX}/<share>")
@allow(Access.SHARED)
def shared(share: str) -> ResponseReturnValue:
    scope = current_visitor().actor.scope
    if scope.run_id is None:
        return redirect(url_for("api.campaign", campaign=scope.campaign_id))
    return redirect(url_for("api.history", run=scope.run_id))


def register(app: Flask) -> None:
    app.register_blueprint(blueprint)
