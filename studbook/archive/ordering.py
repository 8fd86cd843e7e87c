"""The order of a list, and cursors that go on from a row however the list has grown since."""

import base64
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import orjson
from sqlalchemy import Boolean, ColumnElement, Float, Integer, and_, case, literal, or_

from studbook import jsonvalues
from studbook.archive.column_types import UtcTime, Whole
from studbook.errors import InputError, shown
from studbook.reading import storable


@dataclass(frozen=True)
class Key:
    value: ColumnElement[Any]
    descending: bool = False
    nullable: bool = True


class Ordering:
    """Keys that together tell all rows apart. Missing values come last in either direction."""

    def __init__(self, keys: Sequence[Key], name: str) -> None:
        self._keys = keys
        # Carried by the cursor, so that one from a list in another order is refused.
        self._mark = hashlib.sha256(name.encode()).hexdigest()[:8]
        self.values = [key.value.label(f"key_{index}") for index, key in enumerate(keys)]

    def clauses(self) -> list[ColumnElement[Any]]:
        directed = [
            value.desc() if key.descending else value.asc()
            for key, value in zip(self._keys, self.values, strict=True)
        ]
        return [
            clause.nulls_last() if key.nullable else clause
            for key, clause in zip(self._keys, directed, strict=True)
        ]

    def cursor(self, values: Sequence[Any]) -> str:
        """The cursor of the rows after the one that has these `values`."""
        return base64.urlsafe_b64encode(jsonvalues.dumps([self._mark, *values]).encode()).decode().rstrip("=")

    def after(self, cursor: str) -> ColumnElement[bool]:
        later: list[ColumnElement[bool]] = []
        tied: list[ColumnElement[bool]] = []
        for key, given in zip(self._keys, self._read(cursor), strict=True):
            value = key.value
            if given is None:
                tied.append(value.is_(None))
                continue
            if isinstance(given, bool):
                value, given = case((value.is_(True), 1), (value.is_(False), 0)), int(given)
            bound = literal(given, Whole if isinstance(given, int) else value.type)
            beyond = value < bound if key.descending else value > bound
            later.append(and_(*tied, or_(beyond, value.is_(None)) if key.nullable else beyond))
            tied.append(value == bound)
        return or_(*later)

    def _read(self, cursor: str) -> list[Any]:
        try:
            mark, *values = orjson.loads(base64.urlsafe_b64decode(cursor + "=="))
            if mark == self._mark:
                return [_key_value(key, value) for key, value in zip(self._keys, values, strict=True)]
        except (ValueError, TypeError, KeyError, OverflowError):
            pass
        raise InputError(f"{shown(cursor)} is not a cursor that this list gave out.", field="cursor")


def _key_value(key: Key, value: Any) -> Any:
    """A value from a cursor, with the key's type. A cursor is input like any other, so this may raise."""
    kind = key.value.type
    if value is None and key.nullable:
        return None
    if isinstance(kind, UtcTime):
        return datetime.fromisoformat(value).astimezone(UTC)
    if isinstance(kind, Float):
        return float(jsonvalues.number(value))
    if isinstance(kind, Boolean):
        return bool(value)
    if isinstance(kind, Integer):
        if math.fabs(value) < 2**63:
            return int(value)
    elif isinstance(value, str):
        return storable(value, "cursor")
    raise ValueError(value)
