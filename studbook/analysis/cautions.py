"""Warnings that several analyses give, where a reader would otherwise be misled."""

from collections.abc import Sequence

import numpy as np

from studbook.analysis.grouped import Grouped, shared
from studbook.analysis.sample import Sample
from studbook.analysis.wording import counted, listed, number, short_names
from studbook.errors import InputError, shown

# Problems differ in scale when their typical values are this many times apart.
_SCALE_RATIO = 3
# A few lost runs move a level's share of a group by less than this.
_SHARE_GAP = 0.2


def check_probability(value: float, field: str) -> None:
    if not 0 < value < 1:
        raise InputError(f"{shown(value)} is out of range. Allowed: above 0 and below 1.", field=field)


def constant_response(sample: Sample) -> list[str]:
    values = np.unique(sample.values[~np.isnan(sample.values)])
    if len(values) != 1 or len(sample) < 2:
        return []
    return [f"The response is constant: {sample.response} is {number(values[0])} in every run."]


def pooled_senses(sample: Sample, by: Sequence[str]) -> list[str]:
    groups = sample.groups(by)
    if not np.isnan(shared(sample.signs, groups.index, len(groups))).any():
        return []
    return [
        f"Raw values of {sample.response} are pooled across problems of different sense, some minimised "
        f"and some maximised, so neither low nor high is good. {_remedy(sample)}"
    ]


def assumed_direction(sample: Sample) -> list[str]:
    if sample.has_direction or not len(sample):
        return []
    assumed = listed("low" if sign > 0 else "high" for sign in np.unique(sample.signs))
    return [
        f"Nothing says whether {sample.response} is better low or high. It counts as better {assumed} here, "
        "following the problem's sense."
    ]


def pooled_scales(sample: Sample, by: Sequence[str]) -> list[str]:
    if len(sample.problems) < 2:
        return []
    groups, parts = sample.groups(by), sample.groups(list(dict.fromkeys([*by, *sample.problems.factors])))
    typical = Grouped(np.abs(sample.values), parts.index, len(parts)).median
    scales = Grouped(typical, groups.index[parts.first_runs], len(groups))
    smallest, largest = scales.quantile(0), scales.quantile(1)
    apart = np.flatnonzero(largest > _SCALE_RATIO * smallest)
    if not len(apart):
        return []
    return [
        f"Raw values of {sample.response} are pooled across problems of different scale (typically "
        f"{number(smallest[apart[0]])} on one and {number(largest[apart[0]])} on another), so the largest "
        f"dominate. {_remedy(sample)}"
    ]


def pooled_problems(sample: Sample, by: Sequence[str]) -> list[str]:
    return [*pooled_senses(sample, by), *pooled_scales(sample, by)]


def pooled_seeds(sample: Sample, by: Sequence[str]) -> list[str]:
    pooled = [name for name in sample.within if name in sample.varying_factors and name not in by]
    if not pooled:
        return []
    return [f"The levels of {listed(pooled)} share seeds, so an interval that pools them may be too narrow."]


def uneven_mix(sample: Sample, factors: Sequence[str], pooled: Sequence[str]) -> list[str]:
    """Levels that meet the `pooled` factors in different shares may differ for that reason alone."""
    ranges, levels, uneven = sample.layout.get("ranges", ()), sample.groups(factors), []
    if len(levels) < 2 or any(name in ranges for name in factors):
        return []
    for name in pooled:
        others = sample.groups([name])
        # A factor that only some grids have is part of what their levels mean.
        if name in ranges or others.labels[-1] == (None,):
            continue
        pairs = sample.groups([*factors, name])
        shares = pairs.sizes / levels.sizes[levels.index[pairs.first_runs]]
        spread = Grouped(shares, others.index[pairs.first_runs], len(others))
        if (spread.n < len(levels)).any() or (spread.quantile(1) - spread.quantile(0) > _SHARE_GAP).any():
            uneven.append(name)
    if not uneven:
        return []
    return [
        f"The levels of {listed(short_names(factors))} were not run equally often with each level of "
        f"{listed(short_names(uneven))}, which may be why their pooled results differ. `by` parts them."
    ]


def stopped_at_target(sample: Sample) -> list[str]:
    stopped = sample.numbers("evaluations_to_target") <= sample.numbers("evaluations")
    if sample.response != "best" or 2 * stopped.sum() <= len(sample):
        return []
    return [
        f"{stopped.sum():,} of {len(sample):,} runs stopped at their target, so best says little about them. "
        "Try the response evaluations or success."
    ]


def stopped_short(count: int) -> list[str]:
    """`count` runs ended at the campaign's target, and are now measured against one that they missed."""
    runs = counted(count, "run")
    warning = f"{runs} stopped at the campaign's own target and had no chance to reach harder ones."
    return [warning] if count else []


def _remedy(sample: Sample) -> str:
    return f"Take one level of {listed(sample.problem_factors) or 'the problem'} at a time, or compare ranks."
