"""Simple problems on bits, integers and mixed variables."""

import numpy as np

from studbook.engine.declarations import problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import REQUIRED, Integer, ListOf, Settings, pairs_of
from studbook.engine.problems.classic import row_sums, sphere
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape
from studbook.errors import InputError


@problem(dimension=50, genome="binary", sense="maximize", optimum=lambda settings: settings["dimension"])
@kernel(allocates=False)
def onemax(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The number of ones in a bit string."""
    row_sums(points.reshape(points.size), values)


def _mixed_shape(settings: Settings) -> Shape:
    integers, bounds = settings["integers"], settings["bounds"]
    # Not a `check`, since an encoding reads the positions before the checks run.
    if integers and max(integers) > (last := settings["dimension"] - 1):
        message = f"there is no variable {max(integers)}; give positions from 0 to {last}."
        raise InputError(message, field="problem.integers")
    domain = Domain("mixed" if integers else "integer", settings["dimension"], bounds, integers or ())
    return Shape(domain, optimum=0 if all(low <= 0 <= high for low, high in pairs_of(bounds)) else None)


def _unshifted(settings: Settings) -> Landscape:
    return Landscape(integer_sphere, np.zeros(1))


@problem(
    {
        "integers": ListOf(
            None,
            "Positions of the whole-numbered variables, from 0; null is all of them.",
            item=Integer(REQUIRED, "A position.", minimum=0),
        )
    },
    dimension=10,
    bounds=(-100, 100),
    genomes=("integer", "mixed"),
    shape=_mixed_shape,
    build=_unshifted,
)
@kernel(allocates=False)
def integer_sphere(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of squares, where all or some of the variables are whole numbers."""
    sphere(rng, params, points, values)
