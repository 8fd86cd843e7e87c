"""A constrained design problem with whole-numbered and real variables."""

import math

import numpy as np

from studbook.engine.declarations import problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Settings
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape, Situation
from studbook.errors import InputError

# Steel comes in sixteenths of an inch, and the vessel must hold 750 cubic feet.
_PLATE = 0.0625
_VOLUME = 750 * 12**3
_VARIABLES = Domain("mixed", 4, [[1, 99], [1, 99], [10, 200], [10, 200]], (0, 1))


@kernel(allocates=False)
def _shortcomings(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """How much the shell and the heads are too thin, plus the share of the volume that is missing."""
    for i in range(len(points)):
        shell, head, radius, length = points[i]
        volume = math.pi * radius**2 * (length + 4 / 3 * radius)
        values[i] = (
            max(0.0, 0.0193 * radius - _PLATE * shell)
            + max(0.0, 0.00954 * radius - _PLATE * head)
            + max(0.0, 1 - volume / _VOLUME)
        )


def _constrained(settings: Settings) -> Landscape:
    return Landscape(pressure_vessel, np.empty(0), violation=_shortcomings)


def _check(settings: Settings, situation: Situation) -> None:
    if settings["constraint_handling"]["type"] == "repair":
        message = "'pressure_vessel' has no way to repair a point; choose a penalty."
        raise InputError(message, field="constraint_handling")


@problem(
    genome="mixed",
    shape=lambda settings: Shape(_VARIABLES, optimum=6059.714335048436, constrained=True),
    build=_constrained,
    check=_check,
    source="Sandgren 1990",
)
@kernel(allocates=False)
def pressure_vessel(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The cost of a tank, from two wall thicknesses in whole sixteenths of an inch, radius and length."""
    for i in range(len(points)):
        shell, head, radius, length = _PLATE * points[i, 0], _PLATE * points[i, 1], points[i, 2], points[i, 3]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        values[i] = material + shell**2 * (3.1661 * length + 19.84 * radius)
