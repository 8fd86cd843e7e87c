"""What goes into a plugin and what comes back. It gets copies, and its answers are checked."""

from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import DTypeLike, NDArray

from studbook.engine.kernels import kernel
from studbook.engine.randomness import bits
from studbook.engine.shapes import LOWER, UPPER, Floats, Rng
from studbook.errors import StudbookError, shown

Seeds = NDArray[np.uint64]
_SEED_WORDS = 3


def gene_type(genome: str) -> DTypeLike:
    return np.float64 if genome in ("real", "mixed") else np.int64


def supplies(space: Floats, genome: str) -> dict[str, Any]:
    """`lower`, `upper` and `dimension`. The arrays serve many calls, so they cannot be written to."""
    bounds = space[[LOWER, UPPER]].astype(gene_type(genome))
    bounds.flags.writeable = False
    return {"lower": bounds[0], "upper": bounds[1], "dimension": space.shape[1]}


def draw_seeds(rng: Rng, count: int) -> Seeds:
    """A row for each generator that is wanted. They come from the run's, so a checkpoint covers them."""
    seeds = np.empty((count, _SEED_WORDS), np.uint64)
    _draw_words(rng, seeds.reshape(-1))
    return seeds


@kernel(allocates=False)
def _draw_words(rng: Rng, words: Seeds) -> None:
    for i in range(len(words)):
        words[i] = bits(rng)


class _Drawn(ISeedSequence):
    """Words that are random already, and need none of `SeedSequence`'s slow mixing."""

    def __init__(self, words: Seeds) -> None:
        self._words = words

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint64) -> Seeds:
        return self._words


def generator_from(seed: Seeds) -> np.random.Generator:
    drawn: Any = _Drawn(seed)
    return np.random.Generator(np.random.SFC64(drawn))


def numbers(answer: Any, who: str) -> NDArray[Any]:
    try:
        array = np.asarray(answer)
    except ValueError:
        raise StudbookError(f"{who} returned rows of different lengths.") from None
    if array.dtype.kind not in "fiub":
        raise StudbookError(f"{who} returned {shown(answer)}; it must return real numbers.")
    return array


def shaped(answer: Any, shape: tuple[int, ...], who: str, meaning: str) -> NDArray[Any]:
    """`answer` as an array of this shape, give or take axes of length 1."""
    array = numbers(answer, who)
    if array.shape == shape:
        return array
    if array.squeeze().shape != tuple(length for length in shape if length != 1):
        raise StudbookError(f"{who} returned {_described(array.shape)}; it must return {meaning}.")
    return array.reshape(shape)


def _described(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"an array of shape {shape}"
    return f"{shape[0]} numbers" if shape and shape[0] != 1 else "one number"


def check_genomes(genomes: NDArray[Any], genome: str, who: str) -> None:
    if not np.isfinite(genomes).all():
        raise StudbookError(f"{who} returned a gene that is NaN or infinite.")
    if genome == "binary" and ((genomes != 0) & (genomes != 1)).any():
        raise StudbookError(f"{who} returned a bit that is neither 0 nor 1.")
    if genome == "permutation" and (np.sort(genomes) != np.arange(genomes.shape[1])).any():
        raise StudbookError(f"{who} returned no permutation of 0 to {genomes.shape[1] - 1}.")
