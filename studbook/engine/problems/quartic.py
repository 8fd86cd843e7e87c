"""The random quartic family and its reference optima (Kockesen 2004, section 4.1.1)."""

from functools import lru_cache

import numpy as np

from studbook.engine import randomness
from studbook.engine.declarations import dimensions, problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Integer, Settings
from studbook.engine.shapes import Floats, Landscape, Rng

STARTS = 1000
# An instance is a matrix: these rows, and then those of q.
FOURTH, THIRD, FIRST, PAIRS = range(4)
_MOST_SWEEPS = 10_000
_SETTLED = 1e-12
_SAME_PEAK = 1e-4


def _instance(dimension: int, seed: int) -> tuple[Floats, Rng]:
    """The coefficients, and the generator as drawing them leaves it."""
    rng, rows = randomness.generator(seed), np.empty((PAIRS + dimension, dimension))
    randomness.fill(rng, rows)
    rows[FOURTH] -= 1
    rows[THIRD] *= -rows[FOURTH]
    rows[FIRST:] -= 0.5
    return rows, rng


@lru_cache(maxsize=64)
def _peaks(dimension: int, seed: int) -> tuple[Floats, Floats]:
    rows, rng = _instance(dimension, seed)
    coupling = rows[PAIRS:] + rows[PAIRS:].T
    # A variable with a weak fourth power peaks far out, so each has its own range of starts.
    reach = 1 + np.sqrt(np.abs(coupling).sum(axis=1) / (-4 * rows[FOURTH]))
    points, values = np.empty((STARTS, dimension)), np.empty(STARTS)
    randomness.fill(rng, points)
    points = (2 * points - 1) * reach
    _ascend(rows, coupling, points)
    random_quartic(rng, rows.ravel(), points, values)
    distinct: list[int] = []
    for start in np.argsort(-values, kind="stable"):
        if (np.abs(points[distinct] - points[start]).max(axis=1) > _SAME_PEAK).all():
            distinct.append(int(start))
    return points[distinct], values[distinct]


@kernel(allocates=False)
def _ascend(rows: Floats, coupling: Floats, points: Floats) -> None:
    """Move each point to a local maximum, by damped Newton steps along one axis after another."""
    for point in points:
        for _ in range(_MOST_SWEEPS):
            longest = 0.0
            for i in range(len(point)):
                a, b, x = rows[FOURTH, i], rows[THIRD, i], point[i]
                slope = (4 * a * x + 3 * b) * x * x + rows[FIRST, i]
                for j in range(len(point)):
                    slope += coupling[i, j] * point[j]
                bend = (12 * a * x + 6 * b) * x + coupling[i, i]
                step = slope / max(abs(bend), 1e-3)
                # The gain is step * (slope + ...); halve until it is a quarter of what the slope promises.
                while slope * step * (bend / 2 + step * (4 * a * x + b + step * a)) < -0.75 * slope * slope:
                    step /= 2
                point[i] = x + step
                longest = max(longest, abs(step) / (1 + abs(x)))
            if longest < _SETTLED:
                break


def _landscape(settings: Settings) -> Landscape:
    return Landscape(random_quartic, _instance(settings["dimension"], settings["instance_seed"])[0].ravel())


@problem(
    {"instance_seed": Integer(1, "Decides the coefficients.", minimum=0)},
    # Finding the optima takes about a second at this limit, and grows with the square.
    dimension=dimensions(10, maximum=100),
    bounds=(-10, 10),
    sense="maximize",
    build=_landscape,
    optima=lambda settings: _peaks(settings["dimension"], settings["instance_seed"]),
    source="Kockesen 2004",
)
@kernel(allocates=False)
def random_quartic(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A polynomial of degree four with random coefficients and a few peaks. Its reference optima are the
    ends of 1,000 local ascents, which ignore the bounds."""
    n = points.shape[1]
    for k in range(len(points)):
        point, total = points[k], 0.0
        for i in range(n):
            x, row = point[i], params[(PAIRS + i) * n :]
            factor = (params[FOURTH * n + i] * x + params[THIRD * n + i]) * x * x + params[FIRST * n + i]
            for j in range(n):
                factor += row[j] * point[j]
            total += factor * x
        values[k] = total
