"""`@studbook.algorithm`."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import overload

import numpy as np

from studbook import columns
from studbook.engine.components import AlgorithmComponent, Slot
from studbook.engine.parameters import Settings
from studbook.engine.plugins.arguments import arguments_of
from studbook.engine.plugins.asking import AskAndTell, Search, Yielding
from studbook.engine.plugins.calling import supplies
from studbook.engine.plugins.declaring import Files, Plugin, about, declare, genomes_from, name_of
from studbook.engine.shapes import NUMERIC, Effort, Situation
from studbook.errors import InputError, shown

_BOUNDING = Slot("clip", "What becomes of a gene outside its bounds.", kind="bounding")
# The engine reads these in any algorithm's settings.
_RESERVED = ("bounding", "encoding", "init_range")


@overload
def algorithm(search: Plugin, /) -> Plugin: ...
@overload
def algorithm(
    *,
    genomes: str | Sequence[str] = NUMERIC,
    measures: Sequence[str] = (),
    name: str | None = None,
    source: str = "",
    files: Files = (),
) -> Callable[[Plugin], Plugin]: ...
def algorithm(
    search: Plugin | None = None,
    /,
    *,
    genomes: str | Sequence[str] = NUMERIC,
    measures: Sequence[str] = (),
    name: str | None = None,
    source: str = "",
    files: Files = (),
) -> Plugin | Callable[[Plugin], Plugin]:
    """Make a class with `ask()` and `tell(x, costs)` an algorithm. Its own arguments are parameters.

    `ask` returns a matrix with a point in each row, or None to end the run. Lower costs are better,
    whatever the problem's sense. A generator function that does `costs = yield x` serves too, but cannot be
    checkpointed. `measures` names attributes to record in each generation, and `genomes` the genome types
    that it works on. `source` is a citation, and `files` are further files that decide the results.
    """

    def decorate(search: Plugin) -> Plugin:
        called, yields = name_of(search, name), inspect.isgeneratorfunction(search)
        recorded = (measures,) if isinstance(measures, str) else tuple(measures)

        class Implementation(AskAndTell):
            measures = recorded

            def new_search(self, rng: np.random.Generator) -> Search:
                available = supplies(self.run.space, self.run.situation.domain.genome)
                keywords = arguments.keywords(self.settings, available)
                made = search(**keywords, **({"rng": rng} if "rng" in arguments.supplied else {}))
                return Yielding(made) if yields else made

        with about("algorithm", called):
            if not (yields or (hasattr(search, "ask") and hasattr(search, "tell"))):
                raise InputError(
                    "give a class with `ask` and `tell`, or a function that does `costs = yield x`."
                )
            _check_measures(recorded, yields)
            arguments = arguments_of(search, [], _RESERVED)
            declare(
                AlgorithmComponent,
                search,
                files,
                kind="algorithm",
                name=called,
                source=source,
                implementation=Implementation,
                parameters={**arguments.parameters, "bounding": _BOUNDING},
                genomes=genomes_from(genomes),
                effort=_effort,
            )
        return search

    return decorate if search is None else decorate(search)


def _effort(settings: Settings, situation: Situation) -> Effort:
    """Only asking tells how many points it wants, but a `population_size` makes a fair guess for `plan`."""
    return Effort(1, 1, situation.population_size)


def _check_measures(measures: tuple[str, ...], yields: bool) -> None:
    if measures and yields:
        raise InputError("they are read from attributes, so they need a class.", field="measures")
    taken = {*columns.GENERATION_COLUMNS, *columns.RESERVED_NAMES}
    for measure in measures:
        if measure in taken or not re.fullmatch(r"[a-z][a-z0-9_]*", measure):
            allowed = "give distinct lower-case names that no built-in column has."
            raise InputError(f"{shown(measure)} is not allowed; {allowed}", field="measures")
        taken.add(measure)
