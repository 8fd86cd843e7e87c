"""Factorial and repeated-measures analysis of variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from studbook.analysis import coding
from studbook.analysis.choices import Transform
from studbook.analysis.linear_model import Term
from studbook.analysis.sample import Floats, Sample
from studbook.analysis.strata import Model, Stratum, fit_design, paired_factors, runs_to_fit
from studbook.analysis.transforms import Scaled, transformable, transformed
from studbook.analysis.wording import counted
from studbook.errors import InputError, not_one_of, shown

_DEFAULT_ORDERS = {"plackett_burman": 1, "latin_hypercube": 1, "sobol": 1, "fractional_factorial": 2}
# All the effects of five factors.
_DEFAULT_TERMS = 31
# Responses lie within [-1, 1], so a mean square below this is rounding and nothing else.
_ROUNDING = 1e-28


@dataclass(frozen=True)
class Effect:
    """One test. Sums of squares are on the scale of `Scaled.values`."""

    term: Term
    df: int
    ss: float
    stratum: Stratum

    @property
    def source(self) -> str:
        return ":".join(self.term)

    @property
    def f(self) -> float:
        if not has_error(self.stratum):
            return np.nan
        return (self.ss / self.df) / (self.stratum.error_ss / self.stratum.error_df)

    @property
    def p(self) -> float:
        return float(fdtrc(self.df, self.stratum.error_df, self.f))

    @property
    def corrected_p(self) -> float:
        """The Greenhouse-Geisser p; NaN for an effect between blocks."""
        epsilon = self.stratum.epsilon or np.nan
        return float(fdtrc(epsilon * self.df, epsilon * self.stratum.error_df, self.f))

    @property
    def deciding_p(self) -> float:
        return self.p if self.stratum.epsilon is None else self.corrected_p

    @property
    def partial_eta_squared(self) -> float:
        return self.df * self.f / (self.df * self.f + self.stratum.error_df)


@dataclass(frozen=True)
class Anova:
    scaled: Scaled
    factors: list[str]
    order: int
    model: Model

    @property
    def sample(self) -> Sample:
        return self.scaled.sample

    @cached_property
    def effects(self) -> list[Effect]:
        return [
            Effect(term, df, ss if ss > _ROUNDING * len(self.sample) else 0.0, stratum)
            for stratum in self.model.strata
            for term, (df, ss) in stratum.effects.items()
        ]

    @cached_property
    def total_ss(self) -> float:
        return float(self.scaled.values.var() * len(self.sample))

    @property
    def residuals(self) -> Floats:
        return self.scaled.values - self.model.fitted


def has_error(stratum: Stratum) -> bool:
    return stratum.error_df > 0 and stratum.error_ss > _ROUNDING * stratum.error_df


def fit_anova(
    sample: Sample,
    transform: Transform = "none",
    order: int | None = None,
    factors: Sequence[str] | None = None,
) -> Anova:
    """Fit main effects and interactions of up to `order` factors; by default the most that can be tested."""
    if order is not None and order < 1:
        raise InputError(f"{shown(order)} is out of range. Allowed: 1 or more.", field="order")
    for name in factors or ():
        if name not in sample.factors:
            raise InputError(not_one_of(name, sample.factors, "factor"), field="factors")
    sample = transformable(sample, transform)
    fitting = runs_to_fit(sample)
    if not fitting.all():
        dropped = counted(int((~fitting).sum()), "run")
        sample = sample.take(fitting, f"Left out {dropped} whose block lacks a level of a `within` factor.")
    scaled = transformed(sample, transform)
    sample = scaled.sample
    chosen = [name for name in sample.varying_factors if not factors or name in factors]
    if not len(sample):
        return Anova(scaled, [], 0, Model([], scaled.values))
    if order is not None:
        order = min(order, len(chosen))
        return Anova(scaled, chosen, order, fit_design(sample, scaled.values, chosen, order))
    order = _highest_default_order(sample, chosen)
    while True:
        model = fit_design(sample, scaled.values, chosen, order)
        if order <= 1 or any(stratum.error_df for stratum in model.strata):
            return Anova(scaled, chosen, order, model)
        order -= 1


def _highest_default_order(sample: Sample, factors: list[str]) -> int:
    order = min(len(factors), _DEFAULT_ORDERS.get(sample.layout.get("type", ""), len(factors)))
    while order > 2 and coding.model_terms(len(factors), order) > _DEFAULT_TERMS:
        order -= 1
    between = [name for name in factors if name not in paired_factors(sample)]
    widths, cells = [coding.width(sample, name) for name in between], len(sample.groups(between))
    while order > 1 and not coding.fits_limits(widths, order, cells):
        order -= 1
    return order
