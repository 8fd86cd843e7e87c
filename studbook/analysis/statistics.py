"""The statistics that a summary can show, each computed for all groups at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from studbook.analysis.grouped import Grouped, shared
from studbook.analysis.sample import DIMENSION, Floats, Groups, Mask, Sample


@dataclass(frozen=True)
class Settings:
    # A statistic taken over each cell's replicates, whose results the other statistics then describe.
    first: str | None = None
    floor: float = 1e-16
    # Success means reaching this value of the response, instead of the campaign's own target.
    target: float | None = None
    confidence: float = 0.95
    tie_ratio: float = 1.25


class Aggregation:
    """A sample's runs in groups."""

    def __init__(self, sample: Sample, groups: Groups, settings: Settings) -> None:
        self.sample = sample
        self.groups = groups
        self.settings = settings

    def over_runs(self, values: Floats) -> Grouped:
        return Grouped(values, self.groups.index, len(self.groups))

    def over_cells(self, values: Floats) -> Grouped:
        return Grouped(values, self.groups.index[self.cells.groups.first_runs], len(self.groups))

    def column(self, name: str) -> Grouped:
        return self.over_runs(self.sample.numbers(name))

    @cached_property
    def cells(self) -> "Aggregation":
        factors = list(dict.fromkeys([*self.sample.factors, *self.groups.factors]))
        settings = replace(self.settings, first=None)
        return Aggregation(self.sample, self.sample.groups(factors), settings)

    @cached_property
    def response(self) -> Grouped:
        if self.settings.first is None:
            return self.over_runs(self.sample.values)
        return self.over_cells(STATISTICS[self.settings.first](self.cells))

    @cached_property
    def signs(self) -> Floats:
        """For each group, 1 if a lower `response` is better, -1 if a higher one is, NaN if that varies."""
        if self.settings.first in FIXED_SIGNS:
            return np.full(len(self.groups), FIXED_SIGNS[self.settings.first])
        return shared(self.sample.signs, self.groups.index, len(self.groups))

    @cached_property
    def success(self) -> Floats:
        """For each run 1 or 0, or NaN if it has no target."""
        sample, target = self.sample, self.settings.target
        if target is None:
            return sample.numbers("success")
        unrecorded = np.isnan(sample.values) & np.isnan(sample.numbers("evaluations"))
        return np.where(unrecorded, np.nan, sample.signs * sample.values <= sample.signs * target)

    @cached_property
    def evaluations_to_success(self) -> Floats:
        return np.fmin(self.sample.numbers("evaluations_to_target"), self.sample.numbers("evaluations"))

    def mean_of_successes(self, values: Floats) -> Floats:
        return self.over_runs(np.where(self.success == 1, values, np.nan)).mean


def success_generations(runs: Aggregation) -> Floats:
    """Known only for the campaign's own target, since runs go on past any other."""
    generations = runs.sample.numbers("generation")
    return runs.mean_of_successes(generations if runs.settings.target is None else generations * np.nan)


def success_evaluations(runs: Aggregation) -> Floats:
    """All that runs spent which stopped at their target (Wong 1998), or what they took to pass another."""
    stopped = runs.settings.target is None
    return runs.mean_of_successes(
        runs.sample.numbers("evaluations") if stopped else runs.evaluations_to_success
    )


