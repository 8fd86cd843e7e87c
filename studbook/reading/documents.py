"""YAML and JSON as a tree of nodes that know their lines.

PyYAML only finds the structure, as a stream of events. The tree is built here, so that limits hold before
anything is expanded, no tag can construct an object, and scalars follow YAML 1.2: `no` and `off` are text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, cast

import yaml

from studbook import limits
from studbook.errors import InputError, LimitError, shown
from studbook.reading.nodes import Node, given_twice
from studbook.reading.text import check_size, decode, line_at, storable, trimmed

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CORE = "tag:yaml.org,2002:"
_TAGS = {None, "!", *(_CORE + name for name in ("str", "int", "float", "bool", "null", "map", "seq"))}
_CONTROL = re.compile(r"[\x01-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_HARD_SPACES = re.compile(r"^[ \xa0-]*\xa0|:\xa0", re.MULTILINE)
_ESCAPED_PAIR = re.compile(r"\\\\|\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?[0-9]+(,[0-9]+)*")
_FRACTION = re.compile(r"[0-9]+([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
_SPACED = re.compile(r"[1-9][0-9]{0,2}( [1-9][0-9]{2})+")
_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Document:
    root: Node
    # The decoded text, to which the places of the nodes refer.
    text: str
    warnings: list[str]


def read_document(content: str | bytes, file: str | None = None) -> Document:
    """Read one YAML or JSON document."""
    check_size(content, limits.CAMPAIGN_FILE_BYTES, file)
    warnings: list[str] = []
    text = _prepared(decode(content, file, warnings=warnings))
    if found := _CONTROL.search(text):
        message = f"the control character U+{ord(found[0]):04X} is not allowed. Remove it."
        raise InputError(message, file=file, line=line_at(text, found.start()))
    try:
        root = _Builder(text, file, warnings).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    return Document(root, text, warnings)


def _prepared(text: str) -> str:
    # Web pages and word processors put non-breaking spaces where YAML needs plain ones.
    if "\xa0" in text:
        text = _HARD_SPACES.sub(lambda found: found[0].replace("\xa0", " "), text)
    # JSON escapes an emoji as two halves, which the YAML parser refuses.
    return _ESCAPED_PAIR.sub(_joined_pair, text) if text.lstrip().startswith("{") else text


def _joined_pair(found: re.Match[str]) -> str:
    return bytes.fromhex(found[1] + found[2]).decode("utf-16-be") if found[1] else found[0]


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str | None) -> InputError:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    if "nesting depth" in str(error.problem):
        return _too_deep(file, line)
    message = f"this is not valid YAML or JSON: {error.problem}"
    if error.context and error.context_mark:
        message += f", {error.context} that starts on line {min(error.context_mark.line + 1, len(lines))}"
    if "\t" in lines[line - 1][: len(lines[line - 1]) - len(lines[line - 1].lstrip())]:
        message += ". Indent with spaces, not tabs"
    elif "Unicode" in str(error.problem):
        message += ". Half a surrogate pair cannot be stored"
    elif "mapping values" in str(error.problem):
        message += ". Check the indentation, and put quotes around text that contains ': '"
    return InputError(f"{message}. The line reads {shown(lines[line - 1].strip())}.", file=file, line=line)


def _too_deep(file: str | None, line: int) -> LimitError:
    message = f"lists and mappings are nested more than {limits.NESTING_DEPTH} deep, which is the limit."
    return LimitError(message, file=file, line=line)


class _Builder:
    def __init__(self, text: str, file: str | None, warnings: list[str]) -> None:
        self.text = text
        self.file = file
        self.warnings = warnings
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, Node] = {}
        self.count = 0

    def document(self) -> Node:
        roots = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                root = self.node(next(self.events), 0)
                self.spend(1, root.line)
                roots += [] if root.is_null else [root]
                if len(roots) > 1:
                    raise root.error("a second document starts here. A file holds only one.", None)
        if not roots:
            raise InputError("the file is empty.", file=self.file)
        return roots[0]

    def node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        place = Node("", line, self.file, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(str(event.anchor), place, depth)
        if event.tag not in _TAGS:
            raise place.error(f"the tag {shown(event.tag)} is not supported. Write plain values.", None)
        before = self.count
        self.spend(1, line)
        if isinstance(event, yaml.ScalarEvent):
            self.scalar(event, place)
        else:
            self.check_depth(depth + 1, line)
            self.collection(event, place, depth)
        place.size = self.count - before
        if event.anchor:
            self.anchors[event.anchor] = place
        return place

    def alias(self, anchor: str, place: Node, depth: int) -> Node:
        if anchor not in self.anchors:
            raise place.error(f"the alias {shown('*' + anchor)} has no finished anchor before it.", None)
        target = self.anchors[anchor]
        self.spend(target.size, place.line)
        self.check_depth(depth + target.height, place.line)
        return replace(target, line=place.line, start=place.start, end=place.end)

    def scalar(self, event: Any, node: Node) -> None:
        node.quoted = event.tag in ("!", _CORE + "str") or (bool(event.style) and event.tag is None)
        node.content = text = event.value if node.quoted else trimmed(event.value)
        if node.quoted:
            try:
                storable(text)
            except InputError as error:
                raise node.error(error.message, None) from None
        elif text.endswith(".000") and _THOUSANDS.fullmatch(text) and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(
                f"{text} on line {node.line} is read as {text[:-4]}. For thousands, write {text[:-4]}000."
            )
        # Long text weighs as many values, or aliases of it would expand without bound.
        if len(text) >= 100:
            self.spend(len(text) // 100, node.line)

    def collection(self, start: Any, node: Node, depth: int) -> None:
        children = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            children.append(self.node(event, depth + 1))
        node.end = cast(yaml.Mark, event.end_mark).index if start.flow_style else children[-1].end
        node.height = 1 + max((child.height for child in children), default=0)
        if isinstance(start, yaml.MappingStartEvent):
            node.content = self.mapping(children)
            return
        if start.flow_style:
            self.check_commas(children, node)
            self.check_gaps(children)
        node.content = children

    def mapping(self, children: list[Node]) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        previous = None
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.content, str):
                raise key.expected("a name as the key", None)
            name = trimmed(key.content)
            if previous and value.content == "" and _split_number(previous, key):
                # In {rate: 0,5} YAML sees a key 5 without a value.
                previous.content, previous.end = f"{previous.content},{name}", key.end
            elif name == "<<" and not key.quoted:
                for source in value.content if isinstance(value.content, list) else [value]:
                    for shared, item in source.entries("<<").items():
                        merged.setdefault(shared, item)
            elif name in entries:
                raise key.error(given_twice(name, entries[name].line), name)
            else:
                value.line = key.line
                entries[name] = previous = value
        if len(merged := merged | entries) > limits.MAPPING_KEYS:
            message = f"a mapping has {len(merged):,} keys; the limit is {limits.MAPPING_KEYS:,}."
            raise LimitError(message, file=self.file, line=children[0].line)
        return merged

    def check_commas(self, items: list[Node], node: Node) -> None:
        """Refuse lists such as [0,5, 0,25], in which YAML sees four numbers and the writer two."""
        split = [_split_number(left, right) for left, right in pairwise(items)]
        if not any(split) or any("." in item.content for item in items):
            return
        spaced = any(self.text[left.end : right.start] == ", " for left, right in pairwise(items))
        alternating = spaced and not any(first and second for first, second in pairwise(split))
        zeros = any(
            joined and re.match(r"0\d", str(item.content))
            for joined, item in zip(split, items[1:], strict=True)
        )
        if alternating or zeros:
            raise node.error(
                f"the commas in {shown(self.text[node.start : node.end])} are ambiguous: some may be decimal "
                "commas. Write decimals with a point and no thousands separator, and put a space after each "
                "comma between two values.",
                None,
            )

    def check_gaps(self, items: list[Node]) -> None:
        """Warn of lists such as [20 100], in which a forgotten comma makes one number of two."""
        for item in items:
            text = item.content if isinstance(item.content, str) and not item.quoted else ""
            if _SPACED.fullmatch(text) and len(self.warnings) < _MOST_WARNINGS:
                self.warnings.append(
                    f"{text} on line {item.line} is read as {text.replace(' ', '')}. "
                    "For several values, put commas between them."
                )

    def spend(self, nodes: int, line: int) -> None:
        self.count += nodes
        if self.count > limits.EXPANDED_NODES:
            message = f"the file has more than {limits.EXPANDED_NODES:,} values once aliases are expanded"
            raise LimitError(f"{message}, which is the limit.", file=self.file, line=line)

    def check_depth(self, depth: int, line: int) -> None:
        if depth > limits.NESTING_DEPTH:
            raise _too_deep(self.file, line)


def _split_number(left: Node, right: Node) -> bool:
    """Whether two scalars are digits with nothing but a comma between them."""
    return (
        right.start == left.end + 1
        and isinstance(left.content, str)
        and isinstance(right.content, str)
        and not (left.quoted or right.quoted)
        and bool(_WHOLE.fullmatch(left.content) and _FRACTION.fullmatch(right.content))
    )
