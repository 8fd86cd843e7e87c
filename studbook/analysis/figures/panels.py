"""Sharing out factors between panels and series. Problems get panels, since their scales differ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from studbook.analysis.coding import range_scales
from studbook.analysis.sample import Groups, Sample
from studbook.analysis.wording import distinct_numbers, labels_text, listed, setting, short_names

MOST_PANELS = 24
MOST_LINES = 32

_BINS = 4
_MOST_LEVELS = 64


@dataclass(frozen=True)
class Arrangement:
    # The runs that are drawn.
    sample: Sample
    panels: Groups
    series: Groups

    @property
    def factors(self) -> list[str]:
        return [*self.panels.factors, *self.series.factors]

    @property
    def titles(self) -> list[str]:
        return [setting(self.panels.factors, labels) for labels in self.panels.labels]

    @property
    def names(self) -> list[str]:
        return [labels_text(labels) for labels in self.series.labels]

    @property
    def legend(self) -> str:
        return ", ".join(short_names(self.series.factors))


def with_bins(sample: Sample) -> Sample:
    """The sample with each sampled range, and any factor of very many numbers, cut into equal shares."""
    runs, factors = sample.runs.copy(), dict(sample.layout.get("factors", {}))
    for name in sample.factors:
        levels = [label for (label,) in sample.groups([name]).labels if label is not None]
        most = _BINS if name in range_scales(sample) else _MOST_LEVELS
        if len(levels) > most and all(isinstance(label, int | float) for label in levels):
            values = sample.numbers(name)
            edges = np.nanquantile(np.unique(values), np.linspace(0, 1, _BINS + 1))
            factors[name] = [" to ".join(distinct_numbers(low, high)) for low, high in pairwise(edges)]
            bins = np.array([*factors[name], None])
            runs[name] = bins[np.where(np.isnan(values), _BINS, np.searchsorted(edges[1:-1], values))]
    return replace(sample, runs=runs, layout={**sample.layout, "factors": factors})


def arrange(sample: Sample, by: Sequence[str] | None, legible: int, most: int) -> Arrangement:
    """Unless `by` names them, take the factors that fit into `legible` series. Draw no more than `most`."""
    sample, notes = with_bins(sample), []
    if by is None:
        by, pooled = _default_factors(sample, legible)
        if pooled:
            notes.append(
                f"The levels of {listed(short_names(pooled))} are pooled here; `by` chooses the factors."
            )
    by = list(dict.fromkeys(by))
    panel_factors = [name for name in by if name in sample.problem_factors]
    series_factors = [name for name in by if name not in panel_factors]
    panels, series = sample.groups(panel_factors), sample.groups(series_factors)
    for groups, limit in ((panels, MOST_PANELS), (series, most)):
        if len(groups) > limit:
            notes.append(
                f"Only the first {limit} of {len(groups):,} groups of {listed(groups.factors)} are drawn; "
                "`where` chooses others."
            )
    sample = sample.take(np.flatnonzero((panels.index < MOST_PANELS) & (series.index < most)), *notes)
    return Arrangement(sample, sample.groups(panel_factors), sample.groups(series_factors))


def _default_factors(sample: Sample, legible: int) -> tuple[list[str], list[str]]:
    candidates = sample.varying_factors
    series: list[str] = []
    others = [name for name in candidates if name not in sample.problem_factors]
    for name in sorted(others, key=lambda name: -len(sample.groups([name]))):
        if not series or len(sample.groups([*series, name])) <= legible:
            series.append(name)
    chosen = [name for name in candidates if name in series or name not in others]
    return chosen, [name for name in candidates if name not in chosen]
