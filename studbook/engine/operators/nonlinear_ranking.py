"""Fitness that falls geometrically with rank."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Number, Settings
from studbook.engine.shapes import Floats, Situation
from studbook.errors import InputError

_BISECTIONS = 60


def _check(settings: Settings, situation: Situation) -> None:
    pressure, size = settings["selective_pressure"], situation.population_size
    if pressure > max(1, size - 2):
        message = f"{pressure} is too high for {size} individuals; give at most {max(1, size - 2)}."
        raise InputError(message, field="selective_pressure")


@kernel(allocates=False)
def _ratio(pressure: float, size: int) -> float:
    """The q for which the first `size` powers of q add up to size / pressure."""
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        ratio, total = (low + high) / 2, 0.0
        for _ in range(size):
            total = 1 + ratio * total
        low, high = (ratio, high) if total < size / pressure else (low, ratio)
    return high


@operator(
    "fitness",
    {"selective_pressure": Number(2, "Fitness of the best, up to the population less 2.", minimum=1)},
    source="Pohlheim 2006",
    check=_check,
    # It remembers the ratio, and the size for which that was found.
    prepare=lambda settings, situation: [settings["selective_pressure"], 0, 0],
)
@kernel
def nonlinear_ranking(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """Fitness falls by a constant factor from rank to rank, and its mean is 1; ties share their mean."""
    size = len(costs)
    if params[2] != size:
        params[1], params[2] = _ratio(params[0], size), size
    order, start, level = ascending(costs), 0, min(params[0], size)
    while start < size:
        end, total = start, 0.0
        while end < size and costs[order[end]] == costs[order[start]]:
            total += level
            level *= params[1]
            end += 1
        for i in order[start:end]:
            fitness[i] = total / (end - start)
        start = end
