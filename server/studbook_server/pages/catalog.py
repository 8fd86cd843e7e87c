"""What is installed: components with their parameters, and the studies."""

from flask import Blueprint, render_template, request

from studbook.operations.catalog import catalog, component, studies
from studbook.operations.registry import Access
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("catalog", __name__, url_prefix="/catalog")


@blueprint.get("")
@allow(Access.MEMBER)
def index() -> str:
    everything = list(catalog(current_context()).records())
    kind, search = request.args.get("kind"), request.args.get("search", "").strip().casefold()
    found = [
        each
        for each in everything
        if kind in (None, "", each["kind"])
        and search in "{name} {summary} {source}".format(**each).casefold()
    ]
    kinds = list(dict.fromkeys(each["kind"] for each in everything))
    return render_template("catalog.html", components=found, kinds=kinds)


@blueprint.get("/components/<kind>/<name>")
@allow(Access.MEMBER)
def entry(kind: str, name: str) -> str:
    return render_template("component.html", component=component(current_context(), kind, name))


@blueprint.get("/studies")
@allow(Access.MEMBER)
def study_list() -> str:
    return render_template("studies.html", studies=list(studies(current_context()).records()))
