"""Mutations that change single genes, each gene independently."""

import math

from studbook.engine.declarations import GENE_RATE, operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Integer, Number
from studbook.engine.randomness import gap, gap_scale, uniform
from studbook.engine.shapes import LOWER, NUMERIC, UPPER, Floats, Rng

RANGE = Number(0.1, "Largest step, as a share of the variable's range.", above=0, maximum=1)
PRECISION = Integer(16, "Steps reach down to 2^-precision of the largest.", minimum=1, maximum=1000)


@kernel(inline=True)
def mutation_gaps(rate: float, genes: int) -> float:
    """The scale for `gap` at a `GENE_RATE`."""
    return gap_scale(1 / genes if math.isnan(rate) else rate)


@kernel(inline=True)
def locus(place: int, genes: int) -> tuple[int, int]:
    """Individual and gene at a place in the whole brood; `divmod`, without its slow integer division."""
    individual = int((place + 0.5) * (1 / genes))
    return individual, place - individual * genes


@operator(
    "mutation",
    {"rate": GENE_RATE, "range": RANGE, "precision": PRECISION},
    genomes=NUMERIC,
    source="Belanche 1999; Pohlheim 2006",
)
@kernel(allocates=False)
def continuous(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """A step of range * 2^(-precision * u) to either side, with u uniform."""
    rate, reach, precision = params
    genes = children.shape[1]
    scale = mutation_gaps(rate, genes)
    place = gap(rng, scale)
    while place < children.size:
        i, j = locus(place, genes)
        signed = 2 * uniform(rng) - 1
        # Before the step, so that the processor works on this logarithm and that power side by side.
        place += 1 + gap(rng, scale)
        share = 2.0 ** (-precision * abs(signed))
        children[i, j] += math.copysign(reach * (space[UPPER, j] - space[LOWER, j]) * share, signed)


@operator(
    "mutation",
    {"rate": GENE_RATE, "range": RANGE, "precision": PRECISION},
    genomes=NUMERIC,
    source="Belanche 1999",
)
@kernel(allocates=False)
def discrete(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """A step of range * (a sum of the first `precision` powers of 1/2, each with chance 1 / precision)."""
    rate, reach, precision = params
    genes = children.shape[1]
    scale, term_scale = mutation_gaps(rate, genes), gap_scale(1 / precision)
    place = gap(rng, scale)
    while place < children.size:
        i, j = locus(place, genes)
        size, power = 0.0, gap(rng, term_scale)
        while power < precision:
            size += 0.5**power
            power += 1 + gap(rng, term_scale)
        children[i, j] += math.copysign(
            reach * (space[UPPER, j] - space[LOWER, j]) * size, uniform(rng) - 0.5
        )
        place += 1 + gap(rng, scale)


@operator("mutation", {"rate": GENE_RATE}, genomes=("binary",), source="Brindle 1980; Pohlheim 2006")
@kernel(allocates=False)
def bit_flip(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Flip the bit."""
    genes = children.shape[1]
    scale = mutation_gaps(params[0], genes)
    place = gap(rng, scale)
    while place < children.size:
        i, j = locus(place, genes)
        children[i, j] = 1 - children[i, j]
        place += 1 + gap(rng, scale)
