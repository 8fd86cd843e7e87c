"""Brindle's (1980) test set I: seven functions of 30 bits, all maximised, with a highest value near 100.

The first two look at the bits, and the others at the whole number that they spell.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from studbook.engine.declarations import exactly, problem
from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Landscape, Rng

BITS = 30
SOURCE = "Brindle 1980, test set I"

# Loci count from 1, at the high bit.
_GROUPS = (
    (1, 2, 3, 29, 30),
    (4, 5, 26, 27, 28),
    (6, 11, 18, 22, 25),
    (7, 14, 17, 20, 24),
    (9, 10, 15, 21, 23),
    (8, 12, 13, 16, 19),
)
_WORTH_OF_ONES = (20, 10, 5, 0, 15, 30)


def on_grid(
    dimension: int, bits: int, optimum: Any, resolution: float = 1, lowest: int = 0
) -> dict[str, Any]:
    """Declare a maximised function on 2^bits points a variable, from `lowest` steps of `resolution`.

    `optimum` is a number or a function of the settings. It is unknown once the bounds are changed.
    """
    # Rounding gives the bounds as a user would type them.
    bounds = [round(steps * resolution, 10) for steps in (lowest, lowest + 2**bits - 1)]

    def known(settings: dict[str, Any]) -> Any:
        if settings["bounds"] != bounds:
            return None
        return optimum(settings) if callable(optimum) else optimum

    return {
        "dimension": exactly(dimension),
        "bounds": bounds,
        "bits": bits,
        "sense": "maximize",
        "optimum": known,
    }


@problem(dimension=exactly(BITS), genome="binary", sense="maximize", optimum=100, source=SOURCE)
@kernel(allocates=False)
def brindle_1_f1(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Six for each bit that agrees with 100...0, less 80."""
    for i in range(len(points)):
        agreeing = points[i, 0]
        for j in range(1, BITS):
            agreeing += 1 - points[i, j]
        values[i] = 6 * agreeing - 80


@problem(dimension=exactly(BITS), genome="binary", sense="maximize", optimum=100, source=SOURCE)
@kernel(allocates=False)
def brindle_1_f2(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Six scattered groups of five bits, each best at all ones and second best at all zeros."""
    for i in range(len(points)):
        values[i] = -80
        for group in _GROUPS:
            ones = 0
            for locus in group:
                ones += points[i, locus - 1] > 0.5
            values[i] += _WORTH_OF_ONES[ones]


@kernel(allocates=False)
def _sines(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of height * sin(pi x / width), for the pairs (height, width) in `params`."""
    for i in range(len(points)):
        x, total = points[i, 0], 0.0
        for term in range(0, len(params), 2):
            width = params[term + 1]
            # Taking off whole periods is exact, and keeps the digits that pi x would lose.
            within_period = x - 2 * width * np.rint(x / (2 * width))
            total += params[term] * math.sin(math.pi * within_period / width)
        values[i] = total


def _declare_sines(
    name: str, summary: str, widths: Sequence[int], heights: tuple[float, float], optimum: float
) -> None:
    """The first three sines have the first height, and the other four the second."""
    terms = [(heights[place >= 3], width) for place, width in enumerate(widths)]
    problem(
        name=name,
        summary=summary,
        genome="integer",
        build=lambda settings: Landscape(_sines, np.ravel(terms)),
        source=SOURCE,
        **on_grid(1, BITS, optimum),
    )(_sines)


# Half a period of phase in the first two makes their heights negative.
_declare_sines(
    "brindle_1_f3",
    "Seven slow sines whose periods are powers of two.",
    [2**power for power in range(23, 30)],
    (-31.41177, -15.7058853),
    100.000060271123,
)
_declare_sines(
    "brindle_1_f4",
    "Seven sines, from very fast to slow, whose periods are powers of two.",
    [2**power for power in (1, 5, 10, 15, 20, 25, 29)],
    (-20.05259, -10.026295),
    100.0490521094079,
)
_declare_sines(
    "brindle_1_f5",
    "Seven slow sines whose periods do not line up with the bits.",
    [53**4, 11**7, 19**6, 13**7, 41**5, 5**12, 17**7],
    (26.343867, 13.17193),
    99.9989702472822,
)
_declare_sines(
    "brindle_1_f6",
    "Seven sines, from very fast to slow, whose periods do not line up with the bits.",
    [5, 31, 13**3, 7**5, 43**4, 53**4, 17**7],
    (20.4052, 10.20291),
    100.74047716487317,
)


@kernel(inline=True)
def damped_sine(x: float) -> float:
    y = x / 2**BITS
    return float(100 * (1 - y) ** 4 * np.sin(16 * math.pi * (y + 0.05874169672) ** -0.25))


@problem(genome="integer", source=SOURCE, **on_grid(1, BITS, 100))
@kernel(allocates=False)
def brindle_1_f7(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A damped sine whose peaks grow higher and narrower towards 0."""
    for i in range(len(points)):
        values[i] = damped_sine(points[i, 0])
