"""CMA-ES from the `cmaes` library, with restarts at a growing population size (IPOP)."""

import math
from typing import Any

import numpy as np

from studbook import limits
from studbook.engine.declarations import INIT_RANGE, algorithm
from studbook.engine.parameters import Integer, Number, Settings
from studbook.engine.plugins.asking import AskAndTell
from studbook.engine.run import Run
from studbook.engine.shapes import LOWER, UPPER, Effort, Floats, Situation
from studbook.errors import LimitError

PARAMETERS = {
    "population_size": Integer(
        None, "Points a generation; null is 4 + 3 ln(dimension).", minimum=4, maximum=limits.POPULATION_GENES
    ),
    "sigma": Number(0.2, "First step size, as a share of each variable's range.", minimum=1e-100, maximum=1),
    "restarts": Integer(0, "How often it starts afresh after converging.", minimum=0, maximum=1_000_000),
    "population_growth": Number(2, "Factor on the population size at each restart.", minimum=1, maximum=10),
    "init_range": INIT_RANGE,
}


def _first_size(settings: Settings, dimension: int) -> int:
    return int(settings["population_size"] or 4 + math.floor(3 * math.log(dimension)))


def _largest_size(dimension: int) -> int:
    """The library's update holds a whole covariance matrix for each point."""
    return limits.POPULATION_GENES // dimension**2


def _size_after(restarts: int, settings: Settings, dimension: int) -> int:
    growth, largest = settings["population_growth"], _largest_size(dimension)
    if restarts * math.log(growth) > math.log(largest):
        return largest
    return min(largest, round(_first_size(settings, dimension) * float(growth) ** restarts))


def _effort(settings: Settings, situation: Situation) -> Effort:
    first = _first_size(settings, situation.domain.length)
    return Effort(first, first, _size_after(settings["restarts"], settings, situation.domain.length))


def _check(settings: Settings, situation: Situation) -> None:
    size, dimension = _first_size(settings, situation.domain.length), situation.domain.length
    if size > _largest_size(dimension):
        raise LimitError(
            f"{size} points of {dimension} variables are too many; "
            f"points times variables squared may be at most {limits.POPULATION_GENES}.",
            field="population_size",
        )


class _Restarting:
    """The library's optimiser. It sees every variable on [-0.5, 0.5], so one step size suits them all."""

    def __init__(self, settings: Settings, run: Run, rng: np.random.Generator) -> None:
        self._settings, self._run, self._rng = settings, run, rng
        self._width = run.space[UPPER] - run.space[LOWER]
        self._centre = run.space[LOWER] + self._width / 2
        self._optimiser: Any = None
        self._sample = np.empty(0)
        self.restarts = 0

    @property
    def step_size(self) -> float:
        return float(self._optimiser._sigma)

    def _started_at(self, mean: Floats) -> Any:
        # It imports scipy, which takes a second and which no other run needs.
        from cmaes import CMA

        size = _size_after(self.restarts, self._settings, len(mean))
        bounds = np.tile([-0.5, 0.5], (len(mean), 1))
        return CMA(mean, float(self._settings["sigma"]), bounds, seed=0, population_size=size)

    def ask(self) -> Floats | None:
        if self._optimiser is None or self._optimiser.should_stop():
            if self._optimiser is not None:
                if self.restarts == self._settings["restarts"]:
                    return None
                self.restarts += 1
            start = np.empty((1, len(self._width)))
            self._run.scatter(start, self._settings["init_range"])
            self._optimiser = self._started_at(np.clip((start[0] - self._centre) / self._width, -0.5, 0.5))
        # Seeded afresh for each generation, the library's own generator needs no saving.
        self._optimiser.reseed_rng(self._rng.integers(2**32, size=2))
        self._sample = np.array([self._optimiser.ask() for _ in range(self._optimiser.population_size)])
        space = self._run.space
        points: Floats = np.clip(self._centre + self._width * self._sample, space[LOWER], space[UPPER])
        return points

    def tell(self, genomes: Floats, costs: Floats, /) -> None:
        self._optimiser.tell(list(zip(self._sample, costs.tolist(), strict=True)))

    def __getstate__(self) -> tuple[Any, ...]:
        # The library's own `__getstate__` keeps half of a matrix that is symmetric only up to rounding.
        attributes = {name: value for name, value in vars(self._optimiser).items() if name != "_rng"}
        return self.restarts, self._sample, attributes

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.restarts, self._sample, attributes = state
        self._optimiser = self._started_at(np.zeros(len(self._width)))
        vars(self._optimiser).update(attributes)


@algorithm(
    "cma_es",
    PARAMETERS,
    effort=_effort,
    check=_check,
    genomes=("real",),
    source="Hansen 2016; Auger and Hansen 2005",
)
class CmaEs(AskAndTell):
    """Samples a normal distribution whose mean, step size and covariance follow the best points."""

    measures = ("step_size", "restarts")

    def new_search(self, rng: np.random.Generator) -> _Restarting:
        return _Restarting(self.settings, self.run, rng)
