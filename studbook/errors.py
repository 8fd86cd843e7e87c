"""Errors that users are meant to read. Anything else that is raised is a fault in Studbook."""

import difflib
from collections.abc import Iterable
from typing import Any, ClassVar

_CHOICES_SHOWN = 25
_VALUE_SHOWN = 120


class StudbookError(Exception):
    """A failure with a message for the user, shown without a traceback."""

    http_status: ClassVar[int] = 500
    exit_status: ClassVar[int] = 1


class InputError(StudbookError, ValueError):
    """Bad input. `message` gives the value and what is allowed; the rest says where it stands."""

    http_status = 422
    exit_status = 2

    def __init__(
        self,
        message: str,
        *,
        field: str | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        self.file = file
        self.line = line

    def __str__(self) -> str:
        line = None if self.line is None else f"line {self.line}"
        place = ", ".join(part for part in (self.file, line) if part)
        return ": ".join(part for part in (place, self.field, self.message) if part)


class LimitError(InputError):
    """Input past one of the stated limits."""

    http_status = 413


class NotFoundError(StudbookError, LookupError):
    """No such thing, or none that the caller may know of."""

    http_status = 404
    exit_status = 2


class AuthenticationError(StudbookError):
    """The caller has not shown who they are."""

    http_status = 401


class AccessError(StudbookError):
    """The caller may see this, but not do that to it."""

    http_status = 403


class ConflictError(StudbookError):
    """The request is well formed, but the archive's present state rules it out."""

    http_status = 409
    exit_status = 2


class UnavailableError(StudbookError):
    """The database or server cannot be used: unreachable, full, or of another schema version."""

    http_status = 503


class ProgramError(StudbookError):
    """A program that a plugin ran has failed, or has not finished in time."""


class StudbookWarning(UserWarning):
    """Something about a result that would mislead a reader who did not know it."""


def shown(value: Any) -> str:
    """A user's value, quoted and cut short enough for a message."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= _VALUE_SHOWN else text[: _VALUE_SHOWN - 3] + "..."


def not_one_of(value: Any, choices: Iterable[str], what: str) -> str:
    """Say that `value` is no known `what`, with the nearest choice and the allowed ones."""
    allowed = list(choices)
    message = f"unknown {what} {shown(value)}."
    nearest = difflib.get_close_matches(str(value)[:_VALUE_SHOWN].lower(), allowed, n=1, cutoff=0.5)
    if nearest:
        message += f" Did you mean {nearest[0]!r}?"
    if not allowed:
        return f"{message} There are none to choose from."
    more = len(allowed) - _CHOICES_SHOWN
    rest = f" and {more} more" if more > 0 else ""
    return f"{message} Allowed: {', '.join(allowed[:_CHOICES_SHOWN])}{rest}."
