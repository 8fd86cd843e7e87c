"""The completed runs of a campaign with one response: what every analysis starts from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from studbook.analysis.wording import Label, counted, listed
from studbook.errors import InputError, not_one_of, shown
from studbook.tables import Column, Kind, Table

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Optional columns about each run's problem. The key is equal for runs on the same one, whatever chose it.
PROBLEM_KEY = "problem key"
DIMENSION = "problem dimension"
OPTIMUM = "problem optimum"

_PROBLEM_NAMES = ("problem", "function", "instance", "dimension")
_HIGHER_IS_BETTER = ("hypervolume", "success")
_LOWER_IS_BETTER = (
    "generation",
    "evaluations",
    "evaluations_to_target",
    "cpu_seconds",
    "attempts",
    "x_deviation",
    "percent_deviation",
    "nearest_optimum_rank",
    "nearest_optimum_distance",
    "violation",
    "sampling_mse",
    "sampling_variance",
)
_VALUES_OF_THE_OBJECTIVE = (
    *("best", "best_true", "population_best", "population_mean", "population_worst"),
    *("online_performance", "offline_performance", "best_group_true", "nearest_optimum"),
)


@dataclass(frozen=True)
class Groups:
    """The combinations of some factors' levels that occur, in the campaign's order."""

    factors: list[str]
    labels: list[tuple[Label, ...]]
    # The group of each run.
    index: Indices

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.index, minlength=len(self))

    @cached_property
    def first_runs(self) -> Indices:
        return np.unique(self.index, return_index=True)[1]

    def members(self) -> list[Indices]:
        return np.split(np.argsort(self.index, kind="stable"), np.cumsum(self.sizes))[:-1]


@dataclass(frozen=True)
class Sample:
    runs: pd.DataFrame
    layout: Mapping[str, Any]
    response: str
    # What a reader should know about the runs that are not here.
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, runs: pd.DataFrame, layout: Mapping[str, Any], response: str) -> Self:
        """The completed rows of `runs`, which has a column for each factor and for the response."""
        if response not in runs:
            raise InputError(not_one_of(response, map(str, runs.columns), "response"), field="response")
        states = runs["state"] if "state" in runs else pd.Series("completed", index=runs.index)
        sample = cls(runs[states == "completed"].reset_index(drop=True), layout, response)
        reasons = {
            "failed": (states == "failed").sum(),
            "cancelled": (states == "cancelled").sum(),
            "unfinished": (~states.isin(["completed", "failed", "cancelled"])).sum(),
            f"with no value (NaN) of {response}": np.isnan(sample.values).sum(),
        }
        warnings = []
        if left_out := sum(reasons.values()):
            counts = listed(f"{count:,} {reason}" for reason, count in reasons.items() if count)
            warnings.append(f"Left out {left_out:,} of {counted(len(runs), 'run')}: {counts}.")
        warnings += sample._doubts_about_response()
        if left_out == len(runs):
            warnings.append(f"No completed run with a value of {response} is there to analyse.")
        return replace(sample, warnings=tuple(warnings))

    def _doubts_about_response(self) -> list[str]:
        warnings = []
        if self.response == "evaluations_to_target" and (self.numbers("success") == 0).any():
            warnings.append(
                "Only runs that reached their target count here, so a level that seldom succeeds may look "
                "fast. The statistic ert allows for the others."
            )
        if self.response == "best" and not np.isnan(self.numbers("best_true")).all():
            warnings.append(
                "Under noise, best is an estimate that luck flatters, and it may pass a target or even the "
                "optimum. The response best_true has no noise."
            )
        constrained = self.response in _VALUES_OF_THE_OBJECTIVE and "violation" not in self.factors
        if constrained and (infeasible := int((self.numbers("violation") > 0).sum())):
            warnings.append(
                f"{counted(infeasible, 'run')} ended with an infeasible solution, so {self.response} may "
                "hold a penalty. The filter `violation = 0` leaves them out."
            )
        return warnings

    def __len__(self) -> int:
        return len(self.runs)

    @property
    def factors(self) -> list[str]:
        return list(self.layout.get("factors", {}))

    @property
    def within(self) -> list[str]:
        return list(self.layout.get("within", ()))

    @cached_property
    def varying_factors(self) -> list[str]:
        return [name for name in self.factors if len(self.groups([name])) > 1]

    @cached_property
    def values(self) -> Floats:
        return self.numbers(self.response)

    def numbers(self, column: str) -> Floats:
        """A column as floats; all NaN if the runs do not have it."""
        if column not in self.runs:
            return np.full(len(self), np.nan)
        cells = self.runs[column]
        if cells.dtype.kind not in "iufb":
            other = next((cell for cell in cells.dropna() if not isinstance(cell, int | float)), None)
            if other is not None:
                message = f"{shown(column)} holds {shown(other)}; choose a column of numbers."
                raise InputError(message, field="response")
        return cells.to_numpy(dtype=np.float64, na_value=np.nan)

    @cached_property
    def signs(self) -> Floats:
        """For each run, 1 where a lower response is better and -1 where a higher one is."""
        if self.response in _HIGHER_IS_BETTER:
            return np.full(len(self), -1.0)
        if self.response in _LOWER_IS_BETTER or "sense" not in self.runs:
            return np.ones(len(self))
        return np.where(self.runs["sense"].isin(["maximize"]), -1.0, 1.0)

    @property
    def sign(self) -> float:
        """The sign that all runs are known to share, or NaN."""
        return float(self.signs[0]) if self.has_direction and len(np.unique(self.signs)) == 1 else np.nan

    @property
    def has_direction(self) -> bool:
        """Whether `signs` are known. For other measures they only assume the problem's sense."""
        known = (*_VALUES_OF_THE_OBJECTIVE, *_HIGHER_IS_BETTER, *_LOWER_IS_BETTER)
        return self.response in known or self.response == self.layout.get("response")

    def take(self, rows: Mask | Indices, *warnings: str) -> Self:
        runs = self.runs.iloc[rows].reset_index(drop=True)
        return replace(self, runs=runs, warnings=(*self.warnings, *warnings))

    def present(self) -> Self:
        return self.take(~np.isnan(self.values))

    def finite(self) -> Self:
        infinite = int(np.isinf(self.values).sum())
        warning = f"Left out {counted(infinite, 'run')} where {self.response} is infinite."
        return self.take(np.isfinite(self.values), *([warning] if infinite else []))

    def groups(self, factors: Sequence[str]) -> Groups:
        index = np.zeros(len(self), dtype=np.intp)
        coded = [self._coded(name) for name in factors]
        for levels, codes in coded:
            index = np.unique(index * len(levels) + codes, return_inverse=True)[1]
        firsts = np.unique(index, return_index=True)[1]
        columns = [[levels[code] for code in codes[firsts]] for levels, codes in coded]
        labels = [tuple(column[group] for column in columns) for group in range(len(firsts))]
        return Groups(list(factors), labels, index)

    def split(self, factors: Sequence[str]) -> Iterator[tuple[tuple[Label, ...], Self]]:
        groups = self.groups(factors)
        return zip(groups.labels, map(self.take, groups.members()), strict=True)

    def blocks(self, paired: Sequence[str]) -> Groups:
        """The sets of runs that differ only in the `paired` factors, and so share a seed."""
        return self.groups([*(name for name in self.factors if name not in paired), "replicate"])

    @cached_property
    def problems(self) -> Groups:
        if PROBLEM_KEY in self.runs:
            return self.groups([PROBLEM_KEY])
        return self.groups([name for name in self.factors if name.split(".")[-1] in _PROBLEM_NAMES])

    @cached_property
    def problem_factors(self) -> list[str]:
        """The factors that say which problem a run solved: each problem has one level of them."""
        return [
            name
            for name in self.varying_factors
            if name not in self.layout.get("ranges", ())
            and len(self.groups([*self.problems.factors, name])) == len(self.problems)
        ]

    @cached_property
    def _codes(self) -> dict[str, tuple[list[Label], Indices]]:
        return {}

    def _coded(self, name: str) -> tuple[list[Label], Indices]:
        if name not in self.runs:
            raise InputError(not_one_of(name, self.factors, "factor"))
        if name not in self._codes:
            self._codes[name] = _encode(self.runs[name], self.layout.get("factors", {}).get(name, ()))
        return self._codes[name]


