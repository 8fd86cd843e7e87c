"""Figures of single runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from studbook.analysis.figures.canvas import Canvas, Figure, Scale, colour, floats, stroke
from studbook.analysis.sample import Floats

# For each name, its horizontal and vertical values.
Lines = Mapping[str, tuple[Floats, Floats]]

_MOST_MEMBERS = 400
_MOST_GENES = 200


def subpopulation_sizes_figure(sizes: Lines) -> Figure:
    canvas = Canvas()
    canvas.axes(0, Scale().axis("generation"), Scale().axis("individuals"))
    for place, (name, (generations, values)) in enumerate(sizes.items()):
        style = {
            "mode": "lines",
            "line": {"color": colour(place), "width": 1},
            "fillcolor": colour(place, 0.7),
        }
        canvas.add(
            0,
            x=floats(generations),
            y=floats(values),
            stackgroup="all",
            **style,
            **canvas.series(name, place),
        )
    return canvas.figure("Subpopulation sizes", legend="subpopulation")


def subpopulation_positions_figure(positions: Lines) -> Figure:
    canvas = Canvas()
    canvas.axes(
        0, Scale().axis("generation"), {**Scale().axis("position (1 is best)"), "autorange": "reversed"}
    )
    for place, (name, (generations, values)) in enumerate(positions.items()):
        style = {"mode": "lines", "line": stroke(place)}
        canvas.add(0, x=floats(generations), y=floats(values), **style, **canvas.series(name, place))
    return canvas.figure("Subpopulation positions", legend="subpopulation")


def pareto_front_figure(front: Floats) -> Figure:
    """`front` has a row for each solution. Each pair of objectives gets a panel."""
    objectives = min(front.shape[1], 5) if len(front) else 0
    pairs = [(first, second) for second in range(objectives) for first in range(second)]
    canvas = Canvas([""] * len(pairs), columns=3 if len(pairs) == 3 else 2)
    for panel, (first, second) in enumerate(pairs):
        canvas.axes(panel, Scale().axis(f"objective {first + 1}"), Scale().axis(f"objective {second + 1}"))
        dots = {"mode": "markers", "marker": {"color": colour(0, 0.8), "size": 7}, "hoverinfo": "x+y"}
        canvas.add(panel, x=floats(front[:, first]), y=floats(front[:, second]), **dots)
    cut = (
        [f"Only the first {objectives} objectives are drawn."]
        if len(front) and front.shape[1] > objectives
        else []
    )
    return canvas.figure("Pareto front", warnings=cut)


def population_figure(snapshots: Mapping[int, Mapping[str, NDArray[Any]]], sign: float) -> Figure:
    """A panel for each generation: real genomes as points on their first two genes, others as rows."""
    canvas = Canvas([f"generation {generation}" for generation in snapshots], columns=3)
    explanation = []
    for panel, arrays in enumerate(snapshots.values()):
        genomes = arrays["genomes"].reshape(len(arrays["genomes"]), -1)
        objectives = arrays["objectives"].reshape(len(genomes), -1)[:, 0]
        best_first = np.argsort(sign * objectives, kind="stable")
        members = best_first[np.unique(np.linspace(0, len(genomes) - 1, _MOST_MEMBERS).astype(np.intp))]
        if genomes.dtype.kind == "f" and genomes.shape[1] > 1:
            explanation = ["Members on their first two genes; the lighter, the better."]
            canvas.axes(
                panel, Scale().axis("gene 1"), Scale().axis("gene 2" if canvas.starts_row(panel) else "")
            )
            # The best are drawn last, and so on top.
            members = members[::-1]
            outline = {"color": "rgba(128,128,128,0.8)", "width": 1}
            canvas.add(
                panel,
                x=floats(genomes[members, 0]),
                y=floats(genomes[members, 1]),
                customdata=floats(objectives[members]),
                hovertemplate="%{customdata:.6~g} at (%{x:.4~g}, %{y:.4~g})<extra></extra>",
                mode="markers",
                marker={
                    "color": list(range(len(members))),
                    "colorscale": "Viridis",
                    "size": 7,
                    "line": outline,
                },
            )
        else:
            explanation = ["A row for each member, the best at the top; lighter genes are higher."]
            rows = {**Scale().axis("member" if canvas.starts_row(panel) else ""), "autorange": "reversed"}
            canvas.axes(panel, {**Scale().axis("gene"), "showgrid": False}, {**rows, "showgrid": False})
            tiles = {"colorscale": "Viridis", "showscale": False, "x0": 1, "y0": 1, "hoverinfo": "x+y+z"}
            canvas.add(panel, type="heatmap", z=floats(genomes[members, :_MOST_GENES]), **tiles)
    return canvas.figure("Population", explanation)
