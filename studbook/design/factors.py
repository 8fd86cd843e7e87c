"""Factors, their levels, and the settings that a level makes."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from studbook import limits
from studbook.columns import RESERVED_NAMES
from studbook.design.vocabulary import engine_spelling, path_advice
from studbook.engine.configuration import SECTIONS
from studbook.engine.parameters import spelled
from studbook.errors import InputError, LimitError, shown
from studbook.filters import resolve_name
from studbook.reading.columns import Label
from studbook.reading.nodes import Node, given_twice, joined
from studbook.reading.text import name_key

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?(e[+-][0-9]+)?")


@dataclass(frozen=True, slots=True, eq=False)
class Setting:
    """A value for a dotted path. `node` is where the value stands, and `line` where the path does."""

    path: str
    value: Any
    node: Node
    line: int

    @property
    def section(self) -> str:
        return self.path.partition(".")[0]

    @property
    def depth(self) -> int:
        return self.path.count(".")


@dataclass(frozen=True, slots=True, eq=False)
class Level:
    factor: str
    label: Label
    settings: tuple[Setting, ...]
    node: Node


# The levels that an axis takes together: one for a plain factor, and several for a row of a design.
Point = tuple[Level, ...]
Axis = list[Point]


@dataclass(frozen=True)
class Factor:
    name: str
    levels: list[Level]
    node: Node

    @property
    def axis(self) -> Axis:
        return [(level,) for level in self.levels]


def in_order(settings: Iterable[Setting]) -> list[Setting]:
    """Shorter paths first, so that a longer one can reach into what they set."""
    return sorted(settings, key=attrgetter("depth"))


def label_key(label: Label) -> tuple[bool, Label]:
    """Tells true from 1, which Python holds equal."""
    return isinstance(label, bool), label


def is_path(name: str) -> bool:
    return name_key(name).partition(".")[0] in SECTIONS


def short_text(text: str, node: Node, field: str) -> str:
    """`text` with spaces that can be typed, if it will do as a name or a label."""
    if not text or len(text) > limits.NAME_CHARACTERS or _CONTROL.search(text):
        message = f"give one line of 1 to {limits.NAME_CHARACTERS} characters"
        raise node.error(f"{shown(text)} is not allowed; {message}.", field)
    return text.replace("\xa0", " ")


def factor_entries(block: Node, field: str, names: dict[str, str]) -> dict[str, Node]:
    """The entries of a `factors` block by name. `names` gathers each factor's first spelling in the file."""
    entries: dict[str, Node] = {}
    for key, node in block.entries(field, "a mapping from each factor to its levels").items():
        name = factor_name(key, node, field, names)
        if name in entries:
            raise node.error(given_twice(key, entries[name].line), field)
        entries[name] = node
    return entries


def factor_name(key: str, node: Node, field: str, names: dict[str, str]) -> str:
    name = _path(key, node, field) if is_path(key) else short_text(key, node, field)
    if name_key(name) in RESERVED_NAMES:
        message = f"{shown(name)} is the name of a built-in column; give this factor another."
        raise node.error(message, field)
    name = names.setdefault(name_key(name), name)
    if len(names) > limits.FACTORS:
        message = f"there are more than {limits.FACTORS} factors, which is the limit."
        raise LimitError(message, field=field, file=node.file, line=node.line)
    return name


def named_factors(node: Node, field: str, factors: Collection[str]) -> list[str]:
    """The factors that a list names, each by any unambiguous tail of its name."""
    names = []
    for item in node.items(field):
        try:
            names.append(resolve_name(item.text(field), [factors], what="factor")[0])
        except InputError as error:
            raise item.error(error.message, field) from None
    return list(dict.fromkeys(names))


def read_factor(name: str, node: Node) -> Factor:
    levels = _path_levels(name, node) if is_path(name) else _bundle_levels(name, node)
    if not levels:
        raise node.expected("at least one level", name)
    seen = set()
    for level in levels:
        if label_key(level.label) in seen:
            raise level.node.error(f"duplicate level {shown(level.label)}: give each level once.", name)
        seen.add(label_key(level.label))
    return Factor(name, levels, node)


