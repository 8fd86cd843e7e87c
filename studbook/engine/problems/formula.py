"""A problem that is written out in the campaign file."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from studbook import limits
from studbook.engine.callbacks import called_back
from studbook.engine.declarations import problem
from studbook.engine.formulas.grammar import Mistake, Node, parse
from studbook.engine.formulas.terms import Term, chained, term_of
from studbook.engine.parameters import REQUIRED, Choice, Integer, Interval, Json, Number, Settings, Text
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape, Situation
from studbook.errors import InputError, LimitError

# A population is evaluated in blocks of rows with about this many genes, which bounds every temporary.
_BLOCK_GENES = 2**16
# No search hits an equality exactly.
_EQUAL_WITHIN = 1e-4


@dataclass(frozen=True, kw_only=True)
class Formulas(Text):
    """One formula, or a list of several."""

    longest: int = limits.FORMULA_CHARACTERS

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, list | tuple):
            return super().convert(value, path).strip()
        if not 0 < len(value) <= limits.FORMULAS or not all(isinstance(each, str) for each in value):
            raise self.refusal(value, path)
        texts = [self.convert(each, f"{path}.{place}") for place, each in enumerate(value)]
        if sum(map(len, texts)) > self.longest:
            raise self.refusal(value, path)
        return texts[0] if len(texts) == 1 else texts

    def allowed(self) -> str:
        return f"a formula, or a list of up to {limits.FORMULAS}, in at most {self.longest} characters"

    def value_schema(self) -> Json:
        text = super().value_schema()
        return {"anyOf": [text, {"type": "array", "items": text, "minItems": 1, "maxItems": limits.FORMULAS}]}


def _objective(tree: Node, dimension: int) -> Term:
    term = term_of(tree, dimension)
    if (term.length or 1) > 1:
        raise Mistake(0, f"this gives {term.length} numbers for a point; make them one, as with sum(...).")
    return term


def _excess(tree: Node, dimension: int) -> Term:
    """By how much a constraint is broken; at most 0 where it holds."""
    if tree.kind != "comparison" or tree.parts[1].text == "!=":
        raise Mistake(0, "a constraint compares two sides with <=, >= or ==, as in sum(x) <= 1.")
    term_of(tree, dimension)
    left, relation, right = tree.parts
    sides = [term_of(left, dimension), term_of(right, dimension)]
    if relation.text == "==":
        return chained(sides, [(lambda a, b: np.abs(a - b) - _EQUAL_WITHIN, relation.place)])
    return chained(sides[::-1] if ">" in relation.text else sides, [(np.subtract, relation.place)])


@functools.lru_cache(maxsize=256)
def _term(text: str, dimension: int, field: str, build: Callable[[Node, int], Term]) -> Term:
    try:
        with np.errstate(all="ignore"):
            return build(parse(text), dimension)
    except Mistake as mistake:
        raise mistake.located(text, field) from None


def _terms(settings: Settings, name: str) -> list[Term]:
    given, build = settings[name] or [], _objective if name == "expression" else _excess
    if isinstance(settings[name], str):
        return [_term(settings[name], settings["dimension"], name, build)]
    return [_term(text, settings["dimension"], f"{name}.{place}", build) for place, text in enumerate(given)]


def _shape(settings: Settings) -> Shape:
    expression = settings["expression"]
    return Shape(
        Domain("real", settings["dimension"], settings["bounds"]),
        settings["sense"],
        1 if isinstance(expression, str) else len(expression),
        settings["optimum"],
        constrained=settings["constraints"] is not None,
    )


def _check(settings: Settings, situation: Situation) -> None:
    each = sum(term.work for name in ("expression", "constraints") for term in _terms(settings, name))
    if each * situation.population_size > limits.FORMULA_OPERATIONS:
        raise LimitError(
            f"{each} operations for each of {situation.population_size} points are too many; "
            f"the limit is {limits.FORMULA_OPERATIONS} in a generation.",
            field="expression",
        )
    if settings["constraints"] and settings["constraint_handling"]["type"] == "repair":
        message = (
            "a formula's constraints cannot be repaired; choose a penalty, or give `linear_constraints`."
        )
        raise InputError(message, field="constraint_handling")


def _landscape(settings: Settings) -> Landscape:
    constraints = _terms(settings, "constraints")
    objective = functools.partial(formula, _terms(settings, "expression"))
    violation = functools.partial(_violation, constraints) if constraints else None
    return called_back(Landscape(objective, np.empty(0), violation))


def _blocks(points: Floats) -> Iterator[slice]:
    rows = max(1, _BLOCK_GENES // points.shape[1])
    return (slice(start, start + rows) for start in range(0, len(points), rows))


def _violation(constraints: Sequence[Term], rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    values[:] = 0
    for block in _blocks(points):
        for constraint in constraints:
            values[block] += np.atleast_2d(np.maximum(constraint.at(points[block]), 0)).sum(axis=1)


@problem(
    {
        "expression": Formulas(
            REQUIRED, "The value in terms of the vector x; a list gives several objectives."
        ),
        "bounds": Interval(REQUIRED, "Range of the variables."),
        "sense": Choice("minimize", "Whether lower or higher is better.", options=("minimize", "maximize")),
        "constraints": Formulas(None, "Comparisons that a feasible point meets, such as sum(x) <= 1."),
        "optimum": Number(None, "The best possible value, if it is known."),
    },
    dimension=Integer(REQUIRED, "Number of variables.", minimum=1, maximum=limits.FORMULA_DIMENSION),
    shape=_shape,
    build=_landscape,
    check=_check,
    example={"problem.expression": "sum(floor(x)**2)", "problem.dimension": 4, "problem.bounds": [-5, 5]},
)
def formula(objectives: Sequence[Term], rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """An expression such as sum(x**2 - 10*cos(2*pi*x)) + 10*n."""
    table = values.reshape(len(points), len(objectives))
    for block in _blocks(points):
        for place, objective in enumerate(objectives):
            table[block, place : place + 1] = objective.at(points[block])
