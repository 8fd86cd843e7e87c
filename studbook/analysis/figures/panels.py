"""Sharing out factors between panels and series. Problems get panels, since their scales differ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from studbook.analysis.coding import range_scales
from studbook.analysis.sample import Groups, Sample
from studbook.analysis.wording import labels_text, listed, setting, short_names

MOST_PANELS = 24
MOST_LINES = 32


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


def arrange(sample: Sample, by: Sequence[str] | None, legible: int, most: int) -> Arrangement:
    """Unless `by` names them, take the factors that fit into `legible` series. Draw no more than `most`."""
    notes = []
    if by is None:
        by, pooled = _default_factors(sample, legible)
        if pooled:
            notes.append(f"The levels of {listed(pooled)} are pooled here; `by` chooses the factors.")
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
    sampled = range_scales(sample)
    candidates = [name for name in sample.varying_factors if name not in sampled]
    series: list[str] = []
    others = [name for name in candidates if name not in sample.problem_factors]
    for name in sorted(others, key=lambda name: -len(sample.groups([name]))):
        if not series or len(sample.groups([*series, name])) <= legible:
            series.append(name)
    chosen = [name for name in candidates if name in series or name not in others]
    return chosen, [name for name in sample.varying_factors if name not in chosen]
