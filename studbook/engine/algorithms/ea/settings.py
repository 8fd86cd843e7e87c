"""What can be set in `ea`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from studbook.engine.components import Slot
from studbook.engine.declarations import ENCODING, INIT_RANGE, population_size
from studbook.engine.operators.ranking import SHARING_SPACES
from studbook.engine.parameters import (
    REQUIRED,
    Block,
    Choice,
    Integer,
    Json,
    ListOf,
    Number,
    Parameter,
    keyed,
)

MOST_SUBPOPULATIONS = 1000
PICKS = ("best", "uniform", "worst")


@dataclass(frozen=True, kw_only=True)
class Overrides(Block):
    """A block that holds only what is given, so that leaving a key out differs from giving null."""

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, Mapping):
            raise self.refusal(value, path)
        given = keyed(value, self.parameters, path)
        return {
            name: parameter.resolve(given[name], f"{path}.{name}")
            for name, parameter in self.parameters.items()
            if name in given
        }

    def details(self) -> Json:
        return {"parameters": [each | {"required": False} for each in super().details()["parameters"]]}


STRATEGY: dict[str, Parameter] = {
    "generation_gap": Number(0.95, "Children a generation for each member.", above=0, maximum=10_000),
    "fitness": Slot("linear_ranking", "How values become fitness.", kind="fitness"),
    "selection": Slot("sus", "How parents are chosen.", kind="selection"),
    "recombination": Slot("discrete", "How a pair makes two children.", kind="recombination", nullable=True),
    "mutation": Slot("continuous", "How a child changes.", kind="mutation", nullable=True),
    "reinsertion": Slot("elitist", "Who makes way for the children.", kind="reinsertion"),
    "bounding": Slot("clip", "What becomes of a gene outside its bounds.", kind="bounding"),
    "resource_consumption": Number(1, "What a member costs in competition.", minimum=1e-6, maximum=1e6),
}

MIGRATION: dict[str, Parameter] = {
    "topology": Choice(
        "complete",
        "Who sends: all others, the predecessors on a ring, or the neighbours on both sides.",
        options=("complete", "ring", "neighbourhood"),
    ),
    "interval": Integer(20, "Generations between migrations.", minimum=1),
    "rate": Number(0.1, "Share of a subpopulation that is replaced; at least one.", above=0, maximum=1),
    "selection": Choice("best", "Which members are sent.", options=PICKS[:2]),
    "distance": Integer(1, "How far `ring` and `neighbourhood` reach.", minimum=1, maximum=100),
    "dimensions": Integer(1, "For `neighbourhood`: 1 is a ring, 2 a torus.", minimum=1, maximum=2),
}

COMPETITION: dict[str, Parameter] = {
    "division": Choice(
        "weighted",
        "Whether resources go to all by their position, or to the best alone.",
        options=("weighted", "best_only"),
    ),
    "division_pressure": Number(
        2, "For `weighted`: linear ranking up to 2, non-linear up to the subpopulations less 2.", minimum=1
    ),
    "interval": Integer(
        None, "Generations between transfers; null is a fifth of the first size, within 4 to 20.", minimum=1
    ),
    "rate": Number(0.1, "Largest share that a subpopulation gives up at once.", above=0, maximum=1),
    "minimum": Number(0.2, "Smallest size: a count, or if below 1 a share, worth at least 4.", above=0),
    "minimum_of": Choice(
        "initial_size", "What `minimum` is a share of.", options=("initial_size", "resources")
    ),
    "selection": Choice("worst", "Which members leave.", options=PICKS),
}

SHARING: dict[str, Parameter] = {
    "sigma_share": Number(0.1, "Radius of a niche, with each axis scaled to length 1.", above=0),
    "alpha": Number(1, "Exponent of the distance.", above=0),
    "space": Choice("objective", "Where distances are measured.", options=SHARING_SPACES),
}

PARAMETERS: dict[str, Parameter] = {
    "population_size": replace(population_size(100, 1), summary="Individuals in all subpopulations."),
    **STRATEGY,
    "init_range": INIT_RANGE,
    "encoding": ENCODING,
    "subpopulations": Integer(
        None,
        "Equal parts of the population; null is one for each strategy, or else one.",
        minimum=1,
        maximum=MOST_SUBPOPULATIONS,
    ),
    "strategies": ListOf(
        None,
        "For each subpopulation, the settings in which it differs.",
        item=Overrides(
            REQUIRED,
            "Settings that replace the algorithm's.",
            parameters={name: replace(each, default=REQUIRED) for name, each in STRATEGY.items()},
        ),
    ),
    "migration": Block({}, "How subpopulations exchange members.", parameters=MIGRATION, nullable=True),
    "competition": Block(None, "How better subpopulations grow at others' cost.", parameters=COMPETITION),
    "order_by": Choice(
        "all", "The members that decide a subpopulation's rank.", options=("all", "best", "top_k")
    ),
    "top_k": Integer(5, "How many members that is for `top_k`.", minimum=1),
    "ranking": Slot("pareto_ranking", "How several objectives become one order.", kind="ranking"),
    "sharing": Block(None, "Favours the isolated among members of equal rank.", parameters=SHARING),
    "reference_point": ListOf(
        None, "Values from which the hypervolume is measured; null is the problem's own."
    ),
    "front_limit": Integer(
        500, "Most non-dominated solutions kept; beyond it the most crowded go.", minimum=1, maximum=100_000
    ),
}
