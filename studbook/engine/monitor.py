"""The stop rules and the recorder. Every generation runs between `proceed` and `conclude`."""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine import ledger
from studbook.engine.kernels import kernel
from studbook.engine.numerics import copy_into, statistics
from studbook.engine.parameters import Settings
from studbook.engine.results import Recording
from studbook.engine.shapes import Floats

# Places in `Monitor.progress`. A limit that does not apply is infinite.
(
    GENERATION,
    STOPPED,  # 0, or the place of the reason in STOP_REASONS
    LAST_GAIN,  # the generation of the last improvement
    BEST_AT_GAIN,
    RECORDED,  # the last generation recorded
    NEXT_RECORD,
    ROWS,  # rows waiting in `Monitor.rows`
    PAUSE_AT,  # the generation after which control returns to the caller
    EVERY,
    MAX_GENERATIONS,
    MAX_EVALUATIONS,
    STAGNATION,
    TOLERANCE,
) = range(13)

STOP_REASONS = ("", "target", "max_generations", "max_evaluations", "stagnation", "max_seconds", "converged")
BY_TARGET, BY_GENERATIONS, BY_EVALUATIONS, BY_STAGNATION, BY_SECONDS, CONVERGED = range(1, 7)

COLUMNS = (
    "generation",
    "evaluations",
    "best",
    "population_best",
    "population_mean",
    "population_sd",
    "population_worst",
    "best_true",
)
FIRST_MEASURE = len(COLUMNS)
BUFFER_ROWS = 4096
DENSE_GENERATIONS = 2000


class Monitor(NamedTuple):
    progress: Floats
    tally: Floats
    rows: Floats


def new_monitor(stop: Settings, recording: Recording, tally: Floats, measures: int) -> Monitor:
    progress = np.zeros(TOLERANCE + 1)
    progress[BEST_AT_GAIN] = math.inf
    progress[RECORDED] = -1
    progress[EVERY] = recording.every or 0
    progress[TOLERANCE] = stop["tolerance"]
    limits = {
        MAX_GENERATIONS: "max_generations",
        MAX_EVALUATIONS: "max_evaluations",
        STAGNATION: "stagnation",
    }
    for place, rule in limits.items():
        progress[place] = math.inf if stop[rule] is None else stop[rule]
    return Monitor(progress, tally, np.empty((BUFFER_ROWS, FIRST_MEASURE + measures)))


@kernel(inline=True)
def proceed(monitor: Monitor, evaluations: int) -> bool:
    """Begin a generation that costs at most this much, unless the run is over or the caller is needed."""
    progress = monitor.progress
    generation = progress[GENERATION]
    if progress[STOPPED] or generation >= progress[PAUSE_AT] or generation >= progress[NEXT_RECORD]:
        return False
    if monitor.tally[ledger.EVALUATIONS] + evaluations > progress[MAX_EVALUATIONS]:
        progress[STOPPED] = BY_EVALUATIONS
        return False
    progress[GENERATION] = generation + 1
    return True


@kernel(inline=True)
def conclude(monitor: Monitor) -> bool:
    """End a generation and apply the stop rules. True if it is to be recorded.

    A loop may then call `record`. If it does not, `proceed` returns to the caller, which does.
    """
    progress, best = monitor.progress, monitor.tally[ledger.BEST]
    generation = progress[GENERATION]
    if best < progress[BEST_AT_GAIN] - progress[TOLERANCE]:
        progress[BEST_AT_GAIN], progress[LAST_GAIN] = best, generation
    if monitor.tally[ledger.TARGET_REACHED_AT]:
        progress[STOPPED] = BY_TARGET
    elif generation >= progress[MAX_GENERATIONS]:
        progress[STOPPED] = BY_GENERATIONS
    elif generation - progress[LAST_GAIN] >= progress[STAGNATION]:
        progress[STOPPED] = BY_STAGNATION
    return bool(generation >= progress[NEXT_RECORD])


@kernel(inline=True)
def converge(monitor: Monitor) -> None:
    """Within a generation: make it the last, because the algorithm has nothing more to do."""
    monitor.progress[STOPPED] = CONVERGED


@kernel(inline=True)
def budget_spent(monitor: Monitor) -> float:
    """The share of the generation limit that has passed; failing that, of the evaluation limit; or 0."""
    progress = monitor.progress
    if progress[MAX_GENERATIONS] < math.inf:
        return float(progress[GENERATION] / max(1.0, progress[MAX_GENERATIONS]))
    return float(monitor.tally[ledger.EVALUATIONS] / progress[MAX_EVALUATIONS])


@kernel(allocates=False)
def describe_generation(monitor: Monitor, costs: Floats, measures: Floats, row: Floats) -> None:
    tally = monitor.tally
    lowest, mean, deviation, highest = statistics(costs)
    row[0], row[1] = monitor.progress[GENERATION], tally[ledger.EVALUATIONS]
    row[2], row[3] = ledger.value_of(tally, tally[ledger.BEST]), ledger.value_of(tally, lowest)
    row[4], row[5] = ledger.value_of(tally, mean), deviation
    row[6], row[7] = tally[ledger.SIGN] * highest + 0.0, ledger.value_of(tally, tally[ledger.BEST_TRUE])
    copy_into(row[FIRST_MEASURE:], measures)


@kernel(allocates=False)
def record(monitor: Monitor, costs: Floats, measures: Floats) -> None:
    """Write this generation's row, from the population's costs and the algorithm's own measures."""
    progress = monitor.progress
    generation = progress[GENERATION]
    describe_generation(monitor, costs, measures, monitor.rows[int(progress[ROWS])])
    progress[ROWS] += 1
    progress[RECORDED] = generation
    thinned = 1 if generation < DENSE_GENERATIONS else int(generation) // 100
    progress[NEXT_RECORD] = generation + (progress[EVERY] if progress[EVERY] else thinned)
    # One row stays free for the last generation.
    if progress[ROWS] >= BUFFER_ROWS - 1:
        progress[PAUSE_AT] = generation
