"""Type II sums of squares of a linear model, fitted to weighted cell means.

A term is adjusted for every other term that does not contain it. Its degrees of freedom are the rank that it
then adds, so empty cells and aliased effects need no special cases.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import lapack, solve_triangular

from studbook.analysis.sample import Floats, Indices

# The factors of a main effect or interaction; the empty term is the grand mean.
Term = tuple[str, ...]

# A unit-length column that adds less than this, squared, to the others is one of their combinations.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Fit:
    # For each term that can be estimated, its degrees of freedom and sum of squares.
    effects: dict[Term, tuple[int, float]]
    # For each term that cannot, the term it is a copy of, if there is just one.
    inestimable: dict[Term, Term | None]
    rank: int
    fitted: Floats

    @property
    def shared_df(self) -> int:
        return self.rank - sum(df for df, _ in self.effects.values())


def term_columns(term: Term, coding: Mapping[str, Floats], rows: int) -> Floats:
    """The columns of an interaction: every product of one column from each of its factors."""

    def multiply(left: Floats, right: Floats) -> Floats:
        return (left[:, :, None] * right[:, None, :]).reshape(rows, -1)

    return reduce(multiply, (coding[name] for name in term), np.ones((rows, 1)))


def fit(columns: Mapping[Term, Floats], weights: Floats, responses: Floats) -> Fit:
    """Fit each column of `responses` (rows, responses), and add up their sums of squares.

    `columns` must list lower orders first: of two aliased terms the earlier one is kept.
    """
    model = _NormalEquations(columns, weights, responses)
    kept, inestimable = model.select()
    effects = {}
    for term in kept:
        others = [other for other in kept if not set(term) <= set(other)]
        df, ss = model.added_by(term, others)
        if df:
            effects[term] = df, ss
        else:
            inestimable[term] = None
    rank, fitted = model.solve(kept)
    return Fit(effects, inestimable, rank, fitted)


class _NormalEquations:
    def __init__(self, columns: Mapping[Term, Floats], weights: Floats, responses: Floats) -> None:
        self._roots = np.sqrt(weights)[:, None]
        design = np.hstack(list(columns.values())) * self._roots
        lengths = np.linalg.norm(design, axis=0)
        self._design = design / np.where(lengths > _TOLERANCE, lengths, np.inf)
        self._responses = responses * self._roots
        self._gram = self._design.T @ self._design
        self._products = self._design.T @ self._responses
        ends = np.cumsum([block.shape[1] for block in columns.values()])
        self._places = dict(zip(columns, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))

    def select(self) -> tuple[list[Term], dict[Term, Term | None]]:
        """The terms that add to those before them, and what the others are aliased with."""
        if len(_basis(self._gram)[0]) == len(self._gram):
            return list(self._places), {}
        kept: list[Term] = []
        aliased: dict[Term, Term | None] = {}
        for term, places in self._places.items():
            if self.added_by(term, kept)[0]:
                kept.append(term)
                continue
            # Only a term that it leans on at all can be its alias.
            leaning = np.abs(self._gram[places]).max(axis=0, initial=0) > _TOLERANCE
            related = (other for other in kept if leaning[self._places[other]].any())
            aliased[term] = next((other for other in related if not self.added_by(term, [other])[0]), None)
        return kept, aliased

    def added_by(self, term: Term, others: list[Term]) -> tuple[int, float]:
        """The rank and the sum of squares that `term` adds to `others`."""
        own, rest = self._places[term], self._places_of(others)
        gram, products = self._gram[np.ix_(own, own)], self._products[own]
        # In a balanced design the terms are orthogonal, and there is nothing to adjust for.
        if np.abs(self._gram[np.ix_(rest, own)]).max(initial=0) > 1e-14:
            chosen, factor = _basis(self._gram[np.ix_(rest, rest)])
            overlap = solve_triangular(factor, self._gram[np.ix_(rest[chosen], own)], lower=True)
            gram = gram - overlap.T @ overlap
            explained = solve_triangular(factor, self._products[rest[chosen]], lower=True)
            products = products - overlap.T @ explained
        chosen, factor = _basis(gram)
        return len(chosen), float((solve_triangular(factor, products[chosen], lower=True) ** 2).sum())

    def solve(self, terms: list[Term]) -> tuple[int, Floats]:
        places = self._places_of(terms)
        chosen, factor = _basis(self._gram[np.ix_(places, places)])
        design = self._design[:, places[chosen]]
        fitted = np.zeros_like(self._responses)
        # The second pass wins back the digits that normal equations lose.
        for _ in range(2):
            half = solve_triangular(factor, design.T @ (self._responses - fitted), lower=True)
            fitted += design @ solve_triangular(factor.T, half)
        return len(chosen), fitted / self._roots

    def _places_of(self, terms: list[Term]) -> Indices:
        return np.concatenate([np.empty(0, dtype=np.intp), *(self._places[term] for term in terms)])


def _basis(gram: Floats) -> tuple[Indices, Floats]:
    """Independent columns that span all, and the Cholesky factor of their Gram matrix."""
    if gram.diagonal().max(initial=0) <= _TOLERANCE:
        return np.empty(0, dtype=np.intp), np.empty((0, 0))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=_TOLERANCE, lower=True)
    return pivots[:rank].astype(np.intp) - 1, np.tril(factor[:rank, :rank])
