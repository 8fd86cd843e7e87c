"""Names with slashes as one segment of a path, written `<name:...>` in a route.

WSGI decodes %2F before routing, which would split such a name. So paths are routed with %2F and %25 still
encoded, and the converter decodes them.
"""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask
from werkzeug.routing import BaseConverter

_KEPT = re.compile("%(2[Ff5])")


class _Name(BaseConverter):
    def to_python(self, value: str) -> str:
        return _KEPT.sub(lambda escape: unquote(escape[0]), value)

    def to_url(self, value: object) -> str:
        return quote(str(value), safe="")


def register(app: Flask) -> None:
    app.url_map.converters["name"] = _Name
    app.url_map.merge_slashes = False
    inner = app.wsgi_app

    def keep_escapes(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        raw = environ.get("REQUEST_URI", "").partition("?")[0]
        if unquote(raw, "latin-1") == environ.get("PATH_INFO"):
            environ["PATH_INFO"] = unquote(_KEPT.sub(r"%25\1", raw), "latin-1")
        return inner(environ, start_response)

    vars(app)["wsgi_app"] = keep_escapes
