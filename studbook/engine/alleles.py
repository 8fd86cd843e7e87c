"""How much variety a population of bit strings has left (Brindle 1980, section 3.3)."""

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats

ALLELE_MEASURES = ("fixation", "average_max_frequency", "variance_of_frequency", "variance_of_max_frequency")


@kernel(allocates=False)
def count_ones(chromosomes: Floats, shares: Floats) -> None:
    """Write each locus's share of ones."""
    for j in range(len(shares)):
        shares[j] = 0.0
    for i in range(len(chromosomes)):
        for j in range(len(shares)):
            shares[j] += chromosomes[i, j]
    for j in range(len(shares)):
        shares[j] /= len(chromosomes)


@kernel(allocates=False)
def measure_alleles(shares: Floats, measures: Floats) -> None:
    """Write `ALLELE_MEASURES`."""
    loci, fixed, majorities, squares = len(shares), 0, 0.0, 0.0
    for share in shares:
        fixed += max(share, 1 - share) == 1
        majorities += max(share, 1 - share)
        squares += 2 * (share - 0.5) ** 2
    average, spread = majorities / loci, 0.0
    for share in shares:
        spread += (max(share, 1 - share) - average) ** 2
    measures[0], measures[1] = fixed / loci, average
    measures[2], measures[3] = squares / (2 * loci - 1), spread / (loci - 1)


@kernel(allocates=False)
def loci_below(shares: Floats, majority: float) -> int:
    """How many loci have no allele with at least this share."""
    count = 0
    for share in shares:
        count += max(share, 1 - share) < majority - 1e-12
    return count
