"""The results of Kockesen (2004)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind_from_stats

from reproductions.claims import (
    Claim,
    Figure,
    Measure,
    Run,
    below,
    column,
    grouped,
    mean_of,
    median_of,
)
from reproductions.kockesen_tables import FACTORS, FIXED_VALUES, LEVEL, effects, sample_of
from studbook.analysis.summary import summarize

TITLE = "Kockesen (2004)"

READINGS = [
    "Equation 2 starts the crossover's upper limit from the lower parent. The width stated after it needs "
    "the higher one, which is used.",
    "The three cooling formulas are inferred from table 3.3.",
    "Genes count as converged at a span of at most epsilon, since a span below 0 cannot occur.",
    "The n in the selection formula is the population size.",
    "Rastrigin's function uses the true pi; the printed values fit 22/7.",
    "The quartics have ten variables and a full, unsymmetric matrix q. Their coefficients are not published, "
    "so instance seeds 1 to 10 stand in for f1 to f10. The noisy results can therefore agree only roughly, "
    "and table 4.7, with 58 of 80 runs at the global optimum of f3, cannot be checked.",
    "Reference optima come from 1,000 Newton ascents along the axes, in place of GAMS.",
    "The noise's deviation follows the absolute value, because the functions are often negative. With equal "
    "variances it follows the population's mean, although section 3.3.3 speaks of pooling.",
    "The Calinski-Corsten limit uses the variance of a mean, and a single group is tested first.",
    "Confidence intervals, which have no formula, are Student's.",
    "With one group, selection is uniform. On replacement the text overrules figure 3.7.",
    "The last best group is regrouped on as many new realizations as its members had; no number is given. "
    "The measures describe the group before that, with intervals from the new samples.",
    "A solution has converged if no variable is off by 100%. The text also names 10%, which gives far lower "
    "counts than table 4.12.",
    "The share of intervals that hold the optimum is pooled over an instance's runs, as table C-1 does.",
    "The row labels of tables 4.9 and 4.14 have slipped; they are read in the order of table 4.11.",
    "The Mann-Whitney test is two-sided and normal, with no correction for ties or for the 28 pairs.",
    "Table 4.6 is labelled linear, but only concave cooling gives its values.",
    "The sphere's cooling is not stated, so linear and concave are both run.",
]

ENVIRONMENTS: dict[str, dict[str, Any]] = {
    "eq_eq": {"problem.noise": "population_mean", "algorithm.resample": "all"},
    "uneq_eq": {"problem.noise": "proportional"},
    "uneq_uneq": {"problem.noise": "proportional", "algorithm.grouping": "confidence_interval"},
}
WIDE, NARROW = [-100, -50], [-100, -95]
UNSEEN = (LEVEL, 1.0)


def _exact(problem: str, millions: int = 5, runs: int = 10, **settings: Any) -> dict[str, Any]:
    return {
        "name": "kockesen",
        "replicates": runs,
        "problem": {"type": problem, "dimension": 20},
        "algorithm": {"type": "cooled_crossover_ea", **settings},
        "stop": {"max_generations": millions * 1_000_000},
    }


def _factorial(problem: str) -> dict[str, Any]:
    levels = ([1.2, 2], [30, 60], ["linear", "concave"])
    factors = {f"algorithm.{name}": each for name, each in zip(FACTORS, levels, strict=True)}
    return _exact(problem) | {"factors": factors}


def _noisy(
    environments: Iterable[str] = ENVIRONMENTS,
    realizations: Iterable[int] = (10, 25),
    levels: Iterable[float] = (0.1, 0.25),
    instances: Iterable[int] = range(1, 11),
    **settings: Any,
) -> dict[str, Any]:
    return {
        "name": "kockesen",
        "replicates": 10,
        "problem": "random_quartic",
        "algorithm": {"type": "grouping_ea", **settings},
        "stop": {"max_generations": 10_000},
        "factors": {
            "environment": {name: ENVIRONMENTS[name] for name in environments},
            "algorithm.realizations": list(realizations),
            "problem.noise.level": list(levels),
            "problem.instance_seed": list(instances),
        },
    }


def _far(environment: str, start: list[int]) -> dict[str, Any]:
    return _noisy([environment], [10], [0.5], [3], init_range=start)


def _frame(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each run, with the factors under their last names."""
    return pd.DataFrame(
        {name.split(".")[-1]: label for name, label in run.labels.items()}
        | run.values
        | {"replicate": run.replicate}
        for run in runs
    )


