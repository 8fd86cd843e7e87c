"""Dominance, the non-dominated set and its hypervolume. A point is a row of costs."""

import math

import numpy as np
from numpy.typing import NDArray

from studbook.engine.kernels import kernel
from studbook.engine.numerics import ascending
from studbook.engine.shapes import Floats

Mask = NDArray[np.bool_]


@kernel(inline=True)
def is_valid(point: Floats) -> bool:
    valid = True
    for cost in point:
        valid &= cost < math.inf
    return valid


@kernel(inline=True)
def compared(points: Floats, a: int, b: int) -> tuple[bool, bool]:
    """Whether point a is better than point b somewhere, and whether it is worse somewhere."""
    better, worse = False, False
    for j in range(points.shape[1]):
        better |= points[a, j] < points[b, j]
        worse |= points[a, j] > points[b, j]
    return better, worse


@kernel
def non_dominated(points: Floats, settled: int) -> Mask:
    """The valid points that none dominates; of equal ones, the first. The first `settled` are such a set."""
    kept = np.zeros(len(points), np.bool_)
    for new in range(len(points)):
        kept[new] = is_valid(points[new])
        for old in range(new if new >= settled and kept[new] else 0):
            if kept[old]:
                better, worse = compared(points, new, old)
                if not better:
                    kept[new] = False
                    break
                kept[old] = worse
    return kept


@kernel
def least_crowded(points: Floats, count: int) -> Mask:
    """Drop the point with the least crowding distance (Deb et al. 2002) until `count` are left."""
    size, k = points.shape
    before, after = np.empty((k, size), np.int64), np.empty((k, size), np.int64)
    values, scales, kept = np.empty(size), np.empty(k), np.ones(size, np.bool_)
    for j in range(k):
        for i in range(size):
            values[i] = points[i, j]
        order = ascending(values)
        span = values[order[-1]] - values[order[0]]
        scales[j] = 1 / span if span > 0 else 0
        for place in range(size):
            before[j, order[place]] = order[place - 1] if place > 0 else -1
            after[j, order[place]] = order[place + 1] if place < size - 1 else -1
    for _ in range(size - count):
        victim, least = -1, math.inf
        for i in range(size):
            room = 0.0
            for j in range(k):
                low, high = before[j, i], after[j, i]
                room += math.inf if min(low, high) < 0 else (points[high, j] - points[low, j]) * scales[j]
            if kept[i] and (victim < 0 or room <= least):
                victim, least = i, room
        kept[victim] = False
        for j in range(k):
            low, high = before[j, victim], after[j, victim]
            if low >= 0:
                after[j, low] = high
            if high >= 0:
                before[j, high] = low
    return kept


def hypervolume(points: Floats, reference: Floats) -> float:
    """The exact volume that the points dominate, up to the reference point."""
    return _volume(points[(points < reference).all(axis=1)], reference)


def _volume(points: Floats, reference: Floats) -> float:
    if len(reference) <= 3:
        return _swept(points[np.argsort(points[:, 0], kind="stable")], reference)
    # Each point adds what the earlier ones leave of its box (While, Bradstreet and Barone 2012).
    points, total = points[np.argsort(points[:, -1], kind="stable")], 0.0
    for i, point in enumerate(points):
        overlaps = np.maximum(points[:i, :-1], point[:-1])
        covered = _volume(overlaps[non_dominated(overlaps, 0)], reference[:-1])
        total += (reference[-1] - point[-1]) * (np.prod(reference[:-1] - point[:-1]) - covered)
    return float(total)


@kernel(allocates=False)
def _swept(points: Floats, reference: Floats) -> float:
    """Two or three objectives, in order of the first: the areas of the slabs between levels of the third."""
    solid = len(reference) == 3
    volume, floor, top = 0.0, -math.inf if solid else 0.0, reference[2] if solid else 1.0
    while floor < top:
        area, lowest, ceiling = 0.0, reference[1], top
        for i in range(len(points)):
            if solid and points[i, 2] > floor:
                ceiling = min(ceiling, points[i, 2])
            elif points[i, 1] < lowest:
                area += (reference[0] - points[i, 0]) * (lowest - points[i, 1])
                lowest = points[i, 1]
        if area > 0:
            volume += area * (ceiling - floor)
        floor = ceiling
    return volume


class Front:
    """The non-dominated members of all that it was shown, thinned out beyond `limit`."""

    def __init__(self, genes: int, objectives: int, limit: int) -> None:
        self.genomes: Floats = np.empty((0, genes))
        self.costs: Floats = np.empty((0, objectives))
        self._limit = limit

    def add(self, genomes: Floats, costs: Floats) -> None:
        points = np.concatenate([self.costs, costs.reshape(len(genomes), -1)])
        kept = np.flatnonzero(non_dominated(points, len(self.costs)))
        if len(kept) > self._limit:
            kept = kept[least_crowded(points[kept], self._limit)]
        self.genomes, self.costs = np.concatenate([self.genomes, genomes])[kept], points[kept]
