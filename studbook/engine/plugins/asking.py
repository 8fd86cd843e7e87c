"""Running a search that is written as ask and tell."""

import math
from collections.abc import Generator, Sequence
from typing import Any, Protocol

import numpy as np

from studbook import limits
from studbook.engine.evaluation import evaluate
from studbook.engine.monitor import Monitor, conclude, converge, proceed
from studbook.engine.parameters import Settings
from studbook.engine.plugins import state
from studbook.engine.plugins.calling import check_genomes, draw_seeds, gene_type, generator_from, numbers
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Floats
from studbook.engine.variation import Population, confine
from studbook.errors import StudbookError

_UNSAVED = "unsaved"


class Search(Protocol):
    def ask(self) -> Any:
        """The next generation's genomes, one in each row; None when there is nothing more to try."""

    def tell(self, genomes: Any, costs: Floats, /) -> None:
        """Those genomes as they were evaluated, and their costs."""


class Yielding:
    """A generator that does `costs = yield genomes`, as a search."""

    def __init__(self, generator: Generator[Any, Floats | None, Any]) -> None:
        self.generator = generator
        self._costs: Floats | None = None

    def ask(self) -> Any:
        try:
            return self.generator.send(self._costs)
        except StopIteration:
            return None

    def tell(self, genomes: Any, costs: Floats, /) -> None:
        self._costs = costs


def is_resumable(saved: Arrays) -> bool:
    """Whether a run can go on from this state of its execution."""
    return not any(name.endswith(_UNSAVED) for name in saved)


class AskAndTell(Algorithm):
    """A generation is one `ask` and one `tell`. It asks ahead, since the budget must know what comes next."""

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.population = run.population(0)
        self._variation = run.variation({"bounding": settings.get("bounding")})
        self._genome = run.situation.domain.genome
        self._who = f"The algorithm {settings['type']!r}"
        # From a copy, since nothing may be drawn before `start`.
        self._rng = generator_from(draw_seeds(run.rng.copy(), 1)[0])
        self._asked = self.population.genomes
        self._measured = run.keep("measured", np.zeros(len(self.measures)))

    def new_search(self, rng: np.random.Generator) -> Search:
        raise NotImplementedError

    def start(self) -> None:
        # The run's own generator moves past the words that seeded the search.
        draw_seeds(self.run.rng, 1)
        self._search = self.new_search(self._rng)
        self._ask()
        budget = self.run.situation.stop["max_evaluations"] or math.inf
        if not 0 < len(self._asked) <= budget:
            allowed = "at least 1" if budget == math.inf else f"from 1 to max_evaluations, which is {budget}"
            raise StudbookError(f"{self._who} begins with {len(self._asked)} points; it needs {allowed}.")
        self._generation()

    def advance(self, monitor: Monitor) -> None:
        while len(self._asked) and proceed(monitor, len(self._asked)):
            self._generation()
            if not len(self._asked):
                converge(monitor)
            conclude(monitor)
        if not len(self._asked):
            converge(monitor)
            conclude(monitor)

    def _generation(self) -> None:
        genomes, costs = self._asked, np.empty(len(self._asked))
        confine(self._variation, genomes)
        evaluate(self.run.evaluator, genomes, costs)
        self.population = Population(genomes, costs, self.population.strategies)
        self._search.tell(genomes.astype(gene_type(self._genome)), costs.copy())
        for place, name in enumerate(self.measures):
            value = getattr(self._search, name)
            self._measured[place] = math.nan if value is None else value
        self._ask()

    def _ask(self) -> None:
        answer, genes = self._search.ask(), self.run.situation.domain.length
        if answer is None:
            self._asked = np.empty((0, genes))
            return
        genomes = np.atleast_2d(numbers(answer, self._who))
        if genomes.shape[1:] != (genes,) or not 0 < genomes.size <= limits.POPULATION_GENES:
            allowed = f"rows of {genes} genes: at least one row, and at most {limits.POPULATION_GENES} genes"
            raise StudbookError(
                f"{self._who} asked for an array of shape {np.shape(answer)}; give {allowed}."
            )
        check_genomes(genomes, self._genome, self._who)
        self._asked = np.array(genomes, dtype=float, order="C")

    def measure(self) -> Sequence[float]:
        return list(self._measured)

    def save(self) -> Arrays:
        try:
            own = state.to_arrays(self._search.__getstate__(), self._rng)
        except state.NotData as part:
            held = "is a generator" if isinstance(self._search, Yielding) else f"keeps {part}"
            reason = f"the algorithm {self.settings['type']!r} {held}, which cannot be saved as data"
            return {_UNSAVED: np.array(reason)}
        return {
            "asked": self._asked,
            "genomes": self.population.genomes,
            "costs": self.population.costs,
            **own,
        }

    def restore(self, saved: Arrays) -> None:
        if _UNSAVED in saved:
            raise StudbookError(str(saved[_UNSAVED]))
        self._asked = saved["asked"]
        self.population = Population(saved["genomes"], saved["costs"], self.population.strategies)
        self._search = self.new_search(self._rng)
        _set_state(self._search, state.from_arrays(saved, self._rng))


def _set_state(search: Any, saved: Any) -> None:
    """The counterpart of `object.__getstate__`, which gives attributes and slots."""
    if hasattr(search, "__setstate__"):
        search.__setstate__(saved)
        return
    for attributes in saved if isinstance(saved, tuple) else [saved]:
        for name, value in (attributes or {}).items():
            object.__setattr__(search, name, value)