def as_of_their_records(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that are read at an earlier point, without the successes that came after it."""
    spent, needed = (runs[name].astype(float) for name in ("evaluations", "evaluations_to_target"))
    later, unrecorded = needed > spent, spent.isna()
    return runs.assign(
        success=runs["success"].mask(later, False).mask(unrecorded),
        evaluations_to_target=runs["evaluations_to_target"].mask(later | unrecorded),
    )


def _encode(column: "pd.Series[Any]", declared: Sequence[Label]) -> tuple[list[Label], Indices]:
    """Levels and each run's place among them: the declared ones first, the absent one last."""
    cells = column.astype(object).where(column.notna(), None).tolist()
    # True equals 1 in Python, and they are different levels.
    keys = [(isinstance(cell, bool), cell) for cell in cells]
    known = [(isinstance(label, bool), label) for label in declared]
    others = sorted(set(keys) - set(known), key=lambda key: _natural_order(key[1]))
    places = {key: place for place, key in enumerate(dict.fromkeys([*known, *others]))}
    return [label for _, label in places], np.array([places[key] for key in keys], dtype=np.intp)


def _natural_order(label: Label) -> tuple[int, float, str]:
    if isinstance(label, int | float):
        return 0, label, ""
    return (2, 0, "") if label is None else (1, 0, str(label))


def labelled_table(
    factors: Sequence[str],
    kinds: Sequence[tuple[str, Kind]],
    rows: Sequence[Sequence[Any]],
    findings: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Table:
    """Rows of factor labels and then results. A result whose name is taken gets a trailing underscore."""
    columns = [Column(name, "label") for name in factors]
    taken = set(factors)
    for name, kind in kinds:
        while name in taken:
            name += "_"
        taken.add(name)
        columns.append(Column(name, kind))
    plain_rows = [
        [_plain(value, column.kind) for value, column in zip(row, columns, strict=True)] for row in rows
    ]
    return Table(columns, plain_rows, list(findings), list(dict.fromkeys(warnings)))


def _plain(value: Any, kind: Kind) -> Any:
    if value is None or value != value:
        return None
    if kind == "integer":
        return int(value)
    return float(value) if kind == "number" else value
