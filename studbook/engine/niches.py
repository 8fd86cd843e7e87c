"""How crowded each member's surroundings are, for every form of fitness sharing."""

import math

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.shapes import LOWER, UPPER, Floats


@kernel
def range_scales(space: Floats) -> Floats:
    """Scales under which each gene's range has length 1."""
    scales = np.empty(space.shape[1])
    for j in range(len(scales)):
        scales[j] = 1 / (space[UPPER, j] - space[LOWER, j])
    return scales


@kernel(inline=True)
def distance(one: Floats, other: Floats, scales: Floats) -> float:
    """Euclidean, after each coordinate is multiplied by its scale."""
    square = 0.0
    for j in range(len(scales)):
        square += ((one[j] - other[j]) * scales[j]) ** 2
    return math.sqrt(square)


@kernel(allocates=False)
def niche_counts(
    points: Floats, scales: Floats, groups: Floats, radius: float, alpha: float, counts: Floats
) -> None:
    """For each point, the sum of max(0, 1 - (distance / radius)^alpha) over its group, itself included."""
    for i in range(len(points)):
        counts[i] = 1
        for other in range(i):
            apart = distance(points[i], points[other], scales) if groups[other] == groups[i] else math.inf
            if apart < radius:
                share = 1 - (apart / radius) ** alpha
                counts[i] += share
                counts[other] += share
