"""Levels ranked across problems: Friedman's test and Nemenyi's critical difference (Demsar 2006)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from studbook.analysis import cautions, significance
from studbook.analysis.compare import level_names
from studbook.analysis.grouped import Grouped
from studbook.analysis.sample import Floats, Sample, labelled_table
from studbook.analysis.wording import Label, counted, label_text, listed, p_value, percent, short_names
from studbook.errors import InputError
from studbook.tables import Kind, Table

_FEW_PROBLEMS = 5
_COLUMNS: list[tuple[str, Kind]] = [
    ("mean_rank", "number"),
    ("differs_from_best", "boolean"),
    ("critical_difference", "number"),
    ("problems", "integer"),
    ("statistic", "number"),
    ("p", "number"),
]


@dataclass(frozen=True)
class Ranking:
    """The levels from best to worst. It has none if there was too little to rank."""

    factors: list[str]
    labels: list[tuple[Label, ...]]
    mean_ranks: Floats
    warnings: list[str]
    problems: int = 0
    critical_difference: float = np.nan
    statistic: float = np.nan
    p: float = np.nan
    alpha: float = 0.05

    @property
    def names(self) -> list[str]:
        return [label_text(name) for name in level_names(self.labels)]

    def differs_from_best(self) -> list[bool]:
        gaps = self.mean_ranks - self.mean_ranks[:1]
        return [bool(self.p < self.alpha and gap > self.critical_difference) for gap in gaps]

    def findings(self) -> list[str]:
        if not self.labels:
            return []
        levels = f"the levels of {listed(short_names(self.factors))}"
        across = f"Across {counted(self.problems, 'problem')}"
        evidence = f"at the {percent(self.alpha)} level (Friedman {p_value(self.p)})"
        if self.p >= self.alpha:
            return [f"{across}, no difference between {levels} shows {evidence}."]
        beaten = [name for name, differs in zip(self.names, self.differs_from_best(), strict=True) if differs]
        return [
            f"{across}, {levels} differ {evidence}. The best mean rank, "
            f"{self.mean_ranks[0]:.2f}, is that of {self.names[0]}, which leads "
            f"{listed(beaten) or 'no level'} by more than the critical difference, "
            f"{self.critical_difference:.2f}."
        ]

    def table(self) -> Table:
        test = [self.critical_difference, self.problems, self.statistic, self.p]
        levels = zip(self.labels, self.mean_ranks, self.differs_from_best(), strict=True)
        rows = [[*labels, rank, differs, *test] for labels, rank, differs in levels]
        return labelled_table(self.factors, _COLUMNS, rows, self.findings(), self.warnings)


def rank_across(
    sample: Sample, factors: Sequence[str], across: Sequence[str] | None = None, alpha: float = 0.05
) -> Ranking:
    """Rank the levels of `factors` by their mean on each problem, a problem being a group of `across`."""
    cautions.check_probability(alpha, "alpha")
    if both := set(factors) & set(across or ()):
        raise InputError(
            f"{listed(sorted(both))} is compared, so it cannot also name the problems.", field="across"
        )
    sample = sample.present()
    across = across or [name for name in sample.problem_factors if name not in factors]
    levels, problems = sample.groups(factors), sample.groups(across)
    cells = problems.index * len(levels) + levels.index
    costs = Grouped(sample.signs * sample.values, cells, len(problems) * len(levels)).mean
    costs = costs.reshape(len(problems), len(levels))
    complete = costs[~np.isnan(costs).any(axis=1)]
    count, k = complete.shape
    warnings = [
        *sample.warnings,
        *cautions.constant_response(sample),
        *cautions.pooled_problems(sample, across),
    ]
    warnings += [*cautions.stopped_at_target(sample), *cautions.assumed_direction(sample)]
    if count < len(costs):
        warnings.append(f"Left out {counted(len(costs) - count, 'problem')} on which a level has no result.")
    if count < 2 or k < 2:
        warnings.append(f"Ranking needs two or more levels on two or more problems, not {k} on {count}.")
        return Ranking(list(factors), [], np.empty(0), warnings)
    if count < _FEW_PROBLEMS:
        warnings.append(f"With only {count} problems, Friedman's test is rough and detects little.")
    ranks = stats.rankdata(complete, axis=1).mean(axis=0)
    order = np.argsort(ranks, kind="stable")
    difference = stats.studentized_range.ppf(1 - alpha, k, np.inf) * np.sqrt(k * (k + 1) / (12 * count))
    labels = [levels.labels[place] for place in order]
    statistic, p = significance.friedman(complete)
    return Ranking(
        list(factors), labels, ranks[order], warnings, count, float(difference), statistic, p, alpha
    )
