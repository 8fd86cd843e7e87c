"""The `exclude` filter of a campaign file."""

from collections.abc import Mapping, Sequence

from studbook import filters, limits
from studbook.design.factors import Point
from studbook.errors import InputError, LimitError, not_one_of, shown
from studbook.reading.columns import Label
from studbook.reading.nodes import Node
from studbook.tables import Kind


class Exclusion:
    """Says whether a cell is left out. A list of filters leaves out what any of them selects."""

    def __init__(self, node: Node | None, labels: Mapping[str, Sequence[Label]]) -> None:
        items = [] if node is None else node.items("exclude")
        if node and sum(len(item.text("exclude")) for item in items) > limits.FILTER_CHARACTERS:
            message = (
                f"the filter is longer than {limits.FILTER_CHARACTERS:,} characters, which is the limit."
            )
            raise LimitError(message, field="exclude", file=node.file, line=node.line)
        self._tree = filters.Or(tuple(_bound(item, labels) for item in items))
        conditions = list(filters.conditions(self._tree))
        # How many comparisons a cell may take.
        self.weight = sum(len(c.values) if isinstance(c, filters.Equals) else 1 for c in conditions)
        self.count = 0

    def __call__(self, levels: Point) -> bool:
        if not self.weight or not filters.matches(
            self._tree, {level.factor: level.label for level in levels}
        ):
            return False
        self.count += 1
        return True


def _bound(node: Node, labels: Mapping[str, Sequence[Label]]) -> filters.Filter:
    text = node.text("exclude")
    kinds: dict[str, Kind] = dict.fromkeys(labels, "label")
    try:
        tree = filters.bind(text, [kinds], "exclude")
        for condition in filters.conditions(tree):
            if isinstance(condition, filters.Equals):
                _check_labels(text, condition, labels[condition.name.text])
            if isinstance(condition, filters.Equals | filters.Order):
                _check_types(text, condition, labels[condition.name.text])
    except InputError as error:
        error.file, error.line = node.file, node.line
        raise
    return tree


def _check_labels(text: str, condition: filters.Equals, labels: Sequence[Label]) -> None:
    """A misspelt label would select nothing, or with != everything."""
    known = set(labels)
    for value in condition.values:
        if isinstance(value.value, str) and value.value not in known:
            problem = not_one_of(value.value, map(str, labels), f"level of {condition.name.text}")
            if value.value in map(str, labels):
                problem = f"the level {value.value} is no text; write it without quotes."
            raise filters.FilterError.at(text, value.position, problem, "exclude")


def _check_types(text: str, condition: filters.Equals | filters.Order, labels: Sequence[Label]) -> None:
    """Values of different types never match, so `size > 50` would pass over the level `large: 100`."""

    def kind(value: object) -> type:
        return float if type(value) is int else type(value)

    kinds = set(map(kind, labels))
    for value in condition.values if isinstance(condition, filters.Equals) else [condition.value]:
        if kind(value.value) not in kinds:
            problem = (
                f"exclude sees the labels of {condition.name.text}, such as {shown(labels[0])}, and "
                f"{value.spelling or 'true'} cannot be compared with any of them."
            )
            raise filters.FilterError.at(text, value.position, problem, "exclude")
