"""`@studbook.problem`."""

from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from studbook.engine.callbacks import called_back
from studbook.engine.components import ProblemComponent
from studbook.engine.declarations import PROBLEM_SETTINGS, dimensions, exactly
from studbook.engine.parameters import ANY_NUMBER, REQUIRED, Integer, Interval, Parameter, Settings
from studbook.engine.plugins.arguments import Arguments, arguments_of
from studbook.engine.plugins.declaring import Files, Plugin, about, declare, name_of, one_of
from studbook.engine.plugins.objective import Objective
from studbook.engine.shapes import GENOMES, NUMERIC, Domain, Landscape, Shape, Situation
from studbook.errors import InputError, shown

_COUNT = Integer(REQUIRED, "A count.", minimum=1)


@overload
def problem(function: Plugin, /) -> Plugin: ...
@overload
def problem(
    *,
    dimension: int | None = None,
    bounds: ArrayLike | None = None,
    genome: str = "real",
    integers: Sequence[int] = (),
    sense: str = "minimize",
    objectives: int = 1,
    optimum: float | None = None,
    constraints: Callable[..., Any] | None = None,
    vectorized: bool = False,
    name: str | None = None,
    source: str = "",
    files: Files = (),
) -> Callable[[Plugin], Plugin]: ...
def problem(
    function: Plugin | None = None,
    /,
    *,
    dimension: int | None = None,
    bounds: ArrayLike | None = None,
    genome: str = "real",
    integers: Sequence[int] = (),
    sense: str = "minimize",
    objectives: int = 1,
    optimum: float | None = None,
    constraints: Callable[..., Any] | None = None,
    vectorized: bool = False,
    name: str | None = None,
    source: str = "",
    files: Files = (),
) -> Plugin | Callable[[Plugin], Plugin]:
    """Make `function(x, ...)` a problem that campaigns can name. Its further arguments are parameters.

    `x` is one point, or with `vectorized` a matrix with a point in each row. `dimension` and `bounds` are
    defaults that a campaign may change. `integers` lists the whole-numbered variables of a mixed genome.
    `constraints(x, ...)` returns numbers that are all at least 0 where `x` is feasible. `source` is a
    citation, and `files` are further files whose content decides the results.
    """

    def decorate(function: Plugin) -> Plugin:
        called = name_of(function, name)
        with about("problem", called):
            kind = "mixed" if len(integers) and genome == "real" else one_of(genome, GENOMES, "genome")
            whole = _positions(integers, kind)
            reserved = ("bounds", *PROBLEM_SETTINGS)
            arguments = arguments_of(function, ["x"], reserved)
            limiting = constraints and _constraint_arguments(constraints, arguments)
            known = None if optimum is None else ANY_NUMBER.convert(float(optimum), "optimum")
            values = Shape(
                Domain(kind, 0),
                one_of(sense, ("minimize", "maximize"), "sense"),
                _COUNT.convert(objectives, "objectives"),
                known,
                constrained=constraints is not None,
            )

            def shape(settings: Settings) -> Shape:
                if max(whole, default=0) >= settings["dimension"]:
                    message = f"{settings['dimension']} leaves out the whole-numbered variable {max(whole)}."
                    raise InputError(message, field="problem.dimension")
                return values._replace(
                    domain=Domain(kind, settings["dimension"], settings.get("bounds"), whole)
                )

            def objective(settings: Settings) -> Objective:
                return Objective(function, arguments, settings, shape(settings), vectorized)

            def build(settings: Settings) -> Landscape:
                violation = None
                if constraints and limiting:
                    violation = Objective(
                        constraints, limiting, settings, shape(settings), vectorized
                    ).violation
                return called_back(Landscape(objective(settings), np.empty(0), violation))

            declare(
                ProblemComponent,
                function,
                files,
                kind="problem",
                name=called,
                source=source,
                implementation=objective,
                parameters={
                    **_variables(dimension, bounds, kind),
                    **arguments.parameters,
                    **PROBLEM_SETTINGS,
                },
                genomes=(kind,),
                shape=shape,
                build=build,
                check=_check_repair if constraints else None,
            )
        return function

    return decorate if function is None else decorate(function)


def _variables(dimension: int | None, bounds: ArrayLike | None, genome: str) -> dict[str, Parameter]:
    """The parameters `dimension` and `bounds`. What the plugin leaves out, a campaign must give."""
    length: Parameter = Integer(REQUIRED, dimensions(1).summary, minimum=1, maximum=dimensions(1).maximum)
    if dimension is not None:
        length = dimensions(length.convert(dimension, "dimension"))
    if genome not in NUMERIC:
        if bounds is not None:
            raise InputError(f"{genome} genomes have none; leave this out.", field="bounds")
        return {"dimension": length}
    interval = Interval(REQUIRED, "Range of the variables.")
    if bounds is not None:
        given = np.asarray(bounds, dtype=object).tolist()
        interval = Interval(interval.convert(given, "bounds"), interval.summary)
        if isinstance(given[0], list):
            if dimension not in (None, len(given)):
                raise InputError(f"{len(given)} pairs are given for {dimension} variables.", field="bounds")
            length = exactly(len(given))
    return {"dimension": length, "bounds": interval}


def _positions(integers: Sequence[int], genome: str) -> list[int]:
    if bool(len(integers)) != (genome == "mixed"):
        raise InputError(
            "mixed genomes, and no others, list their whole-numbered variables.", field="integers"
        )
    position = Integer(REQUIRED, "A position.", minimum=0)
    return [position.convert(each, "integers") for each in np.asarray(integers).tolist()]


def _constraint_arguments(constraints: Callable[..., Any], of_problem: Arguments) -> Arguments:
    if not callable(constraints):
        raise InputError(f"{shown(constraints)} is not allowed; give one function.", field="constraints")
    own = arguments_of(constraints, ["x"], ())
    for name in own.parameters.keys() - of_problem.parameters.keys():
        raise InputError(f"they take {name!r}, which is no parameter of the problem.", field="constraints")
    return Arguments({name: of_problem.parameters[name] for name in own.parameters}, own.supplied)


def _check_repair(settings: Settings, situation: Situation) -> None:
    if settings["constraint_handling"]["type"] == "repair":
        message = f"{settings['type']!r} has no way to repair a point; choose a penalty."
        raise InputError(message, field="constraint_handling")
