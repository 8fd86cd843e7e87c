"""One run."""

import time

from flask import Blueprint, render_template

from studbook.operations import notes, runs
from studbook.operations.registry import Access
from studbook.operations.run_figures import run_figure, run_figure_kinds
from studbook_server.pages.campaign import UNDER_WAY
from studbook_server.pages.visiting import chosen
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("run", __name__)


@blueprint.get("/runs/<int:run>")
@allow(Access.SHARED)
def page(run: int) -> str:
    context = current_context()
    found = runs.run(context, run)
    return render_template(
        "run.html",
        run=found,
        figures=run_figure_kinds(context, run),
        curve=chosen(run_figure, "response", "x"),
        snapshot=chosen(run_figure, "generation"),
        comments=list(notes.comments(context, run=run).records()) if context.actor.signed_in else None,
        working=found["state"] in UNDER_WAY,
        # A run under way may have recorded more at any time.
        progress=time.time() if found["state"] == "running" else found["state"],
    )
