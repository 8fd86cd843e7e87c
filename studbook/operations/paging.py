"""Arguments that the operations which list things have in common."""

from typing import Annotated

from pydantic import Field

from studbook.errors import InputError, shown

Limit = Annotated[int | None, Field(ge=1, le=10**12, description="The most rows to return.")]
Cursor = Annotated[str | None, Field(description="Where to go on, as the previous page gave it.")]


def cursor_id(cursor: str | None) -> int | None:
    """The id in the cursor of a list that is ordered by id."""
    if cursor is None:
        return None
    if not (cursor.isascii() and cursor.isdigit() and len(cursor) <= 18):
        raise InputError(f"{shown(cursor)} is not a cursor that this list gave out.", field="cursor")
    return int(cursor)
