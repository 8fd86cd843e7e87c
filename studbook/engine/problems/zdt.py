"""Three problems with two objectives (Zitzler, Deb and Thiele 2000). Their fronts lie where g is 1."""

import math

from studbook.engine.declarations import dimensions, problem
from studbook.engine.kernels import kernel
from studbook.engine.shapes import Domain, Floats, Rng, Shape

_zdt = problem(
    dimension=dimensions(30, 2),
    shape=lambda settings: Shape(Domain("real", settings["dimension"], [0, 1]), objectives=2),
    reference_point=(11, 11),
    source="Zitzler, Deb and Thiele 2000",
)


@kernel(inline=True)
def _g(point: Floats) -> float:
    total = 0.0
    for j in range(1, len(point)):
        total += point[j]
    return 1 + 9 * total / (len(point) - 1)


@_zdt
@kernel(allocates=False)
def zdt1(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two objectives of variables in [0, 1], with a convex front."""
    for i in range(len(points)):
        x, g = points[i, 0], _g(points[i])
        values[2 * i], values[2 * i + 1] = x, g * (1 - math.sqrt(x / g))


@_zdt
@kernel(allocates=False)
def zdt2(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two objectives of variables in [0, 1], with a concave front."""
    for i in range(len(points)):
        x, g = points[i, 0], _g(points[i])
        values[2 * i], values[2 * i + 1] = x, g * (1 - (x / g) ** 2)


@_zdt
@kernel(allocates=False)
def zdt3(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two objectives of variables in [0, 1], with a front in five pieces."""
    for i in range(len(points)):
        x, g = points[i, 0], _g(points[i])
        values[2 * i], values[2 * i + 1] = x, g * (1 - math.sqrt(x / g)) - x * math.sin(10 * math.pi * x)
