"""Recombinations that put a child on the line through its parents, by a fixed weight or by their costs."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.mating import mates
from studbook.engine.parameters import Number
from studbook.engine.randomness import uniform
from studbook.engine.shapes import NUMERIC, Floats, Indices, Rng


@operator(
    "recombination",
    {"lam": Number(0.25, "Weight of a child's first parent.", minimum=0, maximum=1)},
    genomes=NUMERIC,
    source="Kockesen 2004",
)
@kernel(allocates=False)
def arithmetical(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The child is lam x + (1 - lam) y, and its sibling the mirror image."""
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        for j in range(children.shape[1]):
            children[i, j] = genomes[second, j] + params[0] * (genomes[first, j] - genomes[second, j])


@operator("recombination", genomes=NUMERIC, source="Kockesen 2004")
@kernel(allocates=False)
def wright_heuristic(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The child lies beyond the better parent, away from the worse, by up to their distance."""
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        better, worse = (second, first) if costs[second] < costs[first] else (first, second)
        share = uniform(rng)
        for j in range(children.shape[1]):
            children[i, j] = genomes[better, j] + share * (genomes[better, j] - genomes[worse, j])