def _share(name: str, holds: Callable[[float], bool]) -> Measure:
    return lambda runs: Figure(float(np.mean([holds(value) for value in column(runs, name)])))


def _agreement(mean: float, deviation: float) -> Measure:
    """Welch's p against ten published runs."""

    def measure(runs: Sequence[Run]) -> Figure:
        ours = mean_of()(runs)
        return Figure(
            float(ttest_ind_from_stats(*ours, len(runs), mean, deviation, 10, equal_var=False).pvalue)
        )

    return measure


def _p_values(runs: Sequence[Run], problem: str) -> dict[str, float]:
    rows = effects(sample_of(_frame(runs), FACTORS), "sqrt" if problem == "rastrigin" else "none")
    return {source: row["p"] for source, row in rows.items()}


def _wins(problem: str, factor: str, level: Any) -> Claim:
    def measure(runs: Sequence[Run]) -> Figure:
        means = {label: np.mean(column(part)) for label, part in grouped(runs, f"algorithm.{factor}").items()}
        return Figure(_p_values(runs, problem)[factor] if means[level] == min(means.values()) else 1.0)

    description = f"{problem}: p that {factor} {level} is better (1 if it is worse)"
    return Claim(
        "Section 4.1.4", description, _factorial(problem), measure, "below 0.1", below(LEVEL), quick=False
    )


def _no_effect(problem: str, factor: str, expected: bool) -> Claim:
    def measure(runs: Sequence[Run]) -> Figure:
        found = _p_values(runs, problem)
        return Figure(
            found[factor] if factor in found else min(p for name, p in found.items() if ":" in name)
        )

    description = f"{problem}: p of {factor}"
    return Claim(
        "Section 4.1.4", description, _factorial(problem), measure, "above 0.1", UNSEEN, expected, quick=False
    )


def _over_cells(statistic: str, pick: Callable[[Iterable[float]], float]) -> Measure:
    """One of the summary's statistics, in the lowest or highest cell. Counts are per 100 runs."""

    def measure(runs: Sequence[Run]) -> Figure:
        by = ["environment", "realizations", "level"]
        frame = _frame(runs).assign(sense="maximize", best=column(runs, "best_group_size"))
        rows = summarize(sample_of(frame, [*by, "instance_seed"]), by, ["n", statistic]).records()
        is_count = statistic in ("x_conv", "ind_ci_total")
        return Figure(pick(row[statistic] * (100 / row["n"] if is_count else 1) for row in rows))

    return measure


def _cell(
    table: str, problem: str, size: int, cooling: str, published: str, accepted: tuple[float, float]
) -> Claim:
    statistic, measure = ("mean", mean_of()) if problem == "rastrigin" else ("median", median_of())
    campaign = _exact(problem, population_size=size, cooling=cooling)
    description = f"{problem}, population {size}, {cooling}: {statistic} best"
    return Claim(f"Table {table}", description, campaign, measure, published, accepted, quick=False)


