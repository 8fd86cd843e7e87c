"""A filter applied to one row of values."""

import operator
import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from studbook.filters.tree import And, Equals, Filter, Like, Missing, Or, Order

_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def matches(tree: Filter, row: Mapping[str, object]) -> bool:
    """Whether a bound filter selects `row`, which maps full names to plain Python values."""
    if isinstance(tree, And):
        return all(matches(part, row) for part in tree.parts)
    if isinstance(tree, Or):
        return any(matches(part, row) for part in tree.parts)
    value = row.get(tree.name.text)
    if isinstance(value, list | tuple | set | frozenset):
        values = list(value)
    elif value is None or value != value:
        return isinstance(tree, Missing) and not tree.negated
    elif isinstance(tree, Like) and not isinstance(value, str):
        return False
    else:
        values = [value]
    if isinstance(tree, Missing):
        return bool(values) == tree.negated
    if isinstance(tree, Order):
        return any(_holds(_ORDERS[tree.operator], one, tree.value.value) for one in values)
    if isinstance(tree, Equals):
        found = any(_holds(operator.eq, one, given.value) for one in values for given in tree.values)
    else:
        found = any(_like(tree.pattern).fullmatch(one) for one in values)
    return found != tree.negated


def _holds(compare: Callable[[Any, Any], bool], value: object, given: object) -> bool:
    if isinstance(value, bool) != isinstance(given, bool):
        return False
    if isinstance(value, int | float) and isinstance(given, int | float):
        return compare(float(value) if isinstance(given, float) else value, given)
    if isinstance(value, datetime) and isinstance(given, datetime):
        return compare(value if value.tzinfo else value.replace(tzinfo=UTC), given)
    return isinstance(value, str) and isinstance(given, str) and compare(value, given)


@lru_cache(maxsize=256)
def _like(pattern: str) -> re.Pattern[str]:
    pieces = [""]
    for token in re.findall(r"\\.|.", pattern, re.DOTALL):
        if token == "%":
            pieces.append("")
        else:
            pieces[-1] += "." if token == "_" else re.escape(token[-1])
    # Each middle piece takes its first match and keeps it, so many % signs cause no backtracking.
    middle = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    last = f".*{pieces[-1]}" if len(pieces) > 1 else ""
    return re.compile(pieces[0] + middle + last, re.ASCII | re.IGNORECASE | re.DOTALL)
