"""Functions of a few variables with many peaks (Wong 1998, appendix B). All but one are maximised."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from studbook.engine.declarations import dimensions, exactly, problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Integer, Settings, pairs_of
from studbook.engine.shapes import Floats, Rng

_SOURCE = "Wong 1998"

# A row for each peak: its place, its narrowness, and the reciprocal of its height.
_SHEKEL_1D = np.array(
    [
        [3.040, 2.983, 0.192],
        [1.098, 2.378, 0.140],
        [0.674, 2.439, 0.127],
        [3.537, 1.168, 0.132],
        [6.173, 2.406, 0.125],
        [8.679, 1.236, 0.189],
        [4.503, 2.868, 0.187],
        [3.328, 1.378, 0.171],
        [6.937, 2.348, 0.188],
        [0.700, 2.268, 0.176],
    ]
)
# A row for each peak: its four coordinates, and the reciprocal of its height.
_SHEKEL = np.array(
    [
        [4, 4, 4, 4, 0.1],
        [1, 1, 1, 1, 0.2],
        [8, 8, 8, 8, 0.2],
        [6, 6, 6, 6, 0.4],
        [3, 7, 3, 7, 0.4],
        [2, 9, 2, 9, 0.6],
        [5, 5, 3, 3, 0.3],
        [8, 1, 8, 1, 0.7],
        [6, 2, 6, 2, 0.5],
        [7, 3.6, 7, 3.6, 0.5],
    ]
)
# A row for each peak: its three coordinates, its narrowness along each, and its height.
_HARTMAN = np.array(
    [
        [0.3689, 0.117, 0.2673, 3, 10, 30, 1],
        [0.4699, 0.4387, 0.747, 0.1, 10, 35, 1.2],
        [0.1091, 0.8732, 0.5547, 3, 10, 30, 3],
        [0.03815, 0.5743, 0.8828, 0.1, 10, 35, 3.2],
    ]
)


def _on_own_range(
    bounds: tuple[float, float], optimum: Callable[[Settings], float | None], sense: str = "maximize"
) -> dict[str, Any]:
    """The declaration of a function whose optimum is known only within its usual bounds."""

    def known(settings: Settings) -> float | None:
        usual = all(tuple(pair) == bounds for pair in pairs_of(settings["bounds"]))
        return optimum(settings) if usual else None

    return {"bounds": bounds, "optimum": known, "sense": sense, "source": _SOURCE}


@problem(dimension=exactly(1), bits=32, **_on_own_range((0, 1), lambda _: 1.937639013992))
@kernel(allocates=False)
def af1(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A needle at 0.9, beside broad peaks that are nearly as high."""
    for i in range(len(points)):
        x = points[i, 0]
        needle = (1 - abs(2 * x - 1.8)) ** 60
        waves = 0.3 * math.pi * (1 - x) * math.sin(30 * (x - x * x + 0.01))
        values[i] = needle + waves + 0.05 * math.cos(66 * math.pi * (1 - x) ** 2 + 2.1) + 0.95


@problem(dimension=exactly(1), **_on_own_range((0, 10), lambda _: 14.592652025694))
@kernel(allocates=False)
def shekel_1d(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Ten peaks on a line; the highest is near 0.686."""
    for i in range(len(points)):
        values[i] = 0.0
        for peak in _SHEKEL_1D:
            values[i] += 1 / ((peak[1] * (points[i, 0] - peak[0])) ** 2 + peak[2])


_SHEKEL_OPTIMA = {5: 10.153199679058, 7: 10.402940566819, 10: 10.536409816692}


@problem(
    {"peaks": Integer(10, "How many of the ten peaks it has: usually 5, 7 or 10.", minimum=1, maximum=10)},
    dimension=exactly(4),
    **_on_own_range((0, 10), lambda settings: _SHEKEL_OPTIMA.get(settings["peaks"])),
)
@kernel(allocates=False)
def shekel(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Narrow peaks in a plain; the highest is near (4, 4, 4, 4)."""
    for i in range(len(points)):
        values[i] = 0.0
        for peak in _SHEKEL[: int(params[0])]:
            square = 0.0
            for j in range(4):
                square += (points[i, j] - peak[j]) ** 2
            values[i] += 1 / (square + peak[4])


@problem(dimension=exactly(2), bounds=(-1, 1), sense="maximize", optimum=2, optimum_at=0, source=_SOURCE)
@kernel(allocates=False)
def rastrigin_2d(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of cos(18 x) - x^2: a grid of peaks, the highest at the origin."""
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        values[i] = math.cos(18 * x) - x * x + math.cos(18 * y) - y * y


@problem(dimension=exactly(2), **_on_own_range((-2, 2), lambda _: 3, "minimize"))
@kernel(allocates=False)
def goldstein_price(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A steep polynomial with four minima, the lowest at (0, -1)."""
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x * x - 14 * y + 6 * x * y + 3 * y * y)
        second = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x * x + 48 * y - 36 * x * y + 27 * y * y)
        values[i] = first * second


@problem(dimension=exactly(3), **_on_own_range((0, 1), lambda _: 3.862782147821))
@kernel(allocates=False)
def hartman_3(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Four Gaussian hills; the highest point is near (0.115, 0.556, 0.853)."""
    for i in range(len(points)):
        values[i] = 0.0
        for peak in _HARTMAN:
            exponent = 0.0
            for j in range(3):
                exponent += peak[3 + j] * (points[i, j] - peak[j]) ** 2
            values[i] += peak[6] * math.exp(-exponent)


@problem(
    dimension=dimensions(5),
    **_on_own_range((0, math.pi), lambda settings: {5: 4.687658179088}.get(settings["dimension"])),
)
@kernel(allocates=False)
def michalewicz(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Thin ridges along the axes: the sum of sin(x) sin(i x^2 / pi)^20."""
    for i in range(len(points)):
        values[i] = 0.0
        for j in range(points.shape[1]):
            x = points[i, j]
            values[i] += math.sin(x) * math.sin((j + 1) * x * x / math.pi) ** 20


@problem(dimension=exactly(2), **_on_own_range((-10, 10), lambda _: 186.730908831024))
@kernel(allocates=False)
def shubert(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Hundreds of peaks, of which eighteen are the highest."""
    for i in range(len(points)):
        values[i] = -1.0
        for x in points[i]:
            waves = 0.0
            for k in range(1, 6):
                waves += k * math.cos((k + 1) * x + k)
            values[i] *= waves
