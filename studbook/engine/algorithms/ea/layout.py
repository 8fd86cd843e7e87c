"""What follows from the settings: the subpopulations, their sizes, and whether it all fits together."""

import math
from typing import NamedTuple

from studbook import limits
from studbook.engine.algorithms.ea.settings import MOST_SUBPOPULATIONS, STRATEGY
from studbook.engine.components import Slot
from studbook.engine.operators.ranking import check_one_each
from studbook.engine.operators.reinsertion import check_offspring
from studbook.engine.parameters import Settings
from studbook.engine.shapes import Effort, Situation
from studbook.engine.situations import check_component, check_size, operator_of, problem_of
from studbook.engine.variation import trial_evaluations
from studbook.errors import InputError, LimitError

# Guards products such as 0.95 * 100 and quotients such as 10 / 0.1 against falling just short.
SLACK = 1e-9
_LEAST_BY_SHARE = 4


class Region(NamedTuple):
    """A subpopulation: the algorithm's settings as they hold there, and the sizes that it can have."""

    settings: Settings
    size: int
    smallest: int
    largest: int

    def offspring(self, size: int) -> int:
        return max(1, int(self.settings["generation_gap"] * size + SLACK))

    def evaluations(self, size: int) -> int:
        children = self.offspring(size)
        return children + trial_evaluations(self.settings["recombination"], children // 2)


def _count(settings: Settings) -> int:
    return settings["subpopulations"] or len(settings["strategies"] or ()) or 1


def regions_of(settings: Settings) -> list[Region]:
    count, competition = _count(settings), settings["competition"]
    each, extra = divmod(settings["population_size"], count)
    own = [settings | strategy for strategy in settings["strategies"] or [{}] * count]
    sizes = [each + (place < extra) for place in range(count)]
    if competition is None or count == 1:
        return [Region(here, size, size, size) for here, size in zip(own, sizes, strict=True)]
    prices = [here["resource_consumption"] for here in own]
    resources = sum(size * price for size, price in zip(sizes, prices, strict=True))
    minima = [
        _minimum(competition, size, resources / price) for size, price in zip(sizes, prices, strict=True)
    ]
    spare = resources - sum(least * price for least, price in zip(minima, prices, strict=True))
    return [
        Region(here, size, least, least + math.ceil(spare / price - SLACK))
        for here, size, least, price in zip(own, sizes, minima, prices, strict=True)
    ]


def _minimum(competition: Settings, size: int, affordable: float) -> int:
    minimum = competition["minimum"]
    if minimum >= 1:
        return int(minimum)
    whole = size if competition["minimum_of"] == "initial_size" else affordable
    return min(size, max(_LEAST_BY_SHARE, int(minimum * whole + SLACK)))


def most_members(regions: list[Region]) -> int:
    return sum(each.smallest for each in regions) + max(each.largest - each.smallest for each in regions)


def effort(settings: Settings, situation: Situation) -> Effort:
    regions = regions_of(settings)
    least = sum(each.evaluations(each.smallest) for each in regions)
    growth = max(each.evaluations(each.largest) - each.evaluations(each.smallest) for each in regions)
    # Rounding can add one child and one pair's trials in each subpopulation that changes its size.
    rounding = sum(
        1 + trial_evaluations(each.settings["recombination"], 1)
        for each in regions
        if each.smallest < each.largest
    )
    return Effort(settings["population_size"], least, least + growth + rounding)


def check(settings: Settings, situation: Situation) -> None:
    _check_division(settings)
    if settings["competition"] and _count(settings) > 1:
        _check_competition(settings["competition"], _count(settings), settings["population_size"])
    regions = regions_of(settings)
    check_size(most_members(regions), situation, "competition")
    _check_tables(regions)
    strategies = settings["strategies"] or [{}]
    # The members and the children of all subpopulations have room for the largest state of any mutation.
    carriers = max(most_members(regions), *(each.offspring(each.largest) for each in regions))
    for place in range(len(regions)) if settings["strategies"] else sorted({0, len(regions) - 1}):
        try:
            _check_region(regions[place], carriers, situation)
        except InputError as error:
            if (error.field or "").split(".")[0] in strategies[place % len(strategies)]:
                error.field = f"strategies.{place}.{error.field}"
            raise
    _check_objectives(settings, situation)


def _check_division(settings: Settings) -> None:
    count, strategies, size = _count(settings), settings["strategies"], settings["population_size"]
    if strategies and len(strategies) != count:
        message = f"{count} does not fit the {len(strategies)} strategies; give {len(strategies)} or null."
        raise InputError(message, field="subpopulations")
    if count > MOST_SUBPOPULATIONS:
        raise InputError(f"{count} are too many; the limit is {MOST_SUBPOPULATIONS}.", field="strategies")
    if count > size:
        message = f"{size} is the total, and too few for {count} subpopulations; give at least {count}."
        raise InputError(message, field="population_size")


def _check_competition(competition: Settings, count: int, size: int) -> None:
    minimum, pressure = competition["minimum"], competition["division_pressure"]
    if minimum >= 1 and (minimum != int(minimum) or minimum > size // count):
        message = f"{minimum} is not allowed; give a share below 1, or a whole number up to {size // count}."
        raise InputError(message, field="competition.minimum")
    if pressure > max(2, count - 2):
        message = f"{pressure} is too high for {count} subpopulations; give at most {max(2, count - 2)}."
        raise InputError(message, field="competition.division_pressure")


def _check_tables(regions: list[Region]) -> None:
    """Each subpopulation has its own window of values, and its own tables of neighbours."""
    numbers = 0
    for region in regions:
        fitness, selection = region.settings["fitness"], region.settings["selection"]
        if fitness["type"] == "proportional" and fitness["base"] == "window_worst":
            numbers += fitness["window"] or region.size
        if selection["type"] == "local":
            # Selection and reinsertion each hold three coordinates for a neighbour.
            numbers += 6 * (2 * selection["distance"] + 1) ** selection["dimensions"]
    if numbers > limits.POPULATION_GENES:
        raise LimitError(
            f"the windows and neighbourhoods of {len(regions)} subpopulations hold {numbers} numbers; "
            f"the limit is {limits.POPULATION_GENES}.",
            field="subpopulations",
        )


def _check_region(region: Region, carriers: int, situation: Situation) -> None:
    settings, children = region.settings, region.offspring(region.largest)
    check_size(children, situation, "generation_gap")
    for size in (region.smallest, region.largest):
        check_offspring(settings["reinsertion"], size, region.offspring(size), "set `generation_gap` to 1")
    for name, slot in STRATEGY.items():
        if isinstance(slot, Slot) and settings[name]:
            component = operator_of(slot.kind, settings[name])
            # A mutation's state must fit at the largest size, and all else work at the smallest.
            size = carriers if component.strategy_size else region.smallest
            here = situation._replace(algorithm=settings, population_size=size)
            check_component(component, settings[name], here, name)
    if situation.shape and situation.shape.objectives > 1 and trial_evaluations(settings["recombination"], 1):
        message = (
            f"{settings['recombination']['type']!r} picks children by a single objective; choose another."
        )
        raise InputError(message, field="recombination")


def _check_objectives(settings: Settings, situation: Situation) -> None:
    if settings["reference_point"]:
        check_one_each(settings, "reference_point", situation)
    if situation.shape is None or situation.shape.objectives == 1:
        return
    check_size(settings["front_limit"], situation, "front_limit")
    if not settings["reference_point"] and not problem_of(situation.problem).reference_point:
        raise InputError(
            f"this is required, since {situation.problem['type']!r} has none of its own; give the worst "
            f"value of interest for each of the {situation.shape.objectives} objectives.",
            field="reference_point",
        )


def reference_point(settings: Settings, problem: Settings) -> list[float]:
    own = problem_of(problem).reference_point or ()
    return settings["reference_point"] or [-value if problem["negate"] else value for value in own]
