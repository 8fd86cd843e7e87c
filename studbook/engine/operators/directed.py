"""Recombination that steps along the line from the worse parent to the better."""

import math

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.mating import mates
from studbook.engine.operators.mutation import PRECISION, RANGE
from studbook.engine.parameters import Number
from studbook.engine.randomness import uniform
from studbook.engine.shapes import LOWER, UPPER, Floats, Indices, Rng


@operator(
    "recombination",
    {
        "range": RANGE,
        "precision": PRECISION,
        "direction_probability": Number(
            0.5, "Chance of stepping away from the worse parent; 0.9 is directed.", minimum=0, maximum=1
        ),
    },
    genomes=("real",),
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def extended_line(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """A step from the better parent along the line through both, as long as a `continuous` mutation's."""
    reach, precision, onward = params
    for i in range(len(children)):
        better, worse = mates(parents, children, i)
        if costs[worse] < costs[better]:
            better, worse = worse, better
        x, y, square = genomes[better], genomes[worse], 0.0
        for j in range(len(x)):
            square += (x[j] - y[j]) ** 2
        step = reach * 2.0 ** (-precision * uniform(rng)) / math.sqrt(square) if square > 0 else 0.0
        if uniform(rng) >= onward:
            step = -step
        for j in range(len(x)):
            children[i, j] = x[j] + step * (space[UPPER, j] - space[LOWER, j]) * (x[j] - y[j])
