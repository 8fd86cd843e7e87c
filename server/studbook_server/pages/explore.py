"""Questions across all campaigns: filtering runs, saved queries, and runs or cells side by side."""

from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from studbook.archive.models import DEFAULT_PROJECT
from studbook.errors import InputError
from studbook.operations import figures, saved_queries
from studbook.operations.campaigns import campaign, campaigns
from studbook.operations.differences import differences
from studbook.operations.registry import Access
from studbook.operations.runs import runs
from studbook_server.pages.listing import cell_listing, run_listing
from studbook_server.pages.visiting import back, chosen, may, roles
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("explore", __name__)

_CAMPAIGNS_OFFERED = 200
_QUERY = ("campaign", "where", "columns", "sort", "at")


@blueprint.get("/explore")
@allow(Access.MEMBER)
def page() -> str:
    context, within = current_context(), chosen(runs, "campaign", "project")
    offered = campaigns(context, limit=_CAMPAIGNS_OFFERED, project=within.get("project")).records()
    project = within.get("project", DEFAULT_PROJECT)
    if "campaign" in within:
        found = campaign(context, within["campaign"])
        within, project = {"campaign": found["id"]}, found["project"]
    of_cells = request.args.get("show") == "cells" and "campaign" in within
    saved = [
        {**query, "arguments": {name: query[name] for name in _QUERY}}
        for query in saved_queries.saved_queries(context).records()
    ]
    return render_template(
        "explore.html",
        within=within,
        campaigns={str(row["id"]): f"{row['name']} (#{row['id']})" for row in offered},
        projects=list(roles()),
        saved=saved,
        where_to_save=_within_project(request.args.get("where", ""), within.get("project")),
        saving_in=project if may("editor", project) else DEFAULT_PROJECT,
        listing=None if of_cells else run_listing(within),
        cells=cell_listing(within["campaign"]) if of_cells else None,
    )


def _within_project(where: str, project: str | None) -> str:
    """A saved query has no choice of project, so that becomes part of its filter."""
    if project is None:
        return where
    own = "project = '" + project.replace("'", "''") + "'"
    return f"{own} and ({where})" if where.strip() else own


@blueprint.post("/explore/queries")
@allow(Access.MEMBER)
def save() -> ResponseReturnValue:
    query: dict[str, Any] = {name: ",".join(request.form.getlist(name)) or None for name in _QUERY}
    name, project = request.form.get("name", ""), request.form.get("project")
    saved_queries.save_query(current_context(), name, project=project, **query)
    return back(f"Saved {name.strip()} for everyone in the project.")


@blueprint.post("/explore/queries/delete")
@allow(Access.MEMBER)
def delete() -> ResponseReturnValue:
    name = request.form.get("name", "")
    saved_queries.delete_query(current_context(), name, project=request.form.get("project"))
    return back(f"Deleted the query {name}.")


@blueprint.get("/overlay")
@allow(Access.SHARED)
def overlay() -> str:
    ticked = chosen(differences, "runs", "cells")
    try:
        table = differences(current_context(), **ticked, **chosen(differences, "everything"))
    except InputError as error:
        return render_template("overlay.html", error=error, ticked=ticked)
    curves = ticked | chosen(figures.overlay, "response", "x", "band")
    return render_template("overlay.html", ticked=ticked, curves=curves, table=table)
