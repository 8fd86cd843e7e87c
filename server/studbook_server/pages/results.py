"""A campaign's tables, plots and tests. Each page comes at once, and then fetches what takes time."""

from itertools import islice
from typing import Any, get_args

from flask import Blueprint, render_template, request

from studbook.analysis import choices
from studbook.errors import InputError, NotFoundError, not_one_of
from studbook.operations import analyses
from studbook.operations.figures import figure
from studbook.operations.registry import Access, Operation, Record
from studbook.operations.runs import columns, runs
from studbook.tables import Table
from studbook_server.pages.campaign import details, render, usual_pivot
from studbook_server.pages.visiting import chosen
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("results", __name__, url_prefix="/campaigns/<int:campaign>")

_ROWS_SHOWN = 500
_NO_RESPONSES = ("id", "replicate", "cell", "campaign_id", "attempts")
_TABLES: dict[str, Operation[..., Table]] = {
    "summary": analyses.summary,
    "anova": analyses.anova,
    "compare": analyses.compare,
}
# Each plot's title, the fewest factors that it needs, and what may be chosen for it.
_PLOTS = {
    "convergence": ("Convergence", 0, ("by", "x", "band")),
    "box": ("Box plots", 0, ("by",)),
    "main_effects": ("Main effects", 1, ("by", "transform")),
    "interactions": ("Interactions", 2, ("by", "transform")),
    "heat_map": ("Heat map", 2, ("by",)),
    "ecdf": ("ECDF", 0, ("by",)),
    "critical_difference": ("Critical difference", 2, ("factor", "across")),
    "residuals": ("Residuals", 1, ("transform",)),
}


@blueprint.get("/table")
@allow(Access.SHARED)
def table(campaign: int) -> str:
    from studbook.analysis.statistics import STATISTICS

    found = details(campaign)
    arguments = _arguments(analyses.summary)
    # "none" in the address is a choice; silence leaves it to the page.
    arguments.setdefault("pivot", usual_pivot(found) or "none")
    return _render("table", found, arguments, statistics=list(STATISTICS))


@blueprint.get("/plots")
@allow(Access.SHARED)
def plots(campaign: int) -> str:
    found = details(campaign)
    varied = sum(len(levels) > 1 for levels in found["layout"]["factors"].values())
    kinds = {kind: title for kind, (title, needed, _) in _PLOTS.items() if needed <= varied}
    kind = request.args.get("kind") or ("box" if found["layout"].get("response") else "convergence")
    if kind not in _PLOTS:
        raise NotFoundError(not_one_of(kind, _PLOTS, "plot"))
    title, _, options = _PLOTS[kind]
    arguments = chosen(figure, "response", "where", "at", *options)
    return _render("plots", found, arguments, kind=kind, kinds=kinds, title=title, options=options)


@blueprint.get("/anova")
@allow(Access.SHARED)
def anova(campaign: int) -> str:
    return _render("anova", details(campaign), _arguments(analyses.anova))


@blueprint.get("/compare")
@allow(Access.SHARED)
def compare(campaign: int) -> str:
    found = details(campaign)
    arguments = _arguments(analyses.compare)
    arguments.setdefault("factor", usual_pivot(found) or next(reversed(found["layout"]["factors"]), None))
    return _render("compare", found, arguments)


@blueprint.get("/results/<any(summary, anova, compare):analysis>")
@allow(Access.SHARED)
def fragment(campaign: int, analysis: str) -> str:
    """One table with its findings, for a page to put in place."""
    operation = _TABLES[analysis]
    arguments = {"campaign": campaign, **_arguments(operation)}
    try:
        result = operation.invoke(current_context(), arguments)
    except InputError as error:
        return render_template("campaign/result.html", error=error)
    rows = list(result.rows)
    return render_template(
        "campaign/result.html",
        analysis=analysis,
        arguments=arguments,
        result=result,
        rows=list(islice(rows, _ROWS_SHOWN)),
        total=len(rows),
    )


def _arguments(operation: Operation[..., Table]) -> dict[str, Any]:
    return chosen(operation, *(operation.signature.parameters.keys() - {"campaign", "project"}))


def _render(template: str, campaign: Record, arguments: dict[str, Any], **more: Any) -> str:
    fields = list(columns(current_context(), campaign["id"]).records())
    numeric = [each["name"] for each in fields if each["kind"] in ("number", "integer")]
    return render(
        template,
        campaign,
        arguments=dict(sorted(arguments.items())),
        fields=fields,
        responses=[name for name in numeric if name not in _NO_RESPONSES],
        choices={name: get_args(getattr(choices, name)) for name in ("Transform", "Test", "Correction")},
        error=_mistake(campaign["id"]),
        **more,
    )


def _mistake(campaign: int) -> InputError | None:
    """What is wrong with the filter, found early so that it can stand beside its field."""
    try:
        if asked := chosen(runs, "where", "at"):
            list(runs(current_context(), campaign, columns=["id"], limit=1, **asked).rows)
    except InputError as error:
        return error
    return None
