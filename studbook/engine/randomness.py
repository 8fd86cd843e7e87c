"""xoshiro256++ (Blackman and Vigna 2021) and the distributions drawn from it."""

import math

import numpy as np
from numpy.typing import NDArray

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Rng

_UNIT = 2.0**-53
_COARSE_UNIT = 2.0**-32
_NEVER = 2**60
Word = np.uint64


def generator(seed: int) -> Rng:
    """The state of a generator. A run owns one and hands it to everything that draws."""
    return np.asarray(np.random.SeedSequence(seed).generate_state(4, np.uint64), np.uint64)


@kernel(inline=True)
def _step(a: Word, b: Word, c: Word, d: Word) -> tuple[Word, Word, Word, Word, Word]:
    total = a + d
    word = ((total << Word(23)) | (total >> Word(41))) + a
    c ^= a
    d ^= b
    return word, a ^ d, b ^ c, c ^ (b << Word(17)), (d << Word(45)) | (d >> Word(19))


@kernel(inline=True)
def bits(rng: Rng) -> Word:
    word, rng[0], rng[1], rng[2], rng[3] = _step(rng[0], rng[1], rng[2], rng[3])
    return word


@kernel(inline=True)
def uniform(rng: Rng) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(bits(rng) >> Word(11))) * _UNIT


@kernel(allocates=False)
def fill(rng: Rng, out: Floats) -> None:
    """What as many calls of `uniform` give, but faster. `out` is contiguous, of any shape."""
    a, b, c, d = rng[0], rng[1], rng[2], rng[3]
    flat = out.flat
    for i in range(out.size):
        word, a, b, c, d = _step(a, b, c, d)
        flat[i] = float(np.int64(word >> Word(11))) * _UNIT
    rng[0], rng[1], rng[2], rng[3] = a, b, c, d


@kernel(allocates=False)
def fill_coarse(rng: Rng, out: Floats) -> None:
    """Like `fill` at twice the speed, with 32 random bits a number: enough for coins and blending weights."""
    a, b, c, d = rng[0], rng[1], rng[2], rng[3]
    flat = out.flat
    for i in range(out.size // 2):
        word, a, b, c, d = _step(a, b, c, d)
        flat[2 * i] = float(np.int64(word >> Word(32))) * _COARSE_UNIT
        flat[2 * i + 1] = float(np.int64(word & Word(0xFFFFFFFF))) * _COARSE_UNIT
    rng[0], rng[1], rng[2], rng[3] = a, b, c, d
    if out.size % 2:
        flat[out.size - 1] = uniform(rng)


@kernel(inline=True)
def integer(rng: Rng, count: int) -> int:
    """One of 0 to count - 1, each as likely to within count / 2**53."""
    return int(uniform(rng) * count)


@kernel(inline=True)
def coin(rng: Rng) -> bool:
    return uniform(rng) < 0.5


@kernel(allocates=False)
def normal(rng: Rng) -> float:
    """Standard normal, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(rng) - 1, 2 * uniform(rng) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@kernel(allocates=False)
def shuffle(rng: Rng, items: NDArray[np.generic]) -> None:
    for i in range(len(items) - 1, 0, -1):
        j = integer(rng, i + 1)
        items[i], items[j] = items[j], items[i]


@kernel(inline=True)
def gap_scale(rate: float) -> float:
    """What `gap` needs for events of this chance."""
    return -1 / math.log1p(-rate) if rate > 0 else math.inf


@kernel(inline=True)
def gap(rng: Rng, scale: float) -> int:
    """How many trials fail before the next event: one draw for each event, not for each trial."""
    failures = -math.log(1 - uniform(rng)) * scale
    return int(failures) if failures < _NEVER else _NEVER
