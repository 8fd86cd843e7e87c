"""The regional model: one array of members, divided into subpopulations whose sizes may change."""

from itertools import pairwise

import numpy as np

from studbook.engine.algorithms.ea import exchange
from studbook.engine.algorithms.ea.generation import copy_members
from studbook.engine.algorithms.ea.layout import Region, most_members
from studbook.engine.algorithms.ea.settings import PICKS
from studbook.engine.neighbourhoods import EVERYBODY, layout_of
from studbook.engine.operators.fitness import linear_ranking
from studbook.engine.operators.nonlinear_ranking import nonlinear_ranking
from studbook.engine.operators.ranking import scores_of
from studbook.engine.parameters import Settings
from studbook.engine.results import Arrays
from studbook.engine.run import Run
from studbook.engine.shapes import Floats, Indices
from studbook.engine.signatures import Operator
from studbook.engine.subsets import part_of
from studbook.engine.variation import Population

# The weight of the latest rank in a position.
_SMOOTHING = 0.1
_STATISTICS = ("population_best", "population_mean", "population_sd", "population_worst")


def sources_of(migration: Settings) -> Floats:
    """The layout whose offsets lead from a receiver to its sources."""
    if migration["topology"] == "complete":
        return np.array(EVERYBODY)
    if migration["topology"] == "neighbourhood":
        return layout_of("full_cross", migration["distance"], migration["dimensions"])
    layout = layout_of("half_ring", migration["distance"], 1)
    layout[1:] *= -1
    return layout


def shares_of(competition: Settings, positions: Floats) -> Floats:
    """Each subpopulation's claim on the resources above the minima."""
    shares, pressure, unused = np.zeros(len(positions)), competition["division_pressure"], np.empty((0, 0))
    if competition["division"] == "best_only":
        shares[positions.argmin()] = 1
        return shares
    ranking = linear_ranking if pressure <= 2 else nonlinear_ranking
    ranking(np.array([pressure, 0, 0], dtype=float), positions, unused, unused, shares)
    return shares / len(shares)


def _starts(sizes: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(sizes)])


class Islands:
    def __init__(self, settings: Settings, run: Run, regions: list[Region], ranking: Operator) -> None:
        self._settings, self._run, self._ranking = settings, run, ranking
        mutations = [region.settings["mutation"] for region in regions]
        self.strategy_size = max(run.strategy_size(mutation) for mutation in mutations)
        self._room = run.population(most_members(regions), self.strategy_size, keep_as="population")
        self._mutations = np.array([mutation["type"] if mutation else "" for mutation in mutations])
        self.sizes = run.keep("sizes", np.array([region.size for region in regions]))
        self._ranks = run.keep("ranks", np.ones(len(regions)))
        self._positions = run.keep("positions", np.full(len(regions), (len(regions) + 1) / 2))
        contenders = {"all": len(self._room.genomes), "best": 1, "top_k": settings["top_k"]}
        self._contenders = contenders[settings["order_by"]]
        self._prices = np.array([region.settings["resource_consumption"] for region in regions], dtype=float)
        self._minima = np.array([region.smallest for region in regions], dtype=float)
        self._maxima = np.array([region.largest for region in regions])
        self._resources = sum(region.size * region.settings["resource_consumption"] for region in regions)
        self._usual_interval = min(20, max(4, regions[-1].size // 5))
        self.divide()

    def divide(self) -> None:
        """Make `everybody` and `parts` follow `sizes`."""
        self._starts = _starts(self.sizes)
        self.everybody = part_of(self._room, 0, self._starts[-1])
        self.parts = [part_of(self._room, *ends) for ends in pairwise(self._starts.tolist())]

    def _scores(self) -> Floats:
        return scores_of(self._ranking, self.everybody.costs, len(self.everybody.genomes))

    def rank(self) -> None:
        exchange.rank_subpopulations(self._scores(), self._starts, self._contenders, self._ranks)

    def interact(self, generation: int) -> None:
        """Update the positions, then migrate and compete where that is due."""
        self.rank()
        self._positions *= 1 - _SMOOTHING
        self._positions += _SMOOTHING * self._ranks
        rng, migration, competition = (
            self._run.rng,
            self._settings["migration"],
            self._settings["competition"],
        )
        if migration and generation % migration["interval"] == 0:
            sources, rate, pick = (
                sources_of(migration),
                migration["rate"],
                PICKS.index(migration["selection"]),
            )
            origins = exchange.migrate(rng, self._scores(), self._starts, sources, float(rate), pick)
            self._move(origins, self.sizes)
        if competition and generation % (competition["interval"] or self._usual_interval) == 0:
            sizes, shares = self.sizes.copy(), shares_of(competition, self._positions)
            resources, rate = float(self._resources), float(competition["rate"])
            exchange.reallocate(shares, self._prices, self._minima, resources, rate, sizes)
            # With prices far apart, rounding can buy members for whom there is no room.
            fits = (sizes <= self._maxima).all() and sizes.sum() <= len(self._room.genomes)
            if fits and (sizes != self.sizes).any():
                pick = PICKS.index(competition["selection"])
                self._move(exchange.resettle(rng, self._scores(), self._starts, _starts(sizes), pick), sizes)

    def _move(self, origins: Indices, sizes: Indices) -> None:
        copy_members(Population(*(array.copy() for array in self.everybody)), origins, self._room)
        strangers = self._mutations.repeat(self.sizes)[origins] != self._mutations.repeat(sizes)
        self.sizes[:] = sizes
        self.divide()
        # One mutation's state means nothing to another.
        self.everybody.strategies[strangers] = 0

    def columns(self) -> Arrays:
        table = np.full((len(_STATISTICS), len(self.sizes)), np.nan)
        if self._run.objectives == 1:
            exchange.describe_subpopulations(self.everybody.costs, self._starts, self._run.sign, table)
        return {
            "subpopulation": np.arange(1, len(self.sizes) + 1),
            "size": self.sizes,
            "rank": self._ranks,
            "position": self._positions,
            **dict(zip(_STATISTICS, table, strict=True)),
        }
