"""From several objectives to one score a member, which then stands for its cost."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import Signature, driver, kernel
from studbook.engine.niches import niche_counts
from studbook.engine.numerics import ascending
from studbook.engine.parameters import REQUIRED, ListOf, Number, Settings
from studbook.engine.pareto import compared, is_valid
from studbook.engine.shapes import LOWER, UPPER, Floats, Situation
from studbook.engine.signatures import MATRIX, VECTOR, Operator
from studbook.errors import InputError

call_ranking = Signature(params=VECTOR, costs=MATRIX, scores=VECTOR)
call_sharing = Signature(
    params=VECTOR, space=MATRIX, genomes=MATRIX, costs=MATRIX, scores=VECTOR, fitness=VECTOR
)
SHARING_SPACES = ("objective", "search")


@driver
def scores_of(ranking: Operator, costs: Floats, size: int) -> Floats:
    """One number for each of `size` members, lower being better. With one objective, `costs` itself."""
    if ranking.entry == 0:
        return costs
    scores = np.empty(size)
    call_ranking(ranking.entry, ranking.params, costs.reshape((size, len(costs) // size)), scores)
    return scores


def check_one_each(settings: Settings, name: str, situation: Situation) -> None:
    """Refuse a list that does not have a number for each of several objectives."""
    objectives = situation.shape.objectives if situation.shape else 0
    if objectives < 2:
        raise InputError("this is for problems with several objectives; leave it out.", field=name)
    if len(settings[name]) != objectives:
        message = f"{settings[name]} does not fit; give one number for each of the {objectives} objectives."
        raise InputError(message, field=name)


def as_costs(values: list[float], situation: Situation) -> Floats:
    maximised = situation.shape is not None and situation.shape.sense == "maximize"
    return np.array([-value if maximised else value for value in values], dtype=float)


@kernel(allocates=False)
def _first_rank(costs: Floats, scores: Floats) -> None:
    for i in range(len(costs)):
        scores[i] = 1 if is_valid(costs[i]) else math.inf


@operator("ranking", source="Pohlheim 2006", example={"problem": "zdt1"})
@kernel(allocates=False)
def pareto_ranking(params: Floats, costs: Floats, scores: Floats) -> None:
    """A member's rank is one more than the number that dominate it."""
    _first_rank(costs, scores)
    for a in range(len(costs)):
        for b in range(a):
            if scores[a] + scores[b] < math.inf:
                better, worse = compared(costs, a, b)
                scores[a] += worse and not better
                scores[b] += better and not worse


@kernel(allocates=False)
def _is_preferred(goals: Floats, a: Floats, b: Floats) -> bool:
    missed_better, met_better, met_worse, other_misses = False, False, False, False
    for j in range(len(goals)):
        if a[j] <= goals[j]:
            met_better |= a[j] < b[j]
            met_worse |= a[j] > b[j]
            other_misses |= b[j] > goals[j]
        elif a[j] > b[j]:
            return False
        else:
            missed_better |= a[j] < b[j]
    return missed_better or other_misses or (met_better and not met_worse)


@operator(
    "ranking",
    {"goals": ListOf(REQUIRED, "The value that is good enough, for each objective.")},
    source="Pohlheim 2006, after Fonseca and Fleming",
    check=lambda settings, situation: check_one_each(settings, "goals", situation),
    prepare=lambda settings, situation: as_costs(settings["goals"], situation),
    example={"problem": "zdt1", "algorithm.ranking.goals": [0, 0]},
)
@kernel(allocates=False)
def goal_attainment(params: Floats, costs: Floats, scores: Floats) -> None:
    """Pareto ranking in which the objectives that miss their goals come first."""
    _first_rank(costs, scores)
    for a in range(len(costs)):
        for b in range(len(costs) if scores[a] < math.inf else 0):
            scores[b] += _is_preferred(params, costs[a], costs[b])


@operator(
    "ranking",
    {
        "weights": ListOf(
            REQUIRED, "The weight of each objective.", item=Number(REQUIRED, "A weight.", minimum=0)
        )
    },
    source="Pohlheim 2006",
    check=lambda settings, situation: check_one_each(settings, "weights", situation),
    example={"problem": "zdt1", "algorithm.ranking.weights": [1, 2]},
)
@kernel(allocates=False)
def weighted_sum(params: Floats, costs: Floats, scores: Floats) -> None:
    """The objectives are weighted and added up."""
    for i in range(len(costs)):
        total = 0.0
        for j in range(len(params)):
            total += params[j] * costs[i, j]
        scores[i] = total if abs(total) < math.inf else math.inf


@kernel
def share_within_ranks(
    params: Floats, space: Floats, genomes: Floats, costs: Floats, scores: Floats, fitness: Floats
) -> None:
    """Divide fitness by the niche count among members of equal score, keeping each score's total."""
    radius, alpha, among_genomes = params
    points = genomes if among_genomes else costs
    scales, counts = np.empty(points.shape[1]), np.empty(len(points))
    for j in range(len(scales)):
        low, high = math.inf, -math.inf
        for i in range(len(points)):
            if scores[i] < math.inf:
                low, high = min(low, points[i, j]), max(high, points[i, j])
        span = space[UPPER, j] - space[LOWER, j] if among_genomes else high - low
        scales[j] = 1 / span if span > 0 else 0
    niche_counts(points, scales, scores, radius, alpha, counts)
    order, start = ascending(scores), 0
    while start < len(order):
        end, total, shared = start, 0.0, 0.0
        while end < len(order) and scores[order[end]] == scores[order[start]]:
            total += fitness[order[end]]
            shared += fitness[order[end]] / counts[order[end]]
            end += 1
        for i in order[start:end]:
            # An infinite total would give NaN, which no selection can sort.
            fitness[i] *= total / shared / counts[i] if shared > 0 and total < math.inf else 1
        start = end
