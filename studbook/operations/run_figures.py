"""Figures of one run, as Plotly JSON. They show what a run that is under way has recorded so far."""

from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, get_args

import numpy as np
from pydantic import Field

from studbook.analysis.choices import Axis, RunFigure
from studbook.archive import histories
from studbook.archive.curves import newest_record, sampled_history
from studbook.archive.database import Connection
from studbook.archive.run_details import describe_run
from studbook.columns import GENERATION_COLUMNS
from studbook.errors import NotFoundError, not_one_of
from studbook.filters import resolve_name
from studbook.operations import shapes
from studbook.operations.access import Context
from studbook.operations.registry import Access, Record, operation
from studbook.operations.results import Response

if TYPE_CHECKING:
    from studbook.analysis.figures.runs import Lines
    from studbook.analysis.sample import Floats

_POINTS = 1000
_SNAPSHOTS_SHOWN = 6
_SHOWN_WITH_BEST = ("best", "best_true", "population_best", "population_mean")

Generation = Annotated[int | None, Field(description="The stored population to show; by default up to six.")]


@operation("GET", "/runs/{run}/figures", access=Access.SHARED)
def run_figure_kinds(context: Context, run: int) -> Annotated[Record, shapes.FigureChoices]:
    """The `kinds` of figure for which a run has data, and the `responses` that its curve can show."""
    with context.archive.reading() as db:
        context.run(db, run)
        responses = recorded_responses(db, run)
        divided = any(True for _ in histories.history(db, run, subpopulations=True, limit=1).rows)
        available = {
            "convergence": bool(responses),
            "pareto_front": "front" in histories.artifacts(db, run),
            "subpopulation_sizes": divided,
            "subpopulation_positions": divided,
            "population": bool(histories.snapshot_generations(db, run)),
        }
    return {"kinds": [kind for kind, has_data in available.items() if has_data], "responses": responses}


@operation("GET", "/runs/{run}/figures/{kind}", access=Access.SHARED)
def run_figure(
    context: Context,
    run: int,
    kind: RunFigure = "convergence",
    *,
    response: Response = None,
    x: Axis = "generation",
    generation: Generation = None,
) -> shapes.Figure:
    """A figure of a run as Plotly JSON. `layout.meta` holds its title, findings and warnings."""
    from studbook.analysis.figures import runs as drawing
    from studbook.analysis.figures.progress import overlay_figure

    with context.archive.reading() as db:
        context.run(db, run)
        if kind == "convergence":
            chosen = run_response(db, run, response)
            recorded = recorded_responses(db, run)
            names = (
                [n for n in _SHOWN_WITH_BEST if n in recorded] if chosen == "best" and not response else []
            )
            lines = {name: run_line(db, run, name, x, _POINTS) for name in names or [chosen]}
            if _same(lines.get("best"), lines.get("population_best")):
                del lines["population_best"]
            return overlay_figure(lines, "objective values" if len(lines) > 1 else chosen, x)
        if kind == "pareto_front":
            return drawing.pareto_front_figure(histories.artifacts(db, run).get("front", np.empty((0, 2))))
        if kind == "subpopulation_sizes":
            return drawing.subpopulation_sizes_figure(_subpopulations(db, run, "size"))
        if kind == "subpopulation_positions":
            return drawing.subpopulation_positions_figure(_subpopulations(db, run, "position"))
        snapshots = {at: histories.snapshot(db, run, at) for at in _snapshots_shown(db, run, generation)}
        maximised = describe_run(db, context.actor.scope, run)["sense"] == "maximize"
    return drawing.population_figure(snapshots, -1 if maximised else 1)


def recorded_responses(db: Connection, run: int) -> list[str]:
    record = newest_record(db, run)
    return [name for name, value in record.items() if value is not None and name not in get_args(Axis)]


def run_response(db: Connection, run: int, given: str | None) -> str:
    """The full name of a response, which by default is the first of those that the run records."""
    recorded = recorded_responses(db, run)
    if given and recorded:
        return resolve_name(given, [GENERATION_COLUMNS, newest_record(db, run)], "response", "response")[0]
    return given or next((name for name in ("best", "hypervolume", *recorded) if name in recorded), "best")


def run_line(db: Connection, run: int, response: str, x: Axis, points: int) -> dict[str, "Floats"]:
    from studbook.analysis.curves import line_of

    end = newest_record(db, run).get(x) or 0
    return line_of(partial(sampled_history, db, response, x), [run], end, x, points)


def _same(first: dict[str, "Floats"] | None, second: dict[str, "Floats"] | None) -> bool:
    """Under elitism two curves coincide, and one would hide the other."""
    return bool(first and second and np.array_equal(first["mean"], second["mean"]))


def _subpopulations(db: Connection, run: int, column: str) -> "Lines":
    step = max(1, newest_record(db, run).get("generation", 0) // _POINTS)
    points: defaultdict[int, dict[int, Any]] = defaultdict(dict)
    for record in histories.history(db, run, subpopulations=True).records():
        points[record["subpopulation"]][-(-record["generation"] // step)] = (
            record["generation"],
            record[column],
        )
    tables = {number: np.array(list(found.values()), dtype=np.float64) for number, found in points.items()}
    return {str(number): (table[:, 0], table[:, 1]) for number, table in sorted(tables.items())}


def _snapshots_shown(db: Connection, run: int, generation: int | None) -> list[int]:
    stored = histories.snapshot_generations(db, run)
    if generation is None:
        places = np.linspace(0, len(stored) - 1, min(len(stored), _SNAPSHOTS_SHOWN))
        return [stored[round(place)] for place in places]
    if generation not in stored:
        raise NotFoundError(not_one_of(generation, map(str, stored), "stored generation"))
    return [generation]
