"""Round trips through cities."""

import math

import numpy as np

from studbook import limits
from studbook.engine import randomness
from studbook.engine.declarations import problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Integer, Matrix, Settings
from studbook.engine.shapes import Domain, Floats, Landscape, Rng, Shape, Situation
from studbook.errors import InputError

_DRAWN_CITIES = 30


def _cities(settings: Settings) -> int:
    return len(settings["coordinates"] or ()) or settings["dimension"] or _DRAWN_CITIES


def _check(settings: Settings, situation: Situation) -> None:
    if settings["dimension"] not in (None, cities := _cities(settings)):
        message = f"{settings['dimension']} does not fit the {cities} coordinates; give {cities} or null."
        raise InputError(message, field="dimension")


def _map(settings: Settings) -> Landscape:
    if settings["coordinates"]:
        return Landscape(travelling_salesman, np.array(settings["coordinates"], dtype=float).ravel())
    coordinates = np.empty(2 * _cities(settings))
    randomness.fill(randomness.generator(settings["seed"]), coordinates)
    return Landscape(travelling_salesman, coordinates)


@problem(
    {
        "coordinates": Matrix(None, "A row for each city; null draws them in the unit square.", shortest=2),
        "seed": Integer(0, "Decides where the cities are drawn.", minimum=0),
    },
    dimension=Integer(
        None,
        f"Number of cities; null is as many as there are coordinates, or else {_DRAWN_CITIES}.",
        minimum=2,
        maximum=limits.POPULATION_GENES,
    ),
    genome="permutation",
    shape=lambda settings: Shape(Domain("permutation", _cities(settings))),
    build=_map,
    check=_check,
)
@kernel(allocates=False)
def travelling_salesman(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The Euclidean length of a round trip through the cities, which are numbered from 0."""
    axes = len(params) // points.shape[1]
    for i in range(len(points)):
        length, previous = 0.0, int(points[i, -1])
        for gene in points[i]:
            city, square = int(gene), 0.0
            for axis in range(axes):
                square += (params[axes * city + axis] - params[axes * previous + axis]) ** 2
            length += math.sqrt(square)
            previous = city
        values[i] = length
