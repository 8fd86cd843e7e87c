"""Encodings that make mixed variables all whole numbers, or all real."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import LARGEST_INTEGER, Number, Settings, pairs_of
from studbook.engine.shapes import NUMERIC, WHOLE, Domain, Floats, Shape, Situation
from studbook.errors import InputError


def _steps(bounds: list[float], resolution: float) -> list[int]:
    """The first and last multiple of the resolution within the bounds."""
    low, high = bounds
    if max(-low, high) / resolution > LARGEST_INTEGER:
        reason = f"is too fine for {bounds}; give at least {max(-low, high) / LARGEST_INTEGER:.1e}"
    elif (first := math.ceil(low / resolution - 1e-9)) < (last := math.floor(high / resolution + 1e-9)):
        return [first, last]
    else:
        reason = f"leaves fewer than two values in {bounds}; give a smaller one"
    raise InputError(f"{resolution} {reason}.", field="algorithm.encoding.resolution")


def _scaled_domain(settings: Settings, shape: Shape) -> Domain:
    domain = shape.domain
    assert domain.bounds
    pairs, whole = pairs_of(domain.bounds), set(domain.integers)
    if domain.genome == "integer":
        return domain
    if whole and len(pairs) == 1:
        pairs = pairs * domain.length
    bounds = [_steps(pair, 1 if j in whole else settings["resolution"]) for j, pair in enumerate(pairs)]
    return Domain("integer", domain.length, bounds)


def _variables(settings: Settings, situation: Situation) -> Floats:
    """For each variable its bounds and whether it is whole; then the scale, if there is one."""
    assert situation.shape
    return np.append(situation.shape.domain.space().T, 1 / settings.get("resolution", 1))


@operator(
    "encoding",
    {"resolution": Number(0.01, "Distance between the values of a real variable.", above=0)},
    genomes=NUMERIC,
    source="Pohlheim 2006",
    domain=_scaled_domain,
    prepare=_variables,
    example={"algorithm.recombination": "discrete", "algorithm.mutation": "integer"},
)
@kernel(allocates=False)
def scaled(params: Floats, genomes: Floats, points: Floats) -> None:
    """Every gene is a whole number; a real variable is that many times the resolution."""
    for j in range(points.shape[1]):
        low, high, whole = params[3 * j : 3 * j + 3]
        for i in range(len(genomes)):
            points[i, j] = genomes[i, j] if whole else min(max(genomes[i, j] / params[-1], low), high)


@operator(
    "encoding",
    genomes=("integer", "mixed"),
    source="Pohlheim 2006",
    domain=lambda settings, shape: Domain("real", shape.domain.length, shape.domain.bounds),
    prepare=_variables,
    example={"algorithm.recombination": "discrete", "algorithm.mutation": "continuous"},
)
@kernel(allocates=False)
def rounded(params: Floats, genomes: Floats, points: Floats) -> None:
    """Every gene is real, and is rounded only to evaluate a whole-numbered variable."""
    for i in range(len(genomes)):
        for j in range(points.shape[1]):
            points[i, j] = np.rint(genomes[i, j]) + 0.0 if params[3 * j + WHOLE] else genomes[i, j]
