"""From the text of a filter to its tree."""

import re
import unicodedata
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, cast

from studbook import limits
from studbook.errors import InputError, LimitError, shown
from studbook.filters.tree import (
    And,
    Equals,
    Filter,
    FilterError,
    Like,
    Missing,
    Name,
    Operator,
    Or,
    Order,
    Value,
    conditions,
)
from studbook.reading.numbers import has_leading_zero, parse_number
from studbook.reading.text import storable

if TYPE_CHECKING:
    from lark import Lark, Token, UnexpectedInput

_GRAMMAR = r"""
?start: either
?either: both (_OR both)*
?both: negation (_AND negation)*
?negation: NOT negation -> opposite
    | _OPEN either _CLOSE
    | name OPERATOR value -> comparison
    | value OPERATOR name -> mirrored
    | name [NOT] _IN _OPEN value (_COMMA value)* _CLOSE -> among
    | name [NOT] _BETWEEN value _AND value -> between
    | name [NOT] _LIKE TEXT -> like
    | name _IS [NOT] (_MISSING | _NULL) -> missing
    | name -> flag
name: NAME | QUOTED_NAME
value: NUMBER | TEXT | DATE | TRUE | FALSE

_OR: "or"i
_AND: "and"i
NOT: "not"i
_IN: "in"i
_BETWEEN: "between"i
_LIKE: "like"i
_IS: "is"i
_MISSING: "missing"i
_NULL: "null"i
TRUE: "true"i
FALSE: "false"i
_OPEN: "("
_CLOSE: ")"
_COMMA: ","
OPERATOR: /<=|>=|<>|!=|==|[=<>]/
DATE.3: /\d{4}-\d\d?-\d\d?([T ]\d\d?:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?(?![\w.])/
NUMBER.2: /[+\u2212-]?((\d[\d_]*(\.[\d_]*)?|\.\d+)(e[+-]?\d+)?|\.?inf|infinity)(?![\w.])/i
TEXT.2: /((date|timestamp)\s*)?'([^']|'')*'/i
NAME: /[^\W\d]\w*(\.\w+)*/i
QUOTED_NAME: /"([^"]|"")+"/
%ignore /\s+/
"""
_EXPECTED = {
    "NAME": "a column",
    "OPERATOR": "a comparison (=, !=, <, <=, >, >=)",
    "NUMBER": "a number",
    "TEXT": "'text'",
    "TRUE": "true, false",
    "NOT": "not",
    "_IN": "in",
    "_BETWEEN": "between",
    "_LIKE": "like",
    "_IS": "is",
    "_MISSING": "missing",
    "_AND": "and",
    "_OR": "or",
    "_OPEN": "(",
    "_COMMA": "a comma",
    "_CLOSE": ")",
}
_OPPOSITE: dict[str, Operator] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_BRACKETS = re.compile(r"""'[^']*'|"[^"]*"|[()]""")


def parse(text: str, field: str | None = "where") -> Filter:
    """The tree of a filter, with names as typed. `field` is what an error calls the filter."""
    from lark import UnexpectedInput

    _check_size(text, field)
    try:
        tree = cast(Filter, _parser().parse(storable(text, field)))
    except UnexpectedInput as error:
        raise FilterError.at(text, *_syntax_mistake(error, text), field) from None
    except _Mistake as mistake:
        raise FilterError.at(text, mistake.position, mistake.problem, field) from None
    return within_limit(tree, field)


def within_limit(tree: Filter, field: str | None) -> Filter:
    count = sum(1 for _ in conditions(tree))
    if count > limits.FILTER_CONDITIONS:
        message = f"the filter has {count} conditions; the limit is {limits.FILTER_CONDITIONS}."
        raise LimitError(f"{message} Many values of one column fit in one: x in (1, 2, 3).", field=field)
    return tree


def negated(tree: Filter) -> Filter:
    if isinstance(tree, And | Or):
        return (Or if isinstance(tree, And) else And)(tuple(negated(part) for part in tree.parts))
    if isinstance(tree, Order):
        return replace(tree, operator=_OPPOSITE[tree.operator])
    return replace(tree, negated=not tree.negated)


def _check_size(text: str, field: str | None) -> None:
    if len(text) > limits.FILTER_CHARACTERS:
        message = f"the filter has {len(text):,} characters; the limit is {limits.FILTER_CHARACTERS:,}."
        raise LimitError(message, field=field)
    depth = 0
    for token in _BRACKETS.findall(text):
        depth += (token == "(") - (token == ")")
        if depth > limits.FILTER_DEPTH:
            message = f"parentheses are nested more than {limits.FILTER_DEPTH} deep, which is the limit."
            raise LimitError(message, field=field)


