"""Figures of final results: box plots and heat maps."""

from collections.abc import Sequence

import numpy as np

from studbook.analysis import cautions
from studbook.analysis.figures.canvas import (
    Canvas,
    Figure,
    Scale,
    axis_title,
    categories,
    colour,
    floats,
)
from studbook.analysis.figures.panels import Arrangement, arrange
from studbook.analysis.grouped import Grouped
from studbook.analysis.sample import Floats, Sample
from studbook.analysis.wording import labels_text, short_names

_LEGIBLE_BOXES = 16
_MOST_BOXES = 64
_POINTS_PER_BOX = 30
_LEGIBLE_TILES = 200
_MOST_TILES = 2500
_LABELLED_COLUMNS = 14


def box_figure(sample: Sample, by: Sequence[str] | None = None) -> Figure:
    arrangement = arrange(sample.finite(), by, _LEGIBLE_BOXES, _MOST_BOXES)
    sample, names = arrangement.sample, arrangement.names
    canvas = Canvas(arrangement.titles, panel_height=max(90, 26 * len(names)))
    warnings = [*sample.warnings, *cautions.pooled_problems(sample, arrangement.factors)]
    # Boxes that share the level of the last factor share a colour.
    hues = sample.groups(arrangement.series.factors[-1:]).index
    for panel, runs in enumerate(arrangement.panels.members()):
        scale = Scale.of(sample.values[runs])
        warnings += scale.notes()
        rows = categories(names, range=[len(names) - 0.5, -0.5], showticklabels=canvas.starts_row(panel))
        canvas.axes(panel, scale.axis(sample.response), rows)
        for place in np.unique(arrangement.series.index[runs]).tolist():
            members = runs[arrangement.series.index[runs] == place]
            _add_box(canvas, panel, place, np.sort(sample.values[members]), scale, int(hues[members[0]]))
    explanation = "Boxes span the quartiles, and whiskers reach the last run within 1.5 box lengths."
    title = f"Distribution of {sample.response} by {arrangement.legend}".removesuffix(" by ")
    return canvas.figure(title, [explanation], warnings)


def _add_box(canvas: Canvas, panel: int, row: int, values: Floats, scale: Scale, hue: int) -> None:
    q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75])
    inside = (values >= q1 - 1.5 * (q3 - q1)) & (values <= q3 + 1.5 * (q3 - q1))
    ends = {"lowerfence": min(q1, values[inside][0]), "upperfence": max(q3, values[inside][-1])}
    marks = {name: scale.place([at]) for name, at in {"q1": q1, "median": median, "q3": q3, **ends}.items()}
    outline = {"line": {"color": colour(hue), "width": 1.5}, "fillcolor": colour(hue, 0.2)}
    canvas.add(panel, type="box", orientation="h", y=[row], width=0.62, hoverinfo="x", **marks, **outline)
    points = values if len(values) <= _POINTS_PER_BOX else values[~inside]
    if len(points) > _POINTS_PER_BOX:
        points = points[np.linspace(0, len(points) - 1, _POINTS_PER_BOX).round().astype(int)]
    # Multiples of the golden ratio spread the points evenly, and the same way every time.
    jitter = (np.arange(1, len(points) + 1) * 0.618 % 1 - 0.5) * 0.36
    canvas.add(
        panel,
        x=scale.place(points),
        y=floats(row + jitter),
        customdata=floats(points),
        hovertemplate=f"%{{customdata:.6~g}} (n = {len(values)})<extra></extra>",
        mode="markers",
        marker={"color": colour(hue, 0.75), "size": 4},
    )


def heat_map_figure(sample: Sample, by: Sequence[str] | None = None) -> Figure:
    """The mean response, with the last factor across and the others down. Each panel has its own colours."""
    arrangement = arrange(sample.finite(), by, _LEGIBLE_TILES, _MOST_TILES)
    sample, factors = arrangement.sample, arrangement.series.factors
    down, across = sample.groups(factors[:-1]), sample.groups(factors[-1:])
    columns = 2 if len(across) <= _LABELLED_COLUMNS // 3 else 1
    canvas = Canvas(arrangement.titles, columns, panel_height=min(900, max(50, 34 * len(down))))
    for panel, runs in enumerate(arrangement.panels.members()):
        tiles = down.index[runs] * len(across) + across.index[runs]
        means = Grouped(sample.values[runs], tiles, len(down) * len(across)).mean.reshape(len(down), -1)
        rows = categories(list(map(labels_text, down.labels)), range=[len(down) - 0.5, -0.5], ticks="")
        rows["showticklabels"] = canvas.starts_row(panel)
        rows["title"] = axis_title(", ".join(short_names(down.factors)) if canvas.starts_row(panel) else "")
        title = axis_title(", ".join(short_names(across.factors)))
        canvas.axes(panel, categories(list(map(labels_text, across.labels)), title=title, ticks=""), rows)
        _add_tiles(canvas, panel, means, arrangement)
    warnings = [*sample.warnings, *cautions.pooled_problems(sample, arrangement.factors)]
    explanation = "Lighter tiles are higher. Colours are logarithmic where the means span decades."
    return canvas.figure(f"Mean of {sample.response}", [explanation], warnings)


def _add_tiles(canvas: Canvas, panel: int, means: Floats, arrangement: Arrangement) -> None:
    scale = Scale.of(means)
    shades = means if scale.floor is None else np.log10(np.maximum(means, scale.floor))
    labelled = means.shape[1] <= _LABELLED_COLUMNS
    digits = 3 if np.nanmax(means) - np.nanmin(means) > 0.05 * np.nanmax(np.abs(means)) else 6
    canvas.add(
        panel,
        type="heatmap",
        z=floats(shades),
        text=[["" if np.isnan(mean) else f"{mean:.{digits}g}" for mean in row] for row in means],
        texttemplate="%{text}" if labelled else "",
        textfont={"size": 11},
        hovertemplate="%{text}<extra></extra>",
        hoverongaps=False,
        colorscale="Viridis",
        showscale=not labelled and len(arrangement.panels) == 1,
        colorbar={"thickness": 12, "outlinewidth": 0, "tickprefix": "" if scale.floor is None else "1e"},
        xgap=2,
        ygap=2,
    )
