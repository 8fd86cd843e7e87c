"""From a formula's tree to a function of a whole population.

A term gives a number or a vector for each point, as a matrix with a row for each, or as less where numpy
broadcasts it. Lengths are known beforehand, so whatever is accepted cannot fail in a run.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from studbook.engine.formulas.grammar import Mistake, Node
from studbook.engine.shapes import Floats
from studbook.errors import not_one_of, shown

Function = Callable[..., Any]


def _as_numbers(relation: Function) -> Function:
    return lambda left, right: relation(left, right) * 1.0


_OPERATORS: dict[str, Function] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
    "^": np.power,
    "<": _as_numbers(np.less),
    "<=": _as_numbers(np.less_equal),
    ">": _as_numbers(np.greater),
    ">=": _as_numbers(np.greater_equal),
    "==": _as_numbers(np.equal),
    "!=": _as_numbers(np.not_equal),
}
_NUMPY_NAMES = "abs sqrt exp log log2 log10 sin cos tan sinh cosh tanh floor ceil sign arcsin arccos arctan"
_OF_EACH: dict[str, Function] = {name: getattr(np, name) for name in _NUMPY_NAMES.split()} | {
    "round": np.rint,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OF_ALL: dict[str, Function] = {
    name: functools.partial(reduction, axis=1, keepdims=True)
    for name, reduction in (
        ("sum", np.add.reduce),
        ("prod", np.multiply.reduce),
        ("mean", np.mean),
        ("min", np.minimum.reduce),
        ("max", np.maximum.reduce),
        ("norm", np.linalg.norm),
    )
}
_OF_SEVERAL: dict[str, Function] = {"min": np.minimum, "max": np.maximum}
FUNCTIONS = sorted({*_OF_EACH, *_OF_ALL, "cumsum", "where"})
NAMES = ("x", "i", "n", "pi", "e")


class Term(NamedTuple):
    at: Callable[[Floats], Any]
    # None for a single number.
    length: int | None = None
    # How many numbers it computes for one point.
    work: int = 1
    constant: float | None = None


def _constant(value: float) -> Term:
    number = np.float64(value)
    return Term(lambda x: number, constant=float(value))


def term_of(node: Node, dimension: int) -> Term:
    parts = node.parts
    if node.kind == "NUMBER":
        if math.isinf(float(node.text)):
            raise Mistake(node.place, "this number is too large.")
        return _constant(float(node.text))
    if node.kind == "NAME":
        return _named(node, dimension)
    if node.kind == "signed":
        operand = term_of(parts[1], dimension)
        return _applied(np.negative, operand) if parts[0].text == "-" else operand
    if node.kind == "call":
        return _called(parts[0], [term_of(part, dimension) for part in parts[1:]])
    if node.kind == "indexed":
        return _indexed(term_of(parts[0], dimension), parts[1], parts[2], dimension)
    if node.kind == "comparison" and len(parts) > 3:
        raise Mistake(parts[3].place, "comparisons cannot be chained; write them one by one.")
    operands = [term_of(part, dimension) for part in parts[::2]]
    if node.kind == "power" and operands[1].constant == 2:
        return _applied(np.square, operands[0])
    return chained(operands, [(_OPERATORS[sign.text], sign.place) for sign in parts[1::2]])


def _named(name: Node, dimension: int) -> Term:
    if name.text == "x":
        return Term(lambda x: x, dimension)
    if name.text == "i":
        return Term(lambda x: np.arange(1.0, dimension + 1)[None], dimension, dimension)
    if name.text in NAMES:
        return _constant({"n": dimension, "pi": math.pi, "e": math.e}[name.text])
    if name.text in FUNCTIONS:
        raise Mistake(name.place, f"{shown(name.text)} is a function; write {name.text}(...).")
    hint = " The variables are x[0], x[1] and so on." if name.text[:1] in "xy" else ""
    raise Mistake(name.place, not_one_of(name.text, NAMES, "name") + hint)


def _applied(function: Function, operand: Term) -> Term:
    if operand.constant is not None:
        return _constant(function(operand.constant))
    at = operand.at
    return Term(lambda x: function(at(x)), operand.length, operand.work + (operand.length or 1))


def _common_length(first: int | None, second: int | None, place: int) -> int | None:
    if first and second and first != second:
        raise Mistake(
            place, f"this joins vectors of {first} and {second} numbers; they must be equally long."
        )
    return first or second


def chained(operands: Sequence[Term], operators: Sequence[tuple[Function, int]]) -> Term:
    """The operands joined from left to right. A loop, so that a long sum needs no deep recursion."""
    first, length = operands[0].at, operands[0].length
    steps = []
    for operand, (function, place) in zip(operands[1:], operators, strict=True):
        length = _common_length(length, operand.length, place)
        steps.append((function, operand.at))

    def at(x: Floats) -> Any:
        value = first(x)
        for function, operand_at in steps:
            value = function(value, operand_at(x))
        return value

    if all(operand.constant is not None for operand in operands):
        return _constant(at(np.empty(0)))
    return Term(at, length, sum(operand.work for operand in operands) + len(steps) * (length or 1))


def _called(name: Node, arguments: list[Term]) -> Term:
    function, argument = name.text, arguments[0]
    if function not in FUNCTIONS:
        raise Mistake(name.place, not_one_of(function, FUNCTIONS, "function"))
    if function in _OF_SEVERAL and len(arguments) > 1:
        return chained(arguments, [(_OF_SEVERAL[function], name.place)] * (len(arguments) - 1))
    if len(arguments) != (3 if function == "where" else 1):
        wanted = "a condition and two values" if function == "where" else "one argument"
        raise Mistake(name.place, f"{function} takes {wanted}, and is given {len(arguments)}.")
    if function == "where":
        return _chosen(arguments, name.place)
    if function in _OF_EACH:
        return _applied(_OF_EACH[function], argument)
    if argument.length is None:
        raise Mistake(name.place, f"{function} takes a vector such as x, and is given a single number.")
    if function == "cumsum":
        return _applied(functools.partial(np.cumsum, axis=1), argument)
    return _applied(_OF_ALL[function], argument)._replace(length=None)


def _chosen(arguments: list[Term], place: int) -> Term:
    condition, yes, no = arguments
    length = _common_length(_common_length(condition.length, yes.length, place), no.length, place)
    work = sum(each.work for each in arguments) + (length or 1)
    return Term(lambda x: np.where(condition.at(x), yes.at(x), no.at(x)), length, work)


def _indexed(vector: Term, bracket: Node, index: Node, dimension: int) -> Term:
    if vector.length is None:
        raise Mistake(bracket.place, "only a vector has parts, and this is a single number.")
    if index.kind == "slice":
        ends = [_whole(part, dimension) for part in index.parts if part.kind != "COLON"]
        start, stop, step = [*ends, None][:3] if len(ends) < 3 else (*ends[:2], ends[-1])
        columns = slice(start, stop, step)
        length = len(range(vector.length)[columns]) if step != 0 else 0
        if not length:
            raise Mistake(bracket.place, f"this selects none of the {vector.length} numbers.")
        return Term(lambda x: vector.at(x)[:, columns], length, vector.work + 1)
    position = _whole(index, dimension)
    if position is None or not -vector.length <= position < vector.length:
        raise Mistake(index.place, f"there is no position {position}; give 0 to {vector.length - 1}.")
    return Term(lambda x: vector.at(x)[:, position, None], None, vector.work + 1)


def _whole(node: Node, dimension: int) -> int | None:
    if node.kind == "omitted":
        return None
    value = term_of(node, dimension).constant
    if value is None or not (value.is_integer() and abs(value) < 2**53):
        raise Mistake(node.place, "a position must be a whole number, such as 0 or n - 1.")
    return int(value)
