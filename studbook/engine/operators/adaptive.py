"""Mutations of all genes whose steps adapt (Ostermeier et al. 1994; Hansen et al. 1995).

An individual's state begins with a flag, set once the rest is filled, and its n step sizes.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from studbook import limits
from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Number, Settings
from studbook.engine.randomness import coin, normal
from studbook.engine.shapes import LOWER, UPPER, Floats, Rng, Situation
from studbook.errors import LimitError

_MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)
_PARAMETERS = {
    "range": Number(1e-3, "First step size, as a share of the variable's range.", above=0, maximum=1)
}


def _declared(size: Callable[[int], int]) -> dict[str, Any]:
    """The declaration of a mutation that keeps `size(n)` numbers for a genome of n genes."""

    def check(settings: Settings, situation: Situation) -> None:
        children = (situation.algorithm.get(name) or 0 for name in ("offspring", "neighbours"))
        each, individuals = size(situation.domain.length), max(situation.population_size, *children)
        if each * individuals > limits.POPULATION_GENES:
            raise LimitError(
                f"{settings['type']!r} keeps {each} numbers for each of {individuals} individuals; "
                f"the limit is {limits.POPULATION_GENES} in all."
            )

    return {
        "genomes": ("real",),
        "source": "Pohlheim 2006",
        "strategy_size": lambda settings, genes: size(genes),
        "check": check,
    }


@kernel(allocates=False)
def _begins(reach: float, space: Floats, state: Floats) -> bool:
    """Give a new individual its first step sizes. False if it has them already."""
    if state[0]:
        return False
    state[0] = 1
    for j in range(space.shape[1]):
        state[1 + j] = reach * (space[UPPER, j] - space[LOWER, j])
    return True


@kernel(inline=True)
def _cumulation(genes: int) -> tuple[float, float]:
    """How fast a path forgets, and the weight of a new step that keeps its variance."""
    fading = 1 / math.sqrt(genes)
    return fading, math.sqrt(fading * (2 - fading))


@kernel(allocates=False)
def _length(vector: Floats) -> float:
    square = 0.0
    for component in vector:
        square += component * component
    return math.sqrt(square)


@operator("mutation", _PARAMETERS, **_declared(lambda n: 1 + 2 * n))
@kernel(allocates=False)
def es_step_sizes(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Normal steps whose size on each axis follows the path of the ancestors' steps."""
    n = children.shape[1]
    fading, weight = _cumulation(n)
    for i in range(len(children)):
        state = strategies[i]
        sigma, path = state[1 : 1 + n], state[1 + n : 1 + 2 * n]
        _begins(params[0], space, state)
        for j in range(n):
            z = normal(rng)
            children[i, j] += sigma[j] * z
            path[j] = (1 - fading) * path[j] + weight * z
        common = math.exp(fading * (fading * _length(path) - 1 + 1 / (5 * n)))
        for j in range(n):
            sigma[j] *= common * (abs(path[j]) + 0.35) ** (1 / n)


@operator("mutation", _PARAMETERS, **_declared(lambda n: 3 + 3 * n))
@kernel(allocates=False)
def es_direction(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Adaptive step sizes on the axes, and one more along a direction that is learnt."""
    n = children.shape[1]
    fading, weight = _cumulation(n)
    usual_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    for i in range(len(children)):
        state = strategies[i]
        sigma, path, direction = state[1 : 1 + n], state[1 + n : 1 + 2 * n], state[1 + 2 * n : 1 + 3 * n]
        stride, progress = state[1 + 3 * n], state[2 + 3 * n]
        if _begins(params[0], space, state):
            stride = _length(sigma) / 3
        along = normal(rng)
        for j in range(n):
            z = normal(rng)
            step = sigma[j] * z + stride * along * direction[j]
            children[i, j] += step
            path[j] = (1 - fading) * path[j] + weight * z
            direction[j] = n * stride * direction[j] + 3 * step
        common, length = (_length(path) - usual_length) / n, _length(direction)
        for j in range(n):
            sigma[j] *= math.exp(common + (abs(path[j]) - _MEAN_ABSOLUTE_NORMAL) / (4 * n))
            direction[j] = direction[j] / length if length > 0 else 0
        progress = max(0.0, (1 - fading) * progress + weight * along)
        stride *= math.exp(fading * (progress - _MEAN_ABSOLUTE_NORMAL) / 2)
        state[1 + 3 * n], state[2 + 3 * n] = max(stride, _length(sigma) / 3), progress


@operator("mutation", _PARAMETERS, **_declared(lambda n: 2 + n + 2 * n**3))
@kernel
def es_generating_set(rng: Rng, params: Floats, space: Floats, children: Floats, strategies: Floats) -> None:
    """Steps are random mixtures of 2 n^2 remembered ones, which learns any correlation; for few genes."""
    n = children.shape[1]
    count, step = 2 * n * n, np.empty(n)
    fading, weight = _cumulation(n)
    for i in range(len(children)):
        state = strategies[i]
        # The vectors form a ring, in which the newest takes the place of the oldest.
        sigma, newest, vectors = state[1 : 1 + n], int(state[1 + n]), state[2 + n : 2 + n + count * n]
        if _begins(params[0], space, state):
            for j in range(n, len(vectors)):
                vectors[j] = normal(rng) / math.sqrt(n)
        for j in range(n):
            step[j] = 0
        for start in range(0, len(vectors), n):
            z, vector = normal(rng), vectors[start : start + n]
            for j in range(n):
                step[j] += z * vector[j]
        stretch, oldest = 1.5 if coin(rng) else 1 / 1.5, (newest + count - 1) % count
        scale, growth = stretch * (1 + 1 / count) / math.sqrt(count), stretch**fading
        for j in range(n):
            children[i, j] += sigma[j] * scale * step[j]
            sigma[j] *= growth
            vectors[oldest * n + j] = (1 - fading) * vectors[newest * n + j] + weight * scale * step[j]
        state[1 + n] = oldest
