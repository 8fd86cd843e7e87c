"""Fitness without scaling."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Settings
from studbook.engine.shapes import Floats, Situation
from studbook.errors import InputError


def _check(settings: Settings, situation: Situation) -> None:
    shape = situation.shape
    # `negate` turns only the stored values; operators see the problem in its own sense.
    if shape and (shape.sense == "maximize") == situation.problem["negate"]:
        raise InputError("'raw' needs a problem that is maximised by itself; choose 'proportional'.")


@operator(
    "fitness", check=_check, needs_positive=True, example={"problem": "sphere_max"}, source="Kockesen 2004"
)
@kernel(allocates=False)
def raw(params: Floats, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    """Fitness is the value of a maximised problem, or 0 where that is negative."""
    for i in range(len(costs)):
        fitness[i] = max(0.0, -costs[i])
