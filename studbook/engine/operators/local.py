"""The diffusion model: members lie on a torus, and mate with and replace only their neighbours."""

import numpy as np

from studbook.engine.components import Slot, find
from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.neighbourhoods import EVERYBODY, NEIGHBOURHOODS, layout_of, shifted, torus
from studbook.engine.numerics import copy_into
from studbook.engine.operators.selection import roulette_wheel, sus, tournament, truncation
from studbook.engine.parameters import Choice, Integer, Settings
from studbook.engine.randomness import integer, uniform
from studbook.engine.shapes import Floats, Indices, Rng, Situation

_SCHEMES = ("roulette_wheel", "sus", "tournament", "truncation")
_ROULETTE, _SUS, _TOURNAMENT, _TRUNCATION = range(4)
_MATES = ("best", "proportional", "uniform")
_BEST, _PROPORTIONAL, _UNIFORM = range(3)
# Whom a child must beat, and whom it replaces. Floats, since numba compiles anew for each whole constant.
_NOBODY, _WEAKEST, _PARENT, _ANYBODY = 0.0, 1.0, 2.0, 3.0


def _layout(selection: Settings) -> Floats:
    return layout_of(selection["neighbourhood"], selection["distance"], selection["dimensions"])


def _prepare(settings: Settings, situation: Situation) -> list[float]:
    """The choice of mate, the first parents' scheme and its one parameter, then the layout."""
    first = settings["first"] or {"type": "tournament", "size": 1}
    parameter = find("selection", first["type"]).packed(first) or [0]
    return [_MATES.index(settings["mate"]), _SCHEMES.index(first["type"]), *parameter, *_layout(settings)]


@operator(
    "selection",
    {
        "neighbourhood": Choice("half_star", "Which cells are neighbours.", options=NEIGHBOURHOODS),
        "distance": Integer(1, "How far a neighbourhood reaches.", minimum=1, maximum=20),
        "dimensions": Integer(2, "Dimensions of the torus; a ring always has one.", minimum=1, maximum=3),
        "mate": Choice("best", "Which neighbour becomes the second parent.", options=_MATES),
        "first": Slot(None, "How first parents are chosen; null is evenly.", kind="selection", only=_SCHEMES),
    },
    source="Pohlheim 2006",
    prepare=_prepare,
)
@kernel
def local(rng: Rng, params: Floats, fitness: Floats, chosen: Indices) -> None:
    """Each first parent mates with one of its neighbours on the squarest torus that the population fills."""
    mate, scheme, size = params[0], params[1], len(fitness)
    firsts = np.empty((len(chosen) + 1) // 2, np.int64)
    if scheme == _ROULETTE:
        roulette_wheel(rng, params[2:3], fitness, firsts)
    elif scheme == _SUS:
        sus(rng, params[2:3], fitness, firsts)
    elif scheme == _TOURNAMENT:
        tournament(rng, params[2:3], fitness, firsts)
    else:
        truncation(rng, params[2:3], fitness, firsts)
    width, height, offsets = torus(params[3:], size)
    for i in range(len(chosen)):
        cell = chosen[i] = firsts[i // 2]
        total = 0.0
        for seen in range(len(offsets) if i % 2 else 0):
            other = shifted(cell, offsets[seen], width, height, size)
            total += fitness[other]
            # One pass draws from them all: each takes over with its share of the weight so far.
            if mate == _BEST:
                takes_over = seen == 0 or fitness[other] > fitness[chosen[i]]
            elif mate == _PROPORTIONAL and total > 0:
                takes_over = uniform(rng) < fitness[other] / total
            else:
                takes_over = integer(rng, seen + 1) == 0
            if takes_over:
                chosen[i] = other


@kernel
def _insert(
    rng: Rng,
    rival: float,
    victim: float,
    layout: Floats,
    costs: Floats,
    child_costs: Floats,
    parents: Indices,
    entrants: Indices,
) -> None:
    """Place the children one at a time, each around the parent that was chosen first."""
    size, current = len(costs), np.empty(len(costs))
    copy_into(current, costs)
    width, height, offsets = torus(layout, size)
    for child in range(len(child_costs)):
        parent = parents[child - child % 2 if len(parents) == len(child_costs) else 2 * child]
        weakest = parent
        for offset in offsets:
            other = shifted(parent, offset, width, height, size)
            weakest = other if current[other] > current[weakest] else weakest
        if rival == _NOBODY or child_costs[child] < current[weakest if rival == _WEAKEST else parent]:
            place = weakest if victim == _WEAKEST else parent
            drawn = integer(rng, len(offsets) + 1) if victim == _ANYBODY else 0
            if drawn:
                place = shifted(parent, offsets[drawn - 1], width, height, size)
            current[place], entrants[place] = child_costs[child], child


def _surroundings(settings: Settings, situation: Situation) -> Floats:
    """The neighbourhood of `local` selection; under any other, the whole population."""
    selection = situation.algorithm.get("selection")
    return _layout(selection) if selection and selection["type"] == "local" else np.array(EVERYBODY)


_local_reinsertion = operator("reinsertion", source="Pohlheim 2006", prepare=_surroundings)


@_local_reinsertion
@kernel(allocates=False)
def all_random(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """Every child replaces a random member of its first parent's neighbourhood."""
    _insert(rng, _NOBODY, _ANYBODY, params, costs, child_costs, parents, entrants)


@_local_reinsertion
@kernel(allocates=False)
def all_weakest(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """Every child replaces the weakest of its first parent's neighbourhood."""
    _insert(rng, _NOBODY, _WEAKEST, params, costs, child_costs, parents, entrants)


@_local_reinsertion
@kernel(allocates=False)
def fitter_weakest(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """A child that beats the weakest of its first parent's neighbourhood replaces that one."""
    _insert(rng, _WEAKEST, _WEAKEST, params, costs, child_costs, parents, entrants)


@_local_reinsertion
@kernel(allocates=False)
def fitter_parent(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """A child that beats the weakest of its first parent's neighbourhood replaces that parent."""
    _insert(rng, _WEAKEST, _PARENT, params, costs, child_costs, parents, entrants)


@_local_reinsertion
@kernel(allocates=False)
def fitter_random(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """A child that beats the weakest of its first parent's neighbourhood replaces a random member of it."""
    _insert(rng, _WEAKEST, _ANYBODY, params, costs, child_costs, parents, entrants)


@_local_reinsertion
@kernel(allocates=False)
def fitter_than_parent(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """A child that beats its first parent replaces it."""
    _insert(rng, _PARENT, _PARENT, params, costs, child_costs, parents, entrants)
