"""The results of Belanche (1999)."""

import math
from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any

from reproductions.claims import (
    Claim,
    Figure,
    Measure,
    Run,
    above,
    around,
    below,
    column,
    grouped,
    having,
    mean_of,
    median_of,
    within_factor,
    within_share,
)

TITLE = "Belanche (1999)"

READINGS = [
    "The breeding pool is the best 15% rounded down, and at least two: seven in a population of 50.",
    "The text forbids self-mating, but its midpoint results need it. It is on for the midpoint alone.",
    "A budget of B evaluations means B / population size generations after the first population.",
    "Table 9 needs more than its stated 40,000 evaluations; a second study gives it 200,000.",
    "Each gene mutates independently with chance 1 / n. Discrete mutation keeps its steps of size 0.",
    "Fuzzy recombination follows the stated density, since the membership function has a stray factor 2.",
    "Gaussian blending weights have a fifth of their interval as deviation, and are redrawn outside it.",
    "Gene pool recombination along a line uses one weight for the whole child.",
    "Bouncing repeats until the gene is inside, resampling clips after 100 tries, and an open bound is the "
    "adjacent floating-point number.",
    "The switching penalty adds an offset, without which infeasible points could win. The multiplicative "
    "penalty, which has no formula, is F (1 + weight * violation) for positive F.",
    "Convergence, which has no figures, is the stop rule `stagnation` with a `tolerance`.",
    "F3 rounds down and has no offset, F4 draws its noise once an evaluation, and F5 is "
    "De Jong's usual form.",
    "F7 keeps the range of 512 and uses the constant 418.9828873, which the tabled results imply.",
    "F8 divides by 4000 in every dimension. F8F2 has no stated range, and takes Rosenbrock's.",
    "F6 and F9 are computed without cancellation, so their smallest values differ from the textbook forms' "
    "exact zeros and floor of 4e-15.",
    "The means of tables 9 to 13 are arithmetic, although the text calls them geometric.",
]

RUNS = 30
SOLVED = 1e-16
PRECISIONS = (8, 16, 24, 32)
MUTATION, RANGE, PRECISION = "algorithm.mutation", "algorithm.mutation.range", "algorithm.mutation.precision"
TABLES = {400: "Table 9", 200: "Table 10", 100: "Table 11", 50: "Table 12"}
FUNCTIONS = {6: "rastrigin", 7: "schwefel", 8: "griewank", 9: "ackley", 10: "schaffer_1", 11: "schaffer_2"}
RECOMBINATIONS: dict[str, dict[str, Any]] = {
    "discrete": {"algorithm.recombination": "discrete"},
    "midpoint": {"algorithm.recombination": "midpoint", "algorithm.self_mating": True},
    **{
        f"intermediate {delta}": {"algorithm.recombination": {"type": "intermediate", "delta": delta}}
        for delta in (0, 0.15, 0.25, 0.35)
    },
    "range_delta": {"algorithm.recombination": "range_delta"},
    "fuzzy": {"algorithm.recombination": "fuzzy"},
}
USUAL = "intermediate 0.25"


