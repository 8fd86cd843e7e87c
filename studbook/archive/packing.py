"""Arrays as bytes, and scalars as the text and number by which SQL finds them. Never pickles."""

import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def pack_arrays(arrays: Mapping[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack_arrays(packed: bytes) -> dict[str, NDArray[Any]]:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return dict(arrays)


def pack_trace(trace: NDArray[np.float64]) -> bytes:
    return trace.astype("<f8").tobytes()


def unpack_trace(packed: bytes) -> NDArray[np.float64]:
    return np.frombuffer(packed, "<f8").reshape(-1, 2)


def text_and_number(value: Any) -> tuple[str | None, float | None]:
    """A label or parameter as stored: its spelling, and its value too if it is a number."""
    if isinstance(value, bool):
        return ("true" if value else "false"), None
    if value is None or isinstance(value, str):
        return value, None
    return (None, None) if math.isnan(value) else (repr(value), float(value))
