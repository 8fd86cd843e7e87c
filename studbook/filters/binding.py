"""Fitting a filter to the columns at hand: full names, and values of each column's type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time

from studbook.errors import InputError, shown
from studbook.filters.names import resolve_name
from studbook.filters.parser import negated, parse, within_limit
from studbook.filters.tree import And, Equals, Filter, FilterError, Like, Missing, Name, Or, Order, Value
from studbook.reading.dates import parse_time
from studbook.reading.numbers import parse_number
from studbook.tables import Kind

_HOLDS: dict[Kind | None, str] = {
    "integer": "numbers",
    "number": "numbers",
    "text": "text",
    "boolean": "true or false",
    "time": "times such as '2026-03-01' or '2026-03-01 14:30'",
}


def bind(text: str, tiers: Sequence[Mapping[str, Kind]], field: str | None = "where") -> Filter:
    """Parse a filter and resolve its names in `tiers`, as `resolve_name` does.

    A column whose type varies from run to run, such as a factor or a parameter, has the kind `label`.
    """
    return within_limit(_Binder(text, tiers, field).filter(parse(text, field)), field)


@dataclass
class _Binder:
    text: str
    tiers: Sequence[Mapping[str, Kind]]
    field: str | None

    def filter(self, tree: Filter) -> Filter:
        if isinstance(tree, And | Or):
            return type(tree)(tuple(self.filter(part) for part in tree.parts))
        name = self.name(tree.name)
        if isinstance(tree, Missing):
            return replace(tree, name=name)
        if isinstance(tree, Like):
            if name.kind not in ("text", "label"):
                raise self.mistake(name.position, f"like is for text; {name.text} holds {_HOLDS[name.kind]}.")
            return replace(tree, name=name)
        if name.kind == "time":
            return self.on_times(tree, name)
        if isinstance(tree, Equals):
            return Equals(name, tuple(self.value(value, name) for value in tree.values), tree.negated)
        if name.kind == "boolean":
            raise self.mistake(name.position, f"{name.text} is true or false, which have no order.")
        return Order(name, tree.operator, self.value(tree.value, name))

    def name(self, name: Name) -> Name:
        try:
            full, tier = resolve_name(name.text, self.tiers)
        except InputError as error:
            raise self.mistake(name.position, error.message) from None
        return Name(full, name.position, self.tiers[tier][full], tier)

    def value(self, value: Value, name: Name) -> Value:
        given = value.value
        if isinstance(given, bool):
            if name.kind in ("boolean", "label"):
                return value
        elif name.kind == "text":
            return value if isinstance(given, str) else replace(value, value=value.spelling)
        elif name.kind == "label":
            return replace(value, value=float(given)) if isinstance(given, int) else value
        elif name.kind == "boolean":
            if str(given).lower() in ("0", "1", "false", "true"):
                return replace(value, value=str(given).lower() in ("1", "true"))
        elif (number := self.number(value)) is not None:
            exact = name.kind == "integer" and isinstance(number, int) and abs(number) < 2**63
            return replace(value, value=number if exact else float(number))
        raise self.unsuitable(value, name)

    def number(self, value: Value) -> int | float | None:
        if isinstance(value.value, int | float):
            return value.value
        text = str(value.value)
        try:
            return parse_number(text, None if "," in text else ".")
        except InputError as error:
            raise self.mistake(value.position, error.message) from None

    def on_times(self, condition: Equals | Order, name: Name) -> Filter:
        if isinstance(condition, Order):
            first, last = self.span(condition.value, name)
            return Order(name, condition.operator, first if condition.operator in ("<", ">=") else last)
        spans = (self.span(value, name) for value in condition.values)
        inside = [And((Order(name, ">=", first), Order(name, "<=", last))) for first, last in spans]
        either = inside[0] if len(inside) == 1 else Or(tuple(inside))
        return negated(either) if condition.negated else either

    def span(self, value: Value, name: Name) -> tuple[Value, Value]:
        """The first and the last microsecond that a value covers."""
        try:
            when = parse_time(value.value) if isinstance(value.value, str) else None
        except InputError as error:
            raise self.mistake(value.position, error.message) from None
        if when is None:
            raise self.unsuitable(value, name)
        if isinstance(when, datetime):
            return replace(value, value=when), replace(value, value=when)
        first, last = (datetime.combine(when, edge, UTC) for edge in (time.min, time.max))
        return replace(value, value=first), replace(value, value=last)

    def unsuitable(self, value: Value, name: Name) -> FilterError:
        if not value.spelling:
            return self.mistake(value.position, f"{name.text} needs a comparison, such as = or <, after it.")
        given = shown(value.value) if isinstance(value.value, str) else value.spelling
        return self.mistake(value.position, f"{name.text} holds {_HOLDS[name.kind]}, not {given}.")

    def mistake(self, position: int, problem: str) -> FilterError:
        return FilterError.at(self.text, position, problem, self.field)
