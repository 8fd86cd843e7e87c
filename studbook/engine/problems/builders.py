"""Harder functions built from small ones, by composition and expansion (Belanche 1999, section 5)."""

import functools
import math
from collections.abc import Callable

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.declarations import PROBLEM_SETTINGS, dimensions, problem
from studbook.engine.evaluation import landscape_of
from studbook.engine.kernels import kernel
from studbook.engine.numerics import sin_pi_squared
from studbook.engine.parameters import Matrix, Settings
from studbook.engine.problems.classic import rosenbrock_term, row_sums
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape, Situation
from studbook.engine.situations import shape_of
from studbook.errors import InputError, LimitError

# An expansion takes a population in blocks of rows with about this many pairs, which bounds its memory.
_BLOCK_PAIRS = 2**16
_MOST_SPREAD = 10_000


def _check_part(settings: Settings, name: str, dimension: int | None) -> None:
    part = settings[name]
    shape = shape_of(part)
    if shape.domain.genome != "real" or shape.objectives != 1 or shape.constrained:
        raise InputError(
            "give a function of real variables, with one objective and no constraints.", field=name
        )
    if dimension not in (None, shape.domain.length):
        message = f"{part['type']!r} has {shape.domain.length} variables here; it must have {dimension}."
        raise InputError(message, field=f"{name}.dimension")
    for key, parameter in PROBLEM_SETTINGS.items():
        if part[key] != parameter.resolved_default:
            raise InputError("this belongs on the whole problem, not on a part of it.", field=f"{name}.{key}")


def _called(part: Landscape, rng: Rng, points: Floats) -> Floats:
    values = np.empty(len(points))
    part.objective(rng, part.params, np.ascontiguousarray(points), values)
    return values


def _landscape(objective: Callable[..., None], *parts: object) -> Landscape:
    return Landscape(functools.partial(objective, *parts), np.empty(0))


def _composition(settings: Settings) -> Landscape:
    return _landscape(compose, landscape_of(settings["outer"]), landscape_of(settings["inner"]))


def _check_composition(settings: Settings, situation: Situation) -> None:
    _check_part(settings, "outer", 1)
    _check_part(settings, "inner", None)


@problem(
    {
        "outer": Slot({"type": "griewank", "dimension": 1}, "A function of one variable.", kind="problem"),
        "inner": Slot(
            "rosenbrock", "The function whose value it takes; it gives the bounds.", kind="problem"
        ),
    },
    shape=lambda settings: Shape(shape_of(settings["inner"]).domain, shape_of(settings["outer"]).sense),
    build=_composition,
    check=_check_composition,
    source="Belanche 1999",
)
def compose(outer: Landscape, inner: Landscape, rng: Rng, _: Floats, points: Floats, values: Floats) -> None:
    """One function applied to the value of another."""
    values[:] = _called(outer, rng, _called(inner, rng, points)[:, None])


def _spread(problem: Settings) -> float:
    """How many numbers the innermost function is handed for each number of a point."""
    if problem["type"] == "compose":
        return max(_spread(problem["inner"]), _spread(problem["outer"]))
    if problem["type"] != "expand":
        return 1
    weights, n = problem["weights"], problem["dimension"]
    pairs = n if weights is None else np.count_nonzero(weights)
    return float(2 * pairs / n * _spread(problem["function"]))


def _check_expansion(settings: Settings, situation: Situation) -> None:
    _check_part(settings, "function", 2)
    weights, n = settings["weights"], settings["dimension"]
    if weights is not None and (len(weights), len(weights[0])) != (n, n):
        message = f"the matrix is {len(weights)} by {len(weights[0])}; it must be {n} by {n}."
        raise InputError(message, field="weights")
    if (spread := _spread(settings)) > _MOST_SPREAD:
        raise LimitError(
            f"these nested expansions use each variable {spread:.0f} times; the limit is {_MOST_SPREAD}.",
            field="function",
        )


def _expansion_shape(settings: Settings) -> Shape:
    domain = Domain("real", settings["dimension"], settings["bounds"])
    return Shape(domain, shape_of(settings["function"]).sense)


def _expansion(settings: Settings) -> Landscape:
    n = settings["dimension"]
    if settings["weights"] is None:
        pairs, weights = np.column_stack([np.arange(n), (np.arange(n) + 1) % n]), np.ones(n)
    else:
        matrix = np.array(settings["weights"], dtype=float)
        pairs, weights = np.argwhere(matrix), matrix[matrix != 0]
    return _landscape(expand, landscape_of(settings["function"]), pairs, weights)


@problem(
    {
        "function": Slot("rosenbrock", "A function of two variables.", kind="problem"),
        "weights": Matrix(None, "Weight of each pair (i, j); null wraps: (1, 2), (2, 3), ..., (n, 1)."),
    },
    dimension=dimensions(10, 2),
    bounds=(-2.048, 2.048),
    shape=_expansion_shape,
    build=_expansion,
    check=_check_expansion,
    source="Belanche 1999",
)
def expand(
    function: Landscape, pairs: Floats, weights: Floats, rng: Rng, _: Floats, points: Floats, values: Floats
) -> None:
    """The weighted sum of a function of two variables over pairs of variables."""
    rows, columns = max(1, _BLOCK_PAIRS // max(1, len(pairs))), pairs.astype(int)
    for start in range(0, len(points), rows):
        block = points[start : start + rows]
        terms = _called(function, rng, np.take(block, columns, axis=1).reshape(-1, 2))
        values[start : start + rows] = (terms.reshape(len(block), len(weights)) * weights).sum(axis=1)


@problem(dimension=dimensions(10, 2), bounds=(-2.048, 2.048), optimum=0, optimum_at=1, source="Belanche 1999")
@kernel
def f8f2(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Griewank of Rosenbrock, summed over each variable and the next, wrapping round."""
    n = points.shape[1]
    terms = np.empty(points.size)
    for i in range(len(points)):
        point, row = points[i], terms[i * n : (i + 1) * n]
        for j in range(n - 1):
            row[j] = rosenbrock_term(point[j], point[j + 1])
        row[n - 1] = rosenbrock_term(point[n - 1], point[0])
    for k in range(len(terms)):
        terms[k] = terms[k] * terms[k] * (1 / 4000) + 2 * sin_pi_squared(terms[k] * (0.5 / math.pi))
    row_sums(terms, values)
