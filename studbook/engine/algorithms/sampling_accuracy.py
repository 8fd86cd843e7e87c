"""How closely a selection gives the expected numbers of copies (Brindle 1980, section 4.2.1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studbook import limits
from studbook.engine import randomness
from studbook.engine.components import Slot
from studbook.engine.declarations import algorithm, population_size
from studbook.engine.kernels import driver, kernel
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.operators.sampling import expected_copies
from studbook.engine.parameters import REQUIRED, Integer, ListOf, Number, Settings
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Effort, Floats, Indices, Rng, Situation
from studbook.engine.signatures import Operator, call_selection
from studbook.errors import InputError

PARAMETERS = {
    "selection": Slot("stochastic_without_replacement", "The sampler under test.", kind="selection"),
    "population_size": population_size(100),
    "sample_size": Integer(200, "Draws in one sample.", minimum=1, maximum=limits.POPULATION_GENES),
    "weight_variance": Number(
        1, "Variance of the individuals' weights, which are uniform from 0.", above=0, maximum=1e100
    ),
    "weights": ListOf(
        None,
        "A weight for each individual; null draws them.",
        item=Number(REQUIRED, "A weight.", minimum=0, maximum=1e100),
    ),
}
MEASURES = ("sampling_mse", "sampling_bias", "sampling_variance")


def _check(settings: Settings, situation: Situation) -> None:
    weights, size = settings["weights"], settings["population_size"]
    if weights and len(weights) != size:
        message = f"there are {len(weights)} for {size} individuals; set `population_size` to {len(weights)}."
        raise InputError(message, field="weights")
    if weights and not any(weights):
        raise InputError("all are 0; give at least one above 0.", field="weights")
    for rule in ("target", "stagnation"):
        if situation.stop[rule] is not None:
            message = "'sampling_accuracy' has no best value; leave this out."
            raise InputError(message, field=f".stop.{rule}")


class Sampler(NamedTuple):
    selection: Operator
    weights: Floats
    chosen: Indices
    # For each individual, the sums over the samples of its copies and of their squares.
    sums: Floats
    squares: Floats
    # One number.
    samples: Floats


@algorithm(
    "sampling_accuracy",
    PARAMETERS,
    needs_problem=False,
    effort=lambda settings, situation: Effort(0, 0, 0),
    check=_check,
    source="Brindle 1980, experiment 3",
)
class SamplingAccuracy(Algorithm):
    """Measures a selection's error on random weights, without a problem. Each generation is one more sample
    from the same weights, and without `max_generations` there is only one.
    """

    measures = MEASURES

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        size = settings["population_size"]
        self.population = run.population(0)
        self._sampler = Sampler(
            run.operator("selection", settings["selection"]),
            run.keep("weights", np.zeros(size)),
            np.empty(settings["sample_size"], np.int64),
            run.keep("sums", np.zeros(size)),
            run.keep("squares", np.zeros(size)),
            run.keep("samples", np.zeros(1)),
        )

    def start(self) -> None:
        weights = self._sampler.weights
        if self.settings["weights"]:
            weights[:] = self.settings["weights"]
        else:
            randomness.fill(self.run.rng, weights)
            weights *= math.sqrt(12 * self.settings["weight_variance"])
        _sample(self.run.rng, self._sampler)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_samples, monitor, self.run.rng, self._sampler)

    def measure(self) -> Sequence[float]:
        return list(_accuracy(self._sampler))


@driver
def _samples(monitor: Monitor, rng: Rng, sampler: Sampler) -> None:
    while proceed(monitor, 0):
        _sample(rng, sampler)
        if conclude(monitor):
            record(monitor, np.empty(0), _accuracy(sampler))


@driver
def _sample(rng: Rng, sampler: Sampler) -> None:
    call_selection(sampler.selection.entry, rng, sampler.selection.params, sampler.weights, sampler.chosen)
    _add_copies(sampler.chosen, sampler.sums, sampler.squares)
    sampler.samples[0] += 1


@kernel
def _add_copies(chosen: Indices, sums: Floats, squares: Floats) -> None:
    copies = np.zeros(len(sums))
    for individual in chosen:
        copies[individual] += 1
    for i in range(len(sums)):
        sums[i] += copies[i]
        squares[i] += copies[i] * copies[i]


@driver
def _accuracy(sampler: Sampler) -> Floats:
    """`MEASURES` over the samples so far. One sample cannot tell bias from variance."""
    expected, samples = expected_copies(sampler.weights, len(sampler.chosen)), sampler.samples[0]
    measures = np.zeros(len(MEASURES))
    for i in range(len(expected)):
        mean = sampler.sums[i] / samples
        error, variance = mean - expected[i], sampler.squares[i] / samples - mean * mean
        measures[0] += variance + error * error
        measures[1] += abs(error) if samples > 1 else math.nan
        measures[2] += variance * samples / (samples - 1) if samples > 1 else math.nan
    return measures
