"""Reinsertions in which chance decides which parents go."""

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Number
from studbook.engine.randomness import shuffle
from studbook.engine.shapes import Floats, Indices, Rng


@kernel(allocates=False)
def _scatter(rng: Rng, children: Indices, entrants: Indices) -> None:
    for i in range(min(len(children), len(entrants))):
        entrants[i] = children[i]
    shuffle(rng, entrants)


@operator("reinsertion", source="Pohlheim 2006")
@kernel
def uniform(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """The children replace random parents. If there are too many, the first ones do."""
    _scatter(rng, np.arange(len(child_costs)), entrants)


@operator(
    "reinsertion",
    {"rate": Number(1, "Largest share of the population that is replaced.", above=0, maximum=1)},
    source="Pohlheim 2006",
)
@kernel
def fitness_based(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """The best children replace random parents."""
    _scatter(rng, ascending(child_costs)[: max(1, int(params[0] * len(costs) + 1e-9))], entrants)
