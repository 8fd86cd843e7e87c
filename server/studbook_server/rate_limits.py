"""Limits on how often one address may call, and how often it may get a password wrong."""

from collections.abc import Callable
from typing import Any

from flask import Flask, request
from flask_limiter import Limiter
from flask_limiter.util import get_remote_address
from werkzeug import Response

from studbook import limits
from studbook.operations.names import user_key
from studbook_server.deployment import Deployment

# A room full of people may share one address.
_PEOPLE_PER_ADDRESS = 5


def register(app: Flask, deployment: Deployment) -> Limiter:
    return Limiter(
        get_remote_address,
        app=app,
        application_limits=[f"{deployment.requests_per_minute} per minute"],
        storage_uri="memory://",
    )


def limit_guesses(app: Flask, limiter: Limiter, endpoint: str) -> None:
    """Count the failures of a view that checks a password."""
    view: Callable[..., Any] = app.view_functions[endpoint]
    per_name = limits.FAILED_SIGN_INS_PER_MINUTE
    for amount, key in ((per_name, _address_and_name), (per_name * _PEOPLE_PER_ADDRESS, get_remote_address)):
        limit = limiter.limit(
            f"{amount} per minute", key_func=key, methods=["POST", "PUT"], deduct_when=_failed
        )
        view = limit(view)
    app.view_functions[endpoint] = view


def _address_and_name() -> str:
    return f"{get_remote_address()} {user_key(request.form.get('name', '')[: limits.NAME_CHARACTERS])}"


def _failed(response: Response) -> bool:
    return response.status_code >= 400
