r"""A filter as a tree, and what it means. `matches` and the archive's SQL both follow this text.

The tree has no `not`: the parser moves each one down into the conditions, by De Morgan's laws. `=`, `!=`,
`in` and `not in` are all `Equals`, and `between` is two `Order`s. So a condition is simply true or false
for a run, and a NULL in SQL can be taken as false wherever it turns up.

Missing values
    None, NaN and a name that a run lacks are missing. A missing value satisfies `is missing` and no other
    condition, negated or not: as in SQL, neither `delta != 1` nor `not (delta = 1)` selects it.
Types
    A value is a number, text, a boolean or a time. Values of different types are unequal, so `!=` and
    `not in` hold between them; true is not 1, and '50' is not 50. `Order`, `like` and `not like` never
    hold across types. Only a `label` column can meet this: `bind` converts or refuses a value that does
    not suit any other kind of column.
Numbers
    They compare as doubles, infinities included. `bind` leaves an int only for an `integer` column, and
    only one that fits in 64 signed bits.
Text
    Equality is exact. Order is by code point: SQLite's BINARY, PostgreSQL's COLLATE "C".
`like`
    The pattern covers the whole text. `%` is any run of characters, `_` is any one, and a backslash makes
    the next character plain; a pattern never ends in a lone one. Case is ignored for ASCII letters alone:
    `LIKE ... ESCAPE '\'` in SQLite, `COLLATE "C" ILIKE` in PostgreSQL.
Booleans
    They have no order; the parser refuses `x < true`.
Times
    A time without a zone is UTC. A date without a time is that whole day in UTC: `= '2026-03-01'` holds
    all day and `<=` includes its last moment. `bind` rewrites these as `Order`s on datetimes in UTC.
Lists
    For a column with several values, such as `tags`, a condition holds if it does for any of them, and a
    negated one if its positive form holds for none, even when there are none. An empty list `is missing`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from studbook.errors import InputError
from studbook.tables import Kind

Operator = Literal["<", "<=", ">", ">="]

_CONTEXT = 40


@dataclass(frozen=True)
class Name:
    """A column as typed. After `bind` it is the full name, with its kind and the index of its tier."""

    text: str
    position: int = field(default=0, compare=False)
    kind: Kind | None = None
    tier: int | None = None


@dataclass(frozen=True)
class Value:
    value: str | int | float | bool | datetime
    position: int = field(default=0, compare=False)
    spelling: str = field(default="", compare=False)


@dataclass(frozen=True)
class Equals:
    """The column equals one of the values or, negated, none of them."""

    name: Name
    values: tuple[Value, ...]
    negated: bool = False


@dataclass(frozen=True)
class Order:
    name: Name
    operator: Operator
    value: Value


@dataclass(frozen=True)
class Like:
    name: Name
    pattern: str
    negated: bool = False


@dataclass(frozen=True)
class Missing:
    name: Name
    negated: bool = False


@dataclass(frozen=True)
class And:
    parts: tuple["Filter", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Filter", ...]


Condition = Equals | Order | Like | Missing
Filter = Condition | And | Or


class FilterError(InputError):
    """A mistake in a filter. `position` counts characters from 0; the message counts them from 1."""

    position: int = 0

    @classmethod
    def at(cls, text: str, position: int, problem: str, field: str | None = None) -> "FilterError":
        start = max(position - _CONTEXT, 0)
        passage = "".join(c if c.isprintable() else " " for c in text[start : position + _CONTEXT])
        pointer = " " * (position - start) + "^"
        error = cls(f"at position {position + 1}: {problem}\n  {passage}\n  {pointer}", field=field)
        error.position = position
        return error


def conditions(tree: Filter) -> Iterator[Condition]:
    """The leaves of the tree, from left to right."""
    if isinstance(tree, And | Or):
        for part in tree.parts:
            yield from conditions(part)
    else:
        yield tree
