"""What a run hands over while it advances and when it ends."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Recording:
    """Which generations are kept. `every=None` is all up to 2,000, then 1% apart; the last always."""

    every: int | None = None
    population_every: int | None = None


@dataclass
class Records:
    """Recorded generations as equal-length columns; an empty mapping holds no rows.

    `generations` has names from `GENERATION_COLUMNS`, and any other name is one of the algorithm's own
    measures. `subpopulations` does the same with `SUBPOPULATION_COLUMNS`, a row for each subpopulation
    and generation. `populations` maps a generation to its `genomes` and `objectives`.
    """

    generations: Arrays = field(default_factory=dict)
    subpopulations: Arrays = field(default_factory=dict)
    populations: dict[int, Arrays] = field(default_factory=dict)


@dataclass
class Outcome:
    """The end of a run. Values are as the problem gives them, whatever its sense."""

    stop_reason: str
    # The last generation's columns and measures, and the end-of-run measures.
    values: dict[str, float]
    # None when the run has no target.
    success: bool | None
    evaluations_to_target: int | None
    solution: list[Any] | None
    # Shape (k, 2): evaluation number and best so far, from evaluation 1.
    trace: NDArray[np.float64]
    # Results that are not single numbers, such as `front` and `front_solutions`.
    artifacts: Arrays = field(default_factory=dict)
