"""Checks of what an analysis of variance assumes."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from studbook.analysis.anova import Anova, has_error
from studbook.analysis.grouped import Grouped
from studbook.analysis.sample import labelled_table
from studbook.analysis.strata import Stratum
from studbook.analysis.wording import listed, number, p_value
from studbook.tables import Table

# Large campaigns detect harmless departures, so a violation must be both certain and large.
_CERTAIN = 0.001
_SKEWNESS = 1
_EXCESS_KURTOSIS = 2
_SD_RATIO = 3
_EPSILON = 0.75
_SHAPIRO_WILK_RUNS = 5000
_FEWEST_RUNS = 8
_REMEDIES = {
    "none": "Try a log or rank transform, or `compare`.",
    "sqrt": "Try a log or rank transform, or `compare`.",
    "log": "Try a rank transform, or `compare`.",
    "rank": "Try `compare`, which assumes less.",
}


@dataclass(frozen=True)
class Check:
    assumption: str
    test: str
    statistic: float
    p: float | None
    # What to tell the reader if the assumption is clearly violated.
    warning: str | None


def residual_checks(anova: Anova) -> list[Check]:
    strata = [stratum for stratum in anova.model.strata if has_error(stratum)]
    if not strata:
        return []
    checks = [_normality(anova), _equal_variances(anova), _lack_of_fit(anova, strata)]
    return [check for check in (*checks, *map(_sphericity, strata)) if check]


def checks_table(anova: Anova) -> Table:
    checks = residual_checks(anova)
    violated = [check.assumption for check in checks if check.warning]
    if violated:
        finding = f"Clearly violated for {anova.scaled.name}: {listed(violated)}."
    else:
        finding = f"No assumption is clearly violated for {anova.scaled.name}."
    return labelled_table(
        [],
        [
            ("check", "text"),
            ("test", "text"),
            ("statistic", "number"),
            ("p", "number"),
            ("violated", "boolean"),
        ],
        [[check.assumption, check.test, check.statistic, check.p, bool(check.warning)] for check in checks],
        [finding if checks else "There are too few residuals to check."],
        [*anova.sample.warnings, *(check.warning for check in checks if check.warning)],
    )


def _normality(anova: Anova) -> Check | None:
    if len(anova.sample) < _FEWEST_RUNS:
        return None
    residuals = anova.residuals / anova.residuals.std()
    few = len(residuals) <= _SHAPIRO_WILK_RUNS
    test, result = ("Shapiro-Wilk", stats.shapiro) if few else ("D'Agostino-Pearson", stats.normaltest)
    statistic, p = result(residuals)
    skewness, kurtosis = stats.skew(residuals), stats.kurtosis(residuals)
    warning = (
        f"The residuals are clearly not normal ({test} {p_value(p)}, skewness {skewness:.2f}, "
        f"excess kurtosis {kurtosis:.2f}), so the p values are rough. "
    ) + _REMEDIES[anova.scaled.transform]
    violated = p < _CERTAIN and (abs(skewness) > _SKEWNESS or kurtosis > _EXCESS_KURTOSIS)
    return Check("normal residuals", test, statistic, p, warning if violated else None)


def _equal_variances(anova: Anova) -> Check | None:
    cells = anova.sample.groups(anova.factors)
    groups = [anova.scaled.values[runs] for runs in cells.members() if len(runs) > 2]
    sds = Grouped(anova.scaled.values, cells.index, len(cells)).sd[cells.sizes > 2]
    if len(groups) < 2 or not sds.max():
        return None
    with np.errstate(all="ignore"):
        statistic, p = stats.levene(*groups, center="median")
    least, most = (number(sd * anova.scaled.unit) for sd in (sds.min(), sds.max()))
    warning = (
        f"The cells' variances clearly differ (Brown-Forsythe {p_value(p)}, sd from {least} to {most}), "
        f"so the p values are rough. {_REMEDIES[anova.scaled.transform]}"
    )
    violated = p < _CERTAIN and sds.max() > _SD_RATIO * sds.min()
    return Check("equal variances", "Brown-Forsythe", statistic, p, warning if violated else None)


def _lack_of_fit(anova: Anova, strata: list[Stratum]) -> Check | None:
    tests = []
    for stratum in strata:
        df, ss = stratum.lack_of_fit
        if df and (pure_df := stratum.error_df - df) > 0:
            pure_ss = stratum.error_ss - ss
            f = (ss / df) / (pure_ss / pure_df) if pure_ss > 0 else np.inf
            tests.append((float(stats.f.sf(f, df, pure_df)), f))
    if not tests:
        return None
    p, f = min(tests)
    warning = (
        f"The cells differ in ways that a model of order {anova.order} leaves out "
        f"(lack of fit {p_value(p)}), and its error term includes them."
    )
    return Check("adequate model", "lack of fit", f, p, warning if p < _CERTAIN else None)


def _sphericity(stratum: Stratum) -> Check | None:
    if stratum.epsilon is None:
        return None
    name = ":".join(stratum.within)
    warning = (
        f"Differences between the levels of {name} vary unequally (epsilon {stratum.epsilon:.2f}): "
        "read p_greenhouse_geisser, not p."
    )
    violated = stratum.epsilon < _EPSILON
    test = "Greenhouse-Geisser epsilon"
    return Check(f"sphericity of {name}", test, stratum.epsilon, None, warning if violated else None)
