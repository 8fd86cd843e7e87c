"""Ranking noisy members by groups that their samples cannot tell apart (Kockesen 2004, section 3.3).

A grouping reads each member's mean cost and sample variance, and writes its rank: 1 for the best group.
"""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import Signature, kernel
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Number, Settings
from studbook.engine.shapes import Floats, Situation
from studbook.engine.signatures import VECTOR

call_grouping = Signature(params=VECTOR, means=VECTOR, variances=VECTOR, ranks=VECTOR)

ALPHA = Number(0.1, "Significance level; a lower one makes fewer and larger groups.", minimum=1e-9, below=1)


def interval_factor(alpha: float, realizations: int) -> float:
    """Half the width of a mean's confidence interval, in sample standard deviations."""
    from scipy.special import stdtrit

    return float(stdtrit(realizations - 1, 1 - alpha / 2)) / math.sqrt(realizations)


def _critical_factor(settings: Settings, situation: Situation) -> list[float]:
    """The largest sum of squares that a split may leave, in mean sample variances."""
    from scipy.special import fdtri

    freedom, k = max(1, situation.population_size - 1), situation.algorithm["realizations"]
    return [freedom / k * float(fdtri(freedom, freedom * (k - 1), 1 - settings["alpha"]))]


@operator("grouping", {"alpha": ALPHA}, prepare=_critical_factor, source="Kockesen 2004")
@kernel
def calinski_corsten(params: Floats, means: Floats, variances: Floats, ranks: Floats) -> None:
    """The fewest groups of neighbouring means within which an F test finds no difference. It takes the
    variances to be equal."""
    order, ordered = ascending(means), np.empty(len(means))
    valid, total = 0, 0.0
    for member in order:
        if means[member] < math.inf:
            ordered[valid] = means[member]
            valid += 1
            total += variances[member]
    places = _split(ordered[:valid], params[0] * total / max(1, valid))
    # Members without a valid value form the last group.
    for i in range(len(order)):
        ranks[order[i]] = places[i] if i < valid else (places[valid - 1] + 1 if valid else 1)


@kernel
def _split(values: Floats, limit: float) -> Floats:
    """Each sorted value's group from 1, in the fewest runs whose sums of squares total at most `limit`."""
    size, groups = len(values), 1
    # least[end] is the least sum for values[:end] in `groups` runs; the last begins at starts[groups, end].
    least, starts = np.zeros(size + 1), np.empty((size + 2, size + 1), np.int64)
    total = squares = 0.0
    for end in range(1, size + 1):
        offset = values[end - 1] - values[0]
        total, squares = total + offset, squares + offset * offset
        least[end] = squares - total * total / end
    while groups < size and not least[size] <= limit:
        groups += 1
        for end in range(size, groups - 1, -1):
            total = squares = 0.0
            least[end], starts[groups, end] = math.inf, end - 1
            for start in range(end - 1, groups - 2, -1):
                # Measuring from a member of the run keeps small differences between large values.
                offset = values[start] - values[end - 1]
                total, squares = total + offset, squares + offset * offset
                own = squares - total * total / (end - start)
                if own >= least[end]:
                    break
                if least[start] + own < least[end]:
                    least[end], starts[groups, end] = least[start] + own, start
    places, end = np.empty(size), size
    for group in range(groups, 0, -1):
        start = starts[group, end] if group > 1 else 0
        for i in range(start, end):
            places[i] = group
        end = start
    return places


@operator(
    "grouping",
    {"alpha": ALPHA},
    prepare=lambda settings, situation: [
        interval_factor(settings["alpha"], situation.algorithm["realizations"])
    ],
    source="Kockesen 2004",
)
@kernel
def confidence_interval(params: Floats, means: Floats, variances: Floats, ranks: Floats) -> None:
    """Every largest set of members whose confidence intervals all overlap is a group. A member's rank is
    the average place of its groups."""
    size = len(means)
    lows, highs = np.empty(size), np.empty(size)
    for i in range(size):
        reach = params[0] * math.sqrt(variances[i])
        lows[i], highs[i] = means[i] - reach, means[i] + reach
    # A group is the intervals over an upper end, if one of them has begun since the last upper end.
    points, averages, groups, begun = np.empty(size), np.empty(size), 0, 0
    for member in ascending(highs):
        point, before, begun = highs[member], begun, 0
        for i in range(size):
            begun += lows[i] <= point
        if begun > before:
            total, count = 0.0, 0
            for i in range(size):
                if lows[i] <= point <= highs[i]:
                    total, count = total + means[i], count + 1
            points[groups], averages[groups] = point, total / count
            groups += 1
    order = ascending(averages[:groups])
    for i in range(size):
        total, count = 0.0, 0
        for place in range(groups):
            if lows[i] <= points[order[place]] <= highs[i]:
                total, count = total + place + 1, count + 1
        ranks[i] = total / count
