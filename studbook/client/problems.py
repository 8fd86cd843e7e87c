"""Errors as RFC 9457 problem details, and back again."""

from http import HTTPStatus
from typing import Any

from studbook import errors
from studbook.errors import InputError, StudbookError

MEDIA_TYPE = "application/problem+json"

_KINDS: tuple[type[StudbookError], ...] = (
    errors.AccessError,
    errors.AuthenticationError,
    errors.ConflictError,
    errors.InputError,
    errors.LimitError,
    errors.NotFoundError,
    errors.UnavailableError,
)
_BY_STATUS: dict[int, type[StudbookError]] = {
    **{kind.http_status: kind for kind in _KINDS},
    **dict.fromkeys((400, 414, 415, 431), InputError),
    **dict.fromkeys((429, 502, 504), errors.UnavailableError),
}
_PLACE = ("field", "file", "line")


def problem(status: int, detail: str) -> dict[str, Any]:
    return {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}


def problem_of(error: StudbookError) -> dict[str, Any]:
    details = problem(error.http_status, str(error))
    if isinstance(error, InputError):
        place = {name: getattr(error, name) for name in _PLACE if getattr(error, name) is not None}
        details.update(message=error.message, **place)
    return details


def error_of(details: dict[str, Any]) -> StudbookError:
    kind = _BY_STATUS.get(details["status"], StudbookError)
    if issubclass(kind, InputError):
        return kind(details.get("message", details["detail"]), **{name: details.get(name) for name in _PLACE})
    return kind(details["detail"])
