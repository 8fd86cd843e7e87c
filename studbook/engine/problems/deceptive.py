"""Bit strings whose two optima lie at the ends, while all slopes lead to the middle (Wong 1998)."""

from typing import Any

from studbook.engine.declarations import dimensions, problem
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Number, Settings
from studbook.engine.shapes import Floats, Rng, Situation
from studbook.errors import InputError

_SHARED: dict[str, Any] = {"genome": "binary", "sense": "maximize", "optimum": 1, "source": "Wong 1998"}


def _parameters(height: float, trough: float) -> dict[str, Number]:
    return {
        "height": Number(height, "Value of the false peak in the middle.", minimum=0, below=1),
        "trough": Number(trough, "Distance from the middle at which the value is 0.", above=0),
    }


def _check_trough(settings: Settings, middle: float) -> None:
    if settings["trough"] >= middle:
        message = f"{settings['trough']} lies beyond the ends; give less than {middle}."
        raise InputError(message, field="trough")


def _check_counted(settings: Settings, situation: Situation) -> None:
    _check_trough(settings, settings["dimension"] / 2)


def _check_numbered(settings: Settings, situation: Situation) -> None:
    _check_trough(settings, (2 ** settings["dimension"] - 1) / 2)


@kernel(inline=True)
def _bipolar(params: Floats, place: float, middle: float) -> float:
    height, trough, away = params[0], params[1], abs(place - middle)
    return float(height * (trough - away) / trough if away <= trough else (away - trough) / (middle - trough))


@problem(_parameters(0.6, 3), dimension=8, check=_check_counted, **_SHARED)
@kernel(allocates=False)
def bipolar_deceptive(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Deceptive in the number of ones: all ones and all zeros are best."""
    for i in range(len(points)):
        ones = 0.0
        for bit in points[i]:
            ones += bit
        values[i] = _bipolar(params, ones, points.shape[1] / 2)


@problem(_parameters(0.99, 32521), dimension=dimensions(16, 1, 52), check=_check_numbered, **_SHARED)
@kernel(allocates=False)
def bipolar_modified(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Deceptive in the number that the bits spell: the lowest and the highest are best."""
    for i in range(len(points)):
        number = 0.0
        for bit in points[i]:
            number = 2 * number + bit
        values[i] = _bipolar(params, number, (2.0 ** points.shape[1] - 1) / 2)
