"""Tables that answer questions about a campaign. Numerical libraries load only when one is asked for."""

from typing import Annotated

from pydantic import Field

from studbook.analysis.choices import Axis, Correction, Test, Transform
from studbook.errors import InputError, shown
from studbook.operations.access import CampaignReference, Context
from studbook.operations.registry import Access, operation
from studbook.operations.results import Alpha, By, OneOrMore, Response, Targets, results_of, split_commas
from studbook.operations.runs import At, Where
from studbook.tables import Table

Statistics = Annotated[
    list[str] | None,
    OneOrMore,
    Field(
        description="Such as n, mean, sd, median, quartiles, best, worst, ci, geometric_mean, success_rate, "
        "success_evaluations, ert."
    ),
]
Pivot = Annotated[str | None, Field(description="A factor whose levels become columns; several by commas.")]
First = Annotated[str | None, Field(description="A statistic to take over each cell's replicates first.")]
Margins = Annotated[bool, Field(description="Add rows and a column that take levels together.")]
Floor = Annotated[float, Field(description="The geometric mean counts smaller values as this.")]
Target = Annotated[float | None, Field(description="Count reaching this value as success.")]
Confidence = Annotated[float, Field(description="The level of confidence intervals.")]
TieRatio = Annotated[float, Field(description="magnitude_label calls values within this ratio a tie.")]
Order = Annotated[int | None, Field(description="The most factors in one interaction.")]
Factors = Annotated[list[str] | None, OneOrMore, Field(description="The factors to fit; by default all.")]
Checks = Annotated[bool, Field(description="Give the checks of the residuals instead of the effects.")]
Compared = Annotated[str, Field(description="The factor whose levels are compared; several compare cells.")]
Across = Annotated[str | None, Field(description="Rank the levels across this factor's problems.")]
TieCorrection = Annotated[bool, Field(description="Without it, Mann-Whitney is the plain normal test.")]
Points = Annotated[int, Field(ge=2, le=10_000, description="About how many points a curve has.")]


@operation("GET", "/campaigns/{campaign}/summary", access=Access.SHARED)
def summary(
    context: Context,
    campaign: CampaignReference,
    *,
    by: By = None,
    response: Response = None,
    statistics: Statistics = None,
    pivot: Pivot = None,
    first: First = None,
    margins: Margins = False,
    floor: Floor = 1e-16,
    target: Target = None,
    confidence: Confidence = 0.95,
    tie_ratio: TieRatio = 1.25,
    where: Where = None,
    at: At = None,
    project: str | None = None,
) -> Table:
    """Statistics of a response for each cell, or for each group of the factors in `by`."""
    from studbook.analysis.ecdf import with_target
    from studbook.analysis.statistics import NEEDED_COLUMNS, Settings
    from studbook.analysis.summary import summarize

    names = split_commas(statistics)
    needed = [column for name in (*names, first or "") for column in NEEDED_COLUMNS.get(name, ())]
    with results_of(context, campaign, project) as results:
        rows, columns = results.columns(by, "by"), results.columns(pivot, "pivot")
        sample = results.sample(response, where, at, rows, columns, needed)
        if target is not None:
            sample = with_target(sample, results.traces_of(sample.response), target)
    settings = Settings(first, floor, target, confidence, tie_ratio)
    return summarize(sample, rows, names, columns or (), margins, settings)


@operation("GET", "/campaigns/{campaign}/anova", access=Access.SHARED)
def anova(
    context: Context,
    campaign: CampaignReference,
    *,
    response: Response = None,
    transform: Transform = "none",
    order: Order = None,
    factors: Factors = None,
    alpha: Alpha = 0.05,
    checks: Checks = False,
    where: Where = None,
    at: At = None,
    project: str | None = None,
) -> Table:
    """Analysis of variance: which factors matter, with repeated measures where levels share seeds."""
    from studbook.analysis.anova import fit_anova
    from studbook.analysis.anova_table import anova_table
    from studbook.analysis.residuals import checks_table

    with results_of(context, campaign, project) as results:
        chosen = results.columns(factors, "factors")
        sample = results.sample(response, where, at)
    fitted = fit_anova(sample, transform, order, chosen)
    return checks_table(fitted) if checks else anova_table(fitted, alpha)


@operation("GET", "/campaigns/{campaign}/compare", access=Access.SHARED)
def compare(
    context: Context,
    campaign: CampaignReference,
    factor: Compared,
    *,
    response: Response = None,
    test: Test = "auto",
    by: By = None,
    across: Across = None,
    correction: Correction = "holm",
    tie_correction: TieCorrection = True,
    alpha: Alpha = 0.05,
    where: Where = None,
    at: At = None,
    project: str | None = None,
) -> Table:
    """Which levels of a factor differ, on each problem apart or ranked `across` problems."""
    from studbook.analysis.compare import Method, compare_levels
    from studbook.analysis.ranking import rank_across

    with results_of(context, campaign, project) as results:
        factors, groups = results.columns(factor, "factor"), results.columns(by, "by")
        problems = results.columns(across, "across")
        if not factors:
            raise InputError(f"{shown(factor)} names no factor to compare.", field="factor")
        sample = results.sample(response, where, at, factors, groups, problems)
    if not problems:
        return compare_levels(sample, factors, groups, Method(test, correction, tie_correction, alpha))
    if test not in ("auto", "friedman") or groups:
        raise InputError("this ranks levels by Friedman's test; leave out `test` and `by`.", field="across")
    return rank_across(sample, factors, problems, alpha).table()


@operation("GET", "/campaigns/{campaign}/curves", access=Access.SHARED)
def curves(
    context: Context,
    campaign: CampaignReference,
    *,
    by: By = None,
    response: Response = None,
    x: Axis = "generation",
    points: Points = 100,
    confidence: Confidence = 0.95,
    where: Where = None,
    project: str | None = None,
) -> Table:
    """Convergence curves of each group, with n, mean, confidence interval, median and quartiles."""
    from studbook.analysis.curves import convergence

    with results_of(context, campaign, project) as results:
        groups = results.columns(by, "by")
        sample = results.sample(response, where, None, groups)
        return convergence(
            sample, results.histories(sample.response, x), groups, x, points, confidence
        ).table()


@operation("GET", "/campaigns/{campaign}/ecdf", access=Access.SHARED)
def ecdf(
    context: Context,
    campaign: CampaignReference,
    *,
    by: By = None,
    targets: Targets = None,
    points: Points = 100,
    where: Where = None,
    project: str | None = None,
) -> Table:
    """For each group, the share of targets that its runs reached within so many evaluations."""
    from studbook.analysis import ecdf as distribution

    with results_of(context, campaign, project) as results:
        groups = results.columns(by, "by")
        sample = results.with_optima(results.sample(None, where, None, groups))
        return distribution.ecdf(sample, results.traces, groups, targets, points).table()
