"""What operators watch: /healthz and Prometheus' /metrics."""

from flask import Blueprint

from studbook.operations.credentials import has_users
from studbook_server.visitors import PUBLIC, allow, current_archive

blueprint = Blueprint("monitoring", __name__)


@blueprint.get("/healthz")
@allow(PUBLIC)
def health() -> dict[str, str]:
    # Any query shows that the archive answers.
    has_users(current_archive())
    return {"status": "ok"}
