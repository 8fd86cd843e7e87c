"""Recombinations and mutations that turn orders into orders."""

from dataclasses import replace

import numpy as np

from studbook.engine.declarations import GENE_RATE, operator
from studbook.engine.kernels import kernel
from studbook.engine.mating import brood_size
from studbook.engine.operators.integers import whole_step
from studbook.engine.operators.mutation import PRECISION, RANGE, locus, mutation_gaps
from studbook.engine.randomness import gap, integer, shuffle
from studbook.engine.shapes import Floats, Indices, Rng

# Floats, since numba compiles anew for each whole constant.
_MAPPED, _IMPLANTED = 0.0, 1.0
_SWAP, _MOVE, _INVERT, _SCRAMBLE = 0.0, 1.0, 2.0, 3.0


@kernel(allocates=False)
def map_segment(
    receiver: Floats, donor: Floats, start: int, end: int, places: Indices, child: Floats
) -> None:
    for j in range(len(child)):
        child[j], places[int(receiver[j])] = receiver[j], j
    for j in range(start, end):
        origin = places[int(donor[j])]
        child[origin], places[int(child[j])] = child[j], origin
        child[j] = donor[j]


@kernel(allocates=False)
def implant_segment(
    receiver: Floats, donor: Floats, start: int, end: int, donated: Indices, child: Floats
) -> None:
    for j in range(len(child)):
        child[j], donated[int(donor[j])] = donor[j], start <= j < end
    place = 0
    for gene in receiver:
        if not donated[int(gene)]:
            child[place if place < start else place + end - start] = gene
            place += 1


@kernel
def _exchange_segments(rng: Rng, how: float, genomes: Floats, parents: Indices, children: Floats) -> None:
    genes, brood = genomes.shape[1], brood_size(parents, children)
    by_gene = np.empty(genes, np.int64)
    for pair in range(len(parents) // 2):
        one, other = integer(rng, genes), integer(rng, genes)
        start, end = min(one, other), max(one, other) + 1
        for sibling in range(brood):
            receiver, donor = genomes[parents[2 * pair + sibling]], genomes[parents[2 * pair + 1 - sibling]]
            if how == _MAPPED:
                map_segment(receiver, donor, start, end, by_gene, children[brood * pair + sibling])
            else:
                implant_segment(receiver, donor, start, end, by_gene, children[brood * pair + sibling])


@operator("recombination", genomes=("permutation",), source="Pohlheim 2006")
@kernel(allocates=False)
def pmx(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Partially matched crossover: each gene of the other parent's segment is swapped into its place."""
    _exchange_segments(rng, _MAPPED, genomes, parents, children)


@operator("recombination", genomes=("permutation",), source="Pohlheim 2006")
@kernel(allocates=False)
def gpx(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Generalised position crossover: the other parent's segment keeps its place, the rest their order."""
    _exchange_segments(rng, _IMPLANTED, genomes, parents, children)


@kernel(allocates=False)
def _rearrange(rng: Rng, how: float, params: Floats, children: Floats) -> None:
    """Give each position that is hit a partner to either side, and change what lies between them."""
    rate, reach, precision = params
    genes = children.shape[1]
    scale = mutation_gaps(rate, genes)
    place = gap(rng, scale)
    while place < children.size:
        i, hit = locus(place, genes)
        partner = min(max(hit + int(whole_step(rng, reach * (genes - 1), precision)), 0), genes - 1)
        child, low, high = children[i], min(hit, partner), max(hit, partner)
        if how == _SWAP:
            child[low], child[high] = child[high], child[low]
        elif how == _MOVE:
            direction = 1 if partner > hit else -1
            for j in range(hit, partner, direction):
                child[j], child[j + direction] = child[j + direction], child[j]
        elif how == _INVERT:
            for j in range((high - low + 1) // 2):
                child[low + j], child[high - j] = child[high - j], child[low + j]
        else:
            shuffle(rng, child[low : high + 1])
        place += 1 + gap(rng, scale)


_rearrangement = operator(
    "mutation",
    {
        "rate": GENE_RATE,
        "range": replace(RANGE, default=1, summary="Farthest partner, as a share of the genome's length."),
        "precision": replace(PRECISION, default=4),
    },
    genomes=("permutation",),
    source="Pohlheim 2006",
)


@_rearrangement
@kernel(allocates=False)
def swap(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Exchange the gene with a partner nearby."""
    _rearrange(rng, _SWAP, params, children)


@_rearrangement
@kernel(allocates=False)
def move(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Take the gene out and put it back at a place nearby."""
    _rearrange(rng, _MOVE, params, children)


@_rearrangement
@kernel(allocates=False)
def invert(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Reverse the span from the gene to a partner nearby."""
    _rearrange(rng, _INVERT, params, children)


@_rearrangement
@kernel(allocates=False)
def scramble(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Shuffle the span from the gene to a partner nearby."""
    _rearrange(rng, _SCRAMBLE, params, children)
