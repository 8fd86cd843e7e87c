"""Valid JSON for numbers that JSON lacks: NaN is null, and infinities are strings."""

import math
from datetime import date
from typing import Any

import orjson

INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


def plain(value: Any) -> Any:
    """`value` with only what strict JSON can hold. Arrays and numpy scalars become lists and numbers."""
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return None if math.isnan(value) else ("Infinity" if value > 0 else "-Infinity")
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value


def dumps(value: Any) -> str:
    """Compact JSON that keeps every digit."""
    return orjson.dumps(plain(value)).decode()


def number(value: Any) -> Any:
    """Undo `plain` for a value that is known to be numeric, or a nested list of such."""
    if isinstance(value, list):
        return [number(item) for item in value]
    return INFINITIES[value] if isinstance(value, str) else value
