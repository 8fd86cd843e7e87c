"""The crossover whose reach follows the population's spread and cools over a run."""

import math

import numpy as np

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Number, Settings
from studbook.engine.randomness import fill
from studbook.engine.shapes import NUMERIC, Floats, Indices, Rng, Situation
from studbook.engine.spans import find_extremes, widest
from studbook.engine.variation import HEAT
from studbook.errors import InputError

_TINY = float(np.finfo(np.float64).tiny)


def _check(settings: Settings, situation: Situation) -> None:
    stop = situation.stop
    if stop["max_seconds"] and stop["max_generations"] is None and stop["max_evaluations"] is None:
        message = "'range_scaled' cools as the budget is spent; also give max_generations or max_evaluations."
        raise InputError(message, field=".stop")


@operator(
    "recombination",
    {"c0": Number(None, "The first reach; null is the widest span of the first population.", minimum=0)},
    genomes=NUMERIC,
    check=_check,
    source="Kockesen 2004",
)
@kernel(allocates=False)
def range_scaled(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Each gene lies between the parents' or beyond, by up to c times their distance over the gene's span
    in the population. The reach c cools from c0 to 0 over the run."""
    if len(context) > HEAT + 1:
        _cross(rng, params, context[HEAT], context[HEAT + 1 :], genomes, parents, children)
    else:
        _measure_and_cross(rng, params, context[HEAT], genomes, parents, children)


@kernel
def _measure_and_cross(
    rng: Rng, params: Floats, heat: float, genomes: Floats, parents: Indices, children: Floats
) -> None:
    low, spans = np.empty(genomes.shape[1]), np.empty(genomes.shape[1])
    find_extremes(genomes, -1, -1, low, spans)
    for j in range(len(spans)):
        spans[j] -= low[j]
    _cross(rng, params, heat, spans, genomes, parents, children)


@kernel(inline=True)
def _cross(
    rng: Rng, params: Floats, heat: float, spans: Floats, genomes: Floats, parents: Indices, children: Floats
) -> None:
    if math.isnan(params[0]):
        params[0] = widest(spans)
    reach = params[0] * heat
    brood = 2 if len(children) == len(parents) else 1
    for pair in range(len(parents) // 2):
        x, y, child = genomes[parents[2 * pair]], genomes[parents[2 * pair + 1]], children[brood * pair]
        fill(rng, child)
        if brood == 1:
            for j in range(len(child)):
                child[j] = _blend(x[j], y[j], spans[j], reach, child[j])
        else:
            sibling = children[brood * pair + 1]
            for j in range(len(child)):
                # The later half of a draw's bits is the sibling's draw.
                a, b, span, draw, shifted = x[j], y[j], spans[j], child[j], child[j] * 2.0**26
                child[j] = _blend(a, b, span, reach, draw)
                sibling[j] = _blend(a, b, span, reach, shifted - np.floor(shifted))


@kernel(inline=True)
def _blend(x: float, y: float, span: float, reach: float, draw: float) -> float:
    """Where the span is 0 so is the step, and the gene is copied."""
    step = y - x
    beyond = reach * (step / (span if span > _TINY else _TINY))
    return x - beyond + draw * (step + 2 * beyond)
