"""Who makes way for the children. `entrants[i]` comes as -1, and is set to the child that takes place i."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.numerics import ascending
from studbook.engine.parameters import Number, Settings
from studbook.engine.shapes import Floats, Indices, Rng
from studbook.errors import InputError


def check_offspring(reinsertion: Settings, size: int, offspring: int, remedy: str) -> None:
    """For an algorithm's check: refuse a number of children that its reinsertion cannot work with."""
    name = reinsertion["type"]
    if (name == "pure" and offspring != size) or (name == "comma" and offspring < size):
        needed = "exactly" if name == "pure" else "at least"
        message = (
            f"{name!r} needs {needed} {size} children a generation, and there are {offspring}; {remedy}."
        )
        raise InputError(message, field="reinsertion")


@operator("reinsertion", source="Pohlheim 2006", example={"algorithm.elites": 0})
@kernel(allocates=False)
def pure(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """As many children as parents replace them all."""
    for i in range(min(len(costs), len(child_costs))):
        entrants[i] = i


@kernel
def _best_replace_worst(count: int, costs: Floats, child_costs: Floats, entrants: Indices) -> None:
    if count == len(child_costs) == len(costs) - 1:
        # One elite is the common case, and needs no sorting.
        elite = 0
        for i in range(len(costs)):
            elite = i if costs[i] < costs[elite] else elite
        for i in range(count):
            entrants[i + (i >= elite)] = i
        return
    members = ascending(costs)
    if count == len(child_costs):
        for i in range(count):
            entrants[members[len(costs) - 1 - i]] = i
    else:
        children = ascending(child_costs)
        for i in range(count):
            entrants[members[len(costs) - 1 - i]] = children[i]


@operator(
    "reinsertion",
    {"rate": Number(1, "Largest share of the population that is replaced.", above=0, maximum=1)},
    source="Belanche 1999; Pohlheim 2006",
)
@kernel(allocates=False)
def elitist(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """The best children replace the worst parents, even where those were better."""
    count = min(len(child_costs), max(1, int(params[0] * len(costs) + 1e-9)))
    _best_replace_worst(count, costs, child_costs, entrants)


@operator("reinsertion", source="Belanche 1999", example={"algorithm.offspring": 150})
@kernel(allocates=False)
def comma(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """The best of the children replace all parents."""
    _best_replace_worst(min(len(costs), len(child_costs)), costs, child_costs, entrants)


@operator("reinsertion", source="Belanche 1999")
@kernel
def plus(
    rng: Rng, params: Floats, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    """The best of parents and children together stay; on a tie, the parent."""
    members, children = ascending(costs), ascending(child_costs)
    for i in range(min(len(costs), len(child_costs))):
        member = members[len(costs) - 1 - i]
        if child_costs[children[i]] < costs[member]:
            entrants[member] = children[i]
