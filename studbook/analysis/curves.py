"""Convergence curves: a response over generations or evaluations, summarised across the runs of a group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from studbook.analysis import cautions
from studbook.analysis.grouped import Grouped
from studbook.analysis.sample import Floats, Sample, labelled_table
from studbook.analysis.wording import Label, counted
from studbook.errors import LimitError
from studbook.tables import Kind, Table

# Given run ids and a step, rows of (run id, x, value) in order of run and x. They hold at least each run's
# last record at or before each multiple of the step.
HistoryReader = Callable[[list[int], int], Floats]

_MOST_ROWS = 1_000_000
_MOST_VALUES_OF_A_GROUP = 2_000_000
_STATISTICS = ("mean", "sd", "ci_low", "ci_high", "median", "q1", "q3")


@dataclass(frozen=True)
class Curves:
    by: list[str]
    # For each group, its columns by name; the first is the horizontal axis.
    lines: dict[int, tuple[tuple[Label, ...], dict[str, Floats]]]
    kinds: list[tuple[str, Kind]]
    warnings: list[str]
    findings: Sequence[str] = ()

    def table(self) -> Table:
        rows = [
            [*labels, *row]
            for labels, columns in self.lines.values()
            for row in zip(*(column.tolist() for column in columns.values()), strict=True)
        ]
        return labelled_table(self.by, self.kinds, rows, self.findings, self.warnings)


def check_size(groups: int, points: int) -> None:
    if groups * points > _MOST_ROWS:
        raise LimitError(
            f"{groups:,} groups of {points:,} points make {groups * points:,} rows. Allowed: up to "
            f"{_MOST_ROWS:,}. Group by fewer factors or ask for fewer points.",
            field="by",
        )


def convergence(
    sample: Sample,
    read: HistoryReader,
    by: Sequence[str] | None = None,
    x: str = "generation",
    points: int = 100,
    confidence: float = 0.95,
) -> Curves:
    """At each point a run counts with its last record at or before it, also after the run has stopped."""
    cautions.check_probability(confidence, "confidence")
    sample = sample.present()
    groups = sample.groups(list(dict.fromkeys(sample.factors if by is None else by)))
    check_size(len(groups), points)
    ids, ends = sample.numbers("id").astype(np.int64), np.nan_to_num(sample.numbers(x))
    lines, recorded = {}, 0
    for place, (labels, runs) in enumerate(zip(groups.labels, groups.members(), strict=True)):
        if line := line_of(read, ids[runs].tolist(), ends[runs].max(), x, points, confidence):
            lines[place] = labels, line
            recorded += int(line["n"].max())
    warnings = [*sample.warnings, *cautions.pooled_problems(sample, groups.factors)]
    warnings += cautions.pooled_seeds(sample, groups.factors)
    if recorded < len(sample):
        missing = counted(len(sample) - recorded, "run")
        warnings.append(f"Left out {missing} with no record of {sample.response} by {x}.")
    if lacking := int(max((np.ptp(line["n"]) for _, line in lines.values()), default=0)):
        warnings.append(
            f"At some points up to {counted(lacking, 'run')} of a group had no value (NaN) of "
            f"{sample.response}, so the curve there describes only the others."
        )
    kinds: list[tuple[str, Kind]] = [(x, "integer"), ("n", "integer"), ("running", "integer")]
    return Curves(groups.factors, lines, kinds + [(name, "number") for name in _STATISTICS], warnings)


def line_of(
    read: HistoryReader, runs: list[int], end: float, x: str, points: int, confidence: float = 0.95
) -> dict[str, Floats]:
    """The curve of runs whose longest reaches `end`; empty if none of them recorded the response."""
    affordable = max(2, min(points, _MOST_VALUES_OF_A_GROUP // max(1, len(runs))))
    step = max(1, int(np.ceil(end / affordable)))
    history = read(runs, step)
    history = history[np.isin(history[:, 0], history[~np.isnan(history[:, 2]), 0])]
    return _line(history, x, step, confidence) if len(history) else {}


def _line(history: Floats, x: str, step: int, confidence: float) -> dict[str, Floats]:
    _, firsts, run = np.unique(history[:, 0], return_index=True, return_inverse=True)
    positions, values = history[:, 1], history[:, 2]
    column = np.ceil(positions / step).astype(np.intp)
    latest = np.full((len(firsts), column.max() + 1), -1)
    np.maximum.at(latest, (run, column), np.arange(len(history)))
    latest = np.maximum.accumulate(latest, axis=1)
    # Until every run has begun, a mean would describe only those with the smallest populations.
    latest = latest[:, (latest >= 0).all(axis=0)]
    if not np.ptp(positions[firsts]):
        latest = np.column_stack([firsts, latest])
    # A point stands where its newest record was made, so thinned runs give no flat steps between records.
    places, distinct = np.unique(positions[latest].max(axis=0), return_index=True)
    latest = latest[:, distinct]
    ends = positions[np.maximum.reduceat(np.arange(len(history)), firsts)]
    at_points = Grouped(values[latest].ravel(), np.tile(np.arange(len(places)), len(firsts)), len(places))
    statistics = (
        at_points.mean,
        at_points.sd,
        *at_points.interval(confidence),
        *map(at_points.quantile, (0.5, 0.25, 0.75)),
    )
    return {
        x: places,
        "n": at_points.n.astype(np.float64),
        "running": (ends[:, None] >= places).sum(axis=0),
        **dict(zip(_STATISTICS, statistics, strict=True)),
    }