def expected_running_time(runs: Aggregation) -> Floats:
    """Evaluations until the target or the end, summed over the runs, per success."""
    spent = runs.sample.numbers("evaluations")
    cost = np.select([runs.success == 1, runs.success == 0], [runs.evaluations_to_success, spent], np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        return runs.over_runs(cost).sum / runs.over_runs(runs.success).sum


def dimension_score(runs: Aggregation) -> Floats:
    """Each cell's result divided by its dimension, averaged over the cells (Belanche 1999, section 9)."""
    results = STATISTICS[runs.settings.first or "mean"](runs.cells)
    return runs.over_cells(results / runs.cells.column(DIMENSION).mean).mean


def _percent_deviation(runs: Aggregation, attained: Floats) -> Floats:
    optimum = runs.cells.column("optimum").mean
    with np.errstate(divide="ignore", invalid="ignore"):
        return runs.over_cells(100 * np.abs((optimum - attained) / optimum)).mean


def pd_ave(runs: Aggregation) -> Floats:
    """Percent deviation of each cell's mean true value from the optimum, averaged (Kockesen 2004)."""
    return _percent_deviation(runs, runs.cells.column("best_group_true").mean)


def pd_best(runs: Aggregation) -> Floats:
    cells = runs.cells
    senses = Sample(runs.sample.runs, runs.sample.layout, "best_group_true").signs
    signs = shared(senses, cells.groups.index, len(cells.groups))
    return _percent_deviation(runs, cells.column("best_group_true").best(signs))


def ind_ci_ave(runs: Aggregation) -> Floats:
    """Percent of best-group members whose interval holds the optimum: pooled in a cell, then averaged."""
    cells = runs.cells
    return runs.over_cells(
        100 * cells.column("ind_ci_members").sum / cells.column("best_group_size").sum
    ).mean


def _count(runs: Aggregation, column: str, test: Callable[[Floats], Mask]) -> Floats:
    values = runs.sample.numbers(column)
    return runs.over_runs(np.where(np.isnan(values), np.nan, test(values))).sum


STATISTICS: dict[str, Callable[[Aggregation], Floats]] = {
    "n": lambda runs: runs.response.n.astype(np.float64),
    "mean": lambda runs: runs.response.mean,
    "sd": lambda runs: runs.response.sd,
    "variance": lambda runs: runs.response.variance,
    "median": lambda runs: runs.response.median,
    "q1": lambda runs: runs.response.quantile(0.25),
    "q3": lambda runs: runs.response.quantile(0.75),
    "best": lambda runs: runs.response.best(runs.signs),
    "worst": lambda runs: runs.response.best(-runs.signs),
    "min": lambda runs: runs.response.quantile(0),
    "max": lambda runs: runs.response.quantile(1),
    "sum": lambda runs: runs.response.sum,
    "ci_low": lambda runs: runs.response.interval(runs.settings.confidence)[0],
    "ci_high": lambda runs: runs.response.interval(runs.settings.confidence)[1],
    "geometric_mean": lambda runs: runs.response.geometric_mean(runs.settings.floor),
    "successes": lambda runs: runs.over_runs(runs.success).sum,
    "success_rate": lambda runs: runs.over_runs(runs.success).sum / runs.over_runs(runs.success).n,
    "success_mean": lambda runs: runs.mean_of_successes(runs.sample.values),
    "success_generations": success_generations,
    "success_evaluations": success_evaluations,
    "ert": expected_running_time,
    "dimension_score": dimension_score,
    "pd_ave": pd_ave,
    "pd_best": pd_best,
    "x_conv": lambda runs: _count(runs, "x_deviation", lambda deviation: deviation < 1),
    "ind_ci_ave": ind_ci_ave,
    "ind_ci_total": lambda runs: _count(runs, "ind_ci_members", lambda members: members > 0),
}

COUNTS = ("n", "successes", "x_conv", "ind_ci_total")
NEED_TARGET = (
    "successes",
    "success_rate",
    "success_mean",
    "success_generations",
    "success_evaluations",
    "ert",
)
# Statistics that are better low (1) or high (-1) whatever the problem's sense.
FIXED_SIGNS = {
    **dict.fromkeys(("sd", "variance", "success_generations", "success_evaluations", "ert"), 1.0),
    **dict.fromkeys(("pd_ave", "pd_best"), 1.0),
    **dict.fromkeys(("successes", "success_rate", "x_conv", "ind_ci_ave", "ind_ci_total"), -1.0),
}
# The columns that a statistic reads besides the response and a run's own.
NEEDED_COLUMNS = {
    "dimension_score": (DIMENSION,),
    "pd_ave": ("best_group_true", "optimum"),
    "pd_best": ("best_group_true", "optimum"),
    "x_conv": ("x_deviation",),
    "ind_ci_ave": ("ind_ci_members", "best_group_size"),
    "ind_ci_total": ("ind_ci_members",),
}
