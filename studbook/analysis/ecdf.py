"""Evaluations needed to reach targets, read from improvement traces so that thinning cannot bias them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from studbook.analysis import cautions
from studbook.analysis.curves import Curves, check_size
from studbook.analysis.grouped import shared
from studbook.analysis.sample import OPTIMUM, Floats, Sample
from studbook.analysis.wording import counted, listed, number
from studbook.tables import Kind

# Given run ids, each one that has a trace with that trace: rows of evaluation number and best so far.
TraceReader = Callable[[list[int]], Iterable[tuple[int, Floats]]]

# The distances to the optimum that the COCO platform uses.
_PRECISIONS = np.logspace(2, -8, 51)


def evaluations_to(trace: Floats, targets: Floats, sign: float) -> Floats:
    """The evaluation at which each target was first reached; infinite if it never was."""
    gains = np.maximum.accumulate(np.where(np.isnan(trace[:, 1]), -np.inf, -sign * trace[:, 1]))
    return np.append(trace[:, 0], np.inf)[np.searchsorted(gains, -sign * targets)]


def with_target(sample: Sample, read: TraceReader, target: float) -> Sample:
    """The sample as if `target` had been the campaign's own."""
    places = _places(sample)
    costs = np.full(len(sample), np.nan)
    for run, trace in read(list(places)):
        costs[places[run]] = evaluations_to(trace, np.array([target]), sample.signs[places[run]])[0]
    return replace(sample, runs=sample.runs.assign(evaluations_to_target=costs))


def ecdf(
    sample: Sample,
    read: TraceReader,
    by: Sequence[str] | None = None,
    targets: Sequence[float] | None = None,
    points: int = 100,
) -> Curves:
    """For each group, the share of its pairs of run and target reached within so many evaluations."""
    groups = sample.groups(list(dict.fromkeys(sample.factors if by is None else by)))
    check_size(len(groups), points)
    budget = np.nanmax(sample.numbers("evaluations"), initial=1)
    grid = np.unique(np.geomspace(1, budget, points).round())
    goals, findings = _targets(sample, targets)
    # The last column counts the pairs that were never reached.
    reached = np.zeros((len(groups), len(grid) + 1), dtype=np.int64)
    runs = np.zeros(len(groups))
    missed = np.zeros(len(sample), dtype=np.bool_)
    places = _places(sample)
    for run, trace in read(list(places)):
        place = places[run]
        if len(trace):
            costs = evaluations_to(trace, goals[sample.problems.index[place]], sample.signs[place])
            reached[groups.index[place]] += np.bincount(np.searchsorted(grid, costs), minlength=len(grid) + 1)
            runs[groups.index[place]] += 1
            missed[place] = np.isinf(costs).any()
    lines = {
        group: (
            groups.labels[group],
            {
                "evaluations": grid,
                "n": np.full(len(grid), runs[group]),
                "share": reached[group].cumsum()[:-1] / reached[group].sum(),
            },
        )
        for group in np.flatnonzero(runs).tolist()
    }
    warnings = list(sample.warnings)
    if missing := len(sample) - int(runs.sum()):
        warnings.append(f"Left out {counted(missing, 'run')} with no improvement trace.")
    if targets:
        warnings += cautions.pooled_problems(sample, groups.factors)
    warnings += cautions.stopped_short(int((missed & (sample.numbers("evaluations_to_target") > 0)).sum()))
    kinds: list[tuple[str, Kind]] = [("evaluations", "integer"), ("n", "integer"), ("share", "number")]
    return Curves(groups.factors, lines, kinds, warnings, findings if lines else [])


def _places(sample: Sample) -> dict[int, int]:
    return {int(run): place for place, run in enumerate(sample.numbers("id"))}


def _targets(sample: Sample, given: Sequence[float] | None) -> tuple[list[Floats], list[str]]:
    """The targets of each problem, and how they were chosen."""
    problems = sample.problems
    if given:
        return [np.array(given)] * len(problems), [f"The targets are {listed(map(number, given))}."]
    optima = shared(sample.numbers(OPTIMUM), problems.index, len(problems))
    targets, rules = [], []
    for optimum, runs in zip(optima, problems.members(), strict=True):
        finals = sample.values[runs][np.isfinite(sample.values[runs])]
        if np.isfinite(optimum):
            targets.append(optimum + sample.signs[runs[0]] * _PRECISIONS)
            rules.append("from 100 down to 1e-8 away from the optimum, five to a decade")
        else:
            low, high = (finals.min(), finals.max()) if len(finals) else (np.nan, np.nan)
            targets.append(np.linspace(low, high, len(_PRECISIONS)))
            rules.append("evenly from its worst to its best final value where the optimum is not known")
    return targets, [f"Each problem has {len(_PRECISIONS)} targets, {listed(dict.fromkeys(rules), 'or')}."]
