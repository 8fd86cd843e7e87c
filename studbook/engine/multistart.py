"""What the searches from one random start after another share (Brindle 1980, section 6.3 and appendix D)."""

import math
from typing import NamedTuple

import numpy as np

from studbook.engine.components import Slot
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.ledger import EVALUATIONS, account
from studbook.engine.parameters import Choice, Integer, Number, Parameter, Settings
from studbook.engine.run import Run, random_genomes
from studbook.engine.shapes import LOWER, UPPER, Floats, Situation
from studbook.engine.signatures import Operator, call_bounding
from studbook.errors import InputError

MODES = ("convergence", "fixed_starts")
_SMALLEST_TOLERANCE = 1e-100

# Places in `Starts.state`.
(
    COUNT,
    ENDS_AT,  # the evaluation count at which this start is over; a search that converges sets it to 0
) = range(2)


def multistart_parameters(evaluations_per_start: int) -> dict[str, Parameter]:
    return {
        "mode": Choice(
            "convergence", "Start anew after converging, or after `evaluations_per_start`.", options=MODES
        ),
        "evaluations_per_start": Integer(
            evaluations_per_start, "What each start gets under `fixed_starts`.", minimum=1
        ),
        "tolerance": Number(
            None,
            "A shorter move counts towards convergence; null is twice the problem's resolution, "
            "or 1e-9 of the range where it has none.",
            minimum=_SMALLEST_TOLERANCE,
        ),
        "bounding": Slot(
            None,
            "What becomes of a point outside the bounds; with null it costs an evaluation and is rejected.",
            kind="bounding",
        ),
    }


def check_bounding(settings: Settings, situation: Situation) -> None:
    if settings["bounding"] and "max_tries" in settings["bounding"]:
        message = f"{settings['bounding']['type']!r} repeats an operator, and this search has none; "
        raise InputError(message + "give clip, bounce, none or null.", field="bounding")


def evaluations_per_start(settings: Settings) -> float:
    return float(settings["evaluations_per_start"]) if settings["mode"] == "fixed_starts" else math.inf


def mean_range(situation: Situation) -> float:
    space = situation.domain.space()
    return float(np.mean(space[UPPER] - space[LOWER]))


def tolerance(settings: Settings, situation: Situation) -> float:
    bits = situation.shape.bits if situation.shape else None
    share = 2 / (2**bits - 1) if bits else 1e-9
    return float(settings["tolerance"] or max(share * mean_range(situation), _SMALLEST_TOLERANCE))


class Starts(NamedTuple):
    state: Floats
    # Infinite where a start lasts until it converges.
    evaluations_each: float
    tolerance: float
    space: Floats
    bounding: Operator
    rejects: bool


def new_starts(settings: Settings, run: Run) -> Starts:
    variation = run.variation(settings)
    return Starts(
        run.keep("starts", np.zeros(2)),
        evaluations_per_start(settings),
        tolerance(settings, run.situation),
        variation.space,
        variation.bounding,
        settings["bounding"] is None,
    )


@driver(inline=True)
def evaluations_left(starts: Starts, tally: Floats) -> float:
    """What this start may still spend; 0 once the next is due."""
    return float(max(0.0, starts.state[ENDS_AT] - tally[EVALUATIONS]))


@driver(allocates=False)
def begin(starts: Starts, evaluator: Evaluator, point: Floats) -> None:
    """Begin a start, and draw its point into a matrix of one row."""
    starts.state[COUNT] += 1
    starts.state[ENDS_AT] = evaluator.ledger.tally[EVALUATIONS] + starts.evaluations_each
    random_genomes(evaluator.rng, starts.space, point)


@driver(inline=True)
def converged(starts: Starts) -> None:
    if starts.evaluations_each == math.inf:
        starts.state[ENDS_AT] = 0


@driver(allocates=False)
def probe(starts: Starts, evaluator: Evaluator, point: Floats, cost: Floats) -> bool:
    """Spend one evaluation on a matrix of one row. False if it is rejected, and its cost is infinite."""
    if starts.bounding.entry != 0:
        call_bounding(starts.bounding.entry, starts.bounding.params, starts.space, point)
    elif starts.rejects and _is_outside(starts.space, point[0]):
        cost[0] = math.inf
        account(evaluator.ledger, point, cost, cost)
        return False
    evaluate(evaluator, point, cost)
    return True


@kernel(inline=True)
def _is_outside(space: Floats, point: Floats) -> bool:
    outside = False
    for j in range(len(point)):
        outside |= not space[LOWER, j] <= point[j] <= space[UPPER, j]
    return outside
