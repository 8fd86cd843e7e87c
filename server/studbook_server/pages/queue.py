"""The queue and the workers."""

from flask import Blueprint, render_template

from studbook.operations.queue import queue, workers
from studbook.operations.registry import Access
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("queue", __name__)


@blueprint.get("/queue")
@allow(Access.MEMBER)
def page() -> str:
    context = current_context()
    waiting = queue(context)
    return render_template(
        "queue.html",
        campaigns=list(waiting.records()),
        warnings=waiting.warnings,
        workers=list(workers(context).records()),
        # Workers come and go, and others submit, whatever this page shows now.
        working=True,
    )
