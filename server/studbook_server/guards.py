"""What every request passes before its view, and what every response carries."""

from datetime import timedelta

from flask import Flask, Response, request
from flask.sessions import SecureCookieSessionInterface
from flask_wtf.csrf import CSRFProtect
from werkzeug.exceptions import BadRequest

from studbook import limits
from studbook.errors import AccessError, shown
from studbook.operations.registry import API_PREFIX
from studbook_server.visitors import current_deployment, current_visitor, enforce_rule

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_HEADERS = {
    # Plotly and the API's docs page set styles inline, and draw into data: and blob: images.
    "Content-Security-Policy": (
        "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    # A share link's secret is part of its pages' addresses.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Robots-Tag": "noindex",
    "Cache-Control": "no-store",
}


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return _over_tls()


def register(app: Flask) -> None:
    app.config.update(
        MAX_CONTENT_LENGTH=limits.REQUEST_BYTES,
        MAX_FORM_MEMORY_SIZE=limits.REQUEST_BYTES,
        PERMANENT_SESSION_LIFETIME=timedelta(days=14),
        SESSION_COOKIE_NAME="studbook",
        SESSION_COOKIE_SAMESITE="Lax",
        WTF_CSRF_CHECK_DEFAULT=False,
        # A campaign's page may stay open for days; its token lasts as long as the session.
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.session_interface = _Sessions()
    csrf = CSRFProtect(app)

    @app.before_request
    def guard() -> None:
        _check_host()
        enforce_rule()
        if request.endpoint and request.method not in _SAFE_METHODS:
            _check_origin()
            # Programs use the API without a cookie, and so have no CSRF token.
            if not is_api_request() or current_visitor().proof == "session":
                csrf.protect()

    app.after_request(_add_headers)


def is_api_request() -> bool:
    return f"{request.path}/".startswith(f"{API_PREFIX.rpartition('/')[0]}/")


def _over_tls() -> bool:
    return request.is_secure or current_deployment().uses_tls


def _check_host() -> None:
    if not current_deployment().answers_to(request.host):
        raise BadRequest(
            f"This server does not answer to the name {shown(request.headers.get('Host'))}. "
            "Behind a proxy, set STUDBOOK_PUBLIC_URL to the address that people use."
        )


def _check_origin() -> None:
    """Browsers say where a request comes from, and a page cannot stop them. Other programs say nothing."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    ours = (None, f"http://{request.host}", f"https://{request.host}", current_deployment().public_url)
    if site not in (None, "same-origin", "none") or (site is None and origin not in ours):
        raise AccessError("Another web site may not send requests to this server.")


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if _over_tls():
        response.headers.setdefault("Strict-Transport-Security", "max-age=31536000")
    return response
