"""The filter language. `studbook.filters.tree` states what a filter means."""

from studbook.filters.binding import bind
from studbook.filters.evaluation import matches
from studbook.filters.names import resolve_name
from studbook.filters.parser import parse
from studbook.filters.tree import (
    And,
    Condition,
    Equals,
    Filter,
    FilterError,
    Like,
    Missing,
    Name,
    Or,
    Order,
    Value,
    conditions,
)

__all__ = [
    "And",
    "Condition",
    "Equals",
    "Filter",
    "FilterError",
    "Like",
    "Missing",
    "Name",
    "Or",
    "Order",
    "Value",
    "bind",
    "conditions",
    "matches",
    "parse",
    "resolve_name",
]
