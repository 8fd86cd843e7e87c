"""Plotly's script, straight from its installed package."""

from functools import cache
from importlib import metadata

from flask import Blueprint, Response, send_file, url_for

from studbook_server.visitors import PUBLIC, allow

blueprint = Blueprint("assets", __name__)

_YEAR = 365 * 24 * 3600


@blueprint.get("/static/plotly.min.js")
@allow(PUBLIC)
def plotly() -> Response:
    script = _package().locate_file("plotly/package_data/plotly.min.js")
    return send_file(str(script), "text/javascript", max_age=_YEAR)


def plotly_url() -> str:
    """It names the version, so a browser may keep the script for as long as it likes."""
    return url_for("assets.plotly", version=_version())


@cache
def _package() -> metadata.Distribution:
    return metadata.distribution("plotly")


@cache
def _version() -> str:
    return _package().version
