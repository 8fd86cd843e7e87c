"""Factors as the columns of a linear model, built from level numbers and never from their names."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import comb

import numpy as np
from scipy.linalg import helmert

from studbook.analysis.linear_model import Term, term_columns
from studbook.analysis.sample import Floats, Groups, Indices, Mask, Sample
from studbook.errors import LimitError

MODEL_TERMS = 1000
MODEL_COLUMNS = 3000
MODEL_ENTRIES = 30_000_000


def range_scales(sample: Sample) -> dict[str, str]:
    """The factors that were sampled from a numeric range, each with the scale of its sampling."""
    ranges: Mapping[str, Mapping[str, str]] = sample.layout.get("ranges") or {}
    return {name: declared.get("scale", "linear") for name, declared in ranges.items()}


def width(sample: Sample, factor: str) -> int:
    return 1 if factor in range_scales(sample) else len(sample.groups([factor])) - 1


def model_columns(widths: Sequence[int], order: int) -> int:
    """The number of columns of all terms up to `order`, the grand mean included."""
    by_order = [1] + [0] * order
    for factor_width in widths:
        for size in range(order, 0, -1):
            by_order[size] += by_order[size - 1] * factor_width
    return sum(by_order)


def model_terms(factors: int, order: int) -> int:
    return sum(comb(factors, size) for size in range(1, order + 1))


def fits_limits(widths: Sequence[int], order: int, rows: int) -> bool:
    columns = model_columns(widths, order)
    small = columns <= MODEL_COLUMNS and columns * rows <= MODEL_ENTRIES
    return small and model_terms(len(widths), order) <= MODEL_TERMS


def require_limits(widths: Sequence[int], order: int, rows: int) -> None:
    if not fits_limits(widths, order, rows):
        raise LimitError(
            f"a model of order {order} has {model_terms(len(widths), order):,} terms and "
            f"{model_columns(widths, order):,} columns on {rows:,} rows. Allowed: {MODEL_TERMS:,} terms, "
            f"{MODEL_COLUMNS:,} columns and {MODEL_ENTRIES:,} entries. Lower the order or fit fewer factors.",
            field="order",
        )


def terms_up_to(factors: Sequence[str], order: int) -> list[Term]:
    """The grand mean, then main effects, then interactions."""
    return [term for size in range(order + 1) for term in combinations(factors, size)]


def contrasts(levels: int) -> Floats:
    """Orthonormal columns that each add up to zero, with a row for each level."""
    return np.asarray(helmert(levels).T, dtype=np.float64)


def factor_columns(sample: Sample, factors: Sequence[str], runs: Indices) -> dict[str, Floats]:
    """For each factor, its columns at the given runs."""
    scales = range_scales(sample)
    coding = {}
    for name in factors:
        if name in scales:
            values = sample.numbers(name)[runs]
            values = np.log(values) if scales[name] == "log" else values
            centred = np.nan_to_num(values - np.nanmean(values))
            coding[name] = (centred / (np.abs(centred).max() or 1.0))[:, None]
            continue
        levels = sample.groups([name])
        if is_nested(sample, levels, factors):
            # A factor that only some grids have compares its own levels, and leaves the rest to the other.
            rows = np.vstack([contrasts(len(levels) - 1), np.zeros(len(levels) - 2)])
        else:
            rows = contrasts(len(levels))
        coding[name] = rows[levels.index[runs]]
    return coding


def columns_of_terms(
    sample: Sample, factors: Sequence[str], terms: Sequence[Term], runs: Indices, weights: Floats
) -> dict[Term, Floats]:
    """For each term, its columns at the given runs."""
    coded, nested = factor_columns(sample, factors, runs), nested_factors(sample, factors)
    columns = {term: term_columns(term, coded, len(runs)) for term in terms}
    for term in terms:
        if nested.keys().isdisjoint(term):
            continue
        # With a cell missing, the term would also tell its own grids from the others. That difference
        # belongs to the factor that chooses the grid, so what lower terms explain within them is taken out.
        own = runs_with(term, nested)[runs]
        lower = np.hstack([term_columns(part, coded, len(runs)) for part in terms_up_to(term, len(term) - 1)])
        roots = np.sqrt(weights[own])[:, None]
        slopes = np.linalg.lstsq(lower[own] * roots, columns[term][own] * roots, rcond=None)[0]
        columns[term][own] -= lower[own] @ slopes
    return columns


def nested_factors(sample: Sample, factors: Sequence[str]) -> dict[str, Mask]:
    """Each factor that only some grids have, with the runs that have it."""
    levels = {name: sample.groups([name]) for name in factors if name not in range_scales(sample)}
    return {name: own.index < len(own) - 1 for name, own in levels.items() if is_nested(sample, own, factors)}


def runs_with(term: Term, nested: Mapping[str, Mask]) -> Mask:
    """The runs that have all of a term's nested factors, of which there must be one."""
    return np.asarray(np.all([nested[name] for name in term if name in nested], axis=0))


def is_nested(sample: Sample, levels: Groups, factors: Sequence[str]) -> bool:
    """Whether some runs lack a factor, and another of `factors` says which."""
    if levels.labels[-1] != (None,):
        return False
    absent = levels.index == len(levels) - 1
    for other in map(sample.groups, ([name] for name in factors if name not in levels.factors)):
        if other.labels[-1] != (None,) and not np.isin(other.index[absent], other.index[~absent]).any():
            return True
    return False
