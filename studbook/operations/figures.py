"""Figures of campaigns and runs, as Plotly JSON."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from studbook.analysis.choices import Axis, Band, CampaignFigure, Transform
from studbook.archive.run_details import describe_run
from studbook.errors import InputError
from studbook.operations import shapes
from studbook.operations.access import CampaignReference, Context
from studbook.operations.analyses import Across, Order
from studbook.operations.registry import Access, operation
from studbook.operations.results import Alpha, By, OneOrMore, Response, Results, Targets, results_of
from studbook.operations.run_figures import run_line, run_response
from studbook.operations.runs import At, Where

if TYPE_CHECKING:
    from studbook.analysis.sample import Sample

_MOST_OVERLAID = 32
_OVERLAY_POINTS = 250

Ids = Annotated[list[int] | None, OneOrMore, Field(max_length=_MOST_OVERLAID)]
Ranked = Annotated[str | None, Field(description="The factor whose levels a critical difference ranks.")]


@operation("GET", "/campaigns/{campaign}/figures/{kind}", access=Access.SHARED)
def figure(
    context: Context,
    campaign: CampaignReference,
    kind: CampaignFigure = "convergence",
    *,
    by: By = None,
    response: Response = None,
    x: Axis = "generation",
    band: Band = "quartiles",
    transform: Transform = "none",
    order: Order = None,
    targets: Targets = None,
    factor: Ranked = None,
    across: Across = None,
    alpha: Alpha = 0.05,
    where: Where = None,
    at: At = None,
    project: str | None = None,
) -> shapes.Figure:
    """A figure of a campaign as Plotly JSON. `layout.meta` holds its title, findings and warnings."""
    from studbook.analysis.figures import distributions, effects, progress

    over_time = kind in ("convergence", "ecdf")
    with results_of(context, campaign, project) as results:
        groups, problems = results.columns(by, "by"), results.columns(across, "across")
        ranked = results.columns(factor, "factor")
        sample = results.sample(
            None if kind == "ecdf" else response, where, None if over_time else at, groups, ranked, problems
        )
        if kind == "convergence":
            return progress.convergence_figure(sample, results.histories(sample.response, x), groups, x, band)
        if kind == "ecdf":
            return progress.ecdf_figure(results.with_optima(sample), results.traces, groups, targets)
    if kind == "box":
        return distributions.box_figure(sample, groups)
    if kind == "heat_map":
        return distributions.heat_map_figure(sample, groups)
    if kind == "main_effects":
        return effects.main_effects_figure(sample, groups, transform)
    if kind == "interactions":
        return effects.interactions_figure(sample, groups, transform)
    if kind == "residuals":
        from studbook.analysis.anova import fit_anova

        return effects.residuals_figure(fit_anova(sample, transform, order, groups))
    from studbook.analysis.ranking import rank_across

    ranked = ranked or _factors_to_rank(sample, groups, problems or sample.problem_factors)
    return effects.critical_difference_figure(rank_across(sample, ranked, problems, alpha))


def _factors_to_rank(sample: "Sample", by: list[str] | None, problems: list[str]) -> list[str]:
    """Those of `by` that do not name the problem, or else the factor with the most levels."""
    others = [name for name in sample.varying_factors if name not in problems]
    largest = sorted(others, key=lambda name: -len(sample.groups([name])))[:1]
    return [name for name in by or () if name not in problems] or largest


@operation("GET", "/overlay", access=Access.SHARED)
def overlay(
    context: Context,
    *,
    runs: Ids = None,
    cells: Ids = None,
    response: Response = None,
    x: Axis = "generation",
    band: Band = "quartiles",
) -> shapes.Figure:
    """The curves of chosen runs and cells, from any campaigns, in one Plotly figure."""
    from studbook.analysis.curves import line_of
    from studbook.analysis.figures.progress import overlay_figure
    from studbook.analysis.wording import labels_text

    if not runs and not cells:
        raise InputError("give the ids of runs or of cells to overlay.", field="runs")
    lines, warnings, senses = {}, [], set()
    scope = context.actor.scope
    with context.archive.reading() as db:
        for run in runs or ():
            context.run(db, run)
            details = describe_run(db, scope, run)
            response = run_response(db, run, response)
            labels = labels_text(details["campaigns"][0]["labels"].values()) if details["campaigns"] else ""
            name = f"run {run}: {labels}".removesuffix(": ")
            lines[name] = run_line(db, run, response, x, _OVERLAY_POINTS)
            senses.add(details["sense"])
        for cell in cells or ():
            found = context.cell(db, cell)
            results = Results(db, scope, context.campaign(db, found.campaign_id))
            sample = results.sample(response, f"cell = {cell}").present()
            response = sample.response
            name = f"cell {cell}: {labels_text(found.labels.values())}".removesuffix(": ")
            ids, end = sample.runs["id"].tolist(), np.nanmax(sample.numbers(x), initial=0)
            lines[name] = line_of(results.histories(response, x), ids, end, x, _OVERLAY_POINTS)
            warnings += [f"Cell {cell}: {warning}" for warning in sample.warnings]
            senses.update(sample.runs["sense"])
    if {"minimize", "maximize"} <= senses:
        warnings.append("Some of these problems are minimised and others maximised.")
    return overlay_figure(lines, response or "best", x, band, warnings)
