"""Changes to a campaign's source text. Only text is added or swapped, so comments and layout stay."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from studbook.design.factors import factor_entries, plain_label
from studbook.design.keys import KEYS
from studbook.design.samples import is_range
from studbook.errors import InputError, shown
from studbook.filters import resolve_name
from studbook.reading.documents import read_document
from studbook.reading.nodes import Node

_WORD = re.compile(r"(?!(?:true|false|null)$)[a-z_][a-z0-9_.]*", re.IGNORECASE)
_DASH = re.compile(r"^ *(?=-\s)", re.MULTILINE)


def replicates_of(source: str) -> int:
    node = read_document(source).root.settings(None, KEYS).get("replicates")
    return int(KEYS["replicates"].default if node is None else node.number("replicates"))


def with_replicates(source: str, replicates: int) -> str:
    """The campaign with another number of replicates."""
    document = read_document(source)
    text, root = document.text, document.root
    root.settings(None, KEYS)
    node, found = root.nearest(["replicates"])
    if not found:
        return appended(text, root, {"replicates": replicates})
    _check_own(text, node, "replicates")
    gap = " " if text[node.start - 1] == ":" else ""
    return f"{text[: node.start]}{gap}{replicates}{text[node.end :]}"


def with_levels(source: str, factor: str, levels: Sequence[Any] | Mapping[str, Any]) -> str:
    """The campaign with further levels of a factor, in every grid that has it.

    `factor` is any unambiguous tail of its name. `levels` is a list, or a mapping from label to level.
    Whether they are valid shows when the result is loaded.
    """
    document = read_document(source)
    text, given = document.text, document.root.settings(None, KEYS)
    blocks = [given["factors"]] if "factors" in given else []
    blocks += given["grids"].items("grids") if "grids" in given else []
    names: dict[str, str] = {}
    entries = [factor_entries(block, "factors", names) for block in blocks]
    name = resolve_name(factor, [list(names.values())], "factor", "factor")[0]
    if isinstance(levels, str) or not levels:
        raise InputError(f"expected a list of levels, but found {shown(levels)}.", field=name)
    sampled = "design" in given and bool(given["design"].nearest(["samples"])[1])
    places = {own[name].start: own[name] for own in entries if name in own}
    # From the end backwards, so that each change leaves the places of the remaining ones as they are.
    for _, node in sorted(places.items(), reverse=True):
        if is_range(node, sampled):
            raise node.error("this factor is a range, which has no levels to add to.", name)
        _check_own(text, node, name)
        text = appended(text, node, _suited(levels, node, name))
    return text


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def _check_own(text: str, node: Node, field: str) -> None:
    if text.startswith(("&", "*"), node.start):
        raise node.error(
            "this is shared through an anchor. Change the file itself and submit it again.", field
        )


def _suited(levels: Sequence[Any] | Mapping[str, Any], node: Node, name: str) -> list[Any] | dict[str, Any]:
    if isinstance(node.content, list):
        if isinstance(levels, Mapping):
            raise node.error(
                "the levels of this factor have no labels; give the new ones as a list too.", name
            )
        return list(levels)
    if isinstance(levels, Mapping):
        return {str(label): level for label, level in levels.items()}
    labels = (plain_label(level) for level in levels)
    keys = (label if isinstance(label, str) else json.dumps(label) for label in labels)
    return dict(zip(keys, levels, strict=True))


def appended(text: str, node: Node, more: list[Any] | dict[str, Any]) -> str:
    """`text` with more items at the end of the list or mapping `node`, in that one's style."""
    as_json = is_json(text)
    if isinstance(more, dict):
        items = [f"{written(key, as_json)}: {written(item, as_json)}" for key, item in more.items()]
    else:
        items = [written(item, as_json) for item in more]
    children = list(node.content.values()) if isinstance(node.content, dict) else node.items("")
    last = max(children, key=lambda child: child.end)
    if text[node.start] in "[{":
        return text[: last.end] + "".join(f", {item}" for item in items) + text[last.end :]
    if isinstance(more, dict):
        line = text.split("\n")[last.line - 1]
        lead = " " * (len(line) - len(line.lstrip()))
    else:
        lead = _DASH.findall(text, text.rfind("\n", 0, node.start) + 1)[0] + "- "
    text += "" if "\n" in text[node.end - 1 :] else "\n"
    end = text.index("\n", node.end - 1) + 1
    return text[:end] + "".join(f"{lead}{item}\n" for item in items) + text[end:]


def written(value: Any, as_json: bool) -> str:
    """A value on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{written(str(key), as_json)}: {written(item, as_json)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(written(item, as_json) for item in value) + "]"
    if isinstance(value, str) and not as_json and _WORD.fullmatch(value):
        return value
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError):
        raise InputError(f"{shown(value)} cannot be written in a campaign file.", field="levels") from None
