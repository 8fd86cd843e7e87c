"""Descriptive statistics of many groups at once. NaN is left out and infinities are kept."""

from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from studbook.analysis.sample import Floats, Indices


class Grouped:
    """Values sorted within their groups. Every result has an entry per group, NaN where it is undefined."""

    def __init__(self, values: Floats, index: Indices, groups: int) -> None:
        present = ~np.isnan(values)
        order = np.lexsort((values[present], index[present]))
        self._values = values[present][order]
        self._index = index[present][order]
        self.n = np.bincount(self._index, minlength=groups)

    def quantile(self, share: float) -> Floats:
        """Linear interpolation between order statistics, as in numpy and R."""
        result = np.full(len(self.n), np.nan)
        filled = self.n > 0
        place = share * (self.n[filled] - 1)
        start = (np.cumsum(self.n) - self.n)[filled]
        low = self._values[start + np.floor(place).astype(np.intp)]
        high = self._values[start + np.ceil(place).astype(np.intp)]
        weight = place % 1
        with np.errstate(invalid="ignore"):
            result[filled] = np.where(low == high, low, (1 - weight) * low + weight * high)
        return result

    @cached_property
    def median(self) -> Floats:
        return self.quantile(0.5)

    @property
    def sum(self) -> Floats:
        return np.where(self.n > 0, self._total(self._values), np.nan)

    @cached_property
    def mean(self) -> Floats:
        return self._centre + self._average(self._offsets)

    @cached_property
    def sd(self) -> Floats:
        with np.errstate(all="ignore"):
            # Scaling first keeps the squares of very small or large values in range.
            spread = self.quantile(1) - self.quantile(0)
            unit = np.where(spread > 0, spread, 1.0)
            deviations = (self._offsets - self._average(self._offsets)[self._index]) / unit[self._index]
            return np.where(self.n > 1, unit * np.sqrt(self._total(deviations**2) / (self.n - 1)), np.nan)

    @property
    def variance(self) -> Floats:
        with np.errstate(over="ignore"):
            return self.sd**2

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        """Student's confidence interval of the mean."""
        with np.errstate(all="ignore"):
            half = stdtrit(self.n - 1, (1 + confidence) / 2) * self.sd / np.sqrt(self.n)
            return self.mean - half, self.mean + half

    def geometric_mean(self, floor: float) -> Floats:
        with np.errstate(divide="ignore"):
            means: Floats = np.exp(self._average(np.log(np.maximum(self._values, floor))))
        # Going through logarithms must not move a value that all of a group share.
        lowest, highest = (np.maximum(self.quantile(share), floor) for share in (0, 1))
        return np.clip(means, lowest, highest)

    def best(self, signs: Floats) -> Floats:
        """The lowest value of groups whose sign is 1, and the highest where it is -1."""
        return np.select([signs > 0, signs < 0], [self.quantile(0), self.quantile(1)], np.nan)

    @cached_property
    def _centre(self) -> Floats:
        return np.where(np.isfinite(self.median), self.median, 0.0)

    @cached_property
    def _offsets(self) -> Floats:
        # Sums of offsets keep the last digits of values that share their first ones.
        return self._values - self._centre[self._index]

    def _total(self, values: Floats) -> Floats:
        return np.bincount(self._index, values, len(self.n)).astype(np.float64)

    def _average(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._total(values) / self.n


def shared(values: Floats, index: Indices, groups: int) -> Floats:
    """The value that all members of a group have, or NaN where they differ."""
    grouped = Grouped(values, index, groups)
    return np.where(grouped.quantile(0) == grouped.quantile(1), grouped.quantile(0), np.nan)
