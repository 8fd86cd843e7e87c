"""Setting or removing one value in a campaign's text, as a form does.

Each change is made in place, so comments and layout stay. The result is then read back, and is accepted
only if it says what the old text said, but for that one value.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from studbook.design.edit import appended, is_json, written
from studbook.errors import InputError
from studbook.reading import name_key
from studbook.reading.documents import Document, read_document
from studbook.reading.nodes import Node

Path = Sequence[str]

_REMOVED = object()
_COMMA = re.compile(r"\s*,\s*")


def node_at(root: Node, path: Path) -> Node | None:
    node, steps = root.nearest(path)
    return node if steps == len(path) else None


def text_of(text: str, node: Node) -> str:
    """A value as it is written, without the indentation of its place."""
    before = text[text.rfind("\n", 0, node.start) + 1 : node.start]
    return textwrap.dedent(("" if before.strip() else before) + text[node.start : node.end]).strip()


def read_value(typed: str) -> Node:
    """One value, written in YAML."""
    try:
        root = read_document("value:\n" + textwrap.indent(typed, " ")).root
        root.plain()
    except InputError as error:
        raise InputError(error.message) from None
    return root.entries(None)["value"]


def with_value(source: str, path: Path, typed: str) -> str:
    """The text with the YAML `typed` at `path`. A component that was only a name becomes a mapping."""
    document, value = read_document(source), read_value(typed).plain()
    text, expected = document.text, _changed(_content(document.root), path, value)
    node, steps = document.root.nearest(path)
    if steps == len(path):
        return _first_true(_replacements(text, node, typed, value), expected)
    key, before = path[steps], _content(document.root)
    if isinstance(node.content, dict) and node.content:
        attempts: Iterable[str] = [appended(text, node, {key: None})]
    else:
        mapping = _changed(_content(node), [key], None)
        lines = "\n".join(f"{written(name, False)}: {written(item, False)}" for name, item in mapping.items())
        attempts = _replacements(text, node, lines if steps == 1 else written(mapping, False), mapping)
    return with_value(_first_true(attempts, _changed(before, path[: steps + 1], None)), path, typed)


def with_words(source: str, path: Path, words: str) -> str:
    """The text with `words` at `path`, in quotes only if YAML would read them otherwise."""
    with suppress(InputError):
        if read_value(words).plain() == words:
            return with_value(source, path, words)
    return with_value(source, path, written(words, True))


def without(source: str, path: Path) -> str:
    document = read_document(source)
    node, parent = node_at(document.root, path), node_at(document.root, path[:-1])
    if node is None or parent is None:
        return document.text
    return _first_true(_removals(document, parent, node), _changed(_content(document.root), path, _REMOVED))


def _replacements(text: str, node: Node, typed: str, value: Any) -> Iterator[str]:
    head = text[: node.start].rstrip()
    tail = text[len(text[: node.end].rstrip()) :]
    if not is_json(text):
        line = text.split("\n")[node.line - 1]
        margin = " " * (len(line) - len(line.lstrip()) + 2)
        yield f"{head} {textwrap.indent(typed, margin).lstrip()}{tail}"
        yield f"{head}\n{textwrap.indent(typed, margin)}{tail}"
    yield f"{head} {written(value, is_json(text))}{tail}"


def _removals(document: Document, parent: Node, node: Node) -> Iterator[str]:
    text, siblings = document.text, list(parent.entries(None).values())
    place = siblings.index(node)
    if len(siblings) == 1:
        yield from _replacements(text, parent, "{}", {})
    elif text[parent.start] != "{":
        lines = text.split("\n")
        last = text[: node.end].rstrip().count("\n")
        yield "\n".join(lines[: node.line - 1] + lines[last + 1 :])
    elif place:
        yield text[: siblings[place - 1].end] + text[node.end :]
    elif comma := _COMMA.match(text, node.end):
        first_key = len(text) - len(text[parent.start + 1 :].lstrip())
        yield text[:first_key] + text[comma.end() :]


def _first_true(attempts: Iterable[str], expected: Any) -> str:
    for attempt in attempts:
        with suppress(InputError):
            if _content(read_document(attempt).root) == expected:
                return attempt
    raise InputError("this cannot be changed here without changing something else too. Edit the text itself.")


def _content(node: Node) -> Any:
    """Like `plain`, but a mistake elsewhere in the text does not stand in the way."""
    if isinstance(node.content, dict):
        return {key: _content(child) for key, child in node.content.items()}
    if isinstance(node.content, list):
        return [_content(child) for child in node.content]
    with suppress(InputError):
        # NaN would not equal itself.
        if (value := node.plain()) == value:
            return value
    return node.content


def _changed(content: Any, path: Path, value: Any) -> Any:
    if not path:
        return value
    mapping = dict(content) if isinstance(content, dict) else {} if content is None else {"type": content}
    key = next((key for key in reversed(mapping) if name_key(key) == name_key(path[0])), path[0])
    mapping[key] = _changed(mapping.get(key), path[1:], value)
    if mapping[key] is _REMOVED:
        del mapping[key]
    return mapping
