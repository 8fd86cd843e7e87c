"""A problem's known optima, and how near a run came to them."""

from typing import NamedTuple

import numpy as np

from studbook.engine.evaluation import points_of
from studbook.engine.ledger import BEST
from studbook.engine.run import Run
from studbook.engine.shapes import Floats
from studbook.engine.situations import problem_of


class Optima(NamedTuple):
    """Local optima, the best first, with their values as the run stores them."""

    points: Floats
    values: Floats


def optima_of(run: Run) -> Optima | None:
    problem = run.situation.problem
    locate = problem_of(problem).optima
    found = locate(problem) if locate and not problem["linear_constraints"] else None
    if found is None:
        return None
    points, values = np.array(found[0], dtype=float), np.array(found[1], dtype=float)
    return Optima(points, 0 - values if problem["negate"] else values)


def nearest_optimum(run: Run) -> dict[str, float]:
    """For a problem that lists several optima: the best one, and the one nearest to the run's solution."""
    optima = optima_of(run)
    if optima is None or len(optima.values) < 2 or run.ledger.tally[BEST] == np.inf:
        return {}
    distances = np.linalg.norm(
        optima.points - points_of(run.evaluator, run.ledger.solution[None].copy()), axis=1
    )
    place = int(distances.argmin())
    return {
        "optimum": float(optima.values[0]),
        "nearest_optimum": float(optima.values[place]),
        "nearest_optimum_rank": place + 1,
        "nearest_optimum_distance": float(distances[place]),
    }


def relative_deviation(point: Floats, optimum: Floats) -> float:
    """The largest error of a variable, as a share of its optimal value; where that is 0, the error itself."""
    return float(np.max(np.abs(point - optimum) / np.where(optimum == 0, 1, np.abs(optimum))))
