"""The noiseless BBOB suite, computed by the optional `ioh` library."""

import functools
import importlib.util
from typing import Any

import numpy as np

from studbook.engine.callbacks import called_back
from studbook.engine.declarations import dimensions, problem
from studbook.engine.parameters import Boolean, Integer, Settings
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape
from studbook.errors import InputError

_BOUNDS = (-5, 5)


def _function(number: int, instance: int, dimension: int) -> Any:
    try:
        import ioh
    except ImportError:
        message = "'bbob' needs the library ioh; install it with `pip install ioh`."
        raise InputError(message, field="problem") from None
    return ioh.get_problem(number, instance, dimension, ioh.ProblemClass.BBOB)


@functools.lru_cache(maxsize=4096)
def _optimum(number: int, instance: int) -> float:
    """It is the same in every dimension, and the rotations of a high one take long to make."""
    return float(_function(number, instance, 2).optimum.y)


def _shape(settings: Settings) -> Shape:
    optimum = _optimum(settings["function"], settings["instance"])
    return Shape(
        Domain("real", settings["dimension"], list(_BOUNDS)), optimum=0 if settings["relative"] else optimum
    )


def _landscape(settings: Settings) -> Landscape:
    function = _function(settings["function"], settings["instance"], settings["dimension"])
    offset = function.optimum.y if settings["relative"] else 0.0
    return called_back(Landscape(functools.partial(bbob, function), np.array([offset])))


@problem(
    {
        "function": Integer(1, "Number of the function.", minimum=1, maximum=24),
        "instance": Integer(1, "Which shift and rotation of it.", minimum=1, maximum=100_000),
        "relative": Boolean(False, "Subtract the optimum, so that one target suits every instance."),
    },
    dimension=dimensions(5, 2, 200),
    shape=_shape,
    build=_landscape,
    # With another revision, a worker that lacks the library leaves these runs to others.
    revision="1" if importlib.util.find_spec("ioh") else "none (studbook[bbob] is not installed)",
    source="Hansen, Finck, Ros and Auger 2009",
)
def bbob(function: Any, rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """One of the 24 functions of the black-box optimisation benchmark, on [-5, 5]."""
    values[:] = function(points.tolist())
    values -= params[0]
