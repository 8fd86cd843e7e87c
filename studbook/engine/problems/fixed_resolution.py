"""Brindle's (1980) test set II: ten functions of real variables, all maximised, each with its resolution."""

import math

import numpy as np

from studbook.engine.declarations import problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Boolean, Settings
from studbook.engine.problems.classic import foxholes, rosenbrock_term
from studbook.engine.problems.thirty_bits import damped_sine, on_grid
from studbook.engine.shapes import Floats, Rng

SOURCE = "Brindle 1980, test set II"
FINE = 1e-10
PHASE = {
    "intended_phase": Boolean(
        False, "Use the phase that puts the highest peak mid-range, as the text says; her runs did not."
    )
}

_FREQUENCIES = (
    (18818, 235298, 1940596, 21112002, 200040002),
    (21218, 207646, 2060602, 19531250, 199720098),
)
_SHIFTS = (
    (-0.25858495e-4, 0.69532345e-6, -0.64058648e-6, -0.17853847e-7, -0.67849272e-8),
    (-0.28863902e-4, -0.18619699e-5, 0.22571332e-6, 0.256e-7, -0.2924699e-8),
)
# A decoded whole number may fall just short of itself.
_ROUNDING = 1e-9


@problem(source=SOURCE, **on_grid(2, 36, 100, FINE, lowest=-(2**35)))
@kernel(allocates=False)
def brindle_2_f1(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """100 less Rosenbrock's function."""
    for i in range(len(points)):
        values[i] = 100 - rosenbrock_term(points[i, 0], points[i, 1])


@problem(source=SOURCE, **on_grid(2, 40, 99.99999616220555, FINE, lowest=-(2**39)))
@kernel(allocates=False)
def brindle_2_f2(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """100.998 less Shekel's foxholes."""
    foxholes(rng, params, points, values)
    for i in range(len(points)):
        values[i] = 100.998 - values[i]


@problem(source=SOURCE, **on_grid(2, 20, 100, FINE))
@kernel(allocates=False)
def brindle_2_f3(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Five sines in each of two variables, which all peak mid-range."""
    for i in range(len(points)):
        total = 0.0
        for j in range(2):
            for term in range(5):
                total += math.sin(math.pi * _FREQUENCIES[j][term] * (points[i, j] + _SHIFTS[j][term]))
        values[i] = 10 * total


@problem(source=SOURCE, **on_grid(2, 30, 100, FINE))
@kernel(allocates=False)
def brindle_2_f4(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The mean of the damped sine `brindle_1_f7` over two variables."""
    for i in range(len(points)):
        values[i] = (damped_sine(points[i, 0] / FINE) + damped_sine(points[i, 1] / FINE)) / 2


@kernel(inline=True)
def _two_sines(x: float, slow_shift: float, fast_shift: float) -> float:
    return math.sin(19531250 * math.pi * (x + slow_shift)) + math.sin(78125000 * math.pi * (x + fast_shift))


@kernel(inline=True)
def _centred_sines(x: float, intended_phase: float) -> float:
    return _two_sines(x, -2.56e-8, 6.4e-9 if intended_phase else -6.4e-9)


def _highest_sum(settings: Settings) -> float:
    return 100 if settings["intended_phase"] else 86.10480166527243


@problem(PHASE, source=SOURCE, **on_grid(10, 10, _highest_sum, FINE))
@kernel(allocates=False)
def brindle_2_f5(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two sines in each of ten variables, summed."""
    for i in range(len(points)):
        total = 0.0
        for x in points[i]:
            total += _centred_sines(x, params[0])
        values[i] = 5 * total


@problem(source=SOURCE, **on_grid(10, 10, 100, FINE))
@kernel(allocates=False)
def brindle_2_f6(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two sines in each of ten variables, summed, with the highest peak off the middle."""
    for i in range(len(points)):
        total = 0.0
        for x in points[i]:
            total += _two_sines(x, -3.2e-8, 0.0)
        values[i] = 5 * total


@problem(PHASE, source=SOURCE, **on_grid(10, 10, 100, FINE))
@kernel(allocates=False)
def brindle_2_f7(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sines of `brindle_2_f5`, multiplied in five pairs and summed."""
    for i in range(len(points)):
        total = 0.0
        for j in range(0, points.shape[1], 2):
            total += _centred_sines(points[i, j], params[0]) * _centred_sines(points[i, j + 1], params[0])
        values[i] = 5 * total


@problem(PHASE, source=SOURCE, **on_grid(10, 10, 100, FINE))
@kernel(allocates=False)
def brindle_2_f8(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sines of `brindle_2_f5`, multiplied over all ten variables."""
    for i in range(len(points)):
        product = 100 / 2**10
        for x in points[i]:
            product *= _centred_sines(x, params[0])
        values[i] = product


@problem(source=SOURCE, **on_grid(10, 10, 100, 0.01))
@kernel(allocates=False)
def brindle_2_f9(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Terraces that rise along five variables and fall along the other five."""
    for i in range(len(points)):
        total = 0.0
        for j in range(points.shape[1]):
            total += np.floor((points[i, j] if j < 5 else 10.23 - points[i, j]) + _ROUNDING)
        values[i] = total


@problem(source=SOURCE, **on_grid(5, 10, 100))
@kernel(allocates=False)
def brindle_2_f10(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Two for each bit in which the whole part of a variable agrees with 512."""
    for i in range(len(points)):
        agreeing = 0
        for x in points[i]:
            differing = int(np.floor(x)) ^ 512
            for bit in range(10):
                agreeing += 1 - ((differing >> bit) & 1)
        values[i] = 2 * agreeing
