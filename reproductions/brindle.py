"""The results of Brindle (1980)."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from reproductions.claims import (
    Claim,
    Figure,
    Measure,
    Run,
    above,
    around,
    below,
    grouped,
    having,
    mean_of,
    within_share,
)
from reproductions.kockesen_tables import effects, sample_of

TITLE = "Brindle (1980)"

READINGS = [
    "Mutation flips a bit. Section 2.2.3 redraws it, which halves the rate and misses tables 3.4 to 3.6.",
    "The first population and children that are mere copies count as evaluations.",
    "If nobody is better than the base of fitness, all are equally likely to be chosen.",
    "Every sampler shuffles its choice, although figure 4.3 skips that when no remainders are left. "
    "Equal remainders go to the earlier individual.",
    "Remainder sampling without replacement draws by the remainders and clears each one that is drawn, as in "
    "appendix B. Wetzel's ranking draws both rivals in proportion to fitness.",
    "Experiment 3 has 100 individuals, which its table implies, and not the stated 50. Their weights are "
    "uniform from 0 with the stated variance, which cancels once they are turned into shares.",
    "Factors that are listed after the replications are repeated measures. The thesis does not say what "
    "their levels share; here it is the seed.",
    "Showing the better chromosome costs two evaluations, since one does not fit table 5.2.",
    "A global map counts both chromosomes of the generation before, or of the first generation itself. "
    "In a tie, 0 dominates. A change of dominance follows the evaluations spent when a generation begins.",
    "Columns S and D of tables 5.1 and 5.2 are read as exchanged, which table 5.4 bears out.",
    "The least mutation rate that keeps an allele with selective loss e is e / (n - 2) among n haploids, and "
    "e / ((2n + 1)(2n - 2)) among diploids. The 1/2 of section 5.1.4 is read as that order, 1 / n^2.",
    "In set I, f1 is best at 100...0, the 1 in f3 and f4 is a phase and no part of the exponent, and f5 "
    "and f6 have pi for the printed 2 pi. Lost and misprinted digits of the heights are restored. "
    "The highest values of f4 and f6 lie above 100, and are not capped.",
    "In set II, one shift of f3 has the exponent -7, f4 is the damped sine of set I, the shifts of f5 and f6 "
    "get back their decimal points, and f10 counts agreeing bits, so that 512 is best.",
    "Set II's f5, f7 and f8 keep the printed sign of a shift. It limits f5 to 86.1, which is where her runs "
    "stall; `intended_phase` gives the functions that the text describes.",
    "In creeping search and Davies-Swann-Campey, a point outside the bounds costs an evaluation and is "
    "rejected. Clipping would solve set II's f4 at once, unlike table 6.2.",
    "Creeping search keeps the root of the distance as its deviation, even where that far exceeds the range. "
    "A round with no point inside changes nothing, and its two short moves must be consecutive.",
    "A line search tries a step to either side, doubles it until the value falls, halves the last step and "
    "fits one parabola. A sweep shorter than the step divides it by ten, and a longer one turns the "
    "directions. Convergence needs both sweep and step below the tolerance.",
    "A genetic algorithm that starts anew keeps its all-time worst value and its fixed map.",
    "On set I's f5, diploids with a global map average 3 to 6 below table 5.3. Her six runs leave a range "
    "wide enough to hold that gap, so those two rows show no agreement.",
    "Rows that are known not to reproduce have no separate spread, so their ranges use that of our runs.",
    "The thesis's generator has a period of only 6,391,319 as printed, so the engine's own is used.",
]

RUNS = 100
AMF, ONLINE, ERROR = "average_max_frequency", "online_performance", "sampling_mse"
NAMES = {"best": "mean best", AMF: "average maximum frequency", ONLINE: "on-line performance", ERROR: "error"}
SIZE, RATE = "algorithm.population_size", "algorithm.mutation.rate"
SIX_FUNCTIONS = [f"brindle_1_f{number}" for number in (1, 2, 4, 5, 6, 7)]
SAMPLERS = ["deterministic", "remainder_with_replacement", "roulette_wheel"]
# The runs behind each of her means.
HER_RUNS = {
    **dict.fromkeys(["3.6", "4.4", "5.2"], 4),
    **dict.fromkeys(["5.3", "5.4"], 6),
    **dict.fromkeys(["3.1", "3.2", "4.1", "5.5", "6.2"], 10),
}


class Setup(NamedTuple):
    description: str
    campaign: dict[str, Any]


def _campaign(replicates: int = RUNS, **parts: Any) -> dict[str, Any]:
    return {"name": "brindle", "replicates": replicates, **parts}


def _solving(test_set: int, function: int, name: str, algorithm: Any, budget: int) -> Setup:
    problem, stop = f"brindle_{test_set}_f{function}", {"max_evaluations": budget}
    description = f"Set {'I' * test_set} f{function}, {name}"
    return Setup(description, _campaign(problem=problem, algorithm=algorithm, stop=stop))


def _ga(**settings: Any) -> dict[str, Any]:
    return {"type": "brindle_ga", **settings}


def _mutating(rate: float) -> Setup:
    return _solving(1, 1, f"mutation rate {rate}", _ga(mutation={"rate": rate}), 8000)


def _selecting(function: int, sampler: str, base: str = "all_time_worst") -> Setup:
    algorithm = _ga(population_size=200, selection=sampler, fitness={"base": base})
    return _solving(1, function, f"population 200, {sampler}, {base}", algorithm, 8000)


def _diploid(function: int, scheme: str, *, change: bool = False) -> Setup:
    algorithm = _ga(preset="diploid", dominance=scheme, dominance_change=change)
    return _solving(1, function, f"diploid, {scheme}{' with change' if change else ''}", algorithm, 8000)


def _sampling(sampler: str, size: int = 100) -> Setup:
    algorithm = {"type": "sampling_accuracy", "population_size": size, "selection": sampler}
    return Setup(f"200 draws from {size}, {sampler}", _campaign(algorithm=algorithm))


HAPLOID = _ga(population_size=200, selection="deterministic")
DIPLOID = _ga(preset="diploid", dominance="deterministic_global_map", dominance_change=True)
OPTIMISERS = {
    "random search": "random_search",
    "genetic algorithm": HAPLOID,
    "creeping search to convergence": {"type": "creeping_random_search", "mode": "convergence"},
    "creeping search from fixed starts": {"type": "creeping_random_search", "mode": "fixed_starts"},
    "Davies-Swann-Campey to convergence": {"type": "davies_swann_campey", "mode": "convergence"},
}


def _optimising(function: int, name: str) -> Setup:
    return _solving(2, function, name, OPTIMISERS[name], 10_000)


def _row(
    table: str, setup: Setup, measure: str, hers: float, sd: float, check: tuple[float, int] | None = None
) -> Claim:
    """Our mean must lie within three standard errors of hers, and within four of the `check`.

    That is the mean and number of runs of an independent implementation, and `sd` is the deviation of its
    runs. A row without one is known not to reproduce, and its `sd` is that of our own runs.
    """
    low, high = around(hers, 3 * sd * math.sqrt(1 / HER_RUNS[table] + 1 / RUNS))
    if check:
        mean, runs = check
        lowest, highest = around(mean, 4 * sd * math.sqrt(1 / runs + 1 / RUNS))
        low, high = max(low, lowest), min(high, highest)
    description = f"{setup.description}: {NAMES.get(measure, measure)}"
    return Claim(
        f"Table {table}", description, setup.campaign, mean_of(measure), str(hers), (low, high), bool(check)
    )


def _lead(first: str, second: str) -> Measure:
    def measure(runs: Sequence[Run]) -> Figure:
        ahead, behind = (mean_of("best")(having(runs, "algorithm", each)) for each in (first, second))
        return Figure(ahead.value - behind.value)

    return measure


def _steps(runs: Sequence[Run], factor: str, measure: str) -> list[float]:
    means = [mean_of(measure)(group).value for group in grouped(runs, factor).values()]
    return [later - earlier for earlier, later in itertools.pairwise(means)]


def _against_random_search(function: int, *, wins: bool) -> Claim:
    campaign = _campaign(
        problem=f"brindle_1_f{function}",
        stop={"max_evaluations": 10_000},
        factors={"algorithm": ["brindle_ga", "random_search"]},
    )
    return Claim(
        "Table 3.1",
        f"Set I f{function}: mean best of the default algorithm less that of random search",
        campaign,
        _lead("brindle_ga", "random_search"),
        "above 0" if wins else "below 0",
        above(0) if wins else below(0),
    )


def _falls_with(factor: str, name: str, table: str, measure: str) -> Claim:
    factors = {"problem": SIX_FUNCTIONS, SIZE: [50, 100, 200], RATE: [0.001, 0.01, 0.02]}
    return Claim(
        f"Table {table}",
        f"Largest change in {NAMES[measure]} from one {name} to the next higher",
        _campaign(4, algorithm="brindle_ga", stop={"max_evaluations": 8000}, factors=factors, within=[RATE]),
        lambda runs: Figure(max(_steps(runs, factor, measure))),
        "below 0",
        below(0),
    )


def _mean_square(source: str, published: float) -> Claim:
    """An effect's mean square follows from the cells' means alone, so any ten runs around each will do."""

    def measure(_: Sequence[Run]) -> Figure:
        cells = zip(itertools.product(SIX_FUNCTIONS, ("haploid", "diploid")), _TABLE_5_5, strict=True)
        rows = [
            (*cell, run + 1, mean + (-1) ** run) for cell, mean in cells for run in range(HER_RUNS["5.5"])
        ]
        frame = pd.DataFrame(rows, columns=["function", "algorithm", "replicate", "best"])
        return Figure(effects(sample_of(frame, ["function", "algorithm"]), "none")[source]["ms"])

    description = f"Mean square of {source}, from her means"
    return Claim("Table 5.5", description, {}, measure, str(published), within_share(published, 0.005))


_TABLE_5_5 = (98.8, 100, 68, 65, 98.94, 97.35, 99.97, 99.94, 93.62, 92.65, 99.12, 97.86)
_DEFAULT_ON_F6 = _solving(1, 6, "default algorithm", "brindle_ga", 10_000)
_TWO_WEIGHTS = {"type": "sampling_accuracy", "population_size": 2, "weights": [3, 1], "sample_size": 2}

CLAIMS = [
    _row("3.1", _solving(1, 1, "random search", "random_search", 10_000), "best", 69.40, 4.5, (70.78, 100)),
    _row("3.1", _DEFAULT_ON_F6, "best", 89.02, 4.5, (89.43, 100)),
    *(_against_random_search(function, wins=function < 5) for function in (1, 2, 4, 5, 6, 7)),
    _row("3.2", _DEFAULT_ON_F6, "fixation", 0.840, 0.075, (0.827, 100)),
    _falls_with(SIZE, "population size", "3.4", AMF),
    _falls_with(RATE, "mutation rate", "3.4", AMF),
    _falls_with(SIZE, "population size", "3.6", ONLINE),
    _falls_with(RATE, "mutation rate", "3.6", ONLINE),
    _row("3.6", _mutating(0.001), ONLINE, 79.60, 4.9, (78.63, 100)),
    _row("3.6", _mutating(0.02), ONLINE, 52.90, 2.8, (52.64, 100)),
    # The first individual gets 1.375 copies for an expected 1.5, and the second as many too many.
    Claim(
        "Section 4.2",
        "Two draws from shares of 3/4 and 1/4, stochastic_without_replacement: bias",
        _campaign(2, algorithm=_TWO_WEIGHTS, stop={"max_generations": 39_999}),
        mean_of("sampling_bias"),
        "0.25",
        around(0.25, 0.02),
    ),
    _row("4.1", _sampling("deterministic"), ERROR, 8.3, 0.8, (8.5, 1000)),
    _row("4.1", _sampling("remainder_with_replacement"), ERROR, 46.8, 8.0, (47.4, 1000)),
    _row("4.1", _sampling("roulette_wheel"), ERROR, 199.6, 32, (194.9, 1000)),
    Claim(
        "Table 4.1",
        "Least rise in error from deterministic to remainder sampling, and from there to the roulette wheel",
        _campaign(algorithm="sampling_accuracy", factors={"algorithm.selection": SAMPLERS}),
        lambda runs: Figure(min(_steps(runs, "algorithm.selection", ERROR))),
        "above 0",
        above(0),
    ),
    _row("4.1", _sampling("deterministic", 50), ERROR, 8.3, 0.53),
    _row("4.1", _sampling("remainder_with_replacement", 50), ERROR, 46.8, 6.1),
    _row("4.4", _selecting(1, "stochastic_without_replacement"), AMF, 0.904, 0.020, (0.888, 100)),
    _row("4.4", _selecting(4, "deterministic"), AMF, 0.728, 0.021, (0.726, 100)),
    _row("4.4", _selecting(4, "deterministic", "current_worst"), AMF, 0.835, 0.036, (0.835, 100)),
    _row("4.4", _selecting(4, "remainder_with_replacement"), AMF, 0.980, 0.020),
    _row("4.4", _selecting(4, "remainder_without_replacement"), AMF, 0.957, 0.024),
    _row("5.2", _diploid(1, "random_chromosome"), AMF, 0.842, 0.020, (0.840, 100)),
    _row("5.2", _diploid(1, "better_chromosome"), AMF, 0.788, 0.024, (0.805, 100)),
    _row("5.2", _diploid(1, "individual_maps"), AMF, 0.772, 0.024, (0.786, 100)),
    _row("5.2", _diploid(1, "stochastic_global_map"), AMF, 0.779, 0.023, (0.785, 100)),
    _row("5.3", _diploid(5, "fixed_global_map"), "best", 97.23, 6.8),
    _row("5.3", _diploid(5, "deterministic_global_map"), "best", 98.88, 6.5),
    _row("5.4", _diploid(1, "fixed_global_map"), AMF, 0.822, 0.025, (0.821, 100)),
    _row("5.4", _diploid(1, "deterministic_global_map"), AMF, 0.730, 0.024, (0.734, 100)),
    _row("5.4", _diploid(1, "deterministic_global_map", change=True), AMF, 0.857, 0.025, (0.843, 60)),
    _row("5.5", _selecting(2, "deterministic"), "best", 68.0, 9.2),
    _mean_square("function", 3389),
    _mean_square("algorithm", 26.65),
    _mean_square("function:algorithm", 10.17),
    Claim(
        "Table 5.5",
        "Mean best of diploids less that of haploids, over six functions",
        _campaign(
            50,
            stop={"max_evaluations": 8000},
            factors={"problem": SIX_FUNCTIONS, "algorithm": {"haploid": HAPLOID, "diploid": DIPLOID}},
        ),
        _lead("diploid", "haploid"),
        "-0.94",
        below(0),
    ),
    _row("6.2", _optimising(9, "random search"), "best", 80.30, 2.0, (80.25, 40)),
    _row("6.2", _optimising(5, "genetic algorithm"), "best", 81.13, 1.8, (81.52, 50)),
    _row("6.2", _optimising(5, "creeping search from fixed starts"), "best", 51.90, 4.7, (52.17, 30)),
    _row("6.2", _optimising(3, "Davies-Swann-Campey to convergence"), "best", 90.70, 2.5, (91.67, 30)),
    _row("6.2", _optimising(7, "random search"), "best", -0.11, 3.5),
    _row("6.2", _optimising(7, "genetic algorithm"), "best", 20.00, 5.7),
    _row("6.2", _optimising(2, "creeping search to convergence"), "best", 33.04, 6.7),
    _row("6.2", _optimising(9, "Davies-Swann-Campey to convergence"), "best", 98.90, 0.9),
]
