"""A generational genetic algorithm on one or two chromosomes of bits (Brindle 1980, chapters 2 to 5)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from studbook.engine import dominance as schemes
from studbook.engine.alleles import ALLELE_MEASURES, count_ones, loci_below, measure_alleles
from studbook.engine.components import Slot
from studbook.engine.declarations import algorithm, population_size
from studbook.engine.dominance import Dominance, express, own_chromosomes, show_better, update_map
from studbook.engine.evaluation import Evaluator, evaluate
from studbook.engine.kernels import driver, kernel
from studbook.engine.ledger import EVALUATIONS
from studbook.engine.monitor import Monitor, budget_spent, conclude, proceed, record
from studbook.engine.multistart import MODES
from studbook.engine.parameters import Choice, Integer, Number, Settings
from studbook.engine.performance import PERFORMANCE, measure_performance
from studbook.engine.results import Arrays
from studbook.engine.run import Algorithm, Run, random_genomes
from studbook.engine.shapes import Effort, Floats, Indices, Situation
from studbook.engine.signatures import Operator, call_reinsertion
from studbook.engine.situations import check_size, encoding_if_numeric
from studbook.engine.survival import admit, select
from studbook.engine.variation import HEAT, Population, Variation, breed, trial_evaluations
from studbook.errors import InputError

PARAMETERS = {
    "population_size": population_size(50),
    "fitness": Slot(
        {"type": "proportional", "base": "all_time_worst"}, "How values become fitness.", kind="fitness"
    ),
    "selection": Slot("stochastic_without_replacement", "How parents are chosen.", kind="selection"),
    "recombination": Slot(
        {"type": "single_point", "rate": 0.6},
        "How two chromosomes make one: those of a pair, or a diploid parent's own.",
        kind="recombination",
        nullable=True,
    ),
    "mutation": Slot(
        {"type": "bit_flip", "rate": 0.001}, "How a chromosome changes.", kind="mutation", nullable=True
    ),
    "reinsertion": Slot("pure", "Who makes way for the children.", kind="reinsertion"),
    "encoding": Slot("binary", "Bits that stand for numbers; unused for a problem on bits.", kind="encoding"),
    "ploidy": Integer(1, "Chromosomes an individual.", minimum=1, maximum=2),
    **schemes.DOMINANCE_PARAMETERS,
    "mode": Choice("fixed_starts", "Start anew after converging, or make one plain run.", options=MODES),
    "converged_share": Number(0.9, "A locus has converged once an allele has it.", above=0.5, maximum=1),
    "unconverged_loci": Integer(2, "A population has converged once at most so many have not.", minimum=0),
}
PRESETS = {
    "diploid": {
        "ploidy": 2,
        "population_size": 100,
        "selection": "deterministic",
        "recombination": {"type": "single_point", "rate": 0.5},
        "mutation": {"type": "bit_flip", "rate": 0.000025},
    }
}
MEASURES = PERFORMANCE + ALLELE_MEASURES
_FIRST_ALLELE_MEASURE = len(PERFORMANCE)


def _effort(settings: Settings, situation: Situation) -> Effort:
    size = settings["population_size"]
    each = 2 * size if settings["dominance"] == "better_chromosome" else size
    return Effort(each, each, each + trial_evaluations(settings["recombination"], size))


def _check(settings: Settings, situation: Situation) -> None:
    schemes.check_dominance(settings)
    check_size(settings["ploidy"] * settings["population_size"], situation, "population_size")
    if settings["ploidy"] == 2 and trial_evaluations(settings["recombination"], 1):
        message = f"{settings['recombination']['type']!r} evaluates candidates, and a gamete has no value; "
        raise InputError(message + "choose another, or `ploidy` 1.", field="recombination")


class Generation(NamedTuple):
    # What the individuals show, and its cost. For haploids it is `chromosomes` itself.
    shown: Population
    chromosomes: Population
    # Empty unless each individual has its own dominance map.
    maps: Population


class Genetics(NamedTuple):
    fitness: Operator
    selection: Operator
    reinsertion: Operator
    variation: Variation
    dominance: Dominance
    parents: Generation
    children: Generation
    # Each locus's share of ones among the parents' chromosomes.
    shares: Floats
    # One number.
    starts: Floats
    converged_share: float
    # -1 if the run never starts anew.
    unconverged_loci: int
    evaluations: int


@algorithm(
    "brindle_ga",
    PARAMETERS,
    genomes=("binary",),
    effort=_effort,
    check=_check,
    encoding=encoding_if_numeric,
    presets=PRESETS,
    source="Brindle 1980",
)
class BrindleGa(Algorithm):
    """Haploid or diploid bit strings, sampled in proportion to value; one child to a pair replaces all."""

    measures = MEASURES

    def __init__(self, settings: Settings, run: Run) -> None:
        super().__init__(settings, run)
        length = run.situation.domain.length
        parents = self._generation(kept=True)
        self.population = parents.shown
        self._genetics = Genetics(
            run.fitness(settings),
            run.operator("selection", settings["selection"]),
            run.operator("reinsertion", settings["reinsertion"]),
            run.variation(settings),
            schemes.new_dominance(
                settings, run.keep("dominance", np.zeros(length)), run.keep("next_map", np.zeros(1))
            ),
            parents,
            self._generation(kept=False),
            run.keep("shares", np.zeros(length)),
            run.keep("starts", np.zeros(1)),
            float(settings["converged_share"]),
            settings["unconverged_loci"] if settings["mode"] == "convergence" else -1,
            _effort(settings, run.situation).most,
        )

    def _generation(self, kept: bool) -> Generation:
        size, ploidy = self.settings["population_size"], self.settings["ploidy"]
        strategy_size = self.run.strategy_size(self.settings["mutation"])

        def rows(name: str, count: int) -> Population:
            return self.run.population(count, strategy_size, keep_as=name if kept else None)

        chromosomes = rows("chromosomes", ploidy * size)
        return Generation(
            rows("shown", size) if ploidy == 2 else chromosomes,
            chromosomes,
            rows("maps", size if self.settings["dominance"] == "individual_maps" else 0),
        )

    def start(self) -> None:
        _start(self.run.evaluator, self._genetics)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_generations, monitor, self.run.evaluator, self._genetics)

    def measure(self) -> Sequence[float]:
        return list(_measures(self.run.ledger.tally, self._genetics.shares))

    def finish(self) -> tuple[dict[str, float], Arrays]:
        restarts = self.settings["mode"] == "convergence"
        return {"starts": float(self._genetics.starts[0])} if restarts else {}, {}


@driver
def _generations(monitor: Monitor, evaluator: Evaluator, genetics: Genetics) -> None:
    while proceed(monitor, genetics.evaluations):
        genetics.variation.context[HEAT] = 1 - budget_spent(monitor)
        if loci_below(genetics.shares, genetics.converged_share) <= genetics.unconverged_loci:
            _start(evaluator, genetics)
        else:
            _reproduce(evaluator, genetics)
        if conclude(monitor):
            record(monitor, genetics.parents.shown.costs, _measures(monitor.tally, genetics.shares))


@driver(allocates=False)
def _start(evaluator: Evaluator, genetics: Genetics) -> None:
    parents = genetics.parents
    genetics.starts[0] += 1
    for rows in (parents.chromosomes, parents.maps):
        random_genomes(evaluator.rng, genetics.variation.space, rows.genomes)
        _clear(rows.strategies)
    count_ones(parents.chromosomes.genomes, genetics.shares)
    _appraise(evaluator, genetics.dominance, genetics.shares, parents)


@driver
def _reproduce(evaluator: Evaluator, genetics: Genetics) -> None:
    rng, variation, parents, children = evaluator.rng, genetics.variation, genetics.parents, genetics.children
    size = len(parents.shown.costs)
    chosen, entrants = np.empty(2 * size, np.int64), np.full(size, -1)
    select(rng, genetics.fitness, genetics.selection, variation.space, parents.shown, chosen)
    pairs = own_chromosomes(rng, chosen) if len(parents.chromosomes.costs) > size else chosen
    for old, mates, new in (
        (parents.chromosomes, pairs, children.chromosomes),
        (parents.maps, chosen, children.maps),
    ):
        if len(new.costs):
            breed(variation, evaluator, old, mates, new)
    _appraise(evaluator, genetics.dominance, genetics.shares, children)
    entry, params = genetics.reinsertion
    call_reinsertion(entry, rng, params, parents.shown.costs, children.shown.costs, chosen, entrants)
    _admit_whole(parents, children, entrants)
    count_ones(parents.chromosomes.genomes, genetics.shares)


@driver(allocates=False)
def _appraise(evaluator: Evaluator, dominance: Dominance, shares: Floats, generation: Generation) -> None:
    """Work out what each individual shows, and evaluate it."""
    shown, chromosomes, maps = generation
    by_chromosome = dominance.scheme == schemes.BETTER or len(chromosomes.costs) == len(shown.costs)
    if not by_chromosome:
        update_map(evaluator.rng, dominance, shares, evaluator.ledger.tally[EVALUATIONS])
        express(evaluator.rng, dominance, chromosomes.genomes, maps.genomes, shown.genomes)
    evaluated = chromosomes if by_chromosome else shown
    evaluate(evaluator, evaluated.genomes, evaluated.costs)
    if dominance.scheme == schemes.BETTER:
        show_better(chromosomes, shown)
    elif not by_chromosome:
        _hand_down_costs(generation)


@kernel(allocates=False)
def _hand_down_costs(generation: Generation) -> None:
    """Give chromosomes and maps their carrier's cost, for recombinations that favour the better one."""
    shown, chromosomes, maps = generation
    for i in range(len(chromosomes.costs)):
        chromosomes.costs[i] = shown.costs[i // 2]
    for i in range(len(maps.costs)):
        maps.costs[i] = shown.costs[i]


@kernel
def _admit_whole(parents: Generation, children: Generation, entrants: Indices) -> None:
    """Let each entrant take its place with all that it carries."""
    admit(parents.shown, children.shown, entrants)
    if len(parents.maps.costs):
        admit(parents.maps, children.maps, entrants)
    if len(parents.chromosomes.costs) > len(entrants):
        both = np.empty(2 * len(entrants), np.int64)
        for place in range(len(both)):
            # -1, for a place that nobody takes, stays negative.
            both[place] = 2 * entrants[place // 2] + place % 2
        admit(parents.chromosomes, children.chromosomes, both)


@kernel(allocates=False)
def _clear(strategies: Floats) -> None:
    for i in range(len(strategies)):
        for j in range(strategies.shape[1]):
            strategies[i, j] = 0.0


@kernel
def _measures(tally: Floats, shares: Floats) -> Floats:
    measures = np.empty(len(MEASURES))
    measure_performance(tally, measures)
    measure_alleles(shares, measures[_FIRST_ALLELE_MEASURE:])
    return measures