@cache
def _parser() -> "Lark":
    from lark import Lark

    # The basic lexer reads whole words; the contextual one would find `or` at the start of `order`.
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Rules())


def _syntax_mistake(error: "UnexpectedInput", text: str) -> tuple[int, str]:
    token = getattr(error, "token", None)
    if token is None:
        position = error.pos_in_stream or 0
        if text[position] in "'\"":
            return position, "this quote is never closed."
        hint = "Text goes in straight single quotes; conditions are joined by and, or, not."
        return position, f"{shown(text[position:].split()[0])} cannot be read. {hint}"
    accepted = cast(Any, error).accepts
    expected = ", ".join(words for terminal, words in _EXPECTED.items() if terminal in accepted)
    if token.type == "$END":
        return len(text.rstrip()), f"the filter ends too soon. Expected {expected}."
    problem = f"unexpected {shown(str(token))}. Expected {expected}."
    if "TEXT" in accepted and token.type in ("NAME", "QUOTED_NAME"):
        problem += " Text goes in single quotes: " + shown(token.strip('"')) + "."
    elif "NUMBER" in accepted and token.type in ("_NULL", "_MISSING"):
        problem += " For missing values write 'is missing' or 'is not missing'."
    elif token.type == "_COMMA":
        problem += " Decimals take a point."
    return token.start_pos, problem


class _Mistake(Exception):
    def __init__(self, position: int, problem: str) -> None:
        self.position = position
        self.problem = problem


class _Rules:
    """The parser calls the method named after each rule with that rule's children."""

    def either(self, parts: list[Filter]) -> Filter:
        return Or(tuple(parts))

    def both(self, parts: list[Filter]) -> Filter:
        return And(tuple(parts))

    def opposite(self, children: list[Any]) -> Filter:
        return negated(children[1])

    def comparison(self, children: list[Any]) -> Filter:
        name, operator, value = children
        if operator in _OPPOSITE:
            return _order(name, str(operator), value)
        return Equals(name, (value,), operator in ("!=", "<>"))

    def mirrored(self, children: list[Any]) -> Filter:
        value, operator, name = children
        return self.comparison([name, _MIRRORED.get(operator, operator), value])

    def among(self, children: list[Any]) -> Filter:
        name, negation, *values = children
        return Equals(name, tuple(values), negation is not None)

    def between(self, children: list[Any]) -> Filter:
        name, negation, low, high = children
        inside = And((_order(name, ">=", low), _order(name, "<=", high)))
        return inside if negation is None else negated(inside)

    def like(self, children: list[Any]) -> Filter:
        name, negation, token = children
        pattern = _unquoted(token)
        if (len(pattern) - len(pattern.rstrip("\\"))) % 2:
            raise _Mistake(token.start_pos, "the pattern ends in a backslash. Write two for a plain one.")
        return Like(name, pattern, negation is not None)

    def missing(self, children: list[Any]) -> Filter:
        return Missing(children[0], children[1] is not None)

    def flag(self, children: list[Name]) -> Filter:
        return Equals(children[0], (Value(True, children[0].position),))

    def name(self, children: list["Token"]) -> Name:
        token = children[0]
        text = token[1:-1].replace('""', '"') if token.type == "QUOTED_NAME" else str(token)
        return Name(text, token.start_pos or 0)

    def value(self, children: list["Token"]) -> Value:
        token = children[0]
        return Value(_literal(token), token.start_pos or 0, str(token))


def _order(name: Name, operator: str, value: Value) -> Order:
    if isinstance(value.value, bool):
        raise _Mistake(value.position, "true and false have no order. Use = or !=.")
    return Order(name, cast(Operator, operator), value)


def _unquoted(token: str) -> str:
    return unicodedata.normalize("NFC", token[token.index("'") + 1 : -1].replace("''", "'"))


def _literal(token: "Token") -> str | int | float | bool:
    if token.type == "TEXT":
        return _unquoted(token)
    if token.type in ("TRUE", "FALSE"):
        return bool(token.type == "TRUE")
    # A code such as 007 is text here, as it is in a campaign file.
    if token.type == "DATE" or has_leading_zero(token):
        return str(token)
    try:
        number = parse_number(str(token), ".")
    except InputError as error:
        raise _Mistake(token.start_pos or 0, error.message) from None
    if number is None:
        raise _Mistake(token.start_pos or 0, f"{shown(str(token))} is not a number.")
    return number
