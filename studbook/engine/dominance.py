"""Which alleles a diploid individual shows (Brindle 1980, chapter 5).

Individual i has the chromosomes 2i and 2i + 1.
"""

from typing import NamedTuple

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.numerics import copy_into
from studbook.engine.parameters import Boolean, Choice, Integer, Matrix, Parameter, Settings
from studbook.engine.randomness import coin, integer, uniform
from studbook.engine.shapes import Floats, Indices, Rng
from studbook.engine.variation import Population
from studbook.errors import InputError

SCHEMES = (
    "random_chromosome",
    "better_chromosome",
    "fixed_global_map",
    "stochastic_global_map",
    "deterministic_global_map",
    "individual_maps",
)
RANDOM, BETTER, FIXED, STOCHASTIC, DETERMINISTIC, INDIVIDUAL = range(6)

DOMINANCE_PARAMETERS: dict[str, Parameter] = {
    "dominance": Choice(
        SCHEMES[RANDOM],
        "What a diploid shows: one whole chromosome, the better one at two evaluations, or where they differ "
        "the allele named by a random map, by the last generation's shares or majority, or by its own map.",
        options=SCHEMES,
    ),
    "dominance_change": Boolean(False, "Redraw the fixed map, or invert the deterministic one, at times."),
    "redraw_map_every": Integer(2000, "Evaluations between changes of the fixed map.", minimum=1),
    "invert_map_during": Matrix(
        [[2000, 3000], [5000, 6000]], "Rows [from, until] of evaluations in which the minority dominates."
    ),
}


def check_dominance(settings: Settings) -> None:
    scheme = settings["dominance"]
    if settings["ploidy"] == 1 and scheme != SCHEMES[RANDOM]:
        raise InputError(f"{scheme!r} needs two chromosomes; set `ploidy` to 2.", field="dominance")
    if settings["dominance_change"] and SCHEMES.index(scheme) not in (FIXED, DETERMINISTIC):
        message = f"only {SCHEMES[FIXED]} and {SCHEMES[DETERMINISTIC]} can change, and this is {scheme!r}."
        raise InputError(message, field="dominance_change")
    for row in settings["invert_map_during"]:
        if len(row) != 2 or not 0 <= row[0] < row[1]:
            message = f"{row} is not allowed; give [from, until] with 0 <= from < until."
            raise InputError(message, field="invert_map_during")


class Dominance(NamedTuple):
    scheme: int
    # 0, and no rows, without dominance change.
    redraw_every: int
    inversions: Floats
    # For each locus, the chance that a heterozygote shows 1.
    chances: Floats
    # One number: the evaluation count from which the fixed map is due to be drawn.
    next_draw: Floats


def new_dominance(settings: Settings, chances: Floats, next_draw: Floats) -> Dominance:
    changes = settings["dominance_change"]
    return Dominance(
        SCHEMES.index(settings["dominance"]),
        settings["redraw_map_every"] if changes else 0,
        np.array(settings["invert_map_during"] if changes else [], dtype=float).reshape(-1, 2),
        chances,
        next_draw,
    )


@kernel(allocates=False)
def update_map(rng: Rng, dominance: Dominance, shares: Floats, spent: float) -> None:
    """Set the global map from the last generation's shares of ones and the evaluations spent."""
    chances, every = dominance.chances, dominance.redraw_every
    if dominance.scheme == FIXED and spent >= dominance.next_draw[0]:
        dominance.next_draw[0] = (spent // every + 1) * every if every else np.inf
        for j in range(len(chances)):
            chances[j] = coin(rng)
    elif dominance.scheme == STOCHASTIC:
        copy_into(chances, shares)
    elif dominance.scheme == DETERMINISTIC:
        inverted = False
        for row in range(len(dominance.inversions)):
            inverted |= dominance.inversions[row, 0] <= spent < dominance.inversions[row, 1]
        for j in range(len(chances)):
            chances[j] = (shares[j] > 0.5) != inverted


@kernel(allocates=False)
def express(rng: Rng, dominance: Dominance, chromosomes: Floats, maps: Floats, shown: Floats) -> None:
    """Write what each individual shows, under any scheme but the better chromosome."""
    for i in range(len(shown)):
        if dominance.scheme == RANDOM:
            copy_into(shown[i], chromosomes[2 * i + integer(rng, 2)])
            continue
        chances = maps[i] if dominance.scheme == INDIVIDUAL else dominance.chances
        for j in range(shown.shape[1]):
            first, second = chromosomes[2 * i, j], chromosomes[2 * i + 1, j]
            shown[i, j] = first if first == second else chances[j]
        if dominance.scheme == STOCHASTIC:
            for j in range(shown.shape[1]):
                if 0 < shown[i, j] < 1:
                    shown[i, j] = uniform(rng) < shown[i, j]


@kernel(allocates=False)
def show_better(chromosomes: Population, shown: Population) -> None:
    """Let each individual show the better of its two evaluated chromosomes."""
    for i in range(len(shown.costs)):
        better = 2 * i + (chromosomes.costs[2 * i + 1] < chromosomes.costs[2 * i])
        copy_into(shown.genomes[i], chromosomes.genomes[better])
        shown.costs[i] = chromosomes.costs[better]


@kernel
def own_chromosomes(rng: Rng, parents: Indices) -> Indices:
    """Each parent's two chromosomes as a pair, in random order. Their one child is the parent's gamete."""
    pairs = np.empty(2 * len(parents), np.int64)
    for i in range(len(parents)):
        pairs[2 * i] = 2 * parents[i] + integer(rng, 2)
        pairs[2 * i + 1] = pairs[2 * i] ^ 1
    return pairs
