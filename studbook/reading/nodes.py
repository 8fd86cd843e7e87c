"""The values of a YAML or JSON document, each with its place in the text."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from studbook.errors import InputError, not_one_of, shown
from studbook.reading.numbers import LARGEST_INTEGER, has_leading_zero, parse_number
from studbook.reading.text import name_key, trimmed

Scalar = str | int | float | bool | None

_WORDS: dict[str, Scalar] = {
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "false": False,
    ".nan": math.nan,
}
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_OTHER_BASE = re.compile(r"0x[0-9a-fA-F]+|0o[0-7]+")


@dataclass(slots=True, eq=False)
class Node:
    """A mapping, a list, or a scalar that is still the text as typed.

    What a scalar means depends on who asks: `007` is 7 as a seed and stays `007` as a name. The value in a
    mapping has the line of its key. `start` and `end` are places in the text, and `size` counts the nodes
    that this one stands for once aliases are expanded.
    """

    content: "str | list[Node] | dict[str, Node]"
    line: int
    file: str | None = None
    start: int = 0
    end: int = 0
    quoted: bool = False
    size: int = field(default=1, repr=False)
    height: int = field(default=0, repr=False)

    def error(self, message: str, field: str | None) -> InputError:
        return InputError(message, field=field, file=self.file, line=self.line)

    @property
    def is_null(self) -> bool:
        content = self.content
        return isinstance(content, str) and not self.quoted and _WORDS.get(content.lower(), "") is None

    def plain(self, field: str | None = None) -> Any:
        """Dictionaries, lists and scalars, typed as in YAML 1.2 with more spellings of numbers."""
        if isinstance(self.content, dict):
            return {key: node.plain(joined(field, key)) for key, node in self.content.items()}
        if isinstance(self.content, list):
            return [node.plain(joined(field, str(index))) for index, node in enumerate(self.content)]
        try:
            return self.content if self.quoted else _scalar(self.content)
        except InputError as error:
            raise self.error(error.message, field) from None

    def text(self, field: str) -> str:
        if not isinstance(self.content, str):
            raise self.expected("text", field)
        return trimmed(self.content)

    def number(self, field: str, what: str = "a number") -> int | float:
        value = None
        if isinstance(self.content, str):
            try:
                value = _number(trimmed(self.content))
            except InputError as error:
                raise self.error(error.message, field) from None
        if value is None or math.isinf(value):
            raise self.expected(what, field)
        return value

    def integer(self, field: str, lowest: int, highest: int) -> int:
        what = f"a whole number from {lowest:,} to {highest:,}"
        value = self.number(field, what)
        if not isinstance(value, int) or not lowest <= value <= highest:
            raise self.expected(what, field)
        return value

    def boolean(self, field: str) -> bool:
        word = trimmed(self.content).lower() if isinstance(self.content, str) else ""
        if word not in _SWITCHES:
            raise self.expected("true or false", field)
        return _SWITCHES[word]

    def choice(self, field: str, choices: Collection[str], what: str) -> str:
        name = name_key(self.text(field))
        if name not in choices:
            raise self.error(not_one_of(self.text(field), choices, what), field)
        return name

    def entries(self, field: str | None, what: str = "a mapping") -> "dict[str, Node]":
        if not isinstance(self.content, dict):
            raise self.expected(what, field)
        return self.content

    def items(self, field: str) -> "list[Node]":
        """The items of a list. One scalar counts as a list of it."""
        if isinstance(self.content, dict):
            raise self.expected("a list", field)
        return self.content if isinstance(self.content, list) else [self]

    def settings(self, field: str | None, allowed: Collection[str]) -> "dict[str, Node]":
        """The entries of a mapping with known keys, however those are spelled. Null ones are left out."""
        found: dict[str, Node] = {}
        for key, node in self.entries(field, f"a mapping with the keys {', '.join(allowed)}").items():
            name = name_key(key)
            if name not in allowed:
                raise node.error(not_one_of(key, allowed, "key"), joined(field, key))
            if name in found:
                raise node.error(given_twice(key, found[name].line), joined(field, name))
            found[name] = node
        return {name: node for name, node in found.items() if not node.is_null}

    def nearest(self, path: Iterable[str]) -> "tuple[Node, int]":
        """The last node that exists along `path`, and how many steps lead to it."""
        node, steps = self, 0
        for step in path:
            children = node.content
            if isinstance(children, dict):
                key = name_key(step)
                child = next((v for k, v in reversed(children.items()) if name_key(k) == key), None)
            elif isinstance(children, list) and step.isdecimal() and len(step) < 9:
                child = children[int(step)] if int(step) < len(children) else None
            else:
                child = None
            if child is None:
                break
            node, steps = child, steps + 1
        return node, steps

    def expected(self, what: str, field: str | None) -> InputError:
        if isinstance(self.content, str):
            given = shown(self.content) if self.content or self.quoted else "nothing"
        else:
            given = "a list" if isinstance(self.content, list) else "a mapping"
            given = given if self.content else given.replace("a ", "an empty ")
        return self.error(f"expected {what}, but found {given}.", field)


def joined(field: str | None, key: str) -> str:
    return f"{field}.{key}" if field else key


def given_twice(key: str, first_line: int) -> str:
    return f"duplicate key {shown(key)}: it is already given on line {first_line}. Keep one of the two."


def _scalar(text: str) -> Scalar:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = None if text[0].isalpha() or has_leading_zero(text) else _number(text)
    return text if number is None else number


def _number(text: str) -> int | float | None:
    if _OTHER_BASE.fullmatch(text):
        if int(text, 0) > LARGEST_INTEGER:
            raise InputError(f"{shown(text)} does not fit in 64 bits.")
        return int(text, 0)
    # The point is YAML's decimal mark, but nothing says what the comma in 40,000 is.
    return parse_number(text, None if "," in text else ".")
