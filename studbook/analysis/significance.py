"""Tests and effect sizes for samples of a response. Each test returns its statistic and a two-sided p."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import stats

from studbook.analysis.sample import Floats

Outcome = tuple[float, float]

# Vargha and Delaney's (2000) bounds, as distances of A from one half.
_MAGNITUDES = ((0.21, "large"), (0.14, "medium"), (0.06, "small"))


def _u_statistic(a: Floats, b: Floats) -> float:
    ordered = np.sort(b)
    return float((np.searchsorted(ordered, a, "left") + np.searchsorted(ordered, a, "right")).sum() / 2)


def vargha_delaney(a: Floats, b: Floats) -> float:
    """The chance that a value of `a` exceeds one of `b`, a tie counting half."""
    return _u_statistic(a, b) / (len(a) * len(b))


def magnitude(a12: float) -> str:
    return next((name for bound, name in _MAGNITUDES if round(abs(a12 - 0.5), 12) >= bound), "negligible")


def mann_whitney(a: Floats, b: Floats, tie_correction: bool = True) -> Outcome:
    """Without `tie_correction`, the plain normal approximation that Kockesen (2004) used."""
    u, pairs = _u_statistic(a, b), len(a) * len(b)
    if u == pairs / 2:
        return u, 1.0
    if tie_correction:
        return u, float(stats.mannwhitneyu(a, b).pvalue)
    z = (u - pairs / 2) / np.sqrt(pairs * (len(a) + len(b) + 1) / 12)
    return u, float(2 * stats.norm.sf(abs(z)))


def paired_differences(a: Floats, b: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(a == b, 0.0, a - b)


def signed_ranks(differences: Floats) -> Floats:
    nonzero = differences[differences != 0]
    ranks: Floats = np.sign(nonzero) * stats.rankdata(np.abs(nonzero))
    return ranks


def wilcoxon(a: Floats, b: Floats) -> Outcome:
    ranks = signed_ranks(paired_differences(a, b))
    if not len(ranks):
        return 0.0, 1.0
    statistic, p = stats.wilcoxon(ranks)
    return float(statistic), float(p)


def kruskal(samples: Sequence[Floats]) -> Outcome:
    if len(np.unique(np.concatenate(samples))) == 1:
        return 0.0, 1.0
    statistic, p = stats.kruskal(*samples)
    return float(statistic), float(p)


def friedman(blocks: Floats) -> Outcome:
    """`blocks` has a row for each block and a column for each level. With two levels it is the sign test."""
    ranks = stats.rankdata(blocks, axis=1)
    if not np.ptp(ranks):
        return 0.0, 1.0
    if ranks.shape[1] == 2:
        wins, losses = int((ranks[:, 0] == 1).sum()), int((ranks[:, 0] == 2).sum())
        return (wins - losses) ** 2 / (wins + losses), float(stats.binomtest(wins, wins + losses).pvalue)
    statistic, p = stats.friedmanchisquare(*ranks.T)
    return float(statistic), float(p)


def tukey(samples: Sequence[Floats]) -> list[Outcome]:
    """The Tukey-Kramer studentized range of each pair; its p already allows for the other pairs."""
    pooled = np.concatenate(samples)
    centre = np.median(pooled)
    unit = np.abs(pooled - centre).max() or 1.0
    scaled = [(sample - centre) / unit for sample in samples]
    df = len(pooled) - len(samples)
    error = sum(sample.var() * len(sample) for sample in scaled if np.ptp(sample))
    outcomes = []
    for a, b in combinations(scaled, 2):
        if not error:
            outcomes.append((np.nan, np.nan))
            continue
        q = abs(a.mean() - b.mean()) / np.sqrt(error / df / 2 * (1 / len(a) + 1 / len(b)))
        outcomes.append((float(q), float(stats.studentized_range.sf(q, len(samples), df))))
    return outcomes
