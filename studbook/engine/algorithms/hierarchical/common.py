"""The settings and the state that all the hierarchical searches have."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from studbook.engine.algorithms.hierarchical.model import Model
from studbook.engine.declarations import population_size
from studbook.engine.operators.encoding import BIT_STRING_PARAMETERS, bit_string, bits_per_variable
from studbook.engine.parameters import Boolean, Integer, Number, Settings
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Situation
from studbook.errors import InputError

_MOST_RECORDED = 64
_REPULSION_FLOOR = 0.1

SEARCH_PARAMETERS = {
    "population_size": population_size(50),
    "remembrance": Number(0.9, "Share of each chance that stays; 1 is random search.", minimum=0, maximum=1),
    **BIT_STRING_PARAMETERS,
    "elite_divisor": Number(1, "The elite weighs as much as its samples' number over this.", minimum=1e-6),
    "convergence_threshold": Number(
        0.4, "A bit has settled once its chance is this far from a half.", minimum=0, maximum=0.5
    ),
    "record_chances": Boolean(
        False, f"Record the first {_MOST_RECORDED} chances, as chance_0, chance_1, ..."
    ),
}
SHARED_DECLARATION = {"genomes": ("binary",), "encoding": bit_string}


def competition_parameters(subgroups: int) -> dict[str, Number]:
    # Together the two limits keep a weight finite after a division for every rival.
    return {
        "subgroups": Integer(
            subgroups, "Searches that share the population and repel.", minimum=1, maximum=100
        ),
        "repulsion_floor": Number(
            _REPULSION_FLOOR, "The least that a rival divides a weight by.", minimum=0.01, maximum=1
        ),
    }


def subgroups_of(settings: Settings) -> tuple[int, int]:
    """Their number and their size. What is left over of the population goes unused."""
    groups = settings.get("subgroups", 1)
    return groups, settings["population_size"] // groups


def check_subgroups(settings: Settings, situation: Situation) -> None:
    groups, size = subgroups_of(settings)
    if size < 2:
        message = f"{groups} leaves fewer than two samples to each; give at most half the population size."
        raise InputError(message, field="subgroups")


def variable_lengths(settings: Settings, situation: Situation) -> list[int]:
    """The bits of each variable. A problem on bits is one variable."""
    assert situation.shape
    encoding = bit_string(settings, situation.shape)
    return bits_per_variable(encoding, situation.shape) if encoding else [situation.domain.length]


class HierarchicalSearch(Algorithm):
    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        self.groups, self.size = subgroups_of(settings)
        length = run.situation.domain.length
        recorded = min(length, _MOST_RECORDED) if settings["record_chances"] else 0
        self.measures = tuple(f"chance_{bit}" for bit in range(recorded))
        self.model = Model(
            run.keep("chances", np.full((self.groups, length), 0.5)),
            run.keep("elites", np.zeros((self.groups, length))),
            run.keep("elite_costs", np.full(self.groups, np.inf)),
            np.array([0, *accumulate(variable_lengths(settings, run.situation))], np.int64),
            float(settings["remembrance"]),
            self.size / settings["elite_divisor"],
            float(settings["convergence_threshold"]),
            float(settings.get("repulsion_floor", _REPULSION_FLOOR)),
            recorded,
        )

    def measure(self) -> Sequence[float]:
        return list(self.model.chances[0, : self.model.recorded])

    def finish(self) -> tuple[dict[str, float], Arrays]:
        return {}, {"chances": self.model.chances.copy()} if self.model.recorded else {}
