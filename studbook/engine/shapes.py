"""What a problem and its genomes look like, known without running anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from studbook.engine.parameters import Settings, pairs_of

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Rng = NDArray[np.uint64]

GENOMES = ("real", "binary", "integer", "permutation", "mixed")
NUMERIC = ("real", "integer", "mixed")
POSITIONAL = ("real", "binary", "integer", "mixed")

# The rows of a `space` array, which has a column for each gene.
LOWER, UPPER, WHOLE = range(3)


class Domain(NamedTuple):
    """A set of vectors: a problem's variables, or the genomes that encode them.

    Every type is held in float64. Bits are 0 and 1, and a permutation orders 0 to length - 1.
    """

    genome: str
    length: int
    bounds: list[Any] | None = None
    # The whole-numbered positions of a mixed genome.
    integers: Sequence[int] = ()

    def space(self) -> Floats:
        space = np.zeros((3, self.length))
        if self.bounds is None:
            space[UPPER] = 1 if self.genome == "binary" else self.length - 1
        else:
            space[:WHOLE] = np.array(pairs_of(self.bounds), dtype=float).T
        if self.genome == "mixed":
            space[WHOLE, list(self.integers)] = 1
        elif self.genome != "real":
            space[WHOLE] = 1
        return space


class Shape(NamedTuple):
    """A problem's variables and values. `bits` is its own resolution per variable, if it has one."""

    domain: Domain
    sense: str = "minimize"
    objectives: int = 1
    optimum: float | None = None
    bits: int | None = None
    constrained: bool = False


@dataclass(frozen=True)
class Landscape:
    """A problem ready to be called. Each function is a kernel or plain Python.

    `objective(rng, params, points, values)` writes a value for each point, or for k objectives k in a row.
    `violation` has that signature and writes how far each point is from feasible, 0 if it is.
    `repair` has it too, moves the points themselves and may use `values` as scratch.
    """

    objective: Callable[..., None]
    params: Floats
    violation: Callable[..., None] | None = None
    repair: Callable[..., None] | None = None


class Effort(NamedTuple):
    """Evaluations in generation 0, and the least and most in any later one."""

    initial: int
    least: int
    most: int


class Situation(NamedTuple):
    """Where a component stands, for its checks and for preparing its parameters."""

    # None for an algorithm that needs no problem; `domain` is then empty.
    shape: Shape | None
    # What the operators work on: the problem's variables, or their encoding.
    domain: Domain
    population_size: int
    problem: Settings
    algorithm: Settings
    stop: Settings
