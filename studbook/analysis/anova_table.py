"""An analysis of variance as a table, with what it found and what could mislead."""

from typing import Any

import numpy as np

from studbook.analysis import cautions, coding
from studbook.analysis.anova import Anova, Effect, has_error
from studbook.analysis.grouped import Grouped
from studbook.analysis.linear_model import Term
from studbook.analysis.residuals import residual_checks
from studbook.analysis.sample import labelled_table
from studbook.analysis.strata import Stratum
from studbook.analysis.wording import (
    distinct_numbers,
    labels_text,
    listed,
    number,
    p_value,
    percent,
    setting,
    short_names,
)
from studbook.tables import Kind, Table

_COLUMNS: list[tuple[str, Kind]] = [
    ("source", "text"),
    ("df", "integer"),
    ("ss", "number"),
    ("ms", "number"),
    ("f", "number"),
    ("p", "number"),
    ("error_term", "text"),
    ("eta_squared", "number"),
    ("partial_eta_squared", "number"),
    ("p_greenhouse_geisser", "number"),
]
_EFFECTS_QUOTED = 3


def anova_table(anova: Anova, alpha: float = 0.05) -> Table:
    """A row for each effect, with each error term below the effects that are tested against it."""
    cautions.check_probability(alpha, "alpha")
    columns = _COLUMNS if anova.sample.within else _COLUMNS[:-1]
    rows = []
    for stratum in anova.model.strata:
        error = _error_name(anova, stratum)
        for effect in (effect for effect in anova.effects if effect.stratum is stratum):
            share = effect.ss / anova.total_ss if anova.total_ss else None
            test = [effect.f, effect.p, error, share, effect.partial_eta_squared, effect.corrected_p]
            rows.append([effect.source, *_squares(anova, effect.df, effect.ss), *test])
        error_ss = stratum.error_ss if has_error(stratum) else 0.0
        rows.append([error, *_squares(anova, stratum.error_df, error_ss), *[None] * 6])
    rows = [row[: len(columns)] for row in rows]
    return labelled_table([], columns, rows, _findings(anova, alpha), anova_warnings(anova))


def _squares(anova: Anova, df: int, ss: float) -> list[Any]:
    ss = ss * anova.scaled.unit * anova.scaled.unit
    return [df, ss, ss / df if df else None]


def _error_name(anova: Anova, stratum: Stratum) -> str:
    name = f"residual ({':'.join(stratum.within)})" if stratum.within else "residual"
    return f"{name}_" if name in anova.factors else name


def _findings(anova: Anova, alpha: float) -> list[str]:
    tested = [effect for effect in anova.effects if not np.isnan(effect.deciding_p)]
    if not tested:
        return []
    found = sorted((e for e in tested if e.deciding_p < alpha), key=lambda effect: -effect.ss)
    level = f"At the {percent(alpha)} level"
    if not found:
        return [f"{level}, no factor has a detectable effect on {anova.scaled.name}."]

    def described(effects: list[Effect]) -> str:
        return listed(
            _short(effect.term) + (f" ({_evidence(effect)})" if place < _EFFECTS_QUOTED else "")
            for place, effect in enumerate(effects)
        )

    main, interactions = [e for e in found if len(e.term) == 1], [e for e in found if len(e.term) > 1]
    findings = [f"{level}, {anova.scaled.name} depends on {described(main or interactions)}."]
    if main and interactions:
        findings.append(f"Factors also interact: {described(interactions)}.")
    chosen = [e.source for e in main if e.source not in anova.sample.problem_factors]
    findings += [_direction(anova, name, found) for name in chosen[:_EFFECTS_QUOTED]]
    involved = {name for effect in found for name in effect.term}
    if idle := [_short(e.term) for e in tested if len(e.term) == 1 and e.source not in involved]:
        findings.append(f"No effect of {listed(idle, 'or')} was detected.")
    return findings


def _evidence(effect: Effect) -> str:
    corrected = "corrected " if (effect.stratum.epsilon or 1) < 1 else ""
    f = f"F({effect.df}, {effect.stratum.error_df}) = {number(effect.f)}"
    return f"{f}, {corrected}{p_value(effect.deciding_p)}"


