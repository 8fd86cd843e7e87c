"""An experiment server for people who study evolutionary algorithms. Start with `studbook.connect()`."""

import importlib
from typing import TYPE_CHECKING, Any

from studbook.errors import (
    AccessError,
    AuthenticationError,
    ConflictError,
    InputError,
    LimitError,
    NotFoundError,
    StudbookError,
    StudbookWarning,
    UnavailableError,
)

if TYPE_CHECKING:
    from studbook.client.interface import Studbook, connect

__all__ = [
    "AccessError",
    "AuthenticationError",
    "ConflictError",
    "InputError",
    "LimitError",
    "NotFoundError",
    "Studbook",
    "StudbookError",
    "StudbookWarning",
    "UnavailableError",
    "connect",
]

# Loaded on first use, so that importing the package costs nothing.
_HOMES = {"Studbook": "studbook.client.interface", "connect": "studbook.client.interface"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("studbook")
    if name not in _HOMES:
        raise AttributeError(f"module 'studbook' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
