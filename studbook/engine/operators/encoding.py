"""Bit strings that stand for numbers, the most significant bit first."""

import math
from dataclasses import replace

import numpy as np

from studbook import limits
from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Choice, Integer, Number, Settings, pairs_of
from studbook.engine.shapes import LOWER, NUMERIC, UPPER, WHOLE, Domain, Floats, Shape, Situation
from studbook.errors import InputError, LimitError

MOST_BITS = 52
DEFAULT_BITS = 16
DECODINGS = ("ends", "lower", "midpoint")
DECODE = Choice(
    "ends",
    "Where the 2^bits values lie: from bound to bound, or at the lower end or middle of equal cells.",
    options=DECODINGS,
)
PARAMETERS = {
    "bits": Integer(
        None,
        "Bits a variable; null is the problem's own number, or enough for an integer, or else 16.",
        minimum=1,
        maximum=MOST_BITS,
    ),
    "scaling": Choice(
        "linear", "Whether values are evenly spaced, or their logs.", options=("linear", "log")
    ),
    "decode": DECODE,
    "resolution": Number(
        None, "If `bits` is null, a real variable gets enough for values this far apart.", above=0
    ),
}


# For algorithms that work on plain binary numbers and nothing else.
BIT_STRING_PARAMETERS = {"bits": PARAMETERS["bits"], "decode": replace(DECODE, default="lower")}


def bit_string(settings: Settings, shape: Shape) -> Settings | None:
    """The encoding that `BIT_STRING_PARAMETERS` describe. Whole numbers always reach both their bounds."""
    if shape.domain.genome not in NUMERIC:
        return None
    decode = settings["decode"] if shape.domain.genome == "real" else "ends"
    return {
        "type": "binary",
        "bits": settings["bits"],
        "scaling": "linear",
        "decode": decode,
        "resolution": None,
    }


def bits_per_variable(settings: Settings, shape: Shape) -> list[int]:
    resolution, domain = settings.get("resolution"), shape.domain
    given = settings["bits"] or (None if resolution else shape.bits)
    if domain.length > limits.POPULATION_GENES // MOST_BITS:
        most = limits.POPULATION_GENES // MOST_BITS
        raise LimitError(
            f"{domain.length} variables are too many to encode; the limit is {most}.", field="problem"
        )
    if given or (domain.genome == "real" and not resolution):
        return [given or DEFAULT_BITS] * domain.length
    return [
        _bits_for(high - low, spacing) if (spacing := whole or resolution) else DEFAULT_BITS
        for low, high, whole in domain.space().T.tolist()
    ]


def _bits_for(span: float, spacing: float) -> int:
    return max(1, math.ceil(min(span / spacing - 1e-9, 2**MOST_BITS - 1)).bit_length())


def _domain(settings: Settings, shape: Shape) -> Domain:
    return Domain("binary", sum(bits_per_variable(settings, shape)))


def _check(settings: Settings, situation: Situation) -> None:
    assert situation.shape
    if situation.shape.domain.bounds is None:
        return
    lowest = min(low for low, _ in pairs_of(situation.shape.domain.bounds))
    if settings["scaling"] == "log" and lowest <= 0:
        raise InputError(f"'log' needs bounds above 0, and one is {lowest}.", field="scaling")


def _prepare(settings: Settings, situation: Situation) -> Floats:
    """The scaling and the offset within a cell; then for each variable its bits, steps and space."""
    assert situation.shape
    bits = np.array(bits_per_variable(settings, situation.shape), dtype=float)
    steps = 2**bits - (settings["decode"] == "ends")
    space = situation.shape.domain.space()
    variables = np.column_stack([bits, steps, space[LOWER], space[UPPER], space[WHOLE]])
    return np.array([settings["scaling"] == "log", (settings["decode"] == "midpoint") / 2, *variables.flat])


@kernel(allocates=False)
def _decode(reflected: int, params: Floats, genomes: Floats, points: Floats) -> None:
    logarithmic, offset = params[0], params[1]
    start = 0
    for j in range(points.shape[1]):
        bits, steps, low, high, whole = params[2 + 5 * j : 7 + 5 * j]
        for i in range(len(genomes)):
            number = 0
            for bit in genomes[i, start : start + int(bits)]:
                number = 2 * number + (int(bit) ^ (number & reflected))
            if logarithmic:
                value = low * (high / low) ** ((number + offset) / steps)
            else:
                value = low + (number + offset) * ((high - low) / steps)
            points[i, j] = min(math.floor(value + 0.5) if whole else value, high)
        start += int(bits)


_SHARED = {"genomes": NUMERIC, "domain": _domain, "check": _check, "prepare": _prepare}


@operator("encoding", PARAMETERS, source="Brindle 1980; Wong 1998; Pohlheim 2006", **_SHARED)
@kernel(allocates=False)
def binary(params: Floats, genomes: Floats, points: Floats) -> None:
    """Each variable is a plain binary number."""
    _decode(0, params, genomes, points)


@operator("encoding", PARAMETERS, source="Pohlheim 2006", **_SHARED)
@kernel(allocates=False)
def gray(params: Floats, genomes: Floats, points: Floats) -> None:
    """Each variable is in Gray code, where neighbouring values differ in one bit."""
    _decode(1, params, genomes, points)
