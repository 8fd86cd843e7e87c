"""Mutations for whole-numbered genes, alone or among real ones."""

import math

import numpy as np

from studbook.engine.components import Slot, find
from studbook.engine.declarations import GENE_RATE, operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import copy_into
from studbook.engine.operators.mutation import PRECISION, RANGE, continuous, discrete, locus, mutation_gaps
from studbook.engine.parameters import Settings
from studbook.engine.randomness import gap, uniform
from studbook.engine.shapes import LOWER, UPPER, WHOLE, Floats, Rng, Situation

_STEPPING = ("continuous", "discrete", "integer")
_CONTINUOUS, _DISCRETE, _INTEGER = range(3)


@kernel(allocates=False)
def whole_step(rng: Rng, largest: float, precision: float) -> float:
    """The step of `continuous` mutation, rounded and at least 1."""
    signed = 2 * uniform(rng) - 1
    return math.copysign(max(1.0, np.rint(largest * 2.0 ** (-precision * abs(signed)))), signed)


@operator(
    "mutation",
    {"rate": GENE_RATE, "range": RANGE, "precision": PRECISION},
    genomes=("integer",),
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def integer(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """The step of `continuous`, rounded to a whole number and at least 1."""
    rate, reach, precision = params
    genes = children.shape[1]
    scale = mutation_gaps(rate, genes)
    place = gap(rng, scale)
    while place < children.size:
        i, j = locus(place, genes)
        children[i, j] += whole_step(rng, reach * (space[UPPER, j] - space[LOWER, j]), precision)
        place += 1 + gap(rng, scale)


def _both(settings: Settings, situation: Situation) -> list[float]:
    """For the real genes and then the whole ones: which mutation, and its three parameters."""
    return [
        number
        for part in (settings["real"], settings["integer"])
        for number in (_STEPPING.index(part["type"]), *find("mutation", part["type"]).packed(part))
    ]


@kernel(allocates=False)
def _step(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    if params[0] == _CONTINUOUS:
        continuous(rng, params[1:], space, children, strategies)
    elif params[0] == _DISCRETE:
        discrete(rng, params[1:], space, children, strategies)
    else:
        integer(rng, params[1:], space, children, strategies)


@operator(
    "mutation",
    {
        "real": Slot("continuous", "For the real genes.", kind="mutation", only=_STEPPING[:2], genome="real"),
        "integer": Slot("integer", "For the whole ones.", kind="mutation", only=_STEPPING, genome="integer"),
    },
    genomes=("mixed",),
    source="Pohlheim 2006",
    prepare=_both,
)
@kernel
def per_type(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """One mutation for the real genes, and another for the whole-numbered ones."""
    twins = np.empty(children.shape)
    for i in range(len(children)):
        copy_into(twins[i], children[i])
    _step(rng, params[:4], space, children, strategies)
    _step(rng, params[4:], space, twins, strategies)
    for i in range(len(children)):
        for j in range(children.shape[1]):
            if space[WHOLE, j]:
                children[i, j] = twins[i, j]
