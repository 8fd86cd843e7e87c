"""The sphere turned into a hill."""

from studbook.engine.declarations import problem
from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Rng


@problem(dimension=20, bounds=(-10, 10), sense="maximize", optimum=1, optimum_at=0, source="Kockesen 2004")
@kernel(allocates=False)
def sphere_max(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """One less the sum of squares."""
    for i in range(len(points)):
        total = 0.0
        for x in points[i]:
            total += x * x
        values[i] = 1 - total
