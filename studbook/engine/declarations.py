"""The decorators that declare a component on the function or class that implements it.

The name is the function's, and the summary is the first paragraph of its docstring. Further keywords
are the fields of `Component` and its subclasses.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from studbook import limits
from studbook.engine.components import (
    AlgorithmComponent,
    Component,
    OperatorComponent,
    ProblemComponent,
    Slot,
    register,
)
from studbook.engine.parameters import (
    Boolean,
    Integer,
    Interval,
    Matrix,
    Number,
    Parameter,
    Settings,
    pairs_of,
)
from studbook.engine.shapes import Domain, Shape

Declared = TypeVar("Declared", bound=Callable[..., Any])
Parameters = Mapping[str, Parameter]

PAIR_RATE = Number(1, "Chance that a pair is recombined; otherwise it is copied.", minimum=0, maximum=1)
GENE_RATE = Number(None, "Chance that a gene mutates; null is 1 / number of genes.", minimum=0, maximum=1)
INIT_RANGE = Interval(None, "Where the first population is drawn; null is the problem's bounds.")
ENCODING = Slot(None, "Genomes that stand for the variables; null searches them directly.", kind="encoding")

# Settings of every problem. The evaluator applies them, so the problem's own function never sees them.
PROBLEM_SETTINGS: Parameters = {
    "negate": Boolean(False, "Change the sign of the values, and with it the sense."),
    "noise": Slot(None, "Noise added to every evaluation.", kind="noise"),
    "linear_constraints": Matrix(None, "Rows [a1, ..., an, b], each requiring a.x + b >= 0."),
    "constraint_handling": Slot(
        "penalty_switch", "What becomes of a point that breaks a constraint.", kind="constraint_handling"
    ),
}


def population_size(default: int, minimum: int = 2) -> Integer:
    return Integer(default, "Number of individuals.", minimum=minimum, maximum=limits.POPULATION_GENES)


def _declaring(cls: type[Component], kind: str, fields: dict[str, Any]) -> Callable[[Declared], Declared]:
    def declare(implementation: Declared) -> Declared:
        summary = " ".join((inspect.getdoc(implementation) or "").split("\n\n")[0].split())
        defaults: dict[str, Any] = {"name": implementation.__name__, "summary": summary}
        register(cls(kind=kind, implementation=implementation, **(defaults | fields)))
        return implementation

    return declare


def operator(
    kind: str, parameters: Parameters | None = None, **fields: Any
) -> Callable[[Declared], Declared]:
    """Declare an operator. Every recombination also gets `rate`, which is applied for it."""
    shared = {"rate": PAIR_RATE} if kind == "recombination" else {}
    return _declaring(OperatorComponent, kind, {"parameters": {**shared, **(parameters or {})}, **fields})


def algorithm(name: str, parameters: Parameters, **fields: Any) -> Callable[[Declared], Declared]:
    """Declare a subclass of `Algorithm`."""
    return _declaring(AlgorithmComponent, "algorithm", {"name": name, "parameters": parameters, **fields})


def problem(
    parameters: Parameters | None = None,
    *,
    dimension: int | Parameter | None = None,
    bounds: Any = None,
    genome: str = "real",
    sense: str = "minimize",
    objectives: int = 1,
    optimum: float | Callable[[Settings], float | None] | None = None,
    optimum_at: float | None = None,
    bits: int | None = None,
    **fields: Any,
) -> Callable[[Declared], Declared]:
    """Declare an objective function.

    `dimension` and `bounds` are the defaults of those settings; see `dimensions` for a limited dimension.
    The optimum counts as unknown when the bounds leave out `optimum_at`, its place on every axis.
    A problem whose shape follows from other settings passes `shape=` instead.
    """
    declared: dict[str, Parameter] = {}
    if dimension is not None:
        declared["dimension"] = dimensions(dimension) if isinstance(dimension, int) else dimension
    if bounds is not None:
        declared["bounds"] = Interval(bounds, "Range of the variables.")

    def shape(settings: Settings) -> Shape:
        domain = Domain(genome, settings["dimension"], settings.get("bounds"))
        known = optimum(settings) if callable(optimum) else optimum
        if optimum_at is not None and not within(optimum_at, settings["bounds"]):
            known = None
        return Shape(domain, sense, objectives, known, bits)

    def optima(settings: Settings) -> tuple[Any, Any] | None:
        known = shape(settings).optimum
        return None if known is None else ([[optimum_at] * settings["dimension"]], [known])

    if optimum_at is not None:
        fields.setdefault("optima", optima)
    everything = {**declared, **(parameters or {}), **PROBLEM_SETTINGS}
    return _declaring(
        ProblemComponent,
        "problem",
        {"parameters": everything, "genomes": (genome,), "shape": shape, **fields},
    )


def dimensions(default: int, minimum: int = 1, maximum: int = limits.POPULATION_GENES) -> Integer:
    return Integer(default, "Number of variables.", minimum=minimum, maximum=maximum)


def exactly(dimension: int) -> Integer:
    """The dimension of a problem that has only one."""
    return dimensions(dimension, dimension, dimension)


def within(coordinate: float, bounds: list[Any]) -> bool:
    return all(low <= coordinate <= high for low, high in pairs_of(bounds))
