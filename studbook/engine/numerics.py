"""Small numerical helpers that kernels share."""

import math

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Indices

# Taylor coefficients of sin(pi r) / r in r squared, highest first. The next term is under 2e-18.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_S0, _S1, _S2, _S3, _S4, _S5, _S6, _S7, _S8, _S9, _S10 = _SINE
# Up to here, counting smaller values with vector instructions beats a sort that branches.
_COUNTING_LIMIT = 512


@kernel(inline=True)
def sin_pi_squared(x: float) -> float:
    """sin(pi x) squared, which is (1 - cos(2 pi x)) / 2 without the cancellation near whole numbers.

    Unlike the C library's functions it has no branch, so a plain loop over it is vectorised.
    """
    r: float = x - np.rint(x)
    s = r * r
    s2 = s * s
    s4 = s2 * s2
    # Estrin's scheme: short chains that the processor can work on side by side.
    high = (_S0 * s + _S1) * s4 + ((_S2 * s + _S3) * s2 + (_S4 * s + _S5))
    sine: float = r * (_S10 + s * (high * s4 + ((_S6 * s + _S7) * s2 + (_S8 * s + _S9))))
    return sine * sine


@kernel(inline=True)
def copy_into(target: Floats, source: Floats) -> None:
    """`target[:] = source` for vectors; numba's own form is slower, and slow to compile."""
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def ascending(values: Floats) -> Indices:
    """The indices that sort `values`, which hold no NaN. Ties keep their order."""
    size = len(values)
    if size > _COUNTING_LIMIT:
        return _merge_sorted(values)
    work = np.zeros(3 * size, np.int64)
    order, smaller, tied = work[:size], work[size : 2 * size], work[2 * size :]
    for j in range(0, size, 4):
        a = values[j]
        b = values[j + 1] if j + 1 < size else math.inf
        c = values[j + 2] if j + 2 < size else math.inf
        d = values[j + 3] if j + 3 < size else math.inf
        for i in range(size):
            smaller[i] += (a < values[i]) + (b < values[i]) + (c < values[i]) + (d < values[i])
    for i in range(size):
        order[smaller[i] + tied[smaller[i]]] = i
        tied[smaller[i]] += 1
    return order


@kernel
def highest(values: Floats, count: int) -> Indices:
    """The indices of the `count` highest `values`, which hold no NaN: highest first, and ties in order."""
    # Each of `count` groups has a value at or above this floor, so what lies under it needs no sorting.
    floor, group = math.inf, len(values) // count
    for start in range(0, count * group, group):
        top = -math.inf
        for value in values[start : start + group]:
            top = value if value > top else top
        floor = top if top < floor else floor
    places, negated, found = np.empty(len(values), np.int64), np.empty(len(values)), 0
    for i in range(len(values)):
        places[found], negated[found] = i, -values[i]
        found += values[i] >= floor
    order = ascending(negated[:found])[:count]
    for i in range(count):
        order[i] = places[order[i]]
    return order


@kernel
def _merge_sorted(values: Floats) -> Indices:
    size = len(values)
    order, merged = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        order[i] = i
    width = 1
    while width < size:
        for start in range(0, size, 2 * width):
            middle, end = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, end):
                if right == end or (left < middle and values[order[left]] <= values[order[right]]):
                    merged[place] = order[left]
                    left += 1
                else:
                    merged[place] = order[right]
                    right += 1
        order, merged, width = merged, order, 2 * width
    return order


@kernel
def mean_ranks(costs: Floats, ranks: Floats) -> None:
    """Write each cost's rank, 0 for the lowest. Ties share their mean rank."""
    order = ascending(costs)
    start = 0
    while start < len(costs):
        end = start + 1
        while end < len(costs) and costs[order[end]] == costs[order[start]]:
            end += 1
        for place in range(start, end):
            ranks[order[place]] = (start + end - 1) / 2
        start = end


@kernel(allocates=False)
def statistics(costs: Floats) -> tuple[float, float, float, float]:
    """Lowest, mean, standard deviation (divisor n) and highest. Only the highest sees infinite costs."""
    lowest, top, total, count = math.inf, -math.inf, 0.0, 0
    for cost in costs:
        top = max(top, cost)
        if cost < math.inf:
            lowest = min(lowest, cost)
            total += cost
            count += 1
    if count == 0:
        return math.nan, math.nan, math.nan, top if len(costs) else math.nan
    mean, squares = min(max(total / count, lowest), top), 0.0
    for cost in costs:
        if cost < math.inf:
            squares += (cost - mean) ** 2
    return lowest, mean, math.sqrt(squares / count), top
