"""The steady-state algorithm for noisy functions (Kockesen 2004, section 3.3)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studbook.engine.algorithms import steady_state
from studbook.engine.algorithms.group_ranks import describe_groups, group_places, group_weights
from studbook.engine.algorithms.steady_state import (
    TRUTH,
    VARIANCE,
    Steady,
    SteadyState,
    admit_children,
    breeding_evaluations,
    make_children,
    reinserted,
    renew_noise,
)
from studbook.engine.components import Slot
from studbook.engine.declarations import algorithm
from studbook.engine.evaluation import Evaluator, points_of, true_costs
from studbook.engine.kernels import driver
from studbook.engine.ledger import OWN_BEST, Ledger, set_best
from studbook.engine.monitor import Monitor, conclude, proceed, record
from studbook.engine.operators.grouping import ALPHA, call_grouping, interval_factor
from studbook.engine.optima import optima_of, relative_deviation
from studbook.engine.parameters import Choice, Integer, Settings
from studbook.engine.resampling import sample
from studbook.engine.results import Arrays
from studbook.engine.run import Run
from studbook.engine.shapes import Effort, Floats, Indices, Situation
from studbook.engine.signatures import Operator, bound, call_fitness
from studbook.engine.situations import operator_of
from studbook.errors import InputError

_MOST_REALIZATIONS = 1_000_000

PARAMETERS = {
    **steady_state.PARAMETERS,
    # Grouping needs room and time that grow with the square of this.
    "population_size": Integer(30, "Number of individuals.", minimum=3, maximum=2000),
    "reinsertion": Slot(
        None, "Who makes way, by the means; null takes from the worst groups.", kind="reinsertion"
    ),
    "grouping": Slot("calinski_corsten", "How members that cannot be told apart are found.", kind="grouping"),
    "realizations": Integer(10, "Evaluations in a member's sample.", minimum=2, maximum=_MOST_REALIZATIONS),
    "resample": Choice("children", "Who gets a new sample in each generation.", options=("children", "all")),
    "extra_realizations": Integer(
        None,
        "Size of the new samples with which the last best group is regrouped, after the run and outside its "
        "budget; null is `realizations`, and 0 keeps the old samples.",
        minimum=0,
        maximum=_MOST_REALIZATIONS,
    ),
}


def _samples_children(settings: Settings) -> bool:
    """Whether children are sampled before they enter. If all are after, only a reinsertion needs it."""
    return settings["resample"] == "children" or settings["reinsertion"] is not None


def _effort(settings: Settings, situation: Situation) -> Effort:
    size, k = settings["population_size"], settings["realizations"]
    sampled = 2 * _samples_children(settings) + size * (settings["resample"] == "all")
    each = sampled * k + breeding_evaluations(settings)
    return Effort(size * k, each, each)


def _check(settings: Settings, situation: Situation) -> None:
    steady_state.check(settings, situation)
    if settings["extra_realizations"] == 1:
        message = "1 is not allowed, since a variance needs two; give 0, at least 2, or null."
        raise InputError(message, field="extra_realizations")


class Groups(NamedTuple):
    grouping: Operator
    ranks: Floats
    realizations: int
    samples_children: bool
    samples_all: bool
    evaluations: int
    draws: Floats
    measures: Floats


@algorithm(
    "grouping_ea",
    PARAMETERS,
    effort=_effort,
    check=_check,
    example={"algorithm.init_range": None, "problem.noise": "additive"},
    source="Kockesen 2004",
)
class GroupingEa(SteadyState):
    """A steady state for noisy problems. It samples each member, and selects and replaces by groups of
    members that do not differ significantly."""

    measures = ("group_count", "best_group_size")

    def __init__(self, settings: Settings, run: Run) -> None:
        by_rank = Operator(call_fitness.entry(group_weights), np.array([settings["eta"]], dtype=float))
        super().__init__(
            settings,
            run,
            run.operator("fitness", settings["fitness"]) if settings["fitness"] else by_rank,
            run.operator("selection", settings["selection"]),
            run.operator("reinsertion", settings["reinsertion"]),
            notes=2,
        )
        run.ledger.tally[OWN_BEST] = True
        self._groups = Groups(
            run.operator("grouping", settings["grouping"], signature=call_grouping),
            run.keep("ranks", np.ones(settings["population_size"])),
            settings["realizations"],
            _samples_children(settings),
            settings["resample"] == "all",
            _effort(settings, run.situation).most,
            np.empty(settings["population_size"]),
            np.empty(len(self.measures)),
        )

    def start(self) -> None:
        self.scatter()
        evaluator, steady, groups = self.run.evaluator, self.steady, self._groups
        genomes, means, _ = self.population
        _find_truths(evaluator, genomes, steady.notes)
        sample(
            evaluator,
            groups.realizations,
            genomes,
            groups.draws,
            steady.notes[TRUTH],
            means,
            steady.notes[VARIANCE],
        )
        _rank(evaluator.ledger, steady, groups)

    def advance(self, monitor: Monitor) -> None:
        self.run.call(_generations, monitor, self.run.evaluator, self.steady, self._groups)

    def measure(self) -> Sequence[float]:
        return describe_groups(self._groups.ranks)

    def finish(self) -> tuple[dict[str, float], Arrays]:
        run, ranks = self.run, self._groups.ranks
        group = np.flatnonzero(ranks == ranks.min())
        points, truths = (
            points_of(run.evaluator, self.population.genomes[group]),
            self.steady.notes[TRUTH, group],
        )
        extra = self.settings["extra_realizations"]
        k = extra or self.settings["realizations"]
        if extra == 0:
            means, variances = self.population.costs[group], self.steady.notes[VARIANCE, group]
            kept = np.ones(len(group), dtype=bool)
        else:
            means, variances = self._sampled_again(group, k)
            kept = self._regrouped(means, variances, k)
        reaches = interval_factor(self.settings["grouping"].get("alpha", ALPHA.default), k) * np.sqrt(
            variances
        )
        best, estimates = int(truths.argmin()), run.sign * means + 0.0
        measures = {
            "best_group_true": float(run.sign * truths[best] + 0.0) if truths[best] < math.inf else math.nan,
            "regrouped_size": int(kept.sum()),
            "regrouping_evaluations": 0 if extra == 0 else k * len(group),
        }
        if optima := optima_of(run):
            optimum = float(optima.values[0])
            measures |= {
                "optimum": optimum,
                "percent_deviation": 100 * abs(1 - measures["best_group_true"] / optimum)
                if optimum
                else math.nan,
                "x_deviation": relative_deviation(points[best], optima.points[0]),
                "ind_ci_members": int((np.abs(estimates - optimum) <= reaches).sum()),
            }
        return measures, {
            "best_group": points,
            "best_group_intervals": np.column_stack([estimates - reaches, estimates + reaches]),
            "regrouped": points[kept],
        }

    def _sampled_again(self, group: Indices, k: int) -> tuple[Floats, Floats]:
        """Fresh means and variances. They are drawn on copies, so that the finished run stays as it is."""
        run = self.run
        evaluator = run.evaluator._replace(
            rng=run.rng.copy(), ledger=Ledger(*(part.copy() for part in run.ledger))
        )
        renew_noise(evaluator, self.steady)
        draws, means, variances = np.empty((3, len(group)))
        sample(
            evaluator,
            k,
            self.population.genomes[group],
            draws,
            self.steady.notes[TRUTH, group],
            means,
            variances,
        )
        return means, variances

    def _regrouped(self, means: Floats, variances: Floats, k: int) -> NDArray[np.bool_]:
        """Which of these members form the best group among themselves."""
        settings, ranks = self.settings["grouping"], np.empty(len(means))
        situation = self.run.situation._replace(
            population_size=len(means), algorithm=self.settings | {"realizations": k}
        )
        entry, params = bound(operator_of("grouping", settings), settings, situation, call_grouping)
        call_grouping(entry, params, means, variances, ranks)
        return np.asarray(ranks == ranks.min())


@driver(allocates=False)
def _generations(monitor: Monitor, evaluator: Evaluator, steady: Steady, groups: Groups) -> None:
    (genomes, means, _), notes = steady.population, steady.notes
    (children, child_means, _), child_notes = steady.children, steady.child_notes
    k, draws = groups.realizations, groups.draws
    while proceed(monitor, groups.evaluations):
        renew_noise(evaluator, steady)
        make_children(monitor, evaluator, steady, groups.ranks)
        _find_truths(evaluator, children, child_notes)
        if groups.samples_children:
            sample(evaluator, k, children, draws[:2], child_notes[TRUTH], child_means, child_notes[VARIANCE])
        if steady.reinsertion.entry == 0:
            first, second = group_places(evaluator.rng, groups.ranks, means)
        else:
            first, second = reinserted(evaluator.rng, steady)
        admit_children(monitor, steady, first, second)
        if groups.samples_all:
            renew_noise(evaluator, steady)
            sample(evaluator, k, genomes, draws, notes[TRUTH], means, notes[VARIANCE])
        _rank(evaluator.ledger, steady, groups)
        if conclude(monitor):
            groups.measures[0], groups.measures[1] = describe_groups(groups.ranks)
            record(monitor, means, groups.measures)


@driver(inline=True)
def _find_truths(evaluator: Evaluator, genomes: Floats, notes: Floats) -> None:
    """Added noise needs each true cost once. Without it, `sample` calls the objective itself."""
    if evaluator.noise.entry != 0:
        true_costs(evaluator, genomes, notes[TRUTH])


@driver(inline=True)
def _rank(ledger: Ledger, steady: Steady, groups: Groups) -> None:
    """Group the members, and name the one with the best mean as the run's best."""
    genomes, means, _ = steady.population
    call_grouping(groups.grouping.entry, groups.grouping.params, means, steady.notes[VARIANCE], groups.ranks)
    best = 0
    for i in range(len(means)):
        best = i if means[i] < means[best] else best
    set_best(ledger, genomes[best], means[best], steady.notes[TRUTH, best])
