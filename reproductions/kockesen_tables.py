"""The worked examples of Kockesen (2004), and its analyses repeated on its own runs."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reproductions.claims import Claim, Figure, around
from studbook.analysis.anova import fit_anova
from studbook.analysis.anova_table import anova_table
from studbook.analysis.choices import Transform
from studbook.analysis.compare import Method, compare_levels
from studbook.analysis.sample import Sample
from studbook.engine.algorithms.group_ranks import group_weights
from studbook.engine.algorithms.steady_state import COOLINGS, heat
from studbook.engine.operators.grouping import confidence_interval

# The level of all the thesis's tests.
LEVEL = 0.1
FACTORS = ["eta", "population_size", "cooling"]
_DATA = Path(__file__).parents[1] / "tests" / "data"
_RUNS = {"rastrigin": "a1", "rosenbrock": "a4", "quartic": "a8"}
_ANOVAS: list[tuple[str, tuple[str, ...], Transform, int, tuple[float, ...]]] = [
    ("A-2", ("rastrigin",), "none", 73, (16.56, 156.09, 1.10)),
    ("A-3", ("rastrigin",), "sqrt", 73, (21.38, 178.76, 1.70)),
    ("A-5", ("rosenbrock",), "none", 73, (2.20, 18.30, 29.52)),
    ("A-6", ("rosenbrock",), "sqrt", 73, (2.17, 17.96, 24.82)),
    ("A-7", ("rastrigin", "rosenbrock"), "sqrt", 149, (21.78, 181.86, 2.77, 22.88)),
]


def sample_of(frame: pd.DataFrame, factors: list[str]) -> Sample:
    levels = {name: frame[name].drop_duplicates().tolist() for name in factors}
    return Sample.of(frame, {"type": "full_factorial", "factors": levels}, "best")


def effects(sample: Sample, transform: Transform) -> dict[str, dict[str, Any]]:
    """The rows of the analysis of variance with two-way interactions, by source."""
    return {row["source"]: row for row in anova_table(fit_anova(sample, transform, order=2)).records()}


def _published_runs(*problems: str) -> Sample:
    tables = [
        pd.read_csv(_DATA / f"kockesen-table-{_RUNS[name]}.csv").assign(problem=name) for name in problems
    ]
    return sample_of(pd.concat(tables), FACTORS + ["problem"] * (len(problems) > 1))


@cache
def _published_effects(problems: tuple[str, ...], transform: Transform) -> dict[str, dict[str, Any]]:
    return effects(_published_runs(*problems), transform)


def _entry(problems: tuple[str, ...], transform: Transform, source: str, column: str) -> float:
    return float(_published_effects(problems, transform)[source][column])


@cache
def _pairs() -> list[dict[str, Any]]:
    method = Method("mann_whitney", correction="none", tie_correction=False)
    return list(compare_levels(_published_runs("quartic"), FACTORS, method=method).records())


def _ten_hits_against_five() -> dict[str, Any]:
    cells = {"2.0, 30, linear", "1.2, 60, concave"}
    return next(pair for pair in _pairs() if {pair["a"], pair["b"]} == cells)


def _smaller_u() -> float:
    statistic = float(_ten_hits_against_five()["statistic"])
    return min(statistic, 100 - statistic)


def _reach(cooling: str) -> float:
    return 5 * heat.source(COOLINGS.index(cooling), 500 / 5000)


def _chance(rank: int) -> float:
    ranks, weights, unused = np.array([1.0, 1, 1, 2, 3, 3, 3, 3, 4, 4]), np.empty(10), np.empty((0, 0))
    group_weights(np.array([1.2]), ranks, unused, unused, weights)
    return float(weights[ranks == rank][0] / weights.sum())


def _interval_rank(mean: int) -> float:
    means, ranks = [1, 2, 3, 4, 7], np.empty(5)
    confidence_interval(np.array([0.6]), -np.array(means, dtype=float), np.ones(5), ranks)
    return float(ranks[means.index(mean)])


def _fixed(
    source: str, description: str, ours: Callable[[], float], published: float, margin: float
) -> Claim:
    return Claim(
        source, description, {}, lambda runs: Figure(ours()), f"{published:g}", around(published, margin)
    )


FIXED_VALUES = [
    *(
        _fixed("Table 3.3", f"reach after a tenth of the run, {name}", partial(_reach, name), value, 5e-4)
        for name, value in zip(COOLINGS, (4.5, 4.975, 2.821), strict=True)
    ),
    *(
        _fixed("Table 3.4", f"selection chance at group rank {rank}", partial(_chance, rank), value, 5e-4)
        for rank, value in enumerate((0.12, 0.107, 0.093, 0.08), 1)
    ),
    *(
        _fixed("Figure 3.6", f"interval rank of the mean {mean}", partial(_interval_rank, mean), rank, 0)
        for mean, rank in {1: 4, 2: 3.5, 3: 2.5, 4: 2, 7: 1}.items()
    ),
    *(
        _fixed(f"Table {table}", f"F of {source}", partial(_entry, problems, transform, source, "f"), f, 0.02)
        for table, problems, transform, _, values in _ANOVAS
        for source, f in zip([*FACTORS, "problem"], values, strict=False)
    ),
    *(
        _fixed(f"Table {table}", "error df", partial(_entry, problems, transform, "residual", "df"), df, 0)
        for table, problems, transform, df, _ in _ANOVAS
    ),
    _fixed("Table A-8", "Mann-Whitney U of ten global hits against five", _smaller_u, 25, 0),
    _fixed("Table A-8", "p of that pair", lambda: _ten_hits_against_five()["p"], 0.059, 5e-4),
    _fixed(
        "Table A-8", "pairs of cells that differ", lambda: sum(pair["p"] < LEVEL for pair in _pairs()), 2, 0
    ),
]