def _direction(anova: Anova, factor: str, found: list[Effect]) -> str:
    sample, scaled = anova.sample, anova.scaled
    partners = [name for effect in found if factor in effect.term for name in effect.term if name != factor]
    caveat = (
        f", but the effect varies with {listed(short_names(list(dict.fromkeys(partners))))}"
        if partners
        else ""
    )
    if factor in coding.range_scales(sample):
        column = coding.factor_columns(sample, [factor], np.arange(len(sample)))[factor][:, 0]
        trend = "rises" if column @ scaled.values > 0 else "falls"
        return f"On average {scaled.name} {trend} as {_short((factor,))} grows{caveat}."
    levels = sample.groups([factor])
    means = scaled.centre + scaled.unit * Grouped(scaled.values, levels.index, len(levels)).mean
    if cautions.uneven_mix(sample, [factor], [name for name in anova.factors if name != factor]):
        caveat += "; unlike the test, these means are not adjusted for the uneven mix of other factors"
    if coding.is_nested(sample, levels, anova.factors):
        means = means[:-1]
    low, high = int(means.argmin()), int(means.argmax())
    least, most = distinct_numbers(means[low], means[high])
    return (
        f"The mean of {scaled.name} is lowest ({least}) with {setting([factor], levels.labels[low])} and "
        f"highest ({most}) with {labels_text(levels.labels[high])}{caveat}."
    )


def anova_warnings(anova: Anova) -> list[str]:
    sample = anova.sample
    warnings = [*sample.warnings, *anova.model.warnings]
    if not len(sample):
        return warnings
    if constant := cautions.constant_response(sample):
        return [*warnings, *constant]
    if not anova.factors:
        return [*warnings, "No factor varies among these runs, so there is no effect to test."]
    warnings += [*cautions.stopped_at_target(sample), *cautions.pooled_senses(sample, [])]
    if anova.scaled.transform in ("none", "sqrt"):
        warnings += cautions.pooled_scales(sample, [])
    cells = sample.groups(anova.factors).sizes
    if cells.min() < cells.max():
        warnings.append(
            f"The cells hold from {cells.min()} to {cells.max()} runs, so the sums of squares (Type II) need "
            "not add up to the total."
        )
    for stratum in anova.model.strata:
        if stratum.effects and not has_error(stratum):
            warnings.append(_untestable(stratum))
    warnings += _inestimable(anova)
    return warnings + [check.warning for check in residual_checks(anova) if check.warning]


def _untestable(stratum: Stratum) -> str:
    effects = listed(":".join(term) for term in stratum.effects)
    if stratum.error_df:
        return f"The model fits every run exactly, so there is no error against which to test {effects}."
    return f"No residual degrees of freedom are left to test {effects}. Add replicates or lower the order."


def _inestimable(anova: Anova) -> list[str]:
    terms = {term: alias for stratum in anova.model.strata for term, alias in stratum.inestimable.items()}
    nested = coding.nested_factors(anova.sample, anova.factors)

    def could_exist(term: Term) -> bool:
        """A factor that exists at one level of another has no interaction with it to miss."""
        if len(term) == 1 or nested.keys().isdisjoint(term):
            return True
        own = coding.runs_with(term, nested)
        return all(len(np.unique(anova.sample.groups([name]).index[own])) > 1 for name in term)

    terms = {term: alias for term, alias in terms.items() if could_exist(term)}
    chains = [
        [effect.term, *(term for term, alias in terms.items() if alias == effect.term)]
        for effect in anova.effects
    ]
    aliases = [" = ".join(map(_short, chain)) for chain in chains if len(chain) > 1]
    warnings = []
    # A model of low order meets none of a fraction's aliases, and is subject to them all the same.
    if aliases := aliases or anova.sample.layout.get("aliases", []):
        warnings.append(f"Some effects are aliased, so one row stands for all of a kind: {listed(aliases)}.")
    if others := [_short(term) for term, alias in terms.items() if not alias]:
        warnings.append(f"Left out, as these cells cannot tell them from other effects: {listed(others)}.")
    if shared := sum(stratum.shared_df for stratum in anova.model.strata):
        warnings.append(
            f"Empty cells confound effects, so what they share ({shared} df) is in no row. "
            "`where` or `factors` can pick a part of the design that is fully crossed."
        )
    return warnings


def _short(term: Term) -> str:
    return ":".join(short_names(term))
