"""A campaign's report: its design, the usual analyses and its provenance, in one file."""

from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from studbook.analysis.choices import Transform
from studbook.archive import campaign_facts
from studbook.archive.campaigns import source_of
from studbook.archive.column_types import now
from studbook.errors import LimitError
from studbook.exchange.report import Part, Section, render_report
from studbook.operations.access import CampaignReference, Context
from studbook.operations.campaigns import status_of
from studbook.operations.names import file_stem
from studbook.operations.registry import Access, Download, operation
from studbook.operations.results import Response, Results, results_of
from studbook.operations.runs import At, Where
from studbook.tables import Column, Table

if TYPE_CHECKING:
    from studbook.analysis.sample import Sample

_FACTORS_COMPARED = 6
_LEVELS_COMPARED = 16
_LEVELS_LISTED = 40


@operation("GET", "/campaigns/{campaign}/report", access=Access.SHARED)
def report(
    context: Context,
    campaign: CampaignReference,
    *,
    response: Response = None,
    transform: Transform = "none",
    where: Where = None,
    at: At = None,
    project: str | None = None,
) -> Download:
    """One self-contained HTML file with a campaign's design, tables, figures, findings and provenance."""
    with results_of(context, campaign, project) as results:
        found, sample = results.campaign, results.sample(response, where, at)
        status = status_of(results.db, found)
        counts = status["runs"]
        facts = {
            "Campaign": f"{found.id}, {status['state']}",
            "Runs": f"{counts['completed']:,} of {counts['total']:,} completed",
            "Response": sample.response,
            "Filter": where,
            "Read at": at,
        }
        sections = [_design(results), *_analyses(results, sample, transform), _provenance(results)]
    page = render_report(found.name, found.description, facts, sections)
    return Download(f"{file_stem(found.name)}-report.html", "text/html", [page.encode()])


def _analyses(results: Results, sample: "Sample", transform: Transform) -> list[Section]:
    from studbook.analysis.anova import fit_anova
    from studbook.analysis.anova_table import anova_table
    from studbook.analysis.figures import distributions, effects, progress
    from studbook.analysis.residuals import checks_table
    from studbook.analysis.summary import summarize

    def variance() -> list[Part]:
        anova = fit_anova(sample, transform)
        return [
            Part("Effects", anova_table(anova), headline=True),
            Part(figure=effects.main_effects_figure(sample, None, transform)),
            Part(figure=effects.interactions_figure(sample, None, transform)),
            Part("Checks of the residuals", checks_table(anova)),
            Part(figure=effects.residuals_figure(anova)),
        ]

    outcomes = [
        Part("Summary", summarize(sample), headline=True),
        Part(figure=distributions.box_figure(sample)),
    ]
    if len(set(sample.varying_factors) - set(sample.problem_factors)) > 1:
        outcomes.append(Part(figure=distributions.heat_map_figure(sample)))
    # Where generations differ in cost, only evaluations put the groups on equal terms.
    histories = results.histories(sample.response, "evaluations")
    over_time = [Part(figure=progress.convergence_figure(sample, histories, x="evaluations"))]
    if sample.response == "best":
        over_time.append(Part(figure=progress.ecdf_figure(results.with_optima(sample), results.traces)))
    varied = bool(sample.varying_factors)
    return [
        Section("Results", outcomes),
        Section("Progress", over_time),
        _unless_too_large("Analysis of variance", variance if varied else list),
        _unless_too_large("Comparisons", lambda: _comparisons(sample)),
    ]


def _comparisons(sample: "Sample") -> list[Part]:
    from studbook.analysis.compare import compare_levels
    from studbook.analysis.figures.effects import critical_difference_figure
    from studbook.analysis.ranking import rank_across

    factors = [
        name
        for name in sample.varying_factors
        if name not in sample.problem_factors and len(sample.groups([name])) <= _LEVELS_COMPARED
    ]
    parts = []
    for name in factors[:_FACTORS_COMPARED]:
        parts.append(Part(f"Levels of {name}", compare_levels(sample, [name])))
        if len(sample.problems) > 2:
            parts.append(Part(figure=critical_difference_figure(rank_across(sample, [name]))))
    return parts


def _unless_too_large(title: str, parts: Callable[[], list[Part]]) -> Section:
    try:
        return Section(title, parts())
    except LimitError as error:
        return Section(title, [Part("Left out", text=error.message)])


def _design(results: Results) -> Section:
    from studbook.analysis.wording import labels_text

    layout = results.layout

    def levels(factor: str) -> str:
        if sampled := layout.get("ranges", {}).get(factor):
            return f"{sampled['min']} to {sampled['max']}, {sampled['scale']}"
        labels = layout["factors"][factor]
        return labels_text(labels[:_LEVELS_LISTED]) + (", ..." if len(labels) > _LEVELS_LISTED else "")

    columns = [Column("factor", "text"), Column("levels", "text"), Column("levels share seeds", "boolean")]
    rows = [[name, levels(name), name in layout.get("within", ())] for name in layout["factors"]]
    title = str(layout.get("type", "factors")).replace("_", " ").capitalize()
    parts = [Part(title, Table(columns, rows))] if rows else []
    if aliases := layout.get("aliases"):
        parts.append(Part("Aliases", text="\n".join(aliases)))
    if source := source_of(results.db, results.campaign.id)[0]:
        parts.append(Part("Campaign file", text=source))
    return Section("Design", parts)


def _provenance(results: Results) -> Section:
    campaign = results.campaign
    revisions = campaign_facts.revisions_of(results.db, campaign.id)
    facts: dict[str, Any] = {
        "UUID": campaign.uuid,
        "Project": campaign.project,
        "Owner": campaign.owner,
        "Origin": campaign.origin,
        "Created (UTC)": campaign.created_at,
        "Finished (UTC)": campaign.finished_at,
        "Component revisions": ", ".join(f"{name} {revision}" for name, revision in revisions.items()),
        "Report written (UTC)": now(),
        "Report written by": f"Studbook {version('studbook')}",
    }
    given = [[name, value] for name, value in facts.items() if value]
    parts = [Part("Record", Table([Column("item", "text"), Column("value", "text")], given))]
    runs: Counter[tuple[str, str]] = Counter()
    for provenance, count in campaign_facts.provenances_of(results.db, campaign.id):
        runs.update({(name, str(value)): count for name, value in provenance.items() if name != "pid"})
    if runs:
        columns = [Column("item", "text"), Column("value", "text"), Column("runs", "integer")]
        parts.append(Part("Computed with", Table(columns, [[*item, count] for item, count in runs.items()])))
    return Section("Provenance", parts)
