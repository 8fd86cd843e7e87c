"""Figures of progress over time: convergence bands and runtime distributions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from studbook.analysis.choices import Axis, Band
from studbook.analysis.curves import Curves, HistoryReader, convergence
from studbook.analysis.ecdf import TraceReader, ecdf
from studbook.analysis.figures.canvas import Canvas, Figure, Scale, axis_title, colour, floats, stroke
from studbook.analysis.figures.panels import MOST_LINES, Arrangement, arrange
from studbook.analysis.sample import Floats, Sample


class _Band(NamedTuple):
    centre: str
    low: str
    high: str
    explanation: str


_BANDS = {
    "quartiles": _Band("median", "q1", "q3", "Lines are medians; bands hold the middle half of the runs."),
    "ci": _Band("mean", "ci_low", "ci_high", "Lines are means; bands are their 95% confidence intervals."),
}
_LEGIBLE_LINES = 8

Line = tuple[int, dict[str, Floats]]


def convergence_figure(
    sample: Sample,
    read: HistoryReader,
    by: Sequence[str] | None = None,
    x: Axis = "generation",
    band: Band = "quartiles",
) -> Figure:
    arrangement = arrange(sample.present(), by, _LEGIBLE_LINES, MOST_LINES)
    curves = convergence(arrangement.sample, read, arrangement.factors, x)
    canvas, warnings = Canvas(arrangement.titles), list(curves.warnings)
    for panel, lines in _by_panel(arrangement, curves):
        scale = _draw_bands(canvas, panel, lines, arrangement.names, x, band)
        canvas.axes(panel, Scale().axis(x), scale.axis(sample.response if canvas.starts_row(panel) else ""))
        warnings += scale.notes()
    title = f"Convergence of {sample.response}"
    return canvas.figure(title, [_BANDS[band].explanation], warnings, arrangement.legend)


def overlay_figure(
    lines: Mapping[str, dict[str, Floats]],
    response: str,
    x: Axis,
    band: Band = "quartiles",
    warnings: Sequence[str] = (),
) -> Figure:
    """Named curves in one panel. That of a single run has no band."""
    canvas = Canvas()
    drawn = [(place, line) for place, line in enumerate(lines.values()) if line]
    scale = _draw_bands(canvas, 0, drawn, list(lines), x, band)
    canvas.axes(0, Scale().axis(x), scale.axis(response))
    absent = [f"There is no record of {name}." for name, line in lines.items() if not line]
    banded = any(line["n"].max() > 1 for _, line in drawn)
    findings = [_BANDS[band].explanation] if banded else []
    return canvas.figure(f"Convergence of {response}", findings, [*warnings, *absent, *scale.notes()])


def _draw_bands(
    canvas: Canvas, panel: int, lines: list[Line], names: list[str], x: Axis, band: Band
) -> Scale:
    centre, low, high, _ = _BANDS[band]
    # An interval may reach below 0 where no run does, which must not rule out a logarithmic axis.
    edges = (centre, low, high) if band == "quartiles" else (centre,)
    scale = Scale.of(np.concatenate([np.empty(0), *(line[name] for _, line in lines for name in edges)]))
    for place, line in lines:
        known = np.isfinite(line[low]) & np.isfinite(line[high]) & (line["n"] > 1)
        if known.any():
            canvas.add(
                panel,
                x=floats([*line[x][known], *line[x][known][::-1]]),
                y=scale.place([*line[high][known], *line[low][known][::-1]]),
                mode="lines",
                line={"width": 0},
                fill="toself",
                fillcolor=colour(place, 0.16),
                legendgroup=str(place),
                hoverinfo="skip",
            )
    for place, line in lines:
        runs = "<br>n = %{customdata[1]}, %{customdata[2]} running" if line["n"].max() > 1 else ""
        canvas.add(
            panel,
            x=floats(line[x]),
            y=scale.place(line[centre]),
            customdata=floats(np.column_stack([line[centre], line["n"], line["running"]])),
            hovertemplate="%{customdata[0]:.6~g} at %{x:,}" + runs,
            mode="lines" if len(line[x]) > 1 else "markers",
            line=stroke(place),
            **canvas.series(names[place], place),
        )
    return scale


def ecdf_figure(
    sample: Sample, read: TraceReader, by: Sequence[str] | None = None, targets: Sequence[float] | None = None
) -> Figure:
    arrangement = arrange(sample, by, _LEGIBLE_LINES, MOST_LINES)
    curves = ecdf(arrangement.sample, read, arrangement.factors, targets)
    canvas = Canvas(arrangement.titles)
    for panel, lines in _by_panel(arrangement, curves):
        share = Scale().axis("share of targets reached" if canvas.starts_row(panel) else "")
        evaluations = {"type": "log", "title": axis_title("evaluations"), "dtick": 1, "exponentformat": "SI"}
        canvas.axes(panel, evaluations, {**share, "range": [-0.02, 1.02]})
        for place, line in lines:
            canvas.add(
                panel,
                x=floats(line["evaluations"]),
                y=floats(line["share"]),
                hovertemplate=f"%{{y:.1%}} within %{{x:,}} evaluations<br>n = {line['n'][0]:.0f}",
                mode="lines",
                line={**stroke(place), "shape": "hv"},
                **canvas.series(arrangement.names[place], place),
            )
    return canvas.figure("Evaluations to reach targets", curves.findings, curves.warnings, arrangement.legend)


def _by_panel(arrangement: Arrangement, curves: Curves) -> Iterator[tuple[int, list[Line]]]:
    firsts = arrangement.sample.groups(curves.by).first_runs
    panels: dict[int, list[Line]] = {}
    for group, (_, columns) in curves.lines.items():
        panel, place = arrangement.panels.index[firsts[group]], arrangement.series.index[firsts[group]]
        panels.setdefault(int(panel), []).append((int(place), columns))
    return iter(panels.items())
