"""What becomes of a point that breaks a constraint. Each method changes the cost of one point."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Number, Settings
from studbook.engine.shapes import Floats, Situation
from studbook.errors import InputError

OFFSET = Number(1e9, "Cost of the least infeasible point; it must exceed every feasible cost.")
WEIGHT = Number(1, "Weight of the violation.", minimum=0)


@operator("constraint_handling", {"offset": OFFSET}, source="Belanche 1999")
@kernel(allocates=False)
def penalty_switch(params: Floats, violation: float, costs: Floats) -> None:
    """An infeasible point costs an offset plus its violation, whatever its value."""
    if violation != 0:
        for k in range(len(costs)):
            costs[k] = params[0] + violation


@operator(
    "constraint_handling",
    {"weight": Number(0.5, "Weight of the value; the violation has the rest.", minimum=0, maximum=1)},
    source="Belanche 1999",
)
@kernel(allocates=False)
def penalty_weighted(params: Floats, violation: float, costs: Floats) -> None:
    """A weighted mean of value and violation."""
    for k in range(len(costs)):
        costs[k] = params[0] * costs[k] + (1 - params[0]) * violation


@operator("constraint_handling", {"weight": WEIGHT}, source="Belanche 1999")
@kernel(allocates=False)
def penalty_additive(params: Floats, violation: float, costs: Floats) -> None:
    """The value worsens by weight * violation."""
    for k in range(len(costs)):
        costs[k] += params[0] * violation


@operator("constraint_handling", {"weight": WEIGHT}, source="Belanche 1999")
@kernel(allocates=False)
def penalty_multiplicative(params: Floats, violation: float, costs: Floats) -> None:
    """The value worsens by weight * violation times its own size."""
    for k in range(len(costs)):
        costs[k] += abs(costs[k]) * params[0] * violation


def _check_repair(settings: Settings, situation: Situation) -> None:
    assert situation.shape
    genome = situation.shape.domain.genome
    if situation.problem["linear_constraints"] and genome != "real":
        raise InputError(f"'repair' projects real variables, and these are {genome}; choose a penalty.")


@operator("constraint_handling", {"offset": OFFSET}, source="Belanche 1999", check=_check_repair)
@kernel(allocates=False)
def repair(params: Floats, violation: float, costs: Floats) -> None:
    """Move the point by the problem's own map, or project it on linear constraints; then `penalty_switch`."""
    penalty_switch(params, violation, costs)
