"""The OpenAPI document, and a page for reading it that needs no internet."""

from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, render_template, send_file

from studbook import jsonvalues
from studbook.operations.registry import API_PREFIX
from studbook_server.api.document import document
from studbook_server.visitors import PUBLIC, allow


def _swagger_folder() -> Path | None:
    package = find_spec("flask_openapi_swagger")
    return Path(package.origin).parent / "templates" / "swagger" if package and package.origin else None


blueprint = Blueprint(
    "api_docs",
    __name__,
    url_prefix=API_PREFIX,
    static_folder=_swagger_folder(),
    static_url_path="/docs/swagger",
    template_folder="docs_page",
)


@blueprint.get("/openapi.json")
@allow(PUBLIC)
def openapi() -> Response:
    return Response(jsonvalues.dumps(document()), mimetype="application/json")


@blueprint.get("/docs")
@allow(PUBLIC)
def page() -> str:
    return render_template("api_docs.html")


@blueprint.get("/docs/start.js")
@allow(PUBLIC)
def script() -> Response:
    return send_file(Path(__file__).parent / "docs_page" / "start.js", mimetype="text/javascript")
