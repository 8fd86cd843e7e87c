"""Fitting a campaign's design: one error term for independent runs, several for repeated measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import prod

import numpy as np

from studbook.analysis import coding
from studbook.analysis.linear_model import Term, fit
from studbook.analysis.sample import Floats, Groups, Indices, Mask, Sample

# With fewer of the runs than this in complete blocks, dropping the others would cost too much.
_COMPLETE_SHARE = 0.75


@dataclass
class Stratum:
    """An error term and the effects that are tested against it."""

    # The `within` factors that these effects involve.
    within: Term
    effects: dict[Term, tuple[int, float]]
    inestimable: dict[Term, Term | None]
    error_df: int
    error_ss: float
    # The part of the error that is structure which the model leaves out, as df and sum of squares.
    lack_of_fit: tuple[int, float] = (0, 0.0)
    # Greenhouse and Geisser's measure of sphericity.
    epsilon: float | None = None
    # Degrees of freedom that several effects could claim, and that none of them therefore gets.
    shared_df: int = 0


@dataclass
class Model:
    strata: list[Stratum]
    # For each run, the value that the model's effects give it.
    fitted: Floats
    warnings: list[str] = field(default_factory=list)


def fit_design(sample: Sample, values: Floats, factors: Sequence[str], order: int) -> Model:
    within = paired_factors(sample)
    if not within:
        stratum, fitted = _fit_stratum(sample, np.arange(len(sample)), values[:, None], factors, order)
        return Model([stratum], fitted[:, 0])
    blocks = sample.blocks(within)
    if _complete(sample, blocks, within).all():
        return _repeated_measures(sample, values, factors, order, blocks)
    return _incomplete_blocks(sample, values, factors, order, blocks)


def paired_factors(sample: Sample) -> list[str]:
    return [name for name in sample.varying_factors if name in sample.within]


def runs_to_fit(sample: Sample) -> Mask:
    """The runs in complete blocks; or all, if the design itself leaves its blocks incomplete."""
    within = paired_factors(sample)
    if not within:
        return np.ones(len(sample), dtype=np.bool_)
    complete = _complete(sample, sample.blocks(within), within)
    cells = sample.groups([name for name in sample.factors if name not in within])
    every_cell_stays = len(np.unique(cells.index[complete])) == len(cells)
    return complete if every_cell_stays or complete.mean() >= _COMPLETE_SHARE else np.ones_like(complete)


def _complete(sample: Sample, blocks: Groups, within: Sequence[str]) -> Mask:
    """The runs whose block has every combination of the `within` factors just once."""
    combinations = prod(len(sample.groups([name])) for name in within)
    distinct = np.bincount(blocks.index[sample.groups([*blocks.factors, *within]).first_runs])
    complete: Mask = ((blocks.sizes == combinations) & (distinct == combinations))[blocks.index]
    return complete


def _fit_stratum(
    sample: Sample, runs: Indices, responses: Floats, factors: Sequence[str], order: int, within: Term = ()
) -> tuple[Stratum, Floats]:
    """Fit `factors` to `responses`, which has a row for each of `runs` and a column for each contrast."""
    _, firsts, cell, sizes = np.unique(
        sample.groups(factors).index[runs], return_index=True, return_inverse=True, return_counts=True
    )
    coding.require_limits([coding.width(sample, name) for name in factors], order, len(sizes))
    means = np.column_stack([np.bincount(cell, column) for column in responses.T]) / sizes[:, None]
    terms, weights = coding.terms_up_to(factors, order), sizes.astype(np.float64)
    result = fit(coding.columns_of_terms(sample, factors, terms, runs[firsts], weights), weights, means)
    residuals = responses - result.fitted[cell]
    contrasts = responses.shape[1]

    def with_within(term: Term) -> Term:
        return tuple(name for name in sample.factors if name in term or name in within)

    stratum = Stratum(
        within,
        {with_within(t): (df * contrasts, ss) for t, (df, ss) in result.effects.items() if t or within},
        {with_within(t): alias and with_within(alias) for t, alias in result.inestimable.items()},
        (len(runs) - result.rank) * contrasts,
        float((residuals**2).sum()),
        (
            (len(sizes) - result.rank) * contrasts,
            float((sizes[:, None] * (means - result.fitted) ** 2).sum()),
        ),
    )
    stratum.shared_df = result.shared_df * contrasts
    if within and stratum.error_df and stratum.error_ss:
        products = residuals.T @ residuals
        # Dividing by its own trace makes epsilon exactly 1 for two levels.
        products /= products.trace()
        stratum.epsilon = min(1.0, float(1 / (contrasts * (products**2).sum())))
    return stratum, result.fitted[cell]


def _repeated_measures(
    sample: Sample, values: Floats, factors: Sequence[str], order: int, blocks: Groups
) -> Model:
    """Each set of `within` factors has its own contrasts of a block's runs, and so its own error term."""
    within = paired_factors(sample)
    levels = {name: len(sample.groups([name])) for name in within}
    place = sample.groups(within).index
    by_block = np.empty((len(blocks), prod(levels.values())))
    by_block[blocks.index, place] = values
    between = [name for name in factors if name not in within]
    strata, fitted = [], np.zeros_like(by_block)
    for term in coding.terms_up_to([name for name in factors if name in within], order):
        parts = (
            coding.contrasts(k) if name in term else np.full((k, 1), k**-0.5) for name, k in levels.items()
        )
        contrasts = reduce(np.kron, parts)
        responses = by_block @ contrasts
        stratum, part = _fit_stratum(sample, blocks.first_runs, responses, between, order - len(term), term)
        strata.append(stratum)
        fitted += part @ contrasts.T
    return Model(strata, fitted[blocks.index, place])


def _incomplete_blocks(
    sample: Sample, values: Floats, factors: Sequence[str], order: int, blocks: Groups
) -> Model:
    """Effects of `within` factors from differences inside blocks, and the others from the blocks' means."""
    within = paired_factors(sample)
    coding.require_limits([coding.width(sample, name) for name in factors], order, len(sample))

    def block_means(columns: Floats) -> Floats:
        sums = np.zeros((len(blocks), columns.shape[1]))
        np.add.at(sums, blocks.index, columns)
        return sums / blocks.sizes[:, None]

    means = block_means(values[:, None])
    between = [name for name in factors if name not in within]
    outer, fitted = _fit_stratum(sample, blocks.first_runs, means, between, order)
    size = len(sample) / len(blocks)
    outer.effects = {term: (df, size * ss) for term, (df, ss) in outer.effects.items()}
    outer.error_ss, outer.lack_of_fit = size * outer.error_ss, (0, 0.0)
    model = Model([outer], fitted[blocks.index, 0])
    model.warnings.append(
        "The blocks of runs that share a seed do not all hold the same levels. Effects of `within` factors "
        "are tested against one pooled error term, and the other effects include the differences in levels."
    )
    terms = [term for term in coding.terms_up_to(factors, order) if set(term) & set(within)]
    if terms:
        raw = coding.columns_of_terms(sample, factors, terms, np.arange(len(sample)), np.ones(len(sample)))
        columns = {term: block - block_means(block)[blocks.index] for term, block in raw.items()}
        differences = values[:, None] - means[blocks.index]
        result = fit(columns, np.ones(len(sample)), differences)
        error = len(sample) - len(blocks) - result.rank, float(((differences - result.fitted) ** 2).sum())
        inner = Stratum(tuple(within), result.effects, result.inestimable, *error, shared_df=result.shared_df)
        model.strata.append(inner)
        model.fitted += result.fitted[:, 0]
    return model
