"""Normal noise on a problem's values. `mean` is the population's mean noise-free cost."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Number
from studbook.engine.randomness import normal
from studbook.engine.shapes import Floats, Rng

LEVEL = Number(0.1, "Standard deviation, as a share of the value that it follows.", minimum=0)


@operator("noise", {"level": LEVEL}, source="Kockesen 2004")
@kernel(allocates=False)
def proportional(rng: Rng, params: Floats, mean: float, truths: Floats, costs: Floats) -> None:
    """The deviation follows the size of the solution's own value."""
    for i in range(len(costs)):
        costs[i] = truths[i] + params[0] * abs(truths[i]) * normal(rng)


@operator("noise", {"level": LEVEL}, source="Kockesen 2004")
@kernel(allocates=False)
def population_mean(rng: Rng, params: Floats, mean: float, truths: Floats, costs: Floats) -> None:
    """One deviation for all, which follows the size of the population's mean value."""
    for i in range(len(costs)):
        costs[i] = truths[i] + params[0] * abs(mean) * normal(rng)


@operator("noise", {"level": Number(0.1, "Standard deviation.", minimum=0)}, source="Kockesen 2004")
@kernel(allocates=False)
def additive(rng: Rng, params: Floats, mean: float, truths: Floats, costs: Floats) -> None:
    """The deviation is constant."""
    for i in range(len(costs)):
        costs[i] = truths[i] + params[0] * normal(rng)