_EXACT = [
    _cell("4.2", "rastrigin", 30, "linear", "10.16 (sd 2.10)", (8, 14)),
    _cell("4.2", "rastrigin", 30, "concave", "8.46 (sd 3.01)", (6, 15.5)),
    _cell("4.2", "rastrigin", 60, "linear", "20.88 (sd 4.45)", (16, 28)),
    _cell("4.4", "rastrigin", 30, "convex", "17.06 (sd 6.52)", (10, 23)),
    _cell("4.5", "rosenbrock", 30, "linear", "mean 11.60 (sd 0.98)", (10.5, 13.5)),
    _cell("4.5", "rosenbrock", 30, "concave", "mean 13.42 (sd 4.02)", (13, 18)),
    _cell("4.5", "rosenbrock", 60, "linear", "13.61", (12, 17)),
    *(
        Claim(
            f"Table {table}",
            f"{problem}, population 30, concave: Welch's p against the published mean",
            _exact(problem, cooling="concave"),
            _agreement(mean, deviation),
            f"mean {mean} (sd {deviation})",
            (0.05, 1),
            expected=False,
            quick=False,
        )
        for table, problem, mean, deviation in (
            ("4.2", "rastrigin", 8.46, 3.01),
            ("4.5", "rosenbrock", 13.42, 4.02),
        )
    ),
    Claim(
        "Table 4.3",
        "rastrigin, 15 million generations, concave: share of runs below 0.05",
        _exact("rastrigin", 15, cooling="concave"),
        _share("best", lambda best: best < 0.05),
        "0.7",
        (0.5, 1),
        quick=False,
    ),
    *(
        Claim(
            "Table 4.6",
            f"rosenbrock, 15 million generations, {cooling}: median best",
            _exact("rosenbrock", 15, cooling=cooling),
            median_of(),
            "14.1, labelled linear",
            (12, 16),
            expected=cooling == "concave",
            quick=False,
        )
        for cooling in ("linear", "concave")
    ),
    *(
        Claim(
            "Section 4.1.2",
            f"sphere, {cooling}: largest gap to the optimum",
            _exact("sphere_max", runs=3, cooling=cooling),
            lambda runs: Figure(1 - min(column(runs))),
            "3.5e-6",
            below(1e-4),
            quick=False,
        )
        for cooling in ("linear", "concave")
    ),
    _wins("rastrigin", "population_size", 30),
    _wins("rastrigin", "eta", 1.2),
    _no_effect("rastrigin", "cooling", expected=True),
    _no_effect("rastrigin", "the strongest interaction", expected=False),
    replace(
        _wins("rosenbrock", "population_size", 30),
        cause="Of 320 runs, 20 end above 30, as high as 78, and swamp the means; 14 of those have "
        "population 30. The thesis has no such run in 80, while the separate implementation had 3 in 20 at "
        "population 60. The medians do favour population 30, at each eta and cooling.",
    ),
    _wins("rosenbrock", "cooling", "linear"),
    _no_effect("rosenbrock", "eta", expected=False),
    _no_effect("rosenbrock", "the strongest interaction", expected=False),
]

# Table, what is measured, where, its statistic, the published lowest and highest cell, and what is accepted.
_RANGES: list[tuple[str, str, dict[str, Any], str, tuple[float, float], tuple[float, float]]] = [
    ("4.11", "best group's size in eq_eq", _noisy(["eq_eq"]), "mean", (27.3, 29.6), (26.5, 29.8)),
    ("4.11", "best group's size in uneq_eq", _noisy(["uneq_eq"]), "mean", (29.6, 30), (29, 30)),
    ("4.9", "pd_ave", _noisy(), "pd_ave", (6.7, 11.3), (4, 18)),
    ("4.12", "x_conv per 100 runs", _noisy(), "x_conv", (28, 38), (20, 65)),
    ("4.13", "ind_ci_ave", _noisy(), "ind_ci_ave", (46, 70), (30, 75)),
    ("4.14", "ind_ci_total per 100 runs", _noisy(), "ind_ci_total", (43, 86), (40, 90)),
]

_NOISY = [
    *(
        Claim(
            f"Table {table}",
            f"{what}, {end} cell",
            campaign,
            _over_cells(statistic, pick),
            f"{pick(published)}",
            accepted,
            quick=False,
        )
        for table, what, campaign, statistic, published, accepted in _RANGES
        for end, pick in (("lowest", min), ("highest", max))
    ),
    *(
        Claim(
            "Table 4.11",
            f"best group's size in uneq_uneq, noise 0.1, {k} realizations",
            _noisy(["uneq_uneq"], [k], [0.1]),
            mean_of("best_group_size"),
            published,
            (4, 19),
            quick=False,
        )
        for k, published in ((10, "6.2"), (25, "15.8"))
    ),
    *(
        Claim(
            "Table C-2",
            f"{environment} from {start}: share of runs that end at a positive value",
            _far(environment, start),
            _share("best_group_true", lambda value: value > 0),
            "1",
            (0.8, 1),
            expected=start == WIDE,
        )
        for start in (WIDE, NARROW)
        for environment in ENVIRONMENTS
        if (environment, start) != ("uneq_eq", NARROW)
    ),
    Claim(
        "Table C-2",
        f"uneq_eq from {NARROW}: median value at which it stalls",
        _far("uneq_eq", NARROW),
        median_of("best_group_true"),
        "about -2.8e8",
        below(-1e7),
    ),
]

CLAIMS = [*FIXED_VALUES, *_EXACT, *_NOISY]
