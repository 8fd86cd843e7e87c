"""The results of Pohlheim (2006). He shows single runs, so most ranges come from a replication."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from reproductions.claims import Claim, Figure, Measure, Run, around, below, having, mean_of
from reproductions.pohlheim_tables import TABLES

TITLE = "Pohlheim (2006)"

READINGS = [
    "A subpopulation of N has gap * N children, rounded down and at least one. A parent "
    "without a mate is copied.",
    "Genes return to their bounds after recombination as well as after mutation.",
    "Equal values share their mean fitness. Proportional fitness, which is only named, counts "
    "from the worst.",
    "Tournament entrants are drawn with replacement. Truncation rounds its pool down to at least two, as "
    "Belanche's does, and its pressure is 1 / threshold.",
    "Local neighbourhoods lie on the squarest torus that the population fills. A half neighbourhood has no "
    "negative offsets, and the bracketed counts of table 3-3 are those of diamonds.",
    "Local reinsertion counts the first parent's own cell, and places the children one by one "
    "once all are bred.",
    "Blending follows the worked examples, whose weights are the reverse of the equations'.",
    "Extended line recombination steps from the better parent, onward meaning away from the worse.",
    "A reduced surrogate cuts only between differing genes, and copies parents that differ in "
    "fewer than two.",
    "PMX and GPX are only named; they follow Goldberg and Lingle, and Mattfeld.",
    "Genes mutate independently. An integer step is the real one rounded, and at least 1; so is the distance "
    "to the partner in a permutation mutation.",
    "The adaptive mutations are only cited. Their constants are not checked against the papers cited.",
    "A Pareto rank counts the dominating members, so it is not the number of a front.",
    "Goal attainment follows Fonseca and Fleming, since equation 7-6 as printed lets two "
    "points beat each other.",
    "Sharing, which has no formula, acts among equal ranks and keeps each rank's total fitness.",
    "Each source offers as many migrants as the receiver takes; a draw from all offers replaces its worst.",
    "Subpopulations are ranked by all their members. Positions start in the middle and move a "
    "tenth of the way.",
    "Competition has no stated transfer rule. Those above their share release members at the given rate, "
    "and the largest shortfall is served first; what cannot be spent is carried over.",
    "Bit strings have the most significant bit first. Scaled bounds are rounded inward.",
    "Sections 9.3 and 9.4 get bounds of 5.12, pressure 2, 700 generations and 30 runs. A takeover is the "
    "start of a strategy's longest lead: by position, or under competition by size.",
    "Sections 5.3 and 8.3 report no experiment, so those settings are ours.",
    "Loss of diversity is the share of members never chosen. The formulas fit only sampling without spread.",
]

RUNS = 30
SUCCESSION = (5, 2, 3, 4)
STRATEGIES = [
    {"mutation": {"type": "continuous", "range": reach, "precision": precision}}
    for reach, precision in [(1e-2, 6), (1e-4, 6), (1e-6, 6), (1e-8, 6), (0.2, 16)]
]
SPHERE = {"type": "sphere", "dimension": 10}
ROSENBROCK = {"type": "rosenbrock", "dimension": 10, "bounds": [-2.048, 2.048]}


def _campaign(problem: Any, generations: int, runs: int, **algorithm: Any) -> dict[str, Any]:
    return {
        "name": "pohlheim",
        "replicates": runs,
        "problem": problem,
        "algorithm": {"type": "ea", **algorithm},
        "stop": {"max_generations": generations},
    }


def _strategies(runs: int = RUNS, **changes: Any) -> dict[str, Any]:
    usual = {
        "population_size": 75,
        "generation_gap": 0.9,
        "strategies": STRATEGIES,
        "migration": {"interval": 40},
    }
    return _campaign(SPHERE, 700, runs, **(usual | changes))


_CONTEST = {"division": "best_only", "interval": 4, "minimum": 5}
COOPERATING = _strategies()
COMPETING = _strategies(competition=_CONTEST)
COMPETING_BY_BEST = _strategies(competition=_CONTEST, order_by="best")
REGIONS = _campaign(
    {"type": "rastrigin", "dimension": 20}, 300, 20, preset="global_real", competition=None
) | {"factors": {"algorithm.subpopulations": [1, 5]}}


def _by_generation(run: Run, column: str) -> Any:
    return run.subpopulations[column].reshape(-1, len(STRATEGIES))


def _leaders(run: Run, by: str) -> list[int]:
    """The leading strategy of each generation, counted from 1; 0 where several are level."""
    merit = _by_generation(run, by) * (1 if by == "size" else -1)
    alone = (merit == merit.max(axis=1, keepdims=True)).sum(axis=1) == 1
    return list(map(int, np.where(alone, merit.argmax(axis=1) + 1, 0)))


def _takeover(run: Run, by: str, strategy: int) -> float:
    """NaN if the strategy never leads."""
    start, longest, found = 0, 0, math.nan
    for leader, spell in groupby(_leaders(run, by)):
        length = len(list(spell))
        if leader == strategy and length > longest:
            longest, found = length, start
        start += length
    return found


def _counted(holds: Callable[[Run], bool], among: int = RUNS) -> Measure:
    return lambda runs: Figure(among * sum(map(holds, runs)) / len(runs))


def _succession(by: str) -> Measure:
    return _counted(
        lambda run: all(a < b for a, b in pairwise(_takeover(run, by, each) for each in SUCCESSION))
    )


def _leading(by: str, strategy: int, generation: int) -> Measure:
    return _counted(lambda run: _leaders(run, by)[generation] == strategy)


def _median_takeover(by: str, strategy: int) -> Measure:
    def measure(runs: Sequence[Run]) -> Figure:
        starts = [_takeover(run, by, strategy) for run in runs]
        return Figure(float(np.nanmedian(starts)), float(np.nanstd(starts, ddof=1)))

    return measure


def _log_best(generation: int | None = None, average: Callable[[Any], Any] = np.mean) -> Measure:
    def measure(runs: Sequence[Run]) -> Figure:
        logs = np.log10(
            [run.history["best"][generation] if generation else run.values["best"] for run in runs]
        )
        return Figure(float(average(logs)), float(logs.std(ddof=1)))

    return measure


def _keeps_its_members(run: Run) -> bool:
    sizes = _by_generation(run, "size")
    return bool((sizes.sum(axis=1) == 75).all() and sizes.min() >= 5 and sizes.max() <= 55)


def _regions_over_pool(runs: Sequence[Run]) -> Figure:
    pool, regions = (mean_of("best")(having(runs, "algorithm.subpopulations", count)) for count in (1, 5))
    return Figure(regions.value / pool.value)


def _replicated(value: Any) -> str:
    return f"{value} (replication)"


def _finding(
    campaign: dict[str, Any],
    description: str,
    measure: Measure,
    published: str,
    accepted: tuple[float, float],
    *,
    expected: bool = True,
) -> Claim:
    source = "Section 9.3" if campaign is COOPERATING else "Section 9.4"
    quick = campaign is not COMPETING_BY_BEST
    return Claim(source, description, campaign, measure, published, accepted, expected, quick, histories=True)


def _takeover_at(
    campaign: dict[str, Any], strategy: int, published: str, centre: int, *, expected: bool = True
) -> Claim:
    by, margin = ("position", 50) if campaign is COOPERATING else ("size", 60)
    ranked = ", ranked by their best" if campaign is COMPETING_BY_BEST else ""
    description = f"median takeover by strategy {strategy}{ranked}"
    measure = _median_takeover(by, strategy)
    return _finding(campaign, description, measure, published, around(centre, margin), expected=expected)


def _progress(campaign: dict[str, Any], generation: int, level: float) -> Claim:
    description = f"mean log10 of the best at generation {generation}"
    return _finding(campaign, description, _log_best(generation), _replicated(level), around(level, 1))


def _without_cooperation(what: str, campaign: dict[str, Any], level: float) -> Claim:
    description = f"{what}: mean log10 of the best"
    return Claim("Section 9.3", description, campaign, _log_best(), _replicated(level), around(level, 0.5))


def _adaptive(mutation: str, level: float, solved: int) -> list[Claim]:
    settings = {"preset": "local_es", "generation_gap": 10, "mutation": mutation}
    return [
        Claim(
            "Section 5.3",
            f"{mutation} on the sphere: median log10 of the best",
            _campaign(SPHERE, 300, 11, **settings),
            _log_best(average=np.median),
            _replicated(level),
            around(level, 2),
        ),
        Claim(
            "Section 5.3",
            f"{mutation} on Rosenbrock: runs in 11 that get below 1e-20",
            _campaign(ROSENBROCK, 3000, 11, **settings),
            _counted(lambda run: run.values["best"] < 1e-20, 11),
            _replicated(solved),
            around(solved, 3),
            quick=mutation != "es_generating_set",
        ),
    ]


_IN_ORDER = "runs in 30 where strategies 5, 2, 3 and 4 take over in that order"

CLAIMS = [
    *TABLES,
    _finding(COOPERATING, _IN_ORDER, _succession("position"), f"the one run; {_replicated(28)}", (22, RUNS)),
    _takeover_at(COOPERATING, 2, f"220; {_replicated(252)}", 252),
    _takeover_at(COOPERATING, 3, f"300; {_replicated(375)}", 375),
    _takeover_at(COOPERATING, 4, f"500; {_replicated(530)}", 530),
    _finding(
        COOPERATING,
        "runs in 30 where strategy 1 leads at generation 200",
        _leading("position", 1, 200),
        f"never; {_replicated(12)}",
        (0, 0),
        expected=False,
    ),
    _progress(COOPERATING, 200, -4.5),
    _progress(COOPERATING, 700, -16.7),
    _without_cooperation("no migration", _strategies(5, migration=None), -8.6),
    _without_cooperation("strategy 5 alone", _strategies(10, strategies=None, **STRATEGIES[4]), -9.0),
    _without_cooperation("strategy 1 alone", _strategies(10, strategies=None, **STRATEGIES[0]), -6.2),
    _finding(
        COMPETING,
        "runs in 30 whose sizes always add up to 75 and stay within 5 to 55",
        _counted(_keeps_its_members),
        "all",
        (RUNS, RUNS),
    ),
    _finding(COMPETING, _IN_ORDER, _succession("size"), f"the one run; {_replicated(23)}", (15, RUNS)),
    _finding(
        COMPETING,
        "runs in 30 where strategy 4 ends largest",
        _leading("size", 4, -1),
        f"the one run; {_replicated(29)}",
        (25, RUNS),
    ),
    _takeover_at(COMPETING, 2, _replicated(196), 196),
    _takeover_at(COMPETING, 3, _replicated(318), 318),
    _takeover_at(COMPETING, 4, _replicated(472), 472),
    _takeover_at(COMPETING, 2, "320", 320, expected=False),
    _takeover_at(COMPETING, 3, "400", 400, expected=False),
    _takeover_at(COMPETING_BY_BEST, 2, f"320; {_replicated(284)}", 284),
    _takeover_at(COMPETING_BY_BEST, 3, f"400; {_replicated(384)}", 384),
    _finding(
        COMPETING_BY_BEST,
        f"{_IN_ORDER}, ranked by their best",
        _succession("size"),
        f"the one run; {_replicated(7)}",
        (15, RUNS),
        expected=False,
    ),
    _finding(
        COMPETING,
        "runs in 30 where strategy 1 is largest at generation 20",
        _leading("size", 1, 20),
        f"the one run; {_replicated(11)}",
        (15, RUNS),
        expected=False,
    ),
    _progress(COMPETING, 200, -6.5),
    _progress(COMPETING, 700, -17.6),
    *_adaptive("es_step_sizes", -16.6, 0),
    *_adaptive("es_direction", -13.3, 8),
    *_adaptive("es_generating_set", -10.7, 11),
    Claim(
        "Section 8.3",
        "Rastrigin: mean best of five subpopulations over that of one pool",
        REGIONS,
        _regions_over_pool,
        f"below 1; {_replicated(0.25)}",
        below(1),
        quick=False,
        cause="At our settings, about a fifth of the runs stay in a local minimum with or without "
        "subpopulations, and chance decides which mean is lower: over 400 further runs each, the means are "
        "0.22 and 0.23. The replication's 20 runs showed only a weak effect.",
    ),
]
