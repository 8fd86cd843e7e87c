"""Recombinations that hand on each gene of one parent or the other, unchanged and in its place."""

import numpy as np

from studbook.engine import randomness
from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.mating import brood_size, mates
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Boolean, Integer, Number
from studbook.engine.shapes import POSITIONAL, Floats, Indices, Rng

REDUCED_SURROGATE = Boolean(False, "Cut only between genes in which the parents differ.")


@operator("recombination", genomes=POSITIONAL, source="Belanche 1999; Pohlheim 2006")
@kernel(allocates=False)
def discrete(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """A fair coin picks the parent of each gene, for each child anew."""
    randomness.fill_coarse(rng, children)
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        for j in range(children.shape[1]):
            x, y = genomes[first, j], genomes[second, j]
            children[i, j] = x if children[i, j] < 0.5 else y


@operator(
    "recombination",
    {"swap_probability": Number(0.5, "Chance that a gene is exchanged.", minimum=0, maximum=1)},
    genomes=POSITIONAL,
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def uniform(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The parents exchange genes at random places, so that siblings complement each other."""
    brood = brood_size(parents, children)
    for pair in range(len(parents) // 2):
        for j in range(children.shape[1]):
            swapped = int(randomness.uniform(rng) < params[0])
            for sibling in range(brood):
                children[brood * pair + sibling, j] = genomes[parents[2 * pair + (sibling ^ swapped)], j]


@kernel
def _cross(
    rng: Rng, points: int, reduced: bool, shuffled: bool, genomes: Floats, parents: Indices, children: Floats
) -> None:
    """Cut at distinct places, as many as there is room for, and exchange every second segment."""
    genes, brood = genomes.shape[1], brood_size(parents, children)
    loci, cut_after = np.empty(genes, np.int64), np.zeros(genes, np.int64)
    for pair in range(len(parents) // 2):
        x, y = genomes[parents[2 * pair]], genomes[parents[2 * pair + 1]]
        count = 0
        for j in range(genes):
            loci[count] = j
            count += not reduced or x[j] != y[j]
        if shuffled:
            randomness.shuffle(rng, loci[:count])
        # Floyd's method draws distinct cuts without retries.
        for last in range(max(0, count - 1 - points), count - 1):
            cut = randomness.integer(rng, last + 1)
            cut_after[last if cut_after[cut] else cut] = 1
        for sibling in range(brood):
            own, other = (y, x) if sibling else (x, y)
            child, swapped = children[brood * pair + sibling], 0
            copy_into(child, own)
            for place in range(count):
                if swapped:
                    child[loci[place]] = other[loci[place]]
                swapped ^= cut_after[place]
        for place in range(count):
            cut_after[place] = 0


@operator(
    "recombination",
    {"reduced_surrogate": REDUCED_SURROGATE},
    genomes=POSITIONAL,
    source="Brindle 1980; Pohlheim 2006",
)
@kernel(allocates=False)
def single_point(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The parents exchange what follows one random cut."""
    _cross(rng, 1, params[0] > 0, False, genomes, parents, children)


@operator(
    "recombination",
    {"reduced_surrogate": REDUCED_SURROGATE},
    genomes=POSITIONAL,
    source="Wong 1998; Pohlheim 2006",
)
@kernel(allocates=False)
def double_point(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The parents exchange what lies between two random cuts."""
    _cross(rng, 2, params[0] > 0, False, genomes, parents, children)


@operator(
    "recombination",
    {
        "points": Integer(3, "Number of cuts; fewer are made if the genome is too short.", minimum=1),
        "reduced_surrogate": REDUCED_SURROGATE,
    },
    genomes=POSITIONAL,
    source="Pohlheim 2006",
)
@kernel(allocates=False)
def multi_point(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The parents exchange every second segment between several random cuts."""
    _cross(rng, int(params[0]), params[1] > 0, False, genomes, parents, children)


@operator(
    "recombination", {"reduced_surrogate": REDUCED_SURROGATE}, genomes=POSITIONAL, source="Pohlheim 2006"
)
@kernel(allocates=False)
def shuffle(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """One cut through the genes taken in random order, so that their positions do not matter."""
    _cross(rng, 1, params[0] > 0, True, genomes, parents, children)
