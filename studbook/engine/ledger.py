"""The account of a run's evaluations: their count, the best so far, its trace and the running means.

Everything here is a cost: the problem's value, negated if it is maximised. A value that is NaN or
infinite becomes the cost +inf, so it never ranks before a number.
"""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.numerics import copy_into
from studbook.engine.shapes import Floats

# Places in `Ledger.tally`.
(
    EVALUATIONS,
    SIGN,  # cost = SIGN * value
    BEST,
    BEST_TRUE,
    TARGET,
    TARGET_REACHED_AT,  # 0 until it is
    VALID,  # evaluations with a finite cost
    COST_SUM,
    BEST_COUNT,  # evaluations since the first valid one
    BEST_SUM,
    TRACE_LENGTH,
    TRACE_ROW_ENDS,  # the last evaluation that the trace's last row may hold
    OWN_BEST,  # set by an algorithm that names the best itself, with `set_best`
    NOISE_MEAN,  # the population's mean true cost, if the algorithm keeps it; else NaN
) = range(14)

# Improvements within 1% of each other in evaluation number share a row, which holds the last of them.
TRACE_RESOLUTION = 0.01
# Enough at that resolution for 2**53 evaluations.
TRACE_ROWS = 3500


class Ledger(NamedTuple):
    tally: Floats
    solution: Floats
    trace: Floats


def new_ledger(genes: int, sign: float, target: float | None) -> Ledger:
    tally = np.zeros(NOISE_MEAN + 1)
    tally[SIGN] = sign
    tally[BEST] = tally[BEST_TRUE] = math.inf
    tally[TARGET] = -math.inf if target is None else sign * target
    tally[NOISE_MEAN] = math.nan
    return Ledger(tally, np.zeros(genes), np.empty((TRACE_ROWS, 2)))


@kernel(allocates=False)
def set_best(ledger: Ledger, genome: Floats, cost: float, truth: float) -> None:
    """Make this the run's best solution, as of the latest evaluation."""
    tally = ledger.tally
    copy_into(ledger.solution, genome)
    improved = cost < tally[BEST] or tally[TRACE_LENGTH] == 0
    tally[BEST], tally[BEST_TRUE] = cost, truth
    if cost <= tally[TARGET] and tally[TARGET_REACHED_AT] == 0:
        tally[TARGET_REACHED_AT] = tally[EVALUATIONS]
    last = int(tally[TRACE_LENGTH]) - 1
    # An estimate that the algorithm revises may get worse; the trace only ever improves.
    if improved and (last < 0 or cost < ledger.trace[last, 1]):
        if tally[EVALUATIONS] > tally[TRACE_ROW_ENDS] or last < 0:
            last += 1
            tally[TRACE_LENGTH] = last + 1
            tally[TRACE_ROW_ENDS] = tally[EVALUATIONS] * (1 + TRACE_RESOLUTION)
        ledger.trace[last, 0], ledger.trace[last, 1] = tally[EVALUATIONS], cost


@kernel(allocates=False)
def account(ledger: Ledger, genomes: Floats, truths: Floats, costs: Floats) -> None:
    """Enter one evaluation of each genome. `truths` are the costs without noise.

    With several objectives it only counts them.
    """
    tally = ledger.tally
    for i in range(len(costs)):
        if not abs(costs[i]) < math.inf:
            costs[i] = math.inf
    if len(costs) != len(genomes):
        tally[EVALUATIONS] += len(genomes)
        return
    # Summing in local variables keeps the loop out of memory.
    before, best, automatic = tally[EVALUATIONS], tally[BEST], not tally[OWN_BEST]
    valid, cost_sum, best_count, best_sum = 0, 0.0, 0, 0.0
    for i in range(len(costs)):
        cost = costs[i]
        if (cost < best and automatic) or (i == 0 and before == 0):
            tally[EVALUATIONS], best = before + i + 1, cost
            set_best(ledger, genomes[i], cost, truths[i])
        if cost < math.inf:
            valid += 1
            cost_sum += cost
        if best < math.inf:
            best_count += 1
            best_sum += best
    tally[EVALUATIONS] = before + len(costs)
    tally[VALID] += valid
    tally[COST_SUM] += cost_sum
    tally[BEST_COUNT] += best_count
    tally[BEST_SUM] += best_sum


@kernel(inline=True)
def value_of(tally: Floats, cost: float) -> float:
    """A cost as the problem gives it; missing if nothing valid was found."""
    return float(tally[SIGN] * cost + 0.0) if cost < math.inf else math.nan


@kernel(inline=True)
def online_performance(tally: Floats) -> float:
    """The mean of all valid evaluations."""
    return value_of(tally, tally[COST_SUM] / tally[VALID])


@kernel(inline=True)
def offline_performance(tally: Floats) -> float:
    """The mean, over evaluations, of the best so far."""
    return value_of(tally, tally[BEST_SUM] / tally[BEST_COUNT])