def plain_level(path: str, value: Any, node: Node, line: int) -> Level:
    """A level that is its own label."""
    label = plain_label(value)
    if isinstance(label, str) and (len(label) > limits.NAME_CHARACTERS or _CONTROL.search(label)):
        message = f"{shown(label)} is not one short line, so it needs a label; write label: level."
        raise node.error(message, path)
    return Level(path, label, (Setting(path, value, node, line),), node)


def plain_label(value: Any) -> Label:
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return _written(value)


def typed_label(text: str) -> Label:
    """The label that a key stands for: a number or a boolean only where that is shown just as typed."""
    if text in ("true", "false"):
        return text == "true"
    if _PLAIN_NUMBER.fullmatch(text):
        number = int(text) if text.lstrip("-").isdigit() else float(text)
        if repr(number) == text:
            return number
    return text


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        parts = {spelled(key): _written(item) for key, item in value.items()}
        name = parts.pop("type", "")
        settings = ", ".join(f"{key}={item}" for key, item in sorted(parts.items()))
        return f"{name}({settings})" if settings or not name else name
    if isinstance(value, str):
        return engine_spelling(value)
    return "null" if value is None else str(value).lower()


def _path_levels(path: str, node: Node) -> list[Level]:
    if isinstance(node.content, list):
        return [plain_level(path, item.plain(path), item, node.line) for item in node.content]
    entries = node.entries(path, "a list of levels such as [1, 2], or a mapping from label to level")
    if "type" in entries:
        raise node.error("this is one component, not its levels; put it in a list or give it a label.", path)
    return [
        Level(path, _key_label(key, item, path), (Setting(path, item.plain(path), item, node.line),), item)
        for key, item in entries.items()
    ]


def _bundle_levels(name: str, node: Node) -> list[Level]:
    entries = node.content if isinstance(node.content, dict) else None
    plain = [
        key for key, item in (entries or {}).items() if not (isinstance(item.content, dict) or item.is_null)
    ]
    if entries and 0 < len(plain) < len(entries):
        remedy = "give it paths, as in {algorithm.population_size: 10}"
        raise entries[plain[0]].error(f"the level {shown(plain[0])} sets nothing; {remedy}.", name)
    if entries is None or plain:
        raise node.error(
            f"{shown(name)} is no path, since it does not start with problem, algorithm or stop."
            f"{path_advice(name_key(name))} Any other factor is a bundle, with levels such as "
            "small: {algorithm.population_size: 10}.",
            name,
        )
    return [
        Level(name, _key_label(key, item, name), _bundle_settings(item, joined(name, key)), item)
        for key, item in entries.items()
    ]


def _bundle_settings(level: Node, field: str) -> tuple[Setting, ...]:
    settings: dict[str, Setting] = {}
    for key, node in ({} if level.is_null else level.entries(field)).items():
        if not is_path(key):
            message = f"{shown(key)} is no path, since it does not start with problem, algorithm or stop."
            raise node.error(message + path_advice(name_key(key[: limits.NAME_CHARACTERS])), field)
        path = _path(key, node, field)
        if path in settings:
            raise node.error(given_twice(key, settings[path].line), field)
        settings[path] = Setting(path, node.plain(path), node, node.line)
    return tuple(settings.values())


def _key_label(key: str, node: Node, field: str) -> Label:
    return typed_label(short_text(key, node, field))


def _path(key: str, node: Node, field: str) -> str:
    steps = name_key(short_text(key, node, field)).split(".")
    if "" in steps or len(steps) > limits.NESTING_DEPTH:
        message = f"give up to {limits.NESTING_DEPTH} names with one dot between each two"
        raise node.error(f"{shown(key)} is no path; {message}.", field)
    return ".".join(str(int(step)) if step.isdecimal() else step for step in steps)
