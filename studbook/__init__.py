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
    ProgramError,
    StudbookError,
    StudbookWarning,
    UnavailableError,
)

if TYPE_CHECKING:
    from studbook.client.interface import Studbook, connect
    from studbook.engine.plugins.algorithms import algorithm
    from studbook.engine.plugins.arguments import Range
    from studbook.engine.plugins.external import run_program
    from studbook.engine.plugins.operators import operator
    from studbook.engine.plugins.problems import problem

__all__ = [
    "AccessError",
    "AuthenticationError",
    "ConflictError",
    "InputError",
    "LimitError",
    "NotFoundError",
    "ProgramError",
    "Range",
    "Studbook",
    "StudbookError",
    "StudbookWarning",
    "UnavailableError",
    "algorithm",
    "connect",
    "operator",
    "problem",
    "run_program",
]

# Loaded on first use, so that importing the package costs nothing.
_HOMES = {
    "Studbook": "studbook.client.interface",
    "connect": "studbook.client.interface",
    "Range": "studbook.engine.plugins.arguments",
    "algorithm": "studbook.engine.plugins.algorithms",
    "operator": "studbook.engine.plugins.operators",
    "problem": "studbook.engine.plugins.problems",
    "run_program": "studbook.engine.plugins.external",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("studbook")
    if name not in _HOMES:
        raise AttributeError(f"module 'studbook' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
