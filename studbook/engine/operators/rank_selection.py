"""Selections that draw each parent independently, with a chance that follows from its rank."""

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import highest
from studbook.engine.operators.selection import pointed_at, wheel
from studbook.engine.parameters import Number
from studbook.engine.randomness import integer, uniform
from studbook.engine.shapes import Floats, Indices, Rng

ETA = Number(1.2, "How many times the average chance the best has.", minimum=1, maximum=2)


@kernel(inline=True)
def another(rng: Rng, size: int, taken: int) -> int:
    """Any member but the one that is taken."""
    drawn = integer(rng, size - 1)
    return drawn + (drawn >= taken)


@kernel(inline=True)
def linear_draw(rng: Rng, eta: float, values: Floats, sign: int) -> int:
    """One member, by its rank in `sign * values`, higher being better.

    The better of two members has the chances of eta = 2, and mixing in uniform draws gives any other.
    """
    drawn = integer(rng, len(values))
    if eta > 1 and len(values) > 1 and uniform(rng) < eta - 1:
        rival = another(rng, len(values), drawn)
        return rival if sign * values[rival] > sign * values[drawn] else drawn
    return drawn


@operator("selection", {"eta": ETA}, ordinal=True, source="Kockesen 2004")
@kernel(allocates=False)
def linear_rank(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Chances fall evenly with rank, as on a roulette wheel after linear ranking, but nothing is sorted."""
    for i in range(len(chosen)):
        chosen[i] = linear_draw(rng, params[0], fitness, 1)


@operator("selection", ordinal=True, source="Kockesen 2004")
@kernel
def harmonic_rank(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """The i-th fittest has a chance in proportion to 1 / i."""
    weights = np.empty(len(fitness))
    for i in range(len(weights)):
        weights[i] = 1 / (i + 1)
    edges, order = wheel(weights), highest(fitness, len(fitness))
    for i in range(len(chosen)):
        chosen[i] = order[pointed_at(edges, uniform(rng))]
