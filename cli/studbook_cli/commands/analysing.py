"""Statistics, figures and reports of a campaign."""

from pathlib import Path
from typing import Any

import click

from studbook import jsonvalues
from studbook_cli import parameters
from studbook_cli.framework import command
from studbook_cli.printing import note, save, show_table, warn
from studbook_cli.session import call

_by = parameters.names("--by", metavar="FACTORS", help="Group by these factors.")
_response = click.option("--response", metavar="COLUMN", help="The column to analyse. [default: best]")
_transform = click.option("--transform", metavar="T", help="none, sqrt, log or rank. [default: none]")
_order = click.option("--order", type=int, metavar="N", help="Fit interactions of up to N factors.")
_alpha = click.option("--alpha", type=float, help="The level of significance. [default: 0.05]")
_confidence = click.option("--confidence", type=float, help="The level of the intervals. [default: 0.95]")
_across = click.option(
    "--across", metavar="FACTOR", help="Rank the levels across the problems in this factor."
)
_x = click.option("--x", metavar="AXIS", help="generation or evaluations. [default: generation]")
_points = click.option("--points", type=int, metavar="N", help="Points on each curve. [default: 100]")
_targets = parameters.names("--targets", metavar="VALUES", help="The objective values to reach.")


@command(
    "summary recombination --by problem,recombination",
    "summary recombination --by recombination --pivot problem --statistics mean --format latex",
    "summary recombination --target 1e-3 --statistics success_rate,ert",
)
@parameters.campaign
@_by
@_response
@parameters.names(
    "--statistics", metavar="NAMES", help="Such as n, mean, sd, median, best, success_rate, ert."
)
@click.option("--pivot", metavar="FACTOR", help="Make a column of each level of this factor.")
@click.option("--first", metavar="STATISTIC", help="Take this over each cell's replicates first.")
@parameters.flag("--margins", help="Add the totals over rows and columns.")
@click.option("--target", type=float, help="The value that counts as a success.")
@click.option(
    "--floor", type=float, help="Smaller values count as this in a geometric mean. [default: 1e-16]"
)
@click.option("--tie-ratio", type=float, help="Values within this ratio count as a tie. [default: 1.25]")
@_confidence
@parameters.where
@parameters.at
def summary(**options: Any) -> None:
    """Summarise a response by cell, or by any factors."""
    show_table(call("summary", **options))


@command("anova recombination --transform log --order 2", "anova recombination --checks")
@parameters.campaign
@_response
@_transform
@_order
@parameters.names("--factors", metavar="FACTORS", help="Fit these factors only.")
@_alpha
@parameters.flag("--checks", help="Print the checks of the residuals instead.")
@parameters.where
@parameters.at
def anova(**options: Any) -> None:
    """Find which factors matter, by analysis of variance."""
    show_table(call("anova", **options))


@command(
    "compare recombination --factor recombination",
    "compare recombination --factor recombination --across problem",
)
@parameters.campaign
@click.option(
    "--factor", required=True, metavar="F", help="Whose levels to compare; A,B compares their cells."
)
@_response
@click.option("--test", metavar="TEST", help="auto, tukey, kruskal, mann_whitney, wilcoxon or friedman.")
@_by
@_across
@click.option("--correction", metavar="NAME", help="holm or none. [default: holm]")
@click.option(
    "--tie-correction/--no-tie-correction", default=None, help="Correct rank tests for ties. [default: yes]"
)
@_alpha
@parameters.where
@parameters.at
def compare(**options: Any) -> None:
    """Test which levels of a factor differ."""
    show_table(call("compare", **options))


@command("curves recombination --by recombination --x evaluations --format csv")
@parameters.campaign
@_by
@_response
@_x
@_points
@_confidence
@parameters.where
def curves(**options: Any) -> None:
    """Tabulate each group's convergence curve, with its band."""
    show_table(call("curves", **options))


@command("ecdf recombination --by recombination --targets 1,0.1,0.01")
@parameters.campaign
@_by
@_targets
@_points
@parameters.where
def ecdf(**options: Any) -> None:
    """Tabulate the share of targets reached, by evaluations."""
    show_table(call("ecdf", **options))


@command("figure recombination --kind box -o box.html", "figure --run 17 --kind pareto_front -o front.json")
@parameters.optional_campaign
@parameters.run_instead
@click.option(
    "--kind",
    metavar="KIND",
    help="Of a campaign: convergence, box, main_effects, interactions, heat_map, residuals, ecdf, "
    "critical_difference. Of a run: convergence, pareto_front, subpopulation_sizes, "
    "subpopulation_positions, population. [default: convergence]",
)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="A page if it ends in .html, else Plotly JSON. [default: print JSON]",
)
@_by
@_response
@_x
@click.option("--band", metavar="BAND", help="What surrounds a curve. [default: quartiles]")
@_transform
@_order
@_targets
@click.option("--factor", metavar="F", help="Whose levels a critical-difference diagram ranks.")
@_across
@_alpha
@parameters.where
@parameters.at
def figure(campaign: str | None, run: int | None, output: str | None, **options: Any) -> None:
    """Draw one figure of a campaign or a run."""
    from studbook.operations.registry import Download

    if (campaign is None) == (run is None):
        raise click.UsageError("Give either CAMPAIGN or --run RUN.")
    suffix = Path(output or "").suffix.lower()
    if output not in (None, "-") and suffix not in (".html", ".json"):
        raise click.BadParameter(f"{output!r} ends in neither .html nor .json.", param_hint="--output")
    drawn = call("figure" if run is None else "run_figure", campaign=campaign, run=run, **options)
    if suffix == ".html":
        import plotly.io

        content = plotly.io.to_html(drawn, validate=False)
    else:
        content = jsonvalues.dumps(drawn) + "\n"
    save(Download("", "", [content.encode()]), output or "-")
    remarks = drawn["layout"].get("meta", {})
    for finding in remarks.get("findings", ()):
        note(finding)
    warn(remarks.get("warnings", ()))


@command("differences --runs 17,48", "differences --cells 3,4 --everything")
@parameters.names("--runs", metavar="IDS", help="The runs to set side by side.")
@parameters.names("--cells", metavar="IDS", help="The cells to set side by side.")
@parameters.flag("--everything", help="Also list the parameters on which all agree.")
def differences(**options: Any) -> None:
    """Show how the configurations of runs and cells differ."""
    show_table(call("differences", **options))


@command("report recombination -o report.html")
@parameters.campaign
@click.option("--output", "-o", metavar="FILE", help="Where to write it; - is standard output.")
@_response
@_transform
@parameters.where
@parameters.at
def report(output: str | None, **options: Any) -> None:
    """Write one HTML file with tables, figures and findings."""
    save(call("report", **options), output)
