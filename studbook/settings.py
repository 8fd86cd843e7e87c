"""Settings that come from the environment."""

import math
import os

from studbook.errors import InputError, shown

DEFAULT_DATABASE = "studbook.db"
DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000


def database_url() -> str:
    return os.environ.get("STUDBOOK_DATABASE_URL") or DEFAULT_DATABASE


def broker_url() -> str | None:
    return os.environ.get("STUDBOOK_BROKER_URL") or None


def server_url() -> str | None:
    return os.environ.get("STUDBOOK_URL") or None


def token() -> str | None:
    return os.environ.get("STUDBOOK_TOKEN") or None


def public_url() -> str | None:
    """The address at which people reach the server, where that is not the one it listens on."""
    return os.environ.get("STUDBOOK_PUBLIC_URL", "").rstrip("/") or None


def lease_seconds() -> float:
    return _seconds("STUDBOOK_LEASE_SECONDS", 60.0)


def checkpoint_seconds() -> float:
    return _seconds("STUDBOOK_CHECKPOINT_SECONDS", 10.0)


def parallel_evaluations() -> int:
    """How many processes evaluate the population of one run."""
    text = os.environ.get("STUDBOOK_PARALLEL", "").strip() or "1"
    if not (text.isdecimal() and len(text) < 5 and 1 <= int(text) <= 1024):
        message = f"{shown(text)} is not allowed; give a whole number from 1 to 1024."
        raise InputError(message, field="STUDBOOK_PARALLEL")
    return int(text)


def _seconds(name: str, default: float) -> float:
    text = os.environ.get(name)
    if not text:
        return default
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"{shown(text)} is not allowed; give a positive number of seconds.", field=name)
    return seconds
