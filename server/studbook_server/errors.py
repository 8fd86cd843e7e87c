"""Every failure as an answer: RFC 9457 problem details for programs, a page for people."""

from typing import Any

from flask import Flask, Response, current_app, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from studbook import jsonvalues
from studbook.client import problems
from studbook.errors import StudbookError, UnavailableError
from studbook_server.guards import is_api_request
from studbook_server.visitors import current_visitor

_FOR_PROGRAMS = ("/healthz", "/metrics")


def register(app: Flask) -> None:
    app.register_error_handler(StudbookError, _studbook_error)
    app.register_error_handler(HTTPException, _http_error)


def _studbook_error(error: StudbookError) -> ResponseReturnValue:
    if isinstance(error, UnavailableError):
        current_app.logger.error("%s", error)
        # The reason names the database, which is not for strangers.
        if "visitor" not in g or not current_visitor().actor.signed_in:
            error = UnavailableError("The server cannot use its archive just now; its log says why.")
    return _answer(problems.problem_of(error))


def _http_error(error: HTTPException) -> ResponseReturnValue:
    status, headers = error.code or 500, {}
    detail = error.description or error.name
    if status == 404:
        detail = "There is nothing at this address."
    elif isinstance(error, MethodNotAllowed):
        headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
        detail = f"This address does not take {request.method}. Allowed: {headers['Allow']}."
    elif status == 413:
        detail = f"The request is larger than the limit of {request.max_content_length:,} bytes."
    elif status == 429:
        headers["Retry-After"] = "60"
        detail = f"Too many requests: the limit is {error.description}. Try again in a minute."
    elif status == 500:
        detail = "Studbook failed, which is a fault in it. The server's log has the cause."
    return _answer(problems.problem(status, detail), headers)


def _answer(problem: dict[str, Any], headers: dict[str, str] | None = None) -> ResponseReturnValue:
    status, headers = problem["status"], headers or {}
    if is_api_request() or request.path in _FOR_PROGRAMS:
        if status == 401:
            headers["WWW-Authenticate"] = "Bearer"
        body = jsonvalues.dumps(problem)
        return Response(body, status, headers, mimetype=problems.MEDIA_TYPE)
    if status == 401:
        back = request.full_path.rstrip("?") if request.method == "GET" else None
        return redirect(url_for("sign_in.form", next=back))
    return current_app.response_class(render_template("error.html", problem=problem), status, headers)
