"""Giving the engine's errors their place in the campaign file."""

import re
from collections.abc import Sequence

from studbook.design.factors import Point, Setting
from studbook.design.samples import is_range
from studbook.errors import InputError, shown
from studbook.reading.nodes import Node
from studbook.reading.numbers import has_leading_zero, is_number
from studbook.reading.text import name_key

_WANTS_ONE_VALUE = re.compile(r"^\[.* is not allowed; give (one of|a whole number|a number)(?!.*(list|\[))")


def described(levels: Point) -> str:
    return ", ".join(f"{level.factor} = {shown(level.label)}" for level in levels) or "no factors"


def placed(error: InputError, root: Node, levels: Point, settings: Sequence[Setting]) -> InputError:
    """`error` with the file and line of its field, given the settings that were applied to the file's own."""
    steps = [name_key(step) for step in (error.field or "").split(".")]
    node, found = root.nearest(steps)
    line, source = node.line, None
    for setting in settings:
        path = setting.path.split(".")
        if steps[: len(path)] == path:
            node, inner = setting.node.nearest(steps[len(path) :])
            found, source = len(path) + inner, setting
            misnamed = len(path) == len(steps) and error.message.startswith("unknown key")
            line = setting.line if misnamed else node.line
        elif path[: len(steps)] == steps and found < len(steps):
            # The path itself made the part that is refused.
            node, found, source, line = setting.node, len(steps), setting, setting.line
    message = error.message + _advice(node, error.message)
    if source is None and isinstance(node.content, list) and _WANTS_ONE_VALUE.search(message):
        message += f" To try each of these, move the list under factors, as {error.field}."
    elif source and message.startswith("unknown key") and "Did you mean" not in message:
        parent = source.path.rpartition(".")[0]
        if any(level.factor == parent for level in levels):
            message += f" If only some levels of {parent} have it, give those a block of their own in grids."
    if levels and (source is not None or found < len(steps) or not message.startswith("unknown")):
        message += f" (In the cell {described(levels)}.)"
    return type(error)(message, field=error.field, file=node.file, line=line)


def _advice(node: Node, message: str) -> str:
    text = node.content
    if (
        is_range(node, sampled=True)
        and "a whole number" in message
        and "integer" not in str(node.plain()).lower()
    ):
        return " For whole numbers, add scale: integer to the range."
    if not (isinstance(text, str) and message.startswith(shown(text)) and is_number(text)):
        return ""
    if node.quoted:
        return " Write a number without quotes."
    return " Write a number without leading zeros." if has_leading_zero(text) else ""
