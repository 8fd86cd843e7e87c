"""From a formula's text to its tree."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

from studbook import limits
from studbook.errors import InputError, LimitError, shown

_GRAMMAR = r"""
?comparison: sum (RELATION sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed (TIMES signed)*
?signed: (PLUS | MINUS) signed | power
?power: indexed (POWER signed)?
?indexed: atom | indexed OPEN (sum | slice) "]"
slice: [sum] COLON [sum] [COLON [sum]]
?atom: NUMBER | NAME | call | "(" comparison ")"
call: NAME "(" comparison ("," comparison)* ")"

RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
PLUS: "+"
MINUS: "-"
POWER.2: "**" | "^"
TIMES: "*" | "/" | "%"
OPEN: "["
COLON: ":"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[A-Za-z_][A-Za-z_0-9]*/
%ignore /\s+/
"""
_EXCERPT = 20


class Node(NamedTuple):
    """`kind` is a rule of the grammar, or a token's type. `place` counts characters from 0."""

    kind: str
    text: str
    place: int
    parts: tuple["Node", ...] = ()


class Mistake(Exception):
    def __init__(self, place: int, reason: str, *, is_limit: bool = False) -> None:
        self.place, self.reason, self.is_limit = place, reason, is_limit

    def located(self, text: str, field: str) -> InputError:
        rest = text[self.place :].strip()
        where = f"at character {self.place + 1} ({shown(rest[:_EXCERPT])})" if rest else "at the end"
        return (LimitError if self.is_limit else InputError)(f"{where}: {self.reason}", field=field)


@cache
def _parser() -> Any:
    import lark

    return lark.Lark(_GRAMMAR, start="comparison", parser="lalr", lexer="basic")


@lru_cache(maxsize=256)
def parse(text: str) -> Node:
    import lark

    try:
        return _node(_parser().parse(text), 0, 1)
    except lark.UnexpectedCharacters as error:
        raise Mistake(error.pos_in_stream or 0, f"{shown(error.char)} has no meaning in a formula.") from None
    except lark.UnexpectedToken as error:
        at_end = error.token.type == "$END"
        place = len(text) if at_end else error.token.start_pos or 0
        if "NUMBER" in error.expected:
            raise Mistake(place, "a number, a name or ( is needed here.") from None
        if at_end:
            raise Mistake(place, "a bracket is still open.") from None
        starts_operand = error.token.type in ("NUMBER", "NAME", "LPAR")
        reason = (
            "an operator such as * is missing before it." if starts_operand else "it does not belong here."
        )
        raise Mistake(place, reason) from None


def _node(tree: Any, place: int, depth: int) -> Node:
    if tree is None:
        return Node("omitted", "", place)
    if isinstance(tree, str):
        token: Any = tree
        return Node(token.type, str(token).lower(), token.start_pos)
    place = next((part.start_pos for part in tree.children if hasattr(part, "start_pos")), place)
    if depth > limits.FORMULA_DEPTH:
        raise Mistake(place, f"it is nested more than {limits.FORMULA_DEPTH} deep.", is_limit=True)
    parts = [_node(part, place, depth + 1) for part in tree.children]
    return Node(str(tree.data), "", parts[0].place, tuple(parts))
