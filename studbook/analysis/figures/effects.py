"""Figures that go with inference: main effects, interactions, residuals and critical differences."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from studbook.analysis import cautions
from studbook.analysis.anova import Anova
from studbook.analysis.choices import Transform
from studbook.analysis.figures.canvas import INK, Canvas, Figure, Scale, categories, colour, floats, stroke
from studbook.analysis.figures.panels import MOST_LINES, MOST_PANELS, with_bins
from studbook.analysis.grouped import Grouped
from studbook.analysis.ranking import Ranking
from studbook.analysis.residuals import residual_checks
from studbook.analysis.sample import Floats, Indices, Sample
from studbook.analysis.transforms import Scaled, transformed
from studbook.analysis.wording import labels_text, short_names

_MOST_POINTS = 3000
_MOST_PAIRS = 10
_THIN_LINE = {"color": INK, "width": 1, "dash": "dot"}


def main_effects_figure(
    sample: Sample, by: Sequence[str] | None = None, transform: Transform = "none"
) -> Figure:
    scaled = transformed(with_bins(sample), transform)
    sample, values = scaled.sample, _values(scaled)
    factors = list(by or sample.varying_factors)[:MOST_PANELS] if len(sample) else []
    canvas = Canvas([""] * len(factors), columns=3 if len(factors) in (3, 5, 6) else 2)
    for panel, (factor, title) in enumerate(zip(factors, short_names(factors), strict=True)):
        names, level = _levels(sample, factor)
        grouped = Grouped(values, level, len(names))
        error = {"array": floats(grouped.interval(0.95)[1] - grouped.mean), "thickness": 1.5, "width": 4}
        response = Scale().axis(f"mean of {scaled.name}" if canvas.starts_row(panel) else "")
        canvas.axes(
            panel, categories(names, **Scale().axis(title)), response | ({"matches": "y"} if panel else {})
        )
        overall = floats([values.mean()] * 2)
        canvas.add(
            panel, x=[-0.5, len(names) - 0.5], y=overall, mode="lines", line=_THIN_LINE, hoverinfo="skip"
        )
        canvas.add(
            panel,
            y=floats(grouped.mean),
            error_y=error,
            customdata=grouped.n.tolist(),
            hovertemplate="%{y:.6~g} (n = %{customdata})<extra></extra>",
            mode="lines+markers",
            line=stroke(0),
            marker={"size": 8},
        )
    explanation = "Points are means with 95% confidence intervals; the dotted line is the overall mean."
    return canvas.figure(f"Main effects on {scaled.name}", [explanation], _pooling_warnings(scaled))


def interactions_figure(
    sample: Sample, by: Sequence[str] | None = None, transform: Transform = "none"
) -> Figure:
    scaled = transformed(with_bins(sample), transform)
    sample, values = scaled.sample, _values(scaled)
    factors = list(dict.fromkeys(by or sample.varying_factors))[:MOST_PANELS] if len(sample) else []
    levels = {factor: _levels(sample, factor) for factor in factors}
    titles = dict(zip(factors, short_names(factors), strict=True))
    # Of each pair, the factor with fewer levels gives the lines.
    pairs = list(combinations(sorted(factors, key=lambda factor: -len(levels[factor][0])), 2))
    pairs = [pair for pair in pairs if len(levels[pair[1]][0]) <= MOST_LINES]
    warnings = _pooling_warnings(scaled)
    if not pairs:
        warnings.append(f"This needs two factors that vary, one of them over at most {MOST_LINES} levels.")
    if len(pairs) > _MOST_PAIRS:
        warnings.append(
            f"Only {_MOST_PAIRS} of {len(pairs)} pairs of factors are drawn; `by` chooses others."
        )
    canvas = Canvas([""] * len(pairs[:_MOST_PAIRS]), columns=3 if len(pairs) == 3 else 2)
    places: dict[tuple[str, int], int] = {}
    for panel, (across, lines) in enumerate(pairs[:_MOST_PAIRS]):
        (ticks, tick), (names, line) = levels[across], levels[lines]
        means = Grouped(values, line * len(ticks) + tick, len(names) * len(ticks)).mean.reshape(
            len(names), -1
        )
        response = Scale().axis(f"mean of {scaled.name}" if canvas.starts_row(panel) else "")
        canvas.axes(panel, categories(ticks, **Scale().axis(titles[across])), response)
        for level, name in enumerate(names):
            place = places.setdefault((lines, level), len(places))
            series = canvas.series(f"{titles[lines]} = {name}", place)
            style = {"mode": "lines+markers", "line": stroke(place), "hovertemplate": "%{y:.6~g}"}
            canvas.add(panel, y=floats(means[level]), **style, **series)
    explanation = "Lines that are not parallel show an interaction."
    return canvas.figure(f"Interactions in {scaled.name}", [explanation], warnings)


def residuals_figure(anova: Anova) -> Figure:
    scaled = anova.scaled
    canvas = Canvas(["Against fitted values", "Against the normal distribution"] if len(anova.sample) else [])
    warnings = [*anova.sample.warnings, *(check.warning for check in residual_checks(anova) if check.warning)]
    if count := len(anova.sample):
        ranks = np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(np.intp))
        runs = np.argsort(anova.residuals)[ranks]
        residuals = scaled.unit * anova.residuals[runs]
        fitted = scaled.centre + scaled.unit * anova.model.fitted[runs]
        quantiles = ndtri((ranks + 0.625) / (count + 0.25))
        spread = scaled.unit * anova.residuals.std()
        dots = {"mode": "markers", "marker": {"color": colour(0, 0.6), "size": 6}, "hoverinfo": "x+y"}
        for panel, (x, slope) in enumerate([(fitted, 0), (quantiles, spread)]):
            ends = np.array([x.min(), x.max()])
            canvas.add(panel, x=floats(ends), y=floats(slope * ends), mode="lines", line=_THIN_LINE)
            canvas.add(panel, x=floats(x), y=floats(residuals), **dots)
        canvas.axes(0, Scale().axis(f"fitted {scaled.name}"), Scale().axis("residual"))
        canvas.axes(1, Scale().axis("normal quantile"), {"matches": "y"})
    explanation = "The residuals should form an even band on the left, and follow the line on the right."
    return canvas.figure(f"Residuals of {scaled.name}", [explanation], warnings)


def critical_difference_figure(ranking: Ranking) -> Figure:
    """Levels at their mean ranks, with a bar below each set that the critical difference cannot separate."""
    ranks, difference = ranking.mean_ranks, ranking.critical_difference
    reach = np.searchsorted(ranks, ranks + difference, side="right") - 1
    bars = [
        (low, high) for low, high in enumerate(reach) if high > low and (not low or high > reach[low - 1])
    ]
    bottom = len(ranks) + 0.4 * len(bars)
    canvas = Canvas(panel_height=int(30 * (bottom + 1.5)))
    if len(ranks):
        rows = categories(
            [f"CD = {difference:.2f}", *ranking.names], range=[bottom + 0.6, -0.6], showgrid=True
        )
        span = [0.8, max(len(ranks), 1 + difference) + 0.2]
        canvas.axes(0, {**Scale().axis("mean rank (1 is best)"), "range": span, "showgrid": False}, rows)
        ruler = {"symbol": "line-ns", "size": 10, "line": {"color": INK, "width": 2}}
        line = {"color": INK, "width": 2}
        canvas.add(
            0,
            x=[1, 1 + difference],
            y=[0, 0],
            mode="lines+markers",
            line=line,
            marker=ruler,
            hoverinfo="skip",
        )
        for row, rank in enumerate(ranks.tolist(), start=1):
            canvas.add(
                0, x=[rank, rank], y=[row, bottom + 0.6], mode="lines", line=_THIN_LINE, hoverinfo="skip"
            )
        for place, (low, high) in enumerate(bars):
            ends, height = floats([ranks[low] - 0.03, ranks[high] + 0.03]), len(ranks) + 0.6 + 0.4 * place
            bar = {"color": colour(1), "width": 5}
            canvas.add(0, x=ends, y=[height, height], mode="lines", line=bar, hoverinfo="skip")
        canvas.add(
            0,
            x=floats(ranks),
            y=list(range(1, len(ranks) + 1)),
            text=[f"{rank:.2f}" for rank in ranks],
            textposition="middle right",
            mode="markers+text",
            marker={"color": colour(0), "size": 11},
            hoverinfo="text",
        )
    findings = [*ranking.findings(), "A bar joins levels that are within the critical difference (CD)."]
    return canvas.figure(
        f"Mean ranks of {', '.join(short_names(ranking.factors))}", findings, ranking.warnings
    )


def _values(scaled: Scaled) -> Floats:
    return scaled.centre + scaled.unit * scaled.values


def _pooling_warnings(scaled: Scaled) -> list[str]:
    raw = scaled.transform in ("none", "sqrt")
    scales = cautions.pooled_scales(scaled.sample, []) if raw else []
    return [*scaled.sample.warnings, *cautions.pooled_senses(scaled.sample, []), *scales]


def _levels(sample: Sample, factor: str) -> tuple[list[str], Indices]:
    levels = sample.groups([factor])
    return list(map(labels_text, levels.labels)), levels.index