def _campaign(
    problem: Any, size: int, budget: int, factors: dict[str, Any], runs: int = RUNS
) -> dict[str, Any]:
    return {
        "name": "belanche",
        "replicates": runs,
        "problem": problem,
        "algorithm": {"type": "breeder_ga", "population_size": size},
        "stop": {"max_generations": budget // size},
        "factors": factors,
    }


def _recombining(*names: str) -> dict[str, Any]:
    return {"recombination": {name: RECOMBINATIONS[name] for name in names}}


def _mutating(function: int, size: int) -> dict[str, Any]:
    factors = {MUTATION: ["continuous", "discrete"], RANGE: [0.1, 0.3, 0.5], PRECISION: list(PRECISIONS)}
    return _campaign(FUNCTIONS[function], size, 40_000, factors)


def _f8f2(dimension: int, *names: str) -> dict[str, Any]:
    return _campaign({"type": "f8f2", "dimension": dimension}, 100, 200_000, _recombining(*names), runs=50)


MEAN = mean_of("best")


def _solved(runs: Sequence[Run]) -> Figure:
    return Figure(RUNS * sum(best < SOLVED for best in column(runs)) / len(runs))


def _marginal(runs: Sequence[Run], *levels: tuple[str, Any]) -> float:
    """The geometric mean, over the cells with these levels, of the best of 30 runs."""
    for factor, label in levels:
        runs = having(runs, factor, label)
    bests: dict[Any, float] = {}
    for run in runs:
        thirty = (*run.labels.values(), (run.replicate - 1) // RUNS)
        bests[thirty] = min(bests.get(thirty, math.inf), run.values["best"])
    return geometric_mean(max(best, math.ulp(0)) for best in bests.values())


def _precision_column(mutation: str, precision: int) -> Measure:
    return lambda runs: Figure(_marginal(runs, (MUTATION, mutation), (PRECISION, precision)))


def _mutation_ratio(over: str, under: str) -> Measure:
    return lambda runs: Figure(_marginal(runs, (MUTATION, over)) / _marginal(runs, (MUTATION, under)))


def _least_step_in_range(runs: Sequence[Run]) -> Figure:
    small, middle, large = (_marginal(runs, (RANGE, each)) for each in (0.1, 0.3, 0.5))
    return Figure(min(middle / small, large / middle))


def _against_best_rival(name: str) -> Measure:
    def measure(runs: Sequence[Run]) -> Figure:
        means = {label: MEAN(group).value for label, group in grouped(runs, "recombination").items()}
        return Figure(means.pop(name) / min(means.values()))

    return measure


def _highest_median(runs: Sequence[Run]) -> Figure:
    return max(median_of("best")(group) for group in grouped(runs, "recombination").values())


def _row(
    function: int,
    size: int,
    name: str,
    published: str,
    accepted: tuple[float, float],
    *,
    budget: int = 40_000,
    counted: bool = False,
    expected: bool = True,
) -> Claim:
    what = "runs solved in 30" if counted else "mean best"
    description = f"F{function}, population {size}, {name}, {budget:,} evaluations: {what}"
    campaign = _campaign(FUNCTIONS[function], size, budget, _recombining(name))
    return Claim(
        TABLES[size], description, campaign, _solved if counted else MEAN, published, accepted, expected
    )


def _scaling_row(dimension: int, name: str, published: float, accepted: tuple[float, float]) -> Claim:
    description = f"F8F2, {dimension} variables, {name}: mean best"
    return Claim("Table 14", description, _f8f2(dimension, name), MEAN, str(published), accepted)


def _winner(function: int, size: int, name: str) -> Claim:
    return Claim(
        TABLES[size],
        f"F{function}, population {size}: mean best of {name} over that of the best other recombination",
        _campaign(FUNCTIONS[function], size, 40_000, _recombining(*RECOMBINATIONS)),
        _against_best_rival(name),
        "below 1",
        below(1),
        quick=False,
    )


_TABLE_5 = {"continuous": (4.2e-2, 1.6e-4, 1.6e-6, 4.6e-6), "discrete": (7.7e-2, 2.7e-4, 1.4e-5, 2.5e-5)}
_WITHOUT_SELF_MATING = {"algorithm.recombination": ["midpoint"]}

CLAIMS = [
    _row(9, 100, USUAL, "4.3e-4", within_share(4.3e-4, 0.15)),
    _row(9, 100, "range_delta", "2.3e-4", (1.3e-4, 3e-4)),
    _row(7, 100, USUAL, "493", (350, 620)),
    _row(7, 100, "discrete", "161", (90, 320)),
    _row(8, 100, USUAL, "0.042", around(0.042, 0.02)),
    _row(10, 100, USUAL, "6.8e-3", (3e-3, 9.8e-3)),
    _row(6, 100, USUAL, "0.13", within_factor(0.13, 2), expected=False),
    _row(9, 200, "fuzzy", "6.2e-5", within_factor(6.2e-5, 2)),
    _row(11, 200, "intermediate 0.35", "19", (13, 30), counted=True),
    _row(9, 50, "midpoint", "5.0e-4", within_share(5e-4, 0.15)),
    Claim(
        "Table 12",
        "F9, population 50, midpoint without self-mating, as the text has it: mean best",
        _campaign("ackley", 50, 40_000, _WITHOUT_SELF_MATING),
        MEAN,
        "5.0e-4",
        within_share(5e-4, 0.15),
        expected=False,
    ),
    _row(9, 400, "range_delta", "4.0e-15", below(1e-14), expected=False),
    _row(9, 400, "range_delta", "4.0e-15", below(1e-14), budget=200_000),
    _row(6, 400, "range_delta", "30", (27, 30), counted=True, expected=False),
    _row(6, 400, "range_delta", "30", (27, 30), counted=True, budget=200_000),
    *(
        Claim(
            "Table 5",
            f"F9, population 100, {mutation}, precision {precision}: geometric mean of the best of 30",
            _mutating(9, 100),
            _precision_column(mutation, precision),
            f"{published:.1e}",
            within_share(published, 0.25) if precision <= 16 else within_factor(published, 3),
        )
        for mutation, figures in _TABLE_5.items()
        for precision, published in zip(PRECISIONS, figures, strict=True)
    ),
    Claim(
        "Table 5",
        "F9, population 100: continuous mutation's average over discrete mutation's",
        _mutating(9, 100),
        _mutation_ratio("continuous", "discrete"),
        "below 1",
        below(1),
    ),
    Claim(
        "Table 5",
        "F9, population 100: least factor by which a larger mutation range is worse",
        _mutating(9, 100),
        _least_step_in_range,
        "above 1",
        above(1),
    ),
    Claim(
        "Table 3",
        "F11, population 400: continuous mutation's average over discrete mutation's",
        _mutating(11, 400),
        _mutation_ratio("continuous", "discrete"),
        "4.6e7",
        above(1e5),
        quick=False,
    ),
    _scaling_row(10, USUAL, 0.328, around(0.328, 0.06)),
    _scaling_row(50, "range_delta", 2.05, within_share(2.05, 0.2)),
    _scaling_row(50, "discrete", 2.47, within_share(2.47, 0.2)),
    _scaling_row(100, "range_delta", 5.19, within_share(5.19, 0.15)),
    _scaling_row(100, "fuzzy", 6.92, within_share(6.92, 0.15)),
    Claim(
        "Table 14",
        "F8F2, 50 variables: mean best of range_delta over that of discrete",
        _f8f2(50, "range_delta", "discrete"),
        _against_best_rival("range_delta"),
        "0.83",
        below(1),
        expected=False,
    ),
    Claim(
        "Table 14",
        "F8F2, 100 variables: mean best of range_delta over that of fuzzy",
        _f8f2(100, "range_delta", "fuzzy"),
        _against_best_rival("range_delta"),
        "0.75",
        below(1),
    ),
    *(_winner(7, size, "discrete") for size in (100, 200)),
    *(_winner(9, size, "range_delta") for size in (100, 200)),
    *(
        Claim(
            TABLES[size],
            f"F6, population {size}: highest median best of any recombination but the midpoint",
            _campaign(
                "rastrigin",
                size,
                40_000,
                _recombining(*(each for each in RECOMBINATIONS if each != "midpoint")),
            ),
            _highest_median,
            "means only, which a few trapped runs decide",
            below(1e-5),
            quick=False,
        )
        for size in (100, 50)
    ),
]
