"""How crowded each member's surroundings are, for every form of fitness sharing."""

import math

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats


@kernel(allocates=False)
def niche_counts(
    points: Floats, scales: Floats, groups: Floats, radius: float, alpha: float, counts: Floats
) -> None:
    """For each point, the sum of max(0, 1 - (distance / radius)^alpha) over its group, itself included.

    The distance is Euclidean, after each coordinate is multiplied by its scale.
    """
    for i in range(len(points)):
        counts[i] = 1
        for other in range(i):
            if groups[other] == groups[i]:
                square = 0.0
                for j in range(points.shape[1]):
                    square += ((points[i, j] - points[other, j]) * scales[j]) ** 2
                if square < radius * radius:
                    share = 1 - (math.sqrt(square) / radius) ** alpha
                    counts[i] += share
                    counts[other] += share
